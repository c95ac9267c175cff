import { messageOf, TabclusterError } from '../core/errors.ts';
import { KIB } from '../core/limits.ts';
import { isDoomed, type Submission } from './audit.ts';
import { CALM, type Conditions, noOccurrences, OCCURRENCES, type Occurrences } from './conditions.ts';
import { Dice } from './dice.ts';
import type { SimulatedPeer } from './simulated-peer.ts';
import type { Dataset } from './workload.ts';
import { World } from './world.ts';

const CANCELLED = new TabclusterError('CANCELLED', 'The schedule cancelled the job.');
/** A campaign yields to the event loop this often, since weak references keep their targets alive until it does. */
const SCHEDULES_PER_TURN = 50;

/** A function that gets each world before it starts, to listen to its events or to plant a bug in it. */
export type WorldSetup = (world: World) => void;

/** Each kind of trouble is off in some schedules, since one kind can hide the effects of another. */
function randomConditions(dice: Dice): Conditions {
  const rate = (most: number): number => (dice.chance(0.6) ? dice.between(0, most) : 0);
  return {
    roundTripMs: dice.pick([0, 20, 400]),
    bytesPerMs: dice.pick([0.01, 0.2, 1000]),
    slowPeer: rate(0.4),
    latencyMs: dice.pick([2, 30, 300]),
    delay: rate(0.08),
    doubling: rate(0.3),
    taskMs: dice.pick([30, 300, 1000]),
    straggling: rate(0.15),
    taskFailure: rate(0.4),
    badBlock: rate(0.5),
    isolation: rate(0.5),
    corruption: rate(0.4),
    memoryBudget: dice.pick([8, 24, 60, 1000]),
    blockBytes: dice.pick([16 * KIB, 1024 * KIB]),
  };
}

/** Does one thing to the cluster, at random. */
function disturb(world: World, datasets: readonly Dataset[], jobs: readonly Submission[]): void {
  const { dice, workload, swarm, clock, faults, livePeers } = world;
  const join = (): void => void world.join(1 + dice.below(3));
  const silenceMs = (): number => dice.pick([1000, 3000, 3000, 20_000, 90_000, 200_000]);
  const toPeer = (harm: (peer: SimulatedPeer) => void) => (): void => {
    if (livePeers.length === 0) return;
    harm(dice.pick(livePeers));
    if (dice.chance(0.5)) clock.after(dice.between(0, 8000), join);
  };
  dice.pick([
    join,
    toPeer((peer) => faults.crash(peer, dice.chance(0.5))),
    toPeer((peer) => faults.reload(peer)),
    toPeer((peer) => faults.leave(peer)),
    toPeer((peer) => faults.outage(peer, silenceMs())),
    toPeer((peer) => faults.sleep(peer, silenceMs())),
    // The driver's own outage or sleep silences every link at once.
    () => {
      const durationMs = dice.pick([3000, 20_000]);
      for (const peer of livePeers) faults.outage(peer, durationMs);
    },
    toPeer((peer) => peer.loseBlock()),
    toPeer((peer) => peer.loseWorker()),
    toPeer(({ tab }) => tab.down(() => swarm.drop(tab, dice.chance(0.5)))),
    () => workload.persist(dice.pick(datasets), dice.chance(0.5)),
    () => jobs[dice.below(jobs.length)]?.controller.abort(CANCELLED),
  ])();
}

/** Runs jobs through trouble, then once more in calm, and checks all of it. It throws at the first fault. */
export async function runSchedule(seed: number, prepare?: WorldSetup): Promise<Occurrences> {
  const dice = new Dice(seed);
  const world = new World(dice, randomConditions(dice), {
    maxFailures: 1 + dice.below(4),
    speculation: dice.pick([undefined, undefined, true, false]),
    executorTimeoutMs: dice.pick([undefined, 3000, 20_000]),
  });
  const { clock, audit, conditions } = world;
  prepare?.(world);
  const datasets = world.workload.random(dice);
  const jobs: Submission[] = [];
  const spanMs =
    8 * (conditions.taskMs + conditions.latencyMs + conditions.roundTripMs / 2) + 20_000 * conditions.delay;
  if (dice.chance(0.4)) world.addDriverWorkers(1 + dice.below(2));
  for (let count = dice.below(7); count > 0; count--) world.join(1 + dice.below(3));
  clock.after(dice.between(0, spanMs), () => world.join(1));
  for (let count = 1 + dice.below(3); count > 0; count--) {
    const dataset = dice.pick(datasets.slice(-3));
    const isPartial = dice.chance(0.2);
    const indexes = [...dataset.partitions.keys()].filter(() => !isPartial || dice.chance(0.5));
    clock.after(dice.between(0, spanMs / 2), () => jobs.push(audit.submit(dataset, indexes)));
  }
  for (let count = dice.below(12); count > 0; count--)
    clock.after(dice.between(0, spanMs), () => disturb(world, datasets, jobs));
  await world.run();
  await audit.checkJobs();

  // Every job that can finish now does, on whatever the trouble left behind. That makes the total exact.
  world.conditions = { ...CALM, blockBytes: conditions.blockBytes };
  world.join(2);
  if (dice.chance(0.3)) audit.resetAccumulator();
  for (const job of jobs) if (!isDoomed(job)) audit.submit(job.dataset, job.indexes);
  await world.run();
  await audit.checkJobs();
  await world.checkLeaks();
  return world.counts;
}

export interface Campaign {
  counts: Occurrences;
  failures: { seed: number; problem: string }[];
}

/** Runs the schedules with the seeds from 0 up to `count`. */
export async function runSchedules(count: number, prepare?: WorldSetup): Promise<Campaign> {
  const campaign: Campaign = { counts: noOccurrences(), failures: [] };
  for (let seed = 0; seed < count; seed++) {
    try {
      const counts = await runSchedule(seed, prepare);
      for (const name of OCCURRENCES) campaign.counts[name] += counts[name];
    } catch (thrown) {
      campaign.failures.push({ seed, problem: messageOf(thrown) });
    }
    if (seed % SCHEDULES_PER_TURN === 0) await new Promise((resolve) => setTimeout(resolve));
  }
  return campaign;
}
