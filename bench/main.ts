/** `npm run bench -- [ROW]...` runs each row's sides in turn, checks that they agree, and prints their ratio. */

import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { ensurePySpark } from '../scripts/pyspark.ts';
import { Lab } from './lab.ts';
import { ensureDuckDb } from './rivals/duckdb.ts';
import { printFinding, type Row, type RowOptions } from './row.ts';
import { dashboardRows } from './rows/dashboard.ts';
import { engineRows } from './rows/engine.ts';
import { footprintRows } from './rows/footprint.ts';
import { frameRows } from './rows/frames.ts';
import { importRows } from './rows/imports.ts';
import { linkRows } from './rows/links.ts';
import { manyFileRows } from './rows/many-files.ts';
import { modelRows } from './rows/model.ts';
import { nodeRows } from './rows/node.ts';
import { peerRows } from './rows/peers.ts';
import { rddRows } from './rows/rdd.ts';
import { scaleRows } from './rows/scale.ts';
import { schedulingRows } from './rows/scheduling.ts';
import { spreadRows } from './rows/spread.ts';
import { taskRows } from './rows/tasks.ts';
import { tpchRows } from './rows/tpch.ts';
import { writingRows } from './rows/writing.ts';

const ROWS: Row[] = [
  engineRows,
  rddRows,
  taskRows,
  frameRows,
  tpchRows,
  peerRows,
  linkRows,
  schedulingRows,
  dashboardRows,
  footprintRows,
  nodeRows,
  manyFileRows,
  importRows,
  modelRows,
  writingRows,
  spreadRows,
  scaleRows,
].flat();

async function runRows(rows: Row[], hasDuckDb: boolean, options: RowOptions): Promise<void> {
  const lab = await Lab.open({ hasDuckDb });
  try {
    const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
    console.log(`${cpus().length} × ${cpus()[0]?.model}, ${memory}, Chromium ${lab.browser.version()}`);
    for (const row of rows) {
      console.log(`\n${row.name}: ${row.work}`);
      try {
        for (const finding of await row.run(lab, options)) printFinding(finding);
      } catch (error) {
        console.error(error);
        process.exitCode = 1;
      }
      await lab.tidy();
    }
  } finally {
    await lab.close();
  }
}

const flag = { type: 'boolean' } as const;
const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  options: { list: flag, install: flag, decimals: flag, rounds: text, only: text },
  allowPositionals: true,
});
const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
if (rounds !== undefined && !(Number.isInteger(rounds) && rounds > 0))
  throw new Error(`--rounds takes a whole number from 1, not ${values.rounds}.`);
const options = { rounds, only: values.only?.split(','), decimals: values.decimals ?? false };
const unknown = positionals.find((name) => !ROWS.some((row) => row.name === name));

if (values.list || unknown) {
  if (unknown) console.error(`There is no row named ${unknown}. The rows are:`);
  for (const { name, work } of ROWS) console.log(`${name.padEnd(14)} ${work}`);
  process.exitCode = unknown ? 2 : 0;
} else {
  const rows = ROWS.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
  const rivals = new Set(rows.flatMap(({ needs = [] }) => needs));
  if (rivals.has('pyspark')) ensurePySpark();
  if (rivals.has('duckdb')) ensureDuckDb();
  if (!values.install) await runRows(rows, rivals.has('duckdb'), options);
}
