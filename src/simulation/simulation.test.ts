import { describe, expect, test } from 'vitest';
import { reportError } from '../core/error-report.ts';
import { messageOf } from '../core/errors.ts';
import type { Task, TaskSuccess } from '../core/task.ts';
import type { DriverAccumulator } from '../driver/shared/driver-accumulator.ts';
import { OCCURRENCES } from './conditions.ts';
import { runLargeCluster, spreadBroadcast } from './scale.ts';
import { runSchedule, runSchedules, type WorldSetup } from './schedule.ts';
import type { SimulatedPeer } from './simulated-peer.ts';
import type { World } from './world.ts';

test('1,000 schedules give the right rows and totals, end, and meet every kind of trouble', async () => {
  const { counts, failures } = await runSchedules(1000);
  expect(failures).toEqual([]);
  expect(OCCURRENCES.filter((name) => counts[name] < 50)).toEqual([]);
});

test('a seed gives the same schedule every time', async () => {
  const traceOf = async (seed: number): Promise<string[]> => {
    const trace: string[] = [];
    await runSchedule(seed, ({ cluster, clock }) =>
      cluster.events.on('task-ended', ({ taskId, executorId, outcome }) =>
        trace.push(`${clock.now()} ${taskId} ${executorId} ${outcome}`),
      ),
    );
    return trace;
  };
  const first = await traceOf(7);
  expect(await traceOf(8)).not.toEqual(first);
  expect(await traceOf(7)).toEqual(first);
});

test('100 peers finish a job while a tenth of them fail', async () => {
  const { counts, driverCopies, isolatedPeers } = await runLargeCluster(100);
  expect(driverCopies).toBeLessThanOrEqual(1 + isolatedPeers);
  expect(counts.crashes + counts.leaves + counts.sleeps).toBe(10);
});

test.each([
  [8, 1],
  [100, 16],
])('the driver uploads one copy to %i peers of a broadcast with %i blocks', async (peers, blocks) => {
  const { driverCopies, spreadMs, directMs } = await spreadBroadcast(peers, blocks);
  expect(driverCopies).toBe(1);
  expect(spreadMs).toBeLessThan(directMs);
});

describe('a planted bug is caught', () => {
  function inEachPeer(world: World, change: (peer: SimulatedPeer) => void): void {
    const openPage = world.openPage.bind(world);
    world.openPage = (machine) => {
      const peer = openPage(machine);
      change(peer);
      return peer;
    };
  }

  const forgetsNoOutputs: WorldSetup = ({ cluster }) => {
    const { outputs } = cluster.jobs.scheduler;
    const heldBy = outputs.heldBy.bind(outputs);
    outputs.heldBy = (holder, owner) => (owner === undefined ? [] : heldBy(holder, owner));
  };

  const countsDoubledResults: WorldSetup = (world) => {
    const { scheduler } = world.cluster.jobs;
    const handle = scheduler.handle.bind(scheduler);
    const results = new Map<number, TaskSuccess>();
    const seen = new Set<number>();
    inEachPeer(world, (peer) => {
      const run = peer.run.bind(peer);
      peer.run = (task) => {
        const outcome = run(task);
        void outcome.then((result) => result.kind === 'succeeded' && results.set(task.id, result));
        return outcome;
      };
    });
    scheduler.handle = (event, now) => {
      if (event.type !== 'task-succeeded') return handle(event, now);
      for (const { vertex: id, partition, totals } of (seen.has(event.taskId) &&
        results.get(event.taskId)?.updates) ||
        []) {
        for (const { accumulator, adds, total } of totals) {
          const vertex = { id, rank: id, accumulators: new Set<DriverAccumulator>() };
          world.workload.scope.variables.accumulators
            .get(accumulator)
            ?.offer(vertex, partition, { isComplete: true, adds, total });
        }
      }
      seen.add(event.taskId);
      return handle(event, now);
    };
  };

  const countsRecomputations: WorldSetup = ({ workload }) => {
    for (const { options } of workload.accumulators) options.countsEveryRun = true;
  };

  const readsOutOfOrder: WorldSetup = (world) =>
    inEachPeer(world, (peer) => {
      const run = peer.run.bind(peer);
      const hasOneSide = ({ chain: { source } }: Task) =>
        source.kind === 'shuffle' && source.sides.length === 1;
      peer.run = (task) => run(hasOneSide(task) ? { ...task, inputs: task.inputs.toReversed() } : task);
    });

  const blamesTasksForLosses: WorldSetup = ({ cluster }) => {
    const { scheduler } = cluster.jobs;
    const handle = scheduler.handle.bind(scheduler);
    scheduler.handle = (event, now) => {
      if (event.type !== 'input-missing') return handle(event, now);
      const error = reportError(new Error('An input is missing.'));
      return handle({ type: 'task-failed', taskId: event.taskId, error, kind: 'retriable' }, now);
    };
  };

  const freesNothing: WorldSetup = (world) =>
    inEachPeer(world, (peer) => {
      peer.release = async () => {};
    });

  const ignoresFailedFetches: WorldSetup = ({ swarm: { exchange } }) => {
    const handle = exchange.handle.bind(exchange);
    exchange.handle = (event, now) => (event.type === 'fetch-failed' ? [] : handle(event, now));
  };

  const ignoresSuspicion: WorldSetup = ({ cluster }) => {
    const { scheduler } = cluster.jobs;
    const handle = scheduler.handle.bind(scheduler);
    scheduler.handle = (event, now) => (event.type === 'executor-suspected' ? [] : handle(event, now));
  };

  const ignoresCrashes: WorldSetup = ({ cluster }) => {
    const { stages } = cluster.jobs.scheduler;
    const enqueue = stages.enqueue.bind(stages);
    stages.enqueue = (stage, partitions, now) => {
      for (const partition of partitions) stage.stateOf(partition).crashes = 0;
      enqueue(stage, partitions, now);
    };
  };

  test.each([
    ['a suspect is waited for', ignoresSuspicion, /waits while executors idle/],
    ['crashes under a task are not counted', ignoresCrashes, /tried again after two crashes/],
    ["a lost executor's outputs are not forgotten", forgetsNoOutputs, /an output is placed on the lost/],
    ['a doubled result is counted twice', countsDoubledResults, /accumulator is/],
    ['a recomputed partition is counted twice', countsRecomputations, /The accumulator is/],
    ['map outputs are read out of order', readsOutOfOrder, /rows of job \d+ differ/],
    ['a missing input counts as a failure', blamesTasksForLosses, /failed for no good reason/],
    ['blocks are never freed', freesNothing, /still holds output/],
    ['a failed fetch is not tried elsewhere', ignoresFailedFetches, /did not terminate/],
  ])('when %s', async (_, bug, symptom) => {
    let problem = '';
    for (let seed = 0; seed < 200 && !symptom.test(problem); seed++)
      problem = await runSchedule(seed, bug).then(() => '', messageOf);
    expect(problem).toMatch(symptom);
  });
});
