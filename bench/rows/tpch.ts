import { constants, copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tpcQueries, tpcTables } from '../../conformance/material.ts';
import { within } from '../../src/core/within.ts';
import type { Lab } from '../lab.ts';
import type { TpchOptions } from '../page/tpch.ts';
import { sparkSides } from '../rivals/spark.ts';
import {
  type Comparison,
  type Finding,
  figure,
  median,
  type Row,
  type RowOptions,
  type Side,
  type Timed,
} from '../row.ts';

/** DuckDB's threaded build is experimental, and sometimes deadlocks. It is then set up again. */
const THREADED_PATIENCE_MS = 20_000;
const MAX_RESTARTS = 3;
/** Sums of doubles depend on the order of their terms. */
const TOLERANCE = 1e-9;

type Engine = (query: string) => Side;
type Cell = number | string | null;

/** Dates and decimals become numbers, in whichever form an engine gave them. */
function cellOf(value: unknown): Cell {
  if (value instanceof Date) return value.getTime();
  if (typeof value !== 'string') return value === null ? null : Number(value);
  if (/^\d{4}-\d\d-\d\d$/.test(value)) return Date.parse(value);
  return /^-?\d+\.\d+$/.test(value) ? Number(value) : value;
}

/** Rows that tie in a query's order may come in any, so they are sorted again. */
function cellsOf({ answer }: Timed): Cell[] {
  const textOf = (row: Cell[]) =>
    row.map((cell) => (typeof cell === 'number' && !Number.isInteger(cell) ? '' : cell)).join();
  const rows = (answer as unknown[][]).map((row) => row.map(cellOf));
  return rows.sort((a, b) => textOf(a).localeCompare(textOf(b))).flat();
}

/** @param slack how far apart two numbers may be in any case, since engines round a division of decimals differently */
function checkSame(query: string, ours: Timed, theirs: Timed, slack: number): void {
  const [a, b] = [cellsOf(ours), cellsOf(theirs)];
  const differs = (x: Cell, y: Cell | undefined) =>
    typeof x === 'number' && typeof y === 'number'
      ? Math.abs(x - y) > slack + TOLERANCE * Math.abs(y)
      : x !== y;
  const at = a.findIndex((cell, index) => differs(cell, b[index]));
  if (a.length !== b.length)
    throw new Error(`The answers to ${query} have ${a.length} and ${b.length} values.`);
  if (at >= 0) throw new Error(`The answers to ${query} differ in value ${at}: ${a[at]} against ${b[at]}.`);
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Runs each query on both engines in turn, prints their times, and gives the geometric mean and the worst query. */
async function compareQueries(
  { queries, types }: TpchOptions,
  [ours, theirs]: readonly [Engine, Engine],
  { as, rounds = 1, warmUps = 1, ...target }: Comparison,
  worstTarget?: number,
): Promise<Finding[]> {
  const results: { query: string; ratios: number[]; ms: number[] }[] = [];
  for (const query of Object.keys(queries)) {
    const times: [ours: number, theirs: number][] = [];
    for (let round = -warmUps; round < rounds; round++) {
      const [a, b] = [await ours(query).run(), await theirs(query).run()];
      checkSame(query, a, b, types === 'spark' ? 1e-6 : 0);
      if (round >= 0) times.push([a.ms, b.ms]);
    }
    const ratios = times.map(([a, b]) => (as === 'faster' ? b / a : a / b));
    const ms = [median(times.map(([a]) => a)), median(times.map(([, b]) => b))];
    results.push({ query, ratios, ms });
    console.log(
      `    ${query.padEnd(4)} ${ms.map((each) => `${figure(each)} ms`).join(' against ')}: ${figure(median(ratios))}× ${as}`,
    );
  }
  const isHigherBetter = as === 'faster';
  const common = { unit: `× ${as}`, isHigherBetter };
  const worst = results.toSorted((a, b) => median(a.ratios) - median(b.ratios)).at(isHigherBetter ? 0 : -1);
  const means = [0, 1].map(
    (side) => `${figure(geometricMean(results.map(({ ms }) => ms[side] as number)))} ms`,
  );
  return [
    {
      ...common,
      ...target,
      label: `${ours('').label} against ${theirs('').label}, geometric mean of ${results.length} queries`,
      samples: Array.from({ length: rounds }, (_, round) =>
        geometricMean(results.map(({ ratios }) => ratios[round] as number)),
      ),
      detail: means.join(' against '),
    },
    { ...common, label: `The worst query, ${worst?.query}`, samples: worst?.ratios ?? [], must: worstTarget },
  ];
}

/** The chosen queries, and the tables as the page fetches them. */
async function served(lab: Lab, { only, decimals }: RowOptions): Promise<TpchOptions> {
  const all = tpcQueries('tpch');
  const unknown = only?.find((name) => !all.has(name));
  if (unknown) throw new Error(`There is no query named ${unknown}. They are q1 to q${all.size}.`);
  const tables: Record<string, string> = {};
  for (const [name, path] of tpcTables('tpch', 1)) {
    tables[name] = `${name}.parquet`;
    await copyFile(path, join(lab.folder, 'page', tables[name]), constants.COPYFILE_FICLONE);
  }
  const queries = Object.fromEntries([...all].filter(([name]) => only?.includes(name) ?? true));
  return { tables, queries, types: decimals ? 'spark' : 'javascript' };
}

async function ourEngine(lab: Lab, options: TpchOptions, isCached: boolean): Promise<Engine> {
  const { side } = await lab.open('frameTpch', { ...options, isCached });
  return (query) => side(query, '2 workers');
}

async function duckDbEngine(lab: Lab, options: TpchOptions): Promise<Engine> {
  const label = 'DuckDB-Wasm, 2 threads';
  let workload = await lab.open('duckTpch', options);
  let restarts = 0;
  const run = async (query: string): Promise<Timed> => {
    const timed = await within(THREADED_PATIENCE_MS, workload.side(query, label).run());
    if (timed) return timed;
    if (++restarts > MAX_RESTARTS) throw new Error(`${label} hung ${restarts} times.`);
    console.log(`    ${label} hung in ${query}, and is set up again.`);
    await workload.page.close();
    workload = await lab.open('duckTpch', options);
    await run(query);
    return run(query);
  };
  return (query) => ({ label, run: () => run(query) });
}

function sparkRow(name: string, where: string, isCached: boolean): Row {
  return {
    name,
    work: `the 22 TPC-H queries at scale 1 from their text, ${where}, against PySpark`,
    needs: ['pyspark'],
    async run(lab, given) {
      const options = await served(lab, given);
      const tables = Object.fromEntries(tpcTables('tpch', 1));
      const work = {
        tables,
        queries: options.queries,
        cached: isCached,
        decimals: options.types === 'spark',
      };
      const engines = [await ourEngine(lab, options, isCached), await sparkSides(lab, 'tpch', work)] as const;
      return compareQueries(options, engines, { as: 'faster', must: 5, aim: 15, rounds: given.rounds ?? 1 });
    },
  };
}

export const tpchRows: Row[] = [
  {
    name: 'tpch',
    work: 'the 22 TPC-H queries at scale 1 from their text, on tables in memory, against DuckDB-Wasm',
    needs: ['duckdb', 'pyspark'],
    async run(lab, given) {
      const options = await served(lab, given);
      const engines = [await ourEngine(lab, options, true), await duckDbEngine(lab, options)] as const;
      const comparison = {
        as: 'its time',
        must: 1.5,
        aim: 1,
        warmUps: 2,
        rounds: given.rounds ?? 5,
      } as const;
      return compareQueries(options, engines, comparison, 4);
    },
  },
  sparkRow('tpch-spark', 'on tables in memory', true),
  sparkRow('tpch-parquet', 'from Parquet', false),
];
