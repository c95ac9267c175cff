import { collectGarbage, emptyProfile } from 'platform-under-test';
import { type Context, type Resource, TaskContext } from 'tabcluster';
import { describe, expect, test } from 'vitest';
import { endWorker } from './imported/end-worker.ts';
import { contextForTest, errorOf, logOf, nextEvent } from './shared-context.ts';

/** What tasks and resources print, as it arrives. */
function printed(sc: Context): string[] {
  const lines: string[] = [];
  sc.on('log', ({ message }) => lines.push(message));
  return lines;
}

/** A resource that prints when it is opened and closed. */
function noisy(sc: Context, name: string, inner?: Resource<string>): Resource<string> {
  return sc.resource(
    async () => {
      console.debug(`open ${name}`);
      return `${name}(${inner?.value ?? ''})`;
    },
    {
      name,
      async close(value) {
        await new Promise((resolve) => setTimeout(resolve));
        console.debug(`close ${value} ${inner?.value ?? ''}`.trim());
      },
    },
  );
}

const read = <Value>(sc: Context, resource: Resource<Value>): Promise<Value> =>
  sc
    .range(1)
    .map(() => resource.value)
    .first();

test('it is made once in each worker, and keeps its state from job to job', async () => {
  const sc = await contextForTest({ workers: 2 });
  const lines = printed(sc);
  const counter = sc.resource(async () => {
    console.debug('made');
    return { worker: Math.random(), calls: 0 };
  });
  await sc.range(4).count();
  expect(lines).toEqual([]);
  const calls = sc.range(0, 40, 1, 8).map(() => [counter.value.worker, ++counter.value.calls] as const);
  const byWorker = new Map<number, number>();
  // A worker that is slow to start may miss a whole job.
  for (let jobs = 1; jobs <= 2 || byWorker.size < 2; jobs++) {
    for (const [worker, count] of await calls.union(calls).reduceByKey(Math.max).collect())
      byWorker.set(worker, count);
    expect([...byWorker.values()].reduce((sum, count) => sum + count)).toBe(80 * jobs);
  }
  expect(lines).toEqual(['made', 'made']);
});

test('it may name broadcasts and other resources, and its handle works in a class and in a broadcast', async () => {
  const sc = await contextForTest({ workers: 1 });
  const weights = sc.broadcast(new Float32Array([2, 3]));
  const sum = sc.resource(() => weights.value.reduce((a, b) => a + b));
  const scale = sc.resource(async () => (n: number) => n * sum.value);
  class Model {
    constructor(readonly scale: Resource<(n: number) => number>) {}
  }
  const model = sc.broadcast(new Model(scale));
  expect(
    await sc
      .range(3)
      .map((n) => model.value.scale.value(n))
      .collect(),
  ).toEqual([0, 5, 10]);
  expect(await sc.range(1, 5, 1, 4).reduce((a, b) => a + b + sum.value)).toBe(25);
});

test("its set-up is timed apart from its task's own work", async () => {
  const sc = await contextForTest({ workers: 1 });
  const ended = logOf(sc, 'task-ended');
  const slow = sc.resource(() => new Promise((resolve) => setTimeout(resolve, 60)));
  await sc.range(0, 2, 1, 2).foreach(() => void slow.value);
  expect(ended[0]?.times?.setupMs).toBeGreaterThan(50);
  expect(ended[1]?.times).not.toHaveProperty('setupMs');
});

test('a worker that takes the place of a dead one makes it again', async () => {
  const sc = await contextForTest({ workers: 1 });
  const lines = printed(sc);
  const model = noisy(sc, 'model');
  const fatal = sc.range(1).map(async () => (TaskContext.get().attempt === 0 ? endWorker() : model.value));
  expect(await fatal.collect()).toEqual(['model()']);
  expect(lines).toEqual(['open model', 'open model']);
});

test('its timers do not cost a job with accumulators its worker', async () => {
  const sc = await contextForTest({ workers: 1 });
  const lines = printed(sc);
  const total = sc.accumulator(0);
  const pool = sc.resource(() => {
    const poll = (): unknown => setTimeout(poll, 1);
    poll();
    setInterval(() => {}, 1);
    console.debug('made');
    return (n: number) => new Promise((resolve) => setTimeout(resolve, 5)).then(() => total.add(n));
  });
  await sc.range(0, 4, 1, 4).foreach(async (n) => pool.value(n));
  expect([total.value, lines]).toEqual([6, ['made']]);
});

describe('one that fails to start', () => {
  test('fails the job once, with its own error and line, and is tried again by the next job', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    const broken = sc.resource(
      async () => {
        console.debug('trying');
        throw Object.assign(new RangeError('no weights'), { status: 404 });
      },
      { name: 'model' },
    );
    const rdd = sc.range(0, 8, 1, 8).map(() => broken.value);
    const error = await errorOf(() => rdd.count());
    expect(error).toMatchObject({ code: 'TASK_FAILED', task: { attempts: 1 }, cause: { status: 404 } });
    expect(error.message).toMatch(
      /^The resource "model" failed to start at \S*resources\.test\.ts:\d+ .*RangeError: no weights$/,
    );
    expect(lines).toEqual(['trying']);
    await errorOf(() => rdd.count());
    expect(lines).toEqual(['trying', 'trying']);
  });

  test.each<[string, () => unknown]>([
    ['a rejection with no stack', () => Promise.reject('no reason')],
    ['an error in a callback', () => new Promise(() => setTimeout(() => JSON.parse('no reason')))],
  ])('is named and placed for %s', async (_, create) => {
    const sc = await contextForTest({ workers: 1 });
    const inner = sc.resource(create, { name: 'inner' });
    const error = await errorOf(() =>
      read(
        sc,
        sc.resource(() => inner.value),
      ),
    );
    expect(error.message).toMatch(
      /"inner" failed to start at \S*resources\.test\.ts:\d+ .*1 attempt\b.*no reason/,
    );
    expect(await sc.range(3).count()).toBe(3);
  });
});

describe('closing', () => {
  test('destroy waits for close, and any later use says where it was destroyed', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    const inner = noisy(sc, 'inner');
    const outer = noisy(sc, 'outer', inner);
    const planned = sc.range(1).map(() => outer.value);
    await planned.count();
    await Promise.all([inner.destroy(), inner.destroy(), noisy(sc, 'unused').destroy()]);
    expect(lines).toEqual(['open inner', 'open outer', 'close inner()']);
    expect([inner.isDestroyed, outer.isDestroyed]).toEqual([true, false]);
    for (const use of [() => planned.count(), () => read(sc, inner)]) {
      const message = expect.stringMatching(/"inner" was destroyed at resources\.test\.ts:\d+/);
      expect(await errorOf(use)).toMatchObject({ code: 'DESTROYED', message });
    }
  });

  test('a task that is running keeps it to its end', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    const model = noisy(sc, 'model');
    const isRunning = nextEvent(sc, 'log', ({ message }) => message === 'running');
    const running = sc.range(1).foreach(async () => {
      console.debug('running');
      await new Promise((resolve) => setTimeout(resolve, 50));
      console.debug(model.value);
    });
    await isRunning;
    await Promise.all([model.destroy(), running]);
    expect(lines).toEqual(['open model', 'running', 'model()', 'close model()']);
  });

  test('stop closes each before those that it names', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    const outer = noisy(sc, 'outer', noisy(sc, 'inner'));
    await read(sc, outer);
    await sc.stop();
    expect(lines.slice(2)).toEqual([`close outer(inner()) inner()`, 'close inner()']);
    expect(outer.isDestroyed).toBe(false);
  });

  test('a close may read a broadcast that no task has read', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    const farewell = sc.broadcast('bye');
    const polite = sc.resource(() => 1, { close: () => console.debug(farewell.value) });
    await read(sc, polite);
    await polite.destroy();
    expect(lines).toEqual(['bye']);
  });

  test('a close that throws is a warning', async () => {
    const sc = await contextForTest({ workers: 1 });
    const warnings = logOf(sc, 'log');
    const stuck = sc.resource(() => 1, { name: 'db', close: () => Promise.reject(new Error('locked')) });
    await read(sc, stuck);
    await stuck.destroy();
    expect(warnings).toMatchObject([{ level: 'warn', message: 'The resource "db" failed to close: locked' }]);
  });

  test('one that nothing refers to is closed', async () => {
    const sc = await contextForTest({ workers: 1 });
    const lines = printed(sc);
    await read(sc, noisy(sc, 'dropped'));
    await expect
      .poll(() => collectGarbage().then(() => lines), { timeout: 20_000 })
      .toContain('close dropped()');
  });
});

test('a named checkpoint is reused only while its resource is made in the same way, at any concurrency', async () => {
  const profile = await emptyProfile();
  const run = async (factor: number, unrelated: number): Promise<[number[], string[]]> => {
    const sc = await contextForTest({ workers: 1, ...profile });
    const lines = printed(sc);
    for (let count = 0; count < unrelated; count++) sc.resource(() => count);
    const scale = sc.resource(() => {
      console.debug('made');
      return factor;
    });
    const values = await sc
      .range(3)
      .map(async (n) => n * scale.value, { concurrency: 1 + unrelated })
      .checkpoint('scaled')
      .collect();
    await sc.stop();
    return [values, lines];
  };
  expect(await run(2, 0)).toEqual([[0, 2, 4], ['made']]);
  expect(await run(2, 3)).toEqual([[0, 2, 4], []]);
  expect(await run(3, 0)).toEqual([
    [0, 3, 6],
    [expect.stringContaining('`factor`'), 'made'],
  ]);
});

test('misuse is explained', async () => {
  const [sc, other] = await Promise.all([contextForTest({ workers: 1 }), contextForTest({ workers: 0 })]);
  const model = sc.resource(() => 1, { name: 'model' });
  const total = sc.accumulator(0);
  let lazy: object | undefined;
  const cases: [string, () => unknown][] = [
    ['"model" is made in each worker, so the driver has no value', () => model.value],
    ['must be a function, but is an instance of Promise', () => sc.resource(Promise.resolve(1) as never)],
    ['The close given to resource must be a function', () => sc.resource(Date.now, { close: 1 as never })],
    [
      'sc.resource for what each worker sets up once',
      () =>
        sc
          .range(1)
          .map(() => (lazy ??= {}))
          .count(),
    ],
    ['a resource of another context', () => other.range(1).map(() => model.value)],
    ['which a record cannot hold', () => sc.parallelize([{ model }])],
    [
      'which a record cannot hold',
      () =>
        sc
          .range(1)
          .map(() => [model])
          .collect(),
    ],
    ['A resource is destroyed on the driver', () => sc.range(1).foreach(() => void model.destroy())],
    [
      "a resource's create or close adds",
      () =>
        read(
          sc,
          sc.resource(() => total.add(1)),
        ),
    ],
  ];
  for (const [message, run] of cases) expect((await errorOf(run)).message).toContain(message);
});
