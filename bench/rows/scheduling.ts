import { deepStrictEqual } from 'node:assert';
import { readFile } from 'node:fs/promises';
import { readImports } from '../../src/cli/inputs.ts';
import type { Lab } from '../lab.ts';
import type { LanLab } from '../lan-lab.ts';
import { compare, type Finding, figure, median, type Row, type Target, type Timed } from '../row.ts';
import type { Workload } from '../workload.ts';

const MEGABITS = 50;
const TASKS = 200;

/** A driver on the first host, and a peer of one worker on each of the others, once their links are measured. */
async function cluster(
  lab: Lab,
  peers: number,
  roundTripMs: number,
  name: string,
  options: unknown,
): Promise<Workload & { hosts: LanLab }> {
  const hosts = await lab.openLan(peers + 1, { megabits: MEGABITS, roundTripMs });
  const driver = await hosts.open(1, name, options);
  for (let host = 2; host <= peers + 1; host++) await hosts.join(host, driver);
  await driver.side('measured', '').run();
  return { ...driver, hosts };
}

async function runs({ side }: Workload, rounds: number): Promise<Timed[]> {
  const all: Timed[] = [];
  while (all.length < rounds) all.push(await side('run', '').run());
  return all;
}

/** Each job on a driver with a peer at 20 ms, against the same driver alone. */
async function withAndWithout(
  lab: Lab,
  workers: number,
  jobs: Record<string, string>,
  { rounds, ...target }: Target & { rounds: number },
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [job, label] of Object.entries(jobs)) {
    const helped = await cluster(lab, 1, 20, 'beside', { workers });
    const alone = await helped.hosts.open(1, 'beside', { workers });
    const sides = [helped.side(job, `${label}, with a peer`), alone.side(job, 'none')] as const;
    const finding = await compare(...sides, { as: 'its time', rounds, warmUps: 2, ...target });
    const share = (await helped.side('peerShare', '').run()).answer as number;
    findings.push({
      ...finding,
      detail: `${finding.detail}; the peer ran ${figure(100 * share)}% of the tasks`,
    });
    await lab.tidy();
  }
  return findings;
}

export const schedulingRows: Row[] = [
  {
    name: 'lan-busy',
    work: `${TASKS} tasks that have 16 kB of input and sleep for 50 ms, on two peers at ${MEGABITS} Mbit/s`,
    async run(lab) {
      const findings: Finding[] = [];
      for (const roundTripMs of [20, 80]) {
        const driver = await cluster(lab, 2, roundTripMs, 'sleepers', { tasks: TASKS, taskMs: 50 });
        const samples = (await runs(driver, 3)).map(
          ({ ms, answer }) => (100 * (answer as number)) / (2 * ms),
        );
        const label = `Workers busy, with a round trip of ${roundTripMs} ms`;
        findings.push({ label, samples, unit: '%', isHigherBetter: true, must: 90, aim: 98 });
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'lan-flights',
    work: `the flights example, warm, on two peers at ${MEGABITS} Mbit/s`,
    async run(lab) {
      const file = 'examples/flights.ts';
      const source = await readFile(file, 'utf8');
      const texts: Record<string, string> = {};
      for (const name of ['airports.csv', 'flights-20k.json'])
        texts[name] = await readFile(`node_modules/vega-datasets/data/${name}`, 'utf8');
      const script = { file, source, sources: await readImports(source, file, 'browser'), texts };
      const far = (await cluster(lab, 2, 80, 'jobScript', script)).side('run', '80 ms');
      const near = (await cluster(lab, 2, 1, 'jobScript', script)).side('run', '1 ms');
      const samples: number[] = [];
      let detail = '';
      for (let round = -2; round < 5; round++) {
        const [slow, quick] = [await far.run(), await near.run()];
        deepStrictEqual(slow.answer, quick.answer);
        if (round >= 0) samples.push((slow.ms - quick.ms) / (80 - 1));
        detail = `last ${figure(slow.ms)} ms against ${figure(quick.ms)} ms`;
      }
      const label = 'The time that a round trip of 80 ms adds to one of 1 ms';
      return [{ label, samples, unit: ' round trips', isHigherBetter: false, detail, must: 40, aim: 20 }];
    },
  },
  {
    name: 'lan-files',
    work: `jobs over a file, on a driver of two workers, with a peer at 20 ms and ${MEGABITS} Mbit/s`,
    run: (lab) =>
      withAndWithout(
        lab,
        2,
        { csv: 'Grouping a CSV of 40 MB', words: 'Counting words in 30 MB' },
        { must: 1.1, aim: 1, rounds: 11 },
      ),
  },
  {
    name: 'lan-shuffles',
    work: `jobs that make their own data, on a driver of one worker, with a peer at 20 ms and ${MEGABITS} Mbit/s`,
    run: (lab) =>
      withAndWithout(
        lab,
        1,
        { join: 'A DataFrame join of 2M and 1M rows', kMeans: 'Five rounds of k-means over 400,000 points' },
        { aim: 1, rounds: 5 },
      ),
  },
  {
    name: 'lan-mixed',
    work: `${TASKS} tasks that sleep for 200 ms, on four peers at 20 ms, one of which sleeps ten times as long`,
    async run(lab) {
      const driver = await cluster(lab, 4, 20, 'sleepers', { tasks: TASKS, taskMs: 200, slowness: 10 });
      const idealMs = TASKS / (3 / 200 + 1 / 2000);
      const times = (await runs(driver, 3)).map(({ ms }) => ms);
      const samples = times.map((ms) => (100 * idealMs) / ms);
      const detail = `${figure(median(times))} ms against ${figure(idealMs)} ms`;
      return [
        { label: 'Speed', samples, unit: '% of the ideal', isHigherBetter: true, detail, must: 85, aim: 95 },
      ];
    },
  },
  {
    name: 'closure',
    work: 'the transitive closure of a chain of 10 nodes, in 9 rounds that double its partitions from 32 to 16,384',
    async run(lab) {
      const { side } = await lab.open('closure', { nodes: 10 });
      const sides = [side('doubling', 'Doubling partitions'), side('fixed', '32 throughout')] as const;
      return [await compare(...sides, { as: 'its time', rounds: 3, warmUps: 1 })];
    },
  },
];
