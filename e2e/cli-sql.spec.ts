import { gzipSync } from 'node:zlib';
import { expect } from '@playwright/test';
import { test } from './cli.ts';

for (const runtime of ['browser', 'node']) {
  test(`a SQL script shows each result, with its files as views: ${runtime}`, async ({ cli }) => {
    cli.write('orders.csv.gz', gzipSync('id,region\n1,north\n2,south\n3,north\n'));
    cli.write('rates/year=2024/a.json', '{"region":"north","rate":0.5}\n');
    cli.write('notes.dat', 'a|b\n1|x;y\n');
    const script = `-- Rates; by region
      CREATE TEMP VIEW notes USING csv OPTIONS (path 'notes.dat', sep '|', header true);
      SELECT year, sum(id * rate) AS tax FROM orders JOIN rates USING (region) WHERE id > :after GROUP BY year;
      TABLE notes`;
    const files = ['orders.csv.gz', 'rates', 'notes.dat'].flatMap((file) => ['--file', file]);
    const { code, stdout, stderr } = await cli.call(
      'run',
      cli.write('tax.sql', script),
      '--runtime',
      runtime,
      ...files,
      '--',
      'after=1',
    );
    expect(stdout.split('\n').filter((line) => line.startsWith('|'))).toEqual([
      '|year|tax|',
      '|2024|1.5|',
      '|a  |b  |',
      '|1  |x;y|',
    ]);
    expect(stderr).toMatch(/^warn: notes\.dat is not a view.*\n$/);
    expect(code).toBe(0);
  });
}

test('a mistake of syntax stops a SQL script before its first statement', async ({ cli }) => {
  const script = cli.write('bad.sql', 'SELECT 1;\nSELECT a,\n  FROM t;');
  const { code, stdout, stderr } = await cli.call('run', script, '--runtime', 'node');
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain(`at line 2, column 9:\nSELECT a,\n        ^\n    at ${script}:2:9`);
});

test('a job that fails names its statement in the SQL script', async ({ cli }) => {
  const script = cli.write('zero.sql', 'SELECT 7 AS first;\n\n  SELECT 1 div id FROM range(2);');
  const { code, stdout, stderr } = await cli.call('run', script, '--runtime', 'node');
  expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining('|7    |') });
  expect(stderr).toMatch(/DIVIDE_BY_ZERO.*\n {4}at .*zero\.sql:3:3\n$/s);
});

test('the example in SQL ranks the airports of the busiest states', async ({ cli }) => {
  const { code, stdout, stderr } = await cli.call('run', '--example', 'delays', '--runtime', 'node');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  // DuckDB gives the same rows for the same text.
  expect(stdout.match(/^\|.*/gm)?.map((line) => line.match(/[^| ]+/g)?.join(' '))).toEqual([
    'state place origin flights delay',
    'CA 1 OAK 30845 8.7',
    'CA 2 SJC 36534 8.6',
    'CA 3 SMF 19548 7.7',
    'FL 1 MIA 40116 9.5',
    'FL 2 FLL 27462 9.2',
    'FL 3 PBI 13636 8.2',
    'TX 1 DFW 157162 7.7',
    'TX 2 DAL 24015 7.4',
    'TX 3 HOU 29366 7.2',
  ]);
});
