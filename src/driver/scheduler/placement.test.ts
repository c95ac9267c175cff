import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Footprint, LinkSpeed, TaskAttempt } from './messages.ts';
import { Placement } from './placement.ts';
import { Bench, mapped, source } from './test-bench.ts';

/** 50 Mbit/s. */
const link = (roundTripMs: number): LinkSpeed => ({ roundTripMs, bytesPerMs: 6250 });

/** Runs all jobs, with tasks that take that long on each executor. It gives the time, and each executor's tasks. */
function runAll(bench: Bench, taskMs: Record<string, number>): { ms: number; done: Record<string, number> } {
  const startedAt = new Map<TaskAttempt, number>();
  const done = Object.fromEntries(Object.keys(taskMs).map((executor) => [executor, 0]));
  let [ms, answered] = [0, 0];
  for (; bench.scheduler.stages.all.size > 0; ms += 10) {
    for (const task of bench.running) {
      if (
        ms - (startedAt.get(task) ?? ms) < (taskMs[task.executor] as number) ||
        !bench.running.includes(task)
      )
        continue;
      bench.succeed(task);
      (done[task.executor] as number)++;
    }
    for (const { task } of bench.all('recall-task').slice(answered)) {
      answered++;
      if (bench.queued.includes(task)) bench.send({ type: 'task-recalled', taskId: task.taskId });
    }
    for (const task of bench.running) if (!startedAt.has(task)) startedAt.set(task, ms);
    bench.wait(10);
  }
  return { ms, done };
}

function withPeer(
  partitions: number,
  payload: (partition: number) => Omit<Footprint['payloads'][number], 'isSentAlong'>,
): Bench {
  const bench = new Bench({ driver: 1 });
  bench.join('peer', 1, link(20));
  const rdd = source(partitions);
  bench.payloads.set(rdd, (partition) => [{ ...payload(partition), isSentAlong: false }]);
  bench.submit(rdd);
  return bench;
}

describe("a peer's queue", () => {
  test.each([
    [20, 60, 2],
    [80, 60, 7],
    [20, 10_000, 0],
  ])('at a round trip of %i ms, with tasks of %i ms, is %i long', (roundTripMs, taskMs, length) => {
    const bench = new Bench({});
    bench.join('a', 1, link(roundTripMs));
    bench.submit(source(200));
    for (let task = 0; task < 100; task++) {
      bench.wait(taskMs);
      bench.work(1);
    }
    expect(bench.queued).toHaveLength(length);
  });

  test('is not announced as started', () => {
    const bench = new Bench({});
    bench.join('a', 2, link(80));
    bench.submit(source(10));
    expect(bench.all('launch-task')).toHaveLength(10);
    expect(bench.all('start-task').map(({ slot }) => slot)).toEqual([0, 1]);
  });

  test('gives a task to an idle worker only once the peer has given it back, as the same attempt', () => {
    const bench = new Bench({}, { speculation: 'nowhere' });
    bench.join('a', 1, link(20));
    bench.submit(source(2));
    bench.join('driver');
    bench.wait(200);
    expect(bench.all('recall-task')).toMatchObject([{ task: { partition: 1 } }]);
    expect(bench.places).toEqual(['0@a']);
    bench.send({ type: 'task-recalled', taskId: 1 });
    expect(bench.running.at(-1)).toMatchObject({ partition: 1, executor: 'driver', attempt: 0 });
  });

  test('is cut short when its tasks turn out to be long, so that a later job need not wait for them', () => {
    const bench = new Bench({});
    bench.join('a', 1, link(20));
    bench.submit(source(20));
    expect(bench.queued).toHaveLength(19);
    bench.wait(10_000);
    expect(bench.all('recall-task')).toHaveLength(19);
  });
});

describe('beside the driver, a peer', () => {
  const inputOf = (bytes: number) => (partition: number) =>
    ({ kind: 'input', id: `${partition}`, bytes }) as const;

  test('gets nothing when sending costs more than computing, and that is announced', () => {
    const bench = withPeer(10, inputOf(4e6));
    expect(runAll(bench, { driver: 50, peer: 50 }).done).toEqual({ driver: 10, peer: 0 });
    expect(bench.all('announce-passed-over')).toMatchObject([{ executor: 'peer', computeMs: 50 }]);
  });

  test('gets its share of the same input when computing takes longer', () => {
    expect(runAll(withPeer(20, inputOf(4e6)), { driver: 2000, peer: 2000 }).done.peer).toBeGreaterThanOrEqual(
      9,
    );
  });

  test.each([
    [20, false],
    [400, true],
  ])('is sent a broadcast of 5 s for %i tasks of 50 ms: %s', (tasks, isUsed) => {
    const bench = withPeer(tasks, () => ({ kind: 'broadcast', id: 'table', bytes: 32e6 }));
    runAll(bench, { driver: 50, peer: 50 });
    expect(bench.all('launch-task').some(({ task }) => task.executor === 'peer')).toBe(isUsed);
  });

  test('gets nothing of a stage that is over within its round trips', () => {
    expect(runAll(withPeer(3, inputOf(10)), { driver: 10, peer: 10 }).done.peer).toBe(0);
  });

  test('that is near gets one small task of a stage, however short that is', () => {
    const bench = new Bench({ driver: 1 });
    bench.join('tab', 2, link(2));
    const rdd = source(3);
    bench.payloads.set(rdd, (partition) => [{ ...inputOf(100_000)(partition), isSentAlong: false }]);
    bench.submit(rdd);
    expect(bench.places).toEqual(['0@driver', '1@tab']);
  });

  test('gets costly tasks after all when the driver is stuck', () => {
    const bench = withPeer(4, inputOf(4e6));
    bench.wait(50);
    bench.work(1);
    bench.wait(2000);
    expect(bench.places).toEqual(['1@driver', '2@peer']);
  });
});

test('a peer that is ten times as slow is not given the last tasks, even with no speculation', () => {
  const bench = new Bench({}, { speculation: 'nowhere' });
  for (const peer of ['a', 'b', 'c', 'slow']) bench.join(peer, 1, link(20));
  bench.submit(source(200));
  const idealMs = 200 / (3 / 200 + 1 / 2000);
  expect(runAll(bench, { a: 200, b: 200, c: 200, slow: 2000 }).ms).toBeLessThan(1.02 * idealMs);
});

test("a task's end, a new peer and a link's measure ask only a few of a large cluster's idle executors", () => {
  const bench = new Bench({ home: 1 });
  const cached = source(50);
  bench.submit(cached);
  bench.work(Infinity, cached);
  // Their links are too slow for any of them to take a partition from its home.
  const far = { roundTripMs: 5000, bytesPerMs: 1 };
  for (let index = 0; index < 200; index++) bench.join(`peer-${index}`, 1, far);
  bench.submit(mapped(cached));
  bench.work(2);

  const asked = vi.spyOn(Placement.prototype, 'isWorthwhile');
  onTestFinished(() => asked.mockRestore());
  bench.work(1);
  bench.join('late', 1, far);
  bench.send({ type: 'link-measured', executor: 'peer-0', link: far });
  expect(bench.places).toEqual(['3@home']);
  expect(asked.mock.calls.length).toBeLessThan(30);
  bench.wait(1);
  expect(new Set(asked.mock.calls.map(([, { id }]) => id)).size).toBe(202);
});
