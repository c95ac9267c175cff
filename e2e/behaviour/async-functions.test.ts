import { type Context, closure, createContext, type RDD, TaskContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { contextForTest, errorOf, logOf, nextEvent } from './shared-context.ts';
import { contextWithOut } from './shared-output.ts';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** Gives `value` after that many turns of the microtask queue, so that calls end in an order of the test's choosing. */
async function after<Value>(turns: number, value: Value): Promise<Value> {
  for (let turn = 0; turn < turns; turn++) await null;
  return value;
}

describe.each([undefined, 1, 3])('with a concurrency of %s', (concurrency) => {
  const options = { concurrency };

  test('each operator awaits its function, and keeps the order', async () => {
    const result = await sc
      .range(0, 200, 1, 2)
      .map(async (n) => after(20 - (n % 20), n + 1), options)
      .filter(async (n) => after(n % 7, n % 2 === 0), options)
      .flatMap(async (n) => after(n % 5, [n, -n]), options)
      .keyBy(String)
      .mapValues(async (n) => after(3, n * 2), options)
      .flatMapValues(async (n) => (n > 0 ? [n, n] : []), options)
      .collect();
    const expected = upTo(100).flatMap((half) => [0, 1].map(() => [String(2 * half + 2), 4 * half + 4]));
    expect(result).toEqual(expected);
  });

  test('foreach waits for each call', async () => {
    const total = sc.accumulator(0);
    await sc.range(0, 100, 1, 3).foreach(async (n) => total.add(await after(5, n)), options);
    expect(total.value).toBe(4950);
  });

  test('the first record that fails is the one reported, with its line', async () => {
    const failing = sc.range(0, 9, 1, 1).map(async (n) => {
      await after(20 - 2 * n, n);
      if (n >= 4) throw new RangeError(`no ${n}`);
      return n;
    }, options);
    expect(await failing.take(4)).toEqual([0, 1, 2, 3]);
    const error = await errorOf(() => failing.collect());
    expect(error.message).toMatch(/async-functions\.test\.ts:\d+.*RangeError: no 4/);
  });

  test("an update after an await counts under its own RDD, whatever the next step's calls do", async () => {
    const [first, second] = [sc.accumulator(0), sc.accumulator(0)];
    const base = sc.range(0, 50, 1, 2).map(async (n) => first.add(await after(n % 9, 1)), options);
    for (let action = 1; action <= 2; action++) {
      await base.map(async () => second.add(await after(4, 1)), options).count();
      expect([first.value, second.value]).toEqual([50, 50 * action]);
    }
  });

  test('records of a generator that reuses one object stay apart', async () => {
    const reused = sc.range(1).flatMap(function* () {
      const row = { n: 0 };
      for (; row.n < 10; row.n++) yield row;
    });
    expect(await reused.map(async (row) => (await after(3, row)).n, options).collect()).toEqual(upTo(10));
    expect(await reused.filter(async () => true, options).collect()).toEqual(upTo(10).map((n) => ({ n })));
  });

  test('take stops an endless source', async () => {
    const endless = sc.range(1).flatMap(function* () {
      for (let n = 0; ; n++) yield n;
    });
    expect(await endless.map(async (n) => n, options).take(5)).toEqual(upTo(5));
  });
});

test.each([1, 4])('a task has exactly %i calls open at once', async (concurrency) => {
  const calls = sc.resource(() => ({ open: 0 }));
  const open = sc.range(0, 100, 1, 1).map(
    async (n) => {
      const atStart = ++calls.value.open;
      await after(n % 11, n);
      calls.value.open--;
      return atStart;
    },
    { concurrency },
  );
  expect(await open.max()).toBe(concurrency);
});

test('what cannot be copied passes from flatMap to an async function as it is', async () => {
  const controllers = sc.range(2).flatMap(() => [{ controller: new AbortController() }]);
  const states = controllers.map(async ({ controller }) => controller.signal.aborted, { concurrency: 2 });
  expect(await states.collect()).toEqual([false, false]);
});

test('flatMap reads an async generator', async () => {
  const twice = sc.range(3).flatMap(async function* (n) {
    const row = { n };
    yield row;
    row.n += await after(2, 10);
    yield row;
  });
  expect((await twice.collect()).map(({ n }) => n)).toEqual([0, 10, 1, 11, 2, 12]);
});

test('an async function of closure() is awaited', async () => {
  const step = 2;
  const fn = closure(
    { step },
    ({ step }) =>
      async (n: number) =>
        n + step,
  );
  expect(await sc.range(3).map(fn).collect()).toEqual([2, 3, 4]);
});

describe('a plain function that returns a promise', () => {
  const readers: [string, (rdd: RDD<number>) => RDD<number>][] = [
    ['an action', (rdd) => rdd],
    ['a cache', (rdd) => rdd.cache()],
    ['a shuffle', (rdd) => rdd.sortBy((n) => n)],
    ['coalesce', (rdd) => rdd.coalesce(1)],
    ['zip', (rdd) => rdd.zip(rdd).keys()],
    [
      'filter and flatMap of that kind',
      (rdd) => rdd.filter(() => after(1, true)).flatMap((n) => after(1, [n])),
    ],
    [
      'a mapPartitions that catches errors',
      (rdd) =>
        rdd.mapPartitions((records) => {
          try {
            return [...records];
          } catch {
            return [];
          }
        }),
    ],
  ];

  test.each(readers)('is awaited before %s, with no failed task and exact updates', async (_, read) => {
    const own = await contextForTest({ workers: 1, maxFailures: 1 });
    const calls = own.accumulator(0);
    const sometimes = own.range(0, 20, 1, 2).map((n) => {
      calls.add(1);
      return n % 10 < 3 ? n : after(1, n);
    });
    expect(await read(sometimes).collect()).toEqual(upTo(20));
    expect(calls.value).toBe(20);
  });

  test('is awaited before a write, which has each line once', async () => {
    const { sc: own, texts } = await contextWithOut();
    const lines = own.range(0, 4, 1, 1).map((n) => (n < 2 ? n : after(1, n)));
    await lines.saveAsTextFile('lines');
    expect(Object.values(await texts()).join('')).toBe('0\n1\n2\n3\n');
  });

  test('fails with its own rejection', async () => {
    const rejecting = sc.range(1).map(() => Promise.reject(new Error('refused')));
    expect((await errorOf(() => rejecting.count())).message).toContain('refused');
  });

  test('is awaited by foreach when that has a concurrency', async () => {
    const total = sc.accumulator(0);
    await sc.range(10).foreach((n) => after(2, n).then(() => total.add(n)), { concurrency: 1 });
    expect(total.value).toBe(45);
  });
});

test('a job that is cancelled inside an await frees its worker, and counts nothing', async () => {
  const own = await contextForTest({ workers: 1 });
  const total = own.accumulator(0);
  const controller = new AbortController();
  const isWaiting = nextEvent(own, 'log');
  const stuck = own.range(4).foreach(
    async () => {
      total.add(1);
      console.debug('waiting');
      await new Promise(() => {});
    },
    { concurrency: 2, signal: controller.signal },
  );
  await isWaiting;
  controller.abort();
  expect((await errorOf(() => stuck)).code).toBe('CANCELLED');
  await own.range(3).foreach(async () => total.add(10));
  expect(total.value).toBe(30);
});

test('a retry after a rejection counts each update once', async () => {
  const total = sc.accumulator(0);
  const ended = logOf(sc, 'task-ended');
  const flaky = sc.range(0, 20, 1, 1).map(
    async (n) => {
      if (n === 9 && TaskContext.get().attempt === 0) throw new Error('once');
      total.add(await after(30, 1));
    },
    { concurrency: 4 },
  );
  await flaky.count();
  expect([total.value, ended.map(({ outcome }) => outcome)]).toEqual([20, ['failed', 'succeeded']]);
});

describe('mapBatches', () => {
  test('cuts each partition into full batches and a rest, after a filter too', async () => {
    const evens = sc.range(0, 28, 1, 2).filter((n) => n % 2 === 0);
    expect(await evens.mapBatches(3, (batch) => [batch]).collect()).toEqual([
      [0, 2, 4],
      [6, 8, 10],
      [12],
      [14, 16, 18],
      [20, 22, 24],
      [26],
    ]);
  });

  test('awaits any promise without a second call, and keeps the order', async () => {
    const own = await contextForTest({ workers: 1 });
    const calls = own.resource(() => ({ count: 0 }));
    const numbered = own.range(0, 10, 1, 1).mapBatches(2, (batch) =>
      after(
        9,
        batch.map(() => calls.value.count++),
      ),
    );
    expect(await numbered.collect()).toEqual(upTo(10));
    const overlapped = own
      .range(0, 99, 1, 1)
      .mapBatches(2, (batch) => after(99 - batch.length * Number(batch[0]), batch), { concurrency: 5 });
    expect(await overlapped.collect()).toEqual(upTo(99));
  });

  test('is not called for an empty partition, and take stops it', async () => {
    const calls = sc.accumulator(0);
    const counting = (batch: number[]): number[] => {
      calls.add(1);
      return batch;
    };
    expect(
      await sc
        .range(0, 9, 1, 2)
        .filter(() => false)
        .mapBatches(4, counting)
        .count(),
    ).toBe(0);
    expect(await sc.range(0, 1e9, 1, 1).mapBatches(4, counting).take(6)).toEqual(upTo(6));
    expect(calls.value).toBe(2);
  });
});

test.each<[string, () => unknown]>([
  ['The concurrency of map must be a whole number', () => sc.range(1).map(String, { concurrency: 0 })],
  ['The concurrency of foreach must be', () => sc.range(1).foreach(String, { concurrency: 1.5 })],
  ['filter has no option "concurency"', () => sc.range(1).filter(String, { concurency: 2 } as never)],
  ['The size of mapBatches must be', () => sc.range(1).mapBatches(String as never, String)],
  [
    'mapValues needs [key, value] pairs, but met 0',
    () => (sc.range(1) as RDD<never>).mapValues(async () => 1).count(),
  ],
  [
    'given to flatMap at e2e/',
    () =>
      sc
        .range(1)
        .flatMap(async (n) => n as never)
        .count(),
  ],
  [
    'must return an array or another iterable, but returned undefined',
    () =>
      sc
        .range(1)
        .mapBatches(1, async () => undefined as never)
        .count(),
  ],
])('bad input: %s', async (message, run) => {
  expect(await errorOf(run)).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(message) });
});
