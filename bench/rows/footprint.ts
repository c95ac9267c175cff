/** What it costs beside time on one job: growth with size, start-up, and download. */

import { writeFile } from 'node:fs/promises';
import { chromium } from 'playwright-core';
import { coreBytes, MAX_CORE_BYTES } from '../../scripts/core-size.ts';
import { launchOptions } from '../../src/cli/browser.ts';
import type { Lab } from '../lab.ts';
import { statusMiB } from '../memory.ts';
import { sparkSide } from '../rivals/spark.ts';
import { compare, type Finding, figure, median, type Row, type Side } from '../row.ts';
import { openWorkload } from '../workload.ts';
import { CSV_ROWS } from './frames.ts';

const MIB = 2 ** 20;
const BUDGET_BYTES = 256 * MIB;

async function rendererIds(lab: Lab): Promise<number[]> {
  const session = await lab.browser.newBrowserCDPSession();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  await session.detach();
  return processInfo.filter(({ type }) => type === 'renderer').map(({ id }) => id);
}

/** The median time, and how far the first run raised the resident memory of the tab with its workers (on Linux). */
async function measure(
  lab: Lab,
  workload: string,
  options: object,
  name: string,
): Promise<{ ms: number; mib: number }> {
  const { run } = (await lab.open(workload, { ...options, memoryBudget: BUDGET_BYTES })).side(name, '');
  const pids = await rendererIds(lab);
  // This resets the kernel's record of a process's peak.
  for (const pid of pids) await writeFile(`/proc/${pid}/clear_refs`, '5').catch(() => {});
  const before = await Promise.all(pids.map((pid) => statusMiB(pid, 'VmRSS')));
  const times = [(await run()).ms];
  const peaks = await Promise.all(pids.map((pid) => statusMiB(pid, 'VmHWM')));
  while (times.length < 3) times.push((await run()).ms);
  await lab.tidy();
  return {
    ms: median(times),
    mib: Math.max(...peaks.map((peak, index) => peak - (before[index] as number))),
  };
}

const GROWTH: [label: string, workload: string, side: string, options: (scale: number) => object][] = [
  ['A pipeline over 100M and 1,000M numbers', 'sized', 'pipeline', (scale) => ({ count: 1e8 * scale })],
  ['A sort of 2M and 20M pairs', 'sized', 'shuffle', (scale) => ({ count: 2e6 * scale })],
  ['A broadcast of 16 and 160 MB, made and read', 'sized', 'broadcast', (scale) => ({ count: 2e6 * scale })],
  ['A CSV of 25 and 250 MB', 'frameCsv', 'ours', (scale) => ({ rows: CSV_ROWS * scale, workers: 2 })],
];

/** From nothing running: a new browser or a new JVM, each time. */
function coldSide(lab: Lab, label: string, start: () => Promise<Side>): Side {
  return {
    label,
    async run() {
      const began = performance.now();
      const { answer } = await (await start()).run();
      const ms = performance.now() - began;
      await lab.tidy();
      return { ms, answer };
    },
  };
}

export const footprintRows: Row[] = [
  {
    name: 'growth',
    work: 'time and peak memory at ten times the size, on 2 workers with a budget of 256 MiB',
    async run(lab) {
      const findings: Finding[] = [];
      for (const [label, workload, side, options] of GROWTH) {
        const [small, large] = [
          await measure(lab, workload, options(1), side),
          await measure(lab, workload, options(10), side),
        ];
        const detail = `${figure(small.ms)} and ${figure(large.ms)} ms; memory rose by ${figure(small.mib)} and ${figure(large.mib)} MiB`;
        findings.push({
          label,
          samples: [large.ms / small.ms],
          unit: '× the time',
          isHigherBetter: false,
          detail,
        });
      }
      return findings;
    },
  },
  {
    name: 'cold-start',
    work: 'from no process to a first result, the start of the browser or the JVM included',
    needs: ['duckdb', 'pyspark'],
    async run(lab) {
      const inBrowser = (side: string, label: string): Side =>
        coldSide(lab, label, async () => {
          const browser = await chromium.launch(await launchOptions());
          lab.afterRow(() => browser.close());
          return (await openWorkload(await browser.newPage(), lab.server.url, 'firstResult')).side(
            side,
            label,
          );
        });
      const ours = inBrowser('ours', 'tabcluster');
      const rivals = [
        inBrowser('duckdb', 'DuckDB-Wasm'),
        coldSide(lab, 'PySpark', () => sparkSide(lab, 'first_result')),
      ];
      const findings: Finding[] = [];
      for (const rival of rivals)
        findings.push(await compare(ours, rival, { as: 'faster', rounds: 5, warmUps: 1 }));
      return findings;
    },
  },
  {
    name: 'size',
    work: 'what `import { createContext }` loads, worker included, minified and gzipped',
    async run() {
      const samples = [(await coreBytes()) / 1000];
      return [{ label: 'Gzipped', samples, unit: ' kB', isHigherBetter: false, must: MAX_CORE_BYTES / 1000 }];
    },
  },
];
