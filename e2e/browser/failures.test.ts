import { type Context, type ContextEvent, createContext, type EventName, TaskContext } from 'tabcluster';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { contextForTest, errorOf } from './shared-context.ts';

function record<Name extends EventName>(sc: Context, name: Name): ContextEvent<Name>[] {
  const events: ContextEvent<Name>[] = [];
  sc.on(name, (event) => events.push(event));
  return events;
}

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

type Start = 'works' | 'throws' | 'hangs';

/** Decides how the workers of the next context start, by their number. */
function startWorkers(how: (index: number) => Start): void {
  const scripts = {
    throws: 'data:text/javascript,throw new Error("no luck")',
    hangs: 'data:text/javascript,',
  };
  const real = Object.getOwnPropertyDescriptor(HTMLIFrameElement.prototype, 'contentWindow')?.get;
  let count = 0;
  vi.spyOn(HTMLIFrameElement.prototype, 'contentWindow', 'get').mockImplementationOnce(function (
    this: unknown,
  ) {
    const scope = real?.call(this);
    const construct = (_: unknown, [url]: string[]): Worker => {
      // The first is the probe of the page's policy, which is no worker of the pool.
      if (count++ === 0) return new scope.Worker(url);
      const start = how(count - 2);
      return new scope.Worker(start === 'works' ? url : scripts[start]);
    };
    return { Worker: new Proxy(Worker, { construct }) } as unknown as Window;
  });
}

afterEach(() => vi.restoreAllMocks());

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
    const started = record(sc, 'task-started');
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
      if (number === 1 && TaskContext.get().attempt === 0) self.close();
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
    const error = await errorOf(() => sc.range(1).foreach(() => self.close()));
    expect(error).toMatchObject({ code: 'TASK_FAILED', task: { attempts: 4 } });
    expect(error.message).toContain('worker died');
    expect(await beside).toBe(499_500);
    expect((await sc.status()).executors).toMatchObject([{ alive: true, workers: 2 }]);
  });

  test('and cannot be replaced leaves the job to the others', async () => {
    startWorkers((index) => (index < 2 ? 'works' : 'throws'));
    const sc = await contextForTest({ workers: 2 });
    const warned = next(sc, 'log');
    const numbers = sc.range(0, 8, 1, 8).map((number) => {
      if (number === 0 && TaskContext.get().attempt === 0) self.close();
      return number;
    });
    expect(await numbers.sum()).toBe(28);
    await warned;
    expect((await sc.status()).executors).toMatchObject([{ alive: true, workers: 1 }]);
  });

  test('and was the last, with no replacement, fails the job with the reason', async () => {
    startWorkers((index) => (index === 0 ? 'works' : 'throws'));
    const sc = await contextForTest({ workers: 1 });
    const error = await errorOf(() => sc.range(4).foreach(() => self.close()));
    expect(error).toMatchObject({ code: 'NO_EXECUTORS', message: expect.stringContaining('no luck') });
    expect(await sc.status()).toMatchObject({ tasks: { running: 0 }, executors: [{ alive: false }] });
  });
});

describe('starting', () => {
  test('rejects with the reason when no worker starts, and leaves no frame behind', async () => {
    startWorkers(() => 'throws');
    const error = await errorOf(() => createContext({ workers: 2 }));
    expect(error).toMatchObject({ code: 'NO_EXECUTORS', message: expect.stringContaining('no luck') });
    expect(document.querySelector('iframe')).toBeNull();
  });

  test('tries a worker again that fails at first', async () => {
    startWorkers((index) => (index < 2 ? 'throws' : 'works'));
    const sc = await contextForTest({ workers: 1 });
    expect(await sc.range(10).sum()).toBe(45);
  });

  test('runs a job, and stops, while some workers are not ready', async () => {
    startWorkers((index) => (index === 1 ? 'works' : 'hangs'));
    const sc = await contextForTest({ workers: 3 });
    expect(await sc.range(0, 100, 1, 10).sum()).toBe(4950);
    await sc.stop();
    expect(document.querySelector('iframe')).toBeNull();
  });

  test('with no workers gives a job that says it waits, and then fails', async () => {
    const sc = await contextForTest({ workers: 0, executorTimeoutMs: 300 });
    const logs = record(sc, 'log');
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
    const started = record(sc, 'job-started');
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
      record(sc, 'task-started'),
      record(sc, 'task-ended'),
      record(sc, 'job-ended'),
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
