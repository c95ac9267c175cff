import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { type Cli, ROOT, SAMPLES, test } from './cli.ts';

async function outputOf(cli: Cli, name: string, ...flags: string[]): Promise<string> {
  const { code, stdout, stderr } = await cli.call(
    'run',
    join(ROOT, `examples/${name}.ts`),
    '--workers',
    '2',
    ...flags,
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

test('orders are taxed through a broadcast join', async ({ cli }) => {
  const [table, plan] = (await outputOf(cli, 'broadcast-join')).split('== Physical Plan ==\n');
  expect(table).toBe(`+-------+---+------+----+----+
| region| id|amount|rate| tax|
+-------+---+------+----+----+
|  north|  1| 120.0| 0.2|24.0|
|  south|  2|  80.5|0.07|5.64|
|   east|  3| 42.25| 0.1|4.23|
|  north|  4| 19.99| 0.2| 4.0|
|islands|  5| 300.0| 0.0| 0.0|
+-------+---+------+----+----+

`);
  expect(plan).toMatch(
    /BroadcastHashJoin LeftOuter BuildRight \(4\)\n +:- Scan ExistingRDD \(1\)\n +\+- BroadcastExchange \(3\)/,
  );
});

test('a code that a broadcast lacks comes back as NULL', async ({ cli }) => {
  expect(await outputOf(cli, 'students')).toBe(`root
 |-- name: string (nullable = true)
 |-- course: string (nullable = true)
 |-- country: string (nullable = true)

+-----+-------+-------+
|name |course |country|
+-----+-------+-------+
|Amara|Physics|Nigeria|
|Jonas|History|Germany|
|Mei  |Physics|Taiwan |
|Tomás|Music  |NULL   |
+-----+-------+-------+

`);
});

test('a udf calls a broadcast model', async ({ cli }) => {
  const output = await outputOf(cli, 'model-udf');
  expect(output).toContain(
    ' |-- neighbours: array (nullable = true)\n |    |-- element: integer (containsNull = true)\n',
  );
  expect(output).toContain(
    '|  1|0.1|0.2|  [0, 10, 1]|\n|  2|4.3|2.9|[34, 35, 24]|\n|  3|8.8|9.4|[99, 98, 89]|\n',
  );
});

test('three million flights match a plain loop', async ({ cli }) => {
  const [flightsPath, airportsPath] = [join(SAMPLES, 'flights-3m.parquet'), join(SAMPLES, 'airports.csv')];
  const airports = readFileSync(airportsPath, 'utf8').trim().split('\n');
  const stateOf = new Map(
    airports.map((line) => line.replace(/"[^"]*"/g, '').split(',')).map(([code, , , state]) => [code, state]),
  );
  const file = new Uint8Array(readFileSync(flightsPath)).buffer;
  const expected = new Map<string, { flights: number; delay: number; late: number }>();
  for (const { origin, delay } of await parquetReadObjects({
    file,
    columns: ['origin', 'delay'],
    compressors,
  })) {
    const state = stateOf.get(origin);
    if (state === undefined) continue;
    const total = expected.get(state) ?? { flights: 0, delay: 0, late: 0 };
    expected.set(state, {
      flights: total.flights + 1,
      delay: total.delay + Number(delay),
      late: total.late + Number(delay > 15),
    });
  }
  const output = await outputOf(cli, 'flights-dataframe', '--file', flightsPath, '--file', airportsPath);
  const rows = output
    .trimEnd()
    .split('\n')
    .slice(2)
    .map((line) => line.trim().split(/ +/));
  expect(rows.map(([state, ...numbers]) => [state, ...numbers.map(Number)])).toEqual(
    [...expected]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([state, { flights, delay, late }]) => [state, flights, expect.closeTo(delay / flights, 2), late]),
  );
  expect(rows.length).toBeGreaterThan(45);
});
