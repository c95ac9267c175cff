import { type Context, type EventName, TaskContext } from 'tabcluster';
import { describe, expect, test } from 'vitest';
import { endWorker } from './imported/end-worker.ts';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

/** Resolves at the `count`th event of that name from now. */
function next(sc: Context, name: EventName, count = 1): Promise<void> {
  let seen = 0;
  return new Promise((resolve) => sc.on(name, () => ++seen === count && resolve()));
}

/** Each task says that it has begun, and then never ends. */
function endless(sc: Context, partitions: number) {
  return sc.range(0, partitions, 1, partitions).map(() => {
    console.debug('looping');
    for (;;);
  });
}

describe('a task that throws', () => {
  test('is tried again, and its job gives the right answer', async () => {
    const sc = await contextForTest({ workers: 2 });
    const attempts = sc.range(0, 3, 1, 3).map((partition) => {
      const { attempt } = TaskContext.get();
      if (attempt < partition) throw new Error('not yet');
      return attempt;
    });
    expect(await attempts.collect()).toEqual([0, 1, 2]);
    expect((await sc.status()).tasks).toEqual({ succeeded: 3, failed: 3, running: 0 });
  });

  test('fails its job after maxFailures attempts, saying where, and the context stays usable', async () => {
    const sc = await contextForTest({ workers: 2, maxFailures: 3 });
    const started = logOf(sc, 'task-started');
    const failing = sc.range(0, 2, 1, 2).map((number) => {
      if (number === 1) throw new RangeError('too large');
      return number;
    });
    expect(await errorOf(() => failing.collect())).toMatchObject({
      code: 'TASK_FAILED',
      cause: { name: 'RangeError', message: 'too large' },
      task: { partitionId: 1, attempts: 3, location: expect.stringMatching(/failures\.test\.ts:\d+$/) },
    });
    expect(started.filter(({ partitionId }) => partitionId === 1)).toHaveLength(3);
    expect(await sc.range(10).sum()).toBe(45);
  });

  test.each([
    'undefined',
    'Object.create(null)',
    '({ message: Object.create(null) })',
    '({ get name() { throw 1; } })',
    'Symbol()',
  ])('%s fails its job', async (source) => {
    const sc = await contextForTest({ workers: 1, maxFailures: 1 });
    const failing = sc.parallelize([source]).map((text) => new Function(`throw ${text}`)());
    expect((await errorOf(() => failing.collect())).code).toBe('TASK_FAILED');
  });

  test('in a callback, while it waits for that, fails its job', async () => {
    const sc = await contextForTest({ workers: 1, maxFailures: 1 });
    const failing = sc.range(1).mapPartitions(
      () =>
        new Promise<number[]>(() =>
          setTimeout(() => {
            throw new Error('from a timer');
          }),
        ),
    );
    expect((await errorOf(() => failing.collect())).message).toContain('from a timer');
  });

  test('in an interval, again and again, fails no later job', async () => {
    const sc = await contextForTest({ workers: 1, maxFailures: 1 });
    const failing = sc.range(1).mapPartitions(
      () =>
        new Promise<number[]>(() =>
          setInterval(() => {
            throw new Error('from an interval');
          }),
        ),
    );
    await errorOf(() => failing.collect());
    const slow = sc.range(1).mapPartitions(() => new Promise<number[]>((done) => setTimeout(done, 50, [7])));
    expect(await slow.collect()).toEqual([7]);
  });
});

describe('a worker that dies', () => {
  test('is replaced, and its task is tried again with its broadcast', async () => {
    const sc = await contextForTest({ workers: 1 });
    const factor = sc.broadcast(10);
    const scaled = sc.range(0, 3, 1, 3).map((number) => {
      if (number === 1 && TaskContext.get().attempt === 0) endWorker();
      return number * factor.value;
    });
    expect(await scaled.collect()).toEqual([0, 10, 20]);
    expect(await sc.status()).toMatchObject({
      tasks: { failed: 1 },
      executors: [{ alive: true, workers: 1 }],
    });
  });

  test('under every attempt of a task fails that job, and not one beside it', async () => {
    const sc = await contextForTest({ workers: 2 });
    const beside = sc.range(0, 1000, 1, 50).sum();
    const error = await errorOf(() => sc.range(1).foreach(() => endWorker()));
    expect(error).toMatchObject({ code: 'TASK_FAILED', task: { attempts: 4 } });
    expect(error.message).toContain('worker died');
    expect(await beside).toBe(499_500);
    expect((await sc.status()).executors).toMatchObject([{ alive: true, workers: 2 }]);
  });
});

describe('starting', () => {
  test('with no workers gives a job that says it waits, and then fails', async () => {
    const sc = await contextForTest({ workers: 0, executorTimeoutMs: 300 });
    const logs = logOf(sc, 'log');
    expect((await errorOf(() => sc.range(10).count())).code).toBe('NO_EXECUTORS');
    expect(logs).toMatchObject([
      { level: 'warn', message: expect.stringContaining('waiting for an executor') },
    ]);
    expect((await sc.status()).executors).toEqual([]);
  });
});

describe('cancelling', () => {
  test('by signal ends an endless loop, and leaves the job that waited for its worker', async () => {
    const sc = await contextForTest({ workers: 1 });
    const controller = new AbortController();
    const looping = next(sc, 'log');
    const cancelled = errorOf(() => endless(sc, 1).count({ signal: controller.signal }));
    await looping;
    const waiting = sc.range(10).sum();
    controller.abort('enough');
    expect(await cancelled).toMatchObject({ code: 'CANCELLED', cause: 'enough' });
    expect(await waiting).toBe(45);
  });

  test('by a signal that is already aborted starts nothing', async () => {
    const sc = await contextForTest({ workers: 1 });
    const started = logOf(sc, 'job-started');
    expect((await errorOf(() => sc.range(10).count({ signal: AbortSignal.abort() }))).code).toBe('CANCELLED');
    expect(started).toEqual([]);
  });

  test('all ends endless loops on every worker, and the jobs behind them', async () => {
    const sc = await contextForTest({ workers: 2 });
    const looping = next(sc, 'log', 2);
    const errors = [endless(sc, 4), endless(sc, 2).repartition(2)].map((rdd) => errorOf(() => rdd.count()));
    await looping;
    sc.cancelAll();
    expect(await Promise.all(errors)).toMatchObject([{ code: 'CANCELLED' }, { code: 'CANCELLED' }]);
    expect((await sc.status()).tasks).toEqual({ succeeded: 0, failed: 0, running: 0 });
    expect(await sc.range(10).sum()).toBe(45);
  });

  test.each([
    'job-started',
    'stage-started',
    'task-started',
    'task-ended',
    'accumulator-updated',
    'stage-ended',
  ] as const)('from a listener to %s ends the job once, and every task that it started', async (name) => {
    const sc = await contextForTest({ workers: 2 });
    const [started, ended, jobs] = [
      logOf(sc, 'task-started'),
      logOf(sc, 'task-ended'),
      logOf(sc, 'job-ended'),
    ];
    const seen = sc.accumulator(0);
    const unsubscribe = sc.on(name, () => sc.cancelAll());
    const error = await errorOf(() => sc.range(0, 4, 1, 4).foreach(() => seen.add(1)));
    unsubscribe();
    expect(error.code).toBe('CANCELLED');
    expect(jobs).toMatchObject([{ outcome: 'cancelled' }]);
    expect(ended).toHaveLength(started.length);
    expect(await sc.range(10).sum()).toBe(45);
  });
});

describe('stopping', () => {
  test('rejects the jobs that run, wait or come later', async () => {
    const sc = await contextForTest({ workers: 1 });
    const numbers = sc.range(10);
    const looping = next(sc, 'log');
    const errors = [errorOf(() => endless(sc, 2).count())];
    await looping;
    errors.push(
      errorOf(() => numbers.count()),
      errorOf(() => numbers.sortBy((number) => number).collect()),
    );
    await Promise.all([sc.stop(), sc.stop()]);
    errors.push(errorOf(() => numbers.count()));
    expect((await Promise.all(errors)).map(({ code }) => code)).toEqual(Array(4).fill('STOPPED'));
    expect(await sc.status()).toMatchObject({ tasks: { running: 0 }, executors: [{ alive: false }] });
  });

  test('rejects a job that waits for an executor', async () => {
    const sc = await contextForTest({ workers: 0 });
    const waiting = next(sc, 'log');
    const error = errorOf(() => sc.range(10).count());
    await waiting;
    await sc.stop();
    expect((await error).code).toBe('STOPPED');
  });
});
