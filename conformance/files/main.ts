/** Has PySpark, DuckDB and pyarrow read the folders that the built command writes, and the other way round. */

import { execFileSync } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { ensurePySpark, ensurePythonPackages } from '../../scripts/pyspark.ts';
import { COLUMNS, ROWS, type Row } from './table.ts';

const OTHERS = { duckdb: '2.0.1', pyarrow: '27.0.0' };

interface Reading {
  writer: string;
  reader: string;
  /** The format, and then how it was written, as in `csv-gzip`, or `csv-by` for a partitioned folder. */
  layout: string;
  rows?: Row[];
  error?: string;
}

/** What a reader makes of a row, where its engine or the format cannot do better. */
function expectedOf(row: Row, { reader, layout }: Reading): Partial<Row> {
  if (!layout.startsWith('csv')) return row;
  const { tags: _, point: __, ...flat } = row;
  // Spark reads "" as NULL, in its own files too.
  return reader === 'PySpark' && flat.text === '' ? { ...flat, text: null } : flat;
}

function problemOf(reading: Reading): string | undefined {
  if (!reading.rows) return reading.error;
  if (reading.rows.length !== ROWS.length) return `${reading.rows.length} rows, and not ${ROWS.length}`;
  const found = reading.rows.toSorted((a, b) => Number(a.id) - Number(b.id));
  const problems = new Map<string, string>();
  for (const [index, row] of found.entries()) {
    const expected = expectedOf(ROWS[index] as Row, reading);
    for (const name of Object.keys({ ...row, ...expected }) as (keyof Row)[]) {
      if (!isDeepStrictEqual(row[name], expected[name]))
        problems.set(
          name,
          `${name} is ${JSON.stringify(row[name])}, and not ${JSON.stringify(expected[name])}`,
        );
    }
  }
  return problems.size > 0 ? [...problems.values()].join('; ') : undefined;
}

const { values } = parseArgs({
  options: { runtime: { type: 'string', default: 'browser' }, keep: { type: 'boolean' } },
});
const { python, env } = ensurePySpark();
ensurePythonPackages(python, OTHERS);
const cwd = await mkdtemp(join(tmpdir(), 'tabcluster-files-'));
try {
  const runJob = (step: string, ...flags: string[]): void => {
    const job = [
      'run',
      resolve('conformance/files/job.js'),
      '--runtime',
      values.runtime,
      '--file',
      'table.json',
    ];
    execFileSync(process.execPath, [resolve('dist/cli/main.js'), ...job, ...flags, '--', step], {
      cwd,
      stdio: 'inherit',
    });
  };
  await writeFile(join(cwd, 'table.json'), JSON.stringify({ columns: COLUMNS, rows: ROWS }));
  runJob('write', '--out', 'ours');
  execFileSync(python, [resolve('conformance/files/others.py')], { cwd, env, stdio: 'inherit' });
  runJob('read', '--file', 'theirs');

  const readings: Reading[] = [];
  for (const file of ['their-readings.json', 'readings.json'])
    readings.push(...JSON.parse(await readFile(join(cwd, file), 'utf8')));
  const problems = readings.map(problemOf);
  for (const [index, { reader, writer, layout }] of readings.entries())
    console.log(`${reader} reads ${writer}'s ${layout}: ${problems[index] ?? 'the same'}`);
  const same = problems.filter((problem) => problem === undefined).length;
  console.log(`\n${same} of ${readings.length} readings give the table.`);
  process.exitCode = same === readings.length ? 0 : 1;
} finally {
  if (values.keep) console.log(`The folders are in ${cwd}.`);
  else await rm(cwd, { recursive: true });
}
