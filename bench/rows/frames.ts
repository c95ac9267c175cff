import { messageOf } from '../../src/core/errors.ts';
import { within } from '../../src/core/within.ts';
import type { Lab } from '../lab.ts';
import { sparkSide } from '../rivals/spark.ts';
import { type Comparison, compare, type Finding, type Row } from '../row.ts';
import { againstLoop, LOOKUP, WIDE_LOOKUP } from './rdd.ts';

/** The threaded build is experimental, and sometimes deadlocks or crashes. */
const THREADED_PATIENCE_MS = 25_000;

export const CSV_ROWS = 570_000;

/** The finding, or what became of DuckDB's threaded build. Our own failures are never excused. */
async function unlessBroken(comparing: Promise<Finding>): Promise<Finding | string> {
  try {
    return (await within(THREADED_PATIENCE_MS, comparing)) ?? 'hung';
  } catch (thrown) {
    if (!messageOf(thrown).includes('/duckdb/')) throw thrown;
    return `failed (${messageOf(thrown).split('\n')[0]})`;
  }
}

type Pairing = readonly [workers: number, build: 'coi' | 'eh', threads: string];

const TWO_THREADS: Pairing = [2, 'coi', '2 threads'];
const ALL_PAIRINGS: readonly Pairing[] = [TWO_THREADS, [2, 'eh', '1 thread'], [1, 'eh', '1 thread']];

/** Keys that do not count up from 0, which a table with a place for each id would not serve. */
const OTHER_IDS: readonly [ids: string, label: string][] = [
  ['offset', 'ids from 2,000,000'],
  ['sparse', 'sparse ids'],
  ['wide', 'sparse ids of 64 bits'],
  ['strings', 'strings'],
];

/** The target holds for two workers against either build. One worker against one thread is for comparison. */
async function againstDuckDb(
  lab: Lab,
  [ours, theirs]: [string, string],
  label: string,
  options: object,
  comparison: Comparison,
  pairings = ALL_PAIRINGS,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [workers, build, threads] of pairings) {
    const ourSide = (await lab.open(ours, { ...options, workers })).side(
      'ours',
      `${label}, ${workers} worker${workers > 1 ? 's' : ''}`,
    );
    const comparing = lab
      .open(theirs, { ...options, build })
      .then(({ side }) =>
        compare(
          ourSide,
          side('rival', `DuckDB-Wasm, ${threads}`),
          workers === 2 ? comparison : { as: comparison.as },
        ),
      );
    const finding = await (build === 'coi' ? unlessBroken(comparing) : comparing);
    if (typeof finding !== 'string') findings.push(finding);
    else console.log(`  ${label}: DuckDB-Wasm with ${threads} ${finding}, and was left out.`);
    await lab.tidy();
  }
  return findings;
}

export const frameRows: Row[] = [
  {
    name: 'frame-join',
    work: 'a broadcast join of DataFrames in memory, then a group',
    needs: ['duckdb', 'pyspark'],
    async run(lab) {
      const workloads: [string, string] = ['frameJoin', 'duckJoin'];
      const findings = await againstDuckDb(lab, workloads, '5M × 10k', LOOKUP, {
        as: 'faster',
        must: 1,
        aim: 2,
      });
      for (const [ids, label] of OTHER_IDS) {
        const target = { as: 'faster', must: 1.2, aim: 2 } as const;
        const tables = { ...LOOKUP, ids };
        findings.push(
          ...(await againstDuckDb(lab, workloads, `5M × 10k, ${label}`, tables, target, [TWO_THREADS])),
        );
      }
      findings.push(...(await againstDuckDb(lab, workloads, '1M × 100k', WIDE_LOOKUP, { as: 'faster' })));
      const ours = (await lab.open('frameJoin', { ...LOOKUP, workers: 2 })).side(
        'ours',
        '5M × 10k, 2 workers',
      );
      return [
        ...findings,
        await compare(ours, await sparkSide(lab, 'frame_join', LOOKUP), { as: 'faster', warmUps: 10 }),
      ];
    },
  },
  {
    name: 'csv',
    work: 'a 25 MB CSV, opened anew, to a grouped result on three of its five columns',
    needs: ['duckdb'],
    run: (lab) =>
      againstDuckDb(
        lab,
        ['frameCsv', 'duckCsv'],
        '25 MB',
        { rows: CSV_ROWS },
        { as: 'its time', must: 1, aim: 0.5 },
      ),
  },
  {
    name: 'csv-wide',
    work: 'the same query on 25 MB with 30 more columns, of text that never repeats',
    needs: ['duckdb'],
    run: (lab) =>
      againstDuckDb(lab, ['frameCsv', 'duckCsv'], '25 MB', { rows: 55_000, notes: 30 }, { as: 'its time' }),
  },
  {
    name: 'frame-lookup',
    work: 'a string-keyed lookup and aggregate on a cached DataFrame',
    run: (lab) => againstLoop(lab, 'frameLookup', { must: 2, aim: 5 }),
  },
];
