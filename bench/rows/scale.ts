/** TPC-H on more data than the default memory budget holds, from Parquet and through the built command. */

import { execFile, execSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { tpcQueries, tpcTables } from '../../conformance/material.ts';
import { formatBytes } from '../../src/core/limits.ts';
import { figure, type Row } from '../row.ts';

const SCALE = 10;

interface QueryReport {
  name: string;
  seconds: number;
  /** The process's resident peak so far. */
  peakMiB: number;
  spilledBytes: number;
  shuffleBytes: number;
}

/** A job script that prints a {@link QueryReport} for each query, and its progress on stderr. */
function jobFor(tables: Map<string, string>): string {
  const files = [...tables].map(([name, path]) => [name, basename(path)]);
  return `spark.conf.set('types', 'spark');
for (const [name, file] of ${JSON.stringify(files)})
  (await spark.read.parquet(files[file])).createOrReplaceTempView(name);
const tasks = [];
sc.on('task-ended', (task) => tasks.push(task));
const total = (field) => tasks.reduce((sum, task) => sum + task[field], 0);
for (const [name, text] of ${JSON.stringify([...tpcQueries('tpch')])}) {
  tasks.length = 0;
  const began = performance.now();
  const rows = await (await spark.sql(text)).collect();
  const seconds = (performance.now() - began) / 1000;
  const peakMiB = process.resourceUsage().maxRSS / 1024;
  const report = JSON.stringify({ name, seconds, peakMiB, spilledBytes: total('spilledBytes'), shuffleBytes: total('shuffleBytes') });
  console.log(report);
  console.error(report, rows.length, 'rows, from', rows[0]);
}`;
}

export const scaleRows: Row[] = [
  {
    name: `tpch-${SCALE}`,
    work: `TPC-H's 22 queries at scale ${SCALE}, from Parquet through \`tabcluster run --runtime node\`, on 2 workers with the default budget`,
    async run(lab) {
      execSync('node scripts/run-ts.js scripts/build-changed.ts cli', { stdio: 'inherit' });
      const tables = tpcTables('tpch', SCALE);
      const job = join(lab.folder, 'tpch.js');
      await writeFile(job, jobFor(tables));
      const files = [...tables.values()].flatMap((path) => ['--file', path]);
      const args = ['dist/cli/main.js', 'run', job, '--runtime', 'node', '--workers', '2', ...files];
      const running = promisify(execFile)(process.execPath, args);
      running.child.stderr?.pipe(process.stderr);
      const { stdout } = await running;
      const reports = stdout
        .trim()
        .split('\n')
        .map((line): QueryReport => JSON.parse(line));
      const total = (field: Exclude<keyof QueryReport, 'name'>) =>
        reports.reduce((sum, one) => sum + one[field], 0);
      const peakMiB = reports.at(-1)?.peakMiB as number;
      const slowest = reports.reduce((a, b) => (a.seconds > b.seconds ? a : b));
      const moved = `${formatBytes(total('shuffleBytes'))} shuffled, ${formatBytes(total('spilledBytes'))} spilled by operators`;
      return [
        {
          label: "The process's resident peak",
          samples: [peakMiB],
          unit: ' MiB',
          isHigherBetter: false,
          detail: `reached in ${reports.find((one) => one.peakMiB === peakMiB)?.name}; ${moved}`,
        },
        {
          label: 'All queries took',
          samples: [total('seconds')],
          unit: ' s',
          isHigherBetter: false,
          detail: `the slowest is ${slowest.name}, in ${figure(slowest.seconds)} s`,
        },
      ];
    },
  },
];
