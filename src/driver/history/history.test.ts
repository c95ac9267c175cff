import { describe, expect, it } from 'vitest';
import { KEPT } from './history.ts';
import { TestScript } from './test-script.ts';

const task = { executorId: 'driver', durationMs: 2 };

function started(): TestScript {
  const script = new TestScript();
  script.join('driver');
  return script;
}

/** Counts every object, entry and byte that can be reached from a value. */
function weightOf(root: object): number {
  const seen = new Set<object>([root]);
  let weight = 0;
  for (const value of seen) {
    const inside = value instanceof Map ? [...value.values()] : Object.values(value);
    weight += inside.length;
    for (const item of inside) if (typeof item === 'object' && item !== null) seen.add(item);
  }
  return weight;
}

describe('the history', () => {
  it('keeps exact totals past 100,000 tasks, and only the latest in detail', () => {
    const script = started();
    script.job(
      Array.from({ length: 120_000 }, (_, index) =>
        index % 1000 === 0 ? { ...task, outcome: 'failed' } : { ...task, shuffleBytes: 3 },
      ),
    );
    const { totals, tasks, stages, executors, running } = script.history;
    expect(totals.tasks).toEqual({ succeeded: 119_880, failed: 120, lost: 0, cancelled: 0 });
    expect(totals.shuffleBytes).toBe(359_640);
    expect(stages.get(0)?.sums.computeMs).toBe(239_760);
    expect(executors.get('driver')).toMatchObject({ succeeded: 119_880, failed: 120, activeMs: 240_000 });
    expect(running.size).toBe(0);
    expect(tasks.map(({ taskId }) => taskId)).toEqual(
      Array.from({ length: KEPT.tasks }, (_, index) => 120_000 - KEPT.tasks + index),
    );
  });

  it('keeps a failure that thousands of successes follow', () => {
    const script = started();
    script.job([{ ...task, outcome: 'failed' }, ...Array.from({ length: 2 * KEPT.tasks }, () => task)]);
    expect(script.history.setbacks).toMatchObject([{ taskId: 0, outcome: 'failed' }]);
  });

  it('stops growing over thousands of jobs, broadcasts, accumulators, joins and log lines', () => {
    const script = started();
    let round = 0;
    const weighAfter = (rounds: number): number => {
      for (; round < rounds; round++) {
        const executorId = `peer ${round}`;
        script.join(executorId);
        const { broadcastId } = script.broadcast('table', 3);
        for (const id of new Set([0, broadcastId]))
          script.emit('block-received', {
            broadcastId: id,
            block: 0,
            executorId,
            source: 'driver',
            from: null,
            bytes: 1,
          });
        script.job([{ ...task, executorId, broadcasts: [0], attempt: 1 }, task, task]);
        script.emit('accumulator-started', { accumulatorId: round, name: 'count', value: 0 });
        const by = { stageId: round, partitionId: 0, attempt: 0, executorId };
        script.emit('log', { level: 'info', message: 'hello', source: 'task', task: by });
        script.emit('executor-lost', { executorId, reason: 'It left.' });
      }
      return weightOf(script.history);
    };
    const weight = weighAfter(2000);
    expect(weighAfter(4000)).toBe(weight);
    expect(script.history.totals).toMatchObject({
      jobs: 4000,
      broadcasts: 4000,
      accumulators: 4000,
      executors: 4001,
    });
    expect(script.history.broadcasts.get(0)).toMatchObject({ tasks: 4000, bytes: { driver: 4000 } });
  });

  it('drops ended jobs before one that is still running', () => {
    const script = started();
    script.emit('job-started', { jobId: -1, name: 'long', partitions: 1 });
    for (let job = 0; job < 2 * KEPT.jobs; job++) script.job([task]);
    expect(script.history.jobs.size).toBe(KEPT.jobs);
    expect(script.history.jobs.has(-1)).toBe(true);
  });
});

describe("a broadcast's history", () => {
  it("marks each block with its source, and counts the driver's own copy apart from what was sent", () => {
    const script = started();
    script.join('peer');
    const { broadcastId } = script.broadcast('table', 4);
    const arrival = { broadcastId, from: null, bytes: 10 };
    script.emit('block-received', { ...arrival, block: 0, executorId: 'driver', source: 'driver' });
    for (const [block, source] of [
      [0, 'driver'],
      [1, 'peer'],
      [3, 'cache'],
    ] as const)
      script.emit('block-received', { ...arrival, block, executorId: 'peer', source });
    const broadcast = script.history.broadcasts.get(broadcastId);
    expect(broadcast?.holdings.get('peer')?.marks).toEqual(Uint8Array.of(1, 2, 0, 3));
    expect(broadcast?.bytes).toEqual({ driver: 10, peer: 10, cache: 10, local: 10 });
  });

  it('empties its marks, but not its sums, when it is used again after unpersist', () => {
    const script = started();
    const fields = script.broadcast('table', 1);
    const arrival = { block: 0, executorId: 'driver', source: 'driver', from: null, bytes: 10 } as const;
    script.emit('block-received', { ...arrival, broadcastId: 0 });
    script.emit('broadcast-updated', { ...fields, state: 'unpersisted' });
    script.emit('broadcast-updated', fields);
    expect(script.history.broadcasts.get(0)?.holdings.get('driver')).toEqual({
      marks: Uint8Array.of(0),
      bytes: { driver: 10, peer: 0, cache: 0 },
    });
  });

  it('holds a few thousand marks for a million blocks', () => {
    const script = started();
    script.broadcast('table', 1e6);
    script.emit('block-received', {
      broadcastId: 0,
      block: 999_999,
      executorId: 'driver',
      source: 'driver',
      from: null,
      bytes: 1,
    });
    const marks = script.history.broadcasts.get(0)?.holdings.get('driver')?.marks;
    expect([marks?.length, marks?.at(-1)]).toEqual([4096, 1]);
  });
});

describe("an accumulator's history", () => {
  const identity = { accumulatorId: 0, name: 'rows' };

  it('thins its course and merges old stages, while its shares still add up to the total', () => {
    const script = started();
    script.emit('accumulator-started', { ...identity, value: 0 });
    for (let value = 1; value <= 10_000; value++)
      script.emit('accumulator-updated', { ...identity, value, stageId: Math.ceil(value / 100), change: 1 });
    const accumulator = script.history.accumulators.get(0);
    expect(accumulator).toMatchObject({ value: 10_000, byEarlierStages: 9200, isPartial: false });
    expect([...(accumulator?.byStage.values() ?? [])]).toEqual(Array(8).fill(100));
    expect(accumulator?.course.items.map(([, level]) => level)).toEqual(
      Array.from({ length: 157 }, (_, index) => index * 64),
    );
  });

  it('starts afresh at a reset', () => {
    const script = started();
    script.emit('accumulator-started', { ...identity, value: 0 });
    script.emit('accumulator-updated', { ...identity, value: 5, stageId: 0, change: 5 });
    script.emit('accumulator-started', { ...identity, value: 0 });
    expect(script.history.accumulators.get(0)).toMatchObject({ value: 0, byStage: new Map() });
    expect(script.history.totals.accumulators).toBe(1);
  });

  it('comes back as partial, with its exact total, if it is updated after being dropped', () => {
    const script = started();
    for (let accumulatorId = 0; accumulatorId <= KEPT.accumulators; accumulatorId++)
      script.emit('accumulator-started', { ...identity, accumulatorId, value: 0 });
    script.emit('accumulator-updated', { ...identity, value: 70, stageId: 0, change: 5 });
    expect(script.history.accumulators.get(0)).toMatchObject({ value: 70, isPartial: true });
  });
});
