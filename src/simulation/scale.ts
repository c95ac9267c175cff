/** Single runs with many peers. */

import { CALM, type Occurrences } from './conditions.ts';
import { Dice } from './dice.ts';
import { BYTES_PER_MS } from './swarm.ts';
import { World } from './world.ts';

const TROUBLE_MS = 30_000;

function hashesOf(blocks: number): string[] {
  return Array.from({ length: blocks }, (_, index) => `block-${index}`);
}

export interface Spread {
  /** The simulated time until the last peer has the last block. */
  spreadMs: number;
  /** How long the driver would take to send each peer its own copy. */
  directMs: number;
  driverCopies: number;
}

/** Has that many peers all want one broadcast at the same moment, with no faults. */
export async function spreadBroadcast(peers: number, blocks: number): Promise<Spread> {
  const world = new World(new Dice(0), CALM);
  const arrivals: number[] = [];
  for (let index = 0; index < peers; index++)
    world.swarm.obtain(world.join(1).tab, hashesOf(blocks), () => arrivals.push(world.clock.now()));
  await world.run();
  if (arrivals.length < peers)
    throw new Error(`Only ${arrivals.length} of ${peers} peers got the broadcast.`);
  return {
    spreadMs: Math.max(...arrivals),
    directMs: (peers * blocks * CALM.blockBytes) / BYTES_PER_MS,
    driverCopies: world.swarm.driverSentBlocks / blocks,
  };
}

export interface LargeRun {
  counts: Occurrences;
  /** How long the job took, in simulated time. */
  jobMs: number;
  driverCopies: number;
  isolatedPeers: number;
}

/** A job with a broadcast, a cache, a repartition, a grouping and a join, while a tenth of the peers fail and others join. */
export async function runLargeCluster(peers: number, seed = 0): Promise<LargeRun> {
  const dice = new Dice(seed);
  const rates = { delay: 0.001, doubling: 0.01, straggling: 0.005, taskFailure: 0.01, badBlock: 0.01 };
  const world = new World(dice, {
    ...CALM,
    ...rates,
    roundTripMs: 40,
    latencyMs: 10,
    taskMs: 2000,
    isolation: 0.005,
  });
  const { workload, clock, audit, faults, cluster } = world;
  world.eventsPerCheck = Math.ceil(peers / 50);
  for (let index = 0; index < peers; index++) world.join(2);
  for (let index = 0; index < peers / 10; index++) {
    clock.after(dice.between(0, TROUBLE_MS), () => {
      const peer = dice.pick(world.livePeers);
      dice.pick([
        () => faults.crash(peer, false),
        () => faults.leave(peer),
        () => faults.sleep(peer, dice.between(0, 12_000)),
      ])();
    });
    clock.after(dice.between(0, TROUBLE_MS), () => world.join(2));
  }
  const hashes = hashesOf(4);
  const rows = workload.map(workload.source(0, 80 * peers, 4 * peers), { salt: 1, hashes, throws: false });
  workload.persist(rows, true);
  const spread = workload.map(workload.repartition(rows, Math.ceil(peers / 2)), {
    salt: 2,
    hashes,
    throws: false,
  });
  let jobMs = 0;
  cluster.events.on('job-ended', () => {
    jobMs = clock.now();
  });
  audit.submit(workload.join(spread, workload.group(rows, 32), 32));
  await world.run();
  await audit.checkJobs();
  await world.checkLeaks();
  if (world.counts['failed jobs'] > 0) throw new Error('The job failed.');
  const { driverSentBlocks, isolatedPeers } = world.swarm;
  return { counts: world.counts, jobMs, driverCopies: driverSentBlocks / hashes.length, isolatedPeers };
}
