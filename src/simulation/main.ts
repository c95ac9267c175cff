/** `npm run simulate`. See docs/simulation.md. */

import { parseArgs } from 'node:util';
import { formatBytes } from '../core/limits.ts';
import { EVENT_NAMES } from '../driver/events.ts';
import { CALM, type Occurrences } from './conditions.ts';
import { runLargeCluster, spreadBroadcast } from './scale.ts';
import { runSchedule, runSchedules } from './schedule.ts';
import { BYTES_PER_MS } from './swarm.ts';

const USAGE = 'Usage: npm run simulate -- [--schedules N] [--peers N] | --seed N';
const BROADCAST_BLOCKS = 16;
const MAX_FAILURES_SHOWN = 10;

const number = (value: number): string => value.toLocaleString('en-US', { maximumFractionDigits: 2 });
const seconds = (ms: number): string => `${number(Math.round(ms / 100) / 10)} s`;

function readFlags(): { seed?: number; schedules?: number; peers?: number } {
  const text = { type: 'string' } as const;
  try {
    const { values } = parseArgs({ options: { seed: text, schedules: text, peers: text } });
    if (Object.values(values).every((value) => /^\d+$/.test(value)))
      return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, Number(value)]));
  } catch {
    // An unknown flag gets the same answer as a wrong number.
  }
  console.error(USAGE);
  process.exit(2);
}

function printCounts(counts: Occurrences): void {
  for (const [name, count] of Object.entries(counts))
    if (count > 0) console.log(`  ${name.padEnd(20)}${number(count).padStart(12)}`);
}

async function trace(seed: number): Promise<void> {
  const counts = await runSchedule(seed, ({ cluster, clock, conditions }) => {
    console.log(JSON.stringify(conditions));
    for (const name of EVENT_NAMES) {
      cluster.events.on(name, ({ type, time: _, ...fields }) =>
        console.log(clock.now().toFixed(0).padStart(7), type, JSON.stringify(fields)),
      );
    }
  });
  console.log(`Seed ${seed} passed.`);
  printCounts(counts);
}

async function reportSchedules(schedules: number): Promise<void> {
  console.log(`Running ${number(schedules)} schedules`);
  const start = performance.now();
  const { counts, failures } = await runSchedules(schedules);
  printCounts(counts);
  console.log(
    `  ${number(failures.length)} schedules failed, in ${seconds(performance.now() - start)} of real time`,
  );
  for (const { seed, problem } of failures.slice(0, MAX_FAILURES_SHOWN))
    console.log(`  ${problem} Rerun it with: npm run simulate -- --seed ${seed}`);
  if (failures.length > 0) process.exitCode = 1;
}

async function reportLargeCluster(peers: number): Promise<void> {
  console.log(`\nRunning one cluster of ${number(peers)} simulated peers`);
  const start = performance.now();
  const { counts, jobMs, driverCopies, isolatedPeers } = await runLargeCluster(peers);
  printCounts(counts);
  console.log(
    `  right answer after ${seconds(jobMs)} simulated, ${seconds(performance.now() - start)} of real time`,
  );
  console.log(
    `  the driver sent ${number(driverCopies)} copies of the broadcast; ${isolatedPeers} peers could reach no other`,
  );
}

async function reportSpread(): Promise<void> {
  const [size, rate] = [BROADCAST_BLOCKS * CALM.blockBytes, BYTES_PER_MS * 1000].map(formatBytes);
  console.log(`\nSimulated spread of ${size} in ${BROADCAST_BLOCKS} blocks, at ${rate}/s for each tab`);
  for (const peers of [10, 100, 1000]) {
    const { spreadMs, directMs, driverCopies } = await spreadBroadcast(peers, BROADCAST_BLOCKS);
    const figures = `${seconds(spreadMs)}, driver's copies ${number(driverCopies)}`;
    console.log(
      `  ${number(peers).padStart(5)} peers: ${figures} (${seconds(directMs)} from the driver alone)`,
    );
  }
}

const { seed, schedules = 100_000, peers = 1000 } = readFlags();
if (seed !== undefined) await trace(seed);
else {
  await reportSchedules(schedules);
  if (peers > 0) await reportLargeCluster(peers);
  await reportSpread();
}
