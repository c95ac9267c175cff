import { collectGarbage } from 'platform-under-test';
import { createContext } from 'tabcluster';
import { createSession, F } from 'tabcluster/sql';
import { afterAll, describe, expect, test } from 'vitest';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

const sc = await createContext({ workers: 2, defaultParallelism: 4 });
const spark = createSession(sc);
afterAll(() => sc.stop());

/** 100 numbers in 4 partitions. `once` counts them by the usual rules, and `runs` each time that they are computed. */
function counted() {
  const [once, runs] = [sc.accumulator(0), sc.accumulator(0, { counting: 'every-run' })];
  const rdd = sc.range(100).map((n) => {
    once.add(1);
    runs.add(1);
    return n;
  });
  return { once, runs, rdd };
}

test('a checkpoint is lazy, chains, and computes each partition once, when it is first needed', async () => {
  const { rdd, runs } = counted();
  const madeEarlier = rdd.map((n) => n + 1);
  expect(rdd.checkpoint()).toBe(rdd);
  expect(runs.value).toBe(0);
  expect([await rdd.take(2), runs.value]).toEqual([[0, 1], 25]);
  expect(await Promise.all([madeEarlier.sum(), rdd.sum(), rdd.repartition(3).count()])).toEqual([
    5050, 4950, 100,
  ]);
  expect(runs.value).toBe(100);
});

test('its lineage is let go once every partition is stored, and not before', async () => {
  const step = sc.broadcast(2);
  const doubled = sc
    .range(8)
    .map((n) => n * step.value)
    .repartition(2)
    .checkpoint();
  await doubled.first();
  expect(doubled.toDebugString()).toContain('range');
  await doubled.count();
  expect(doubled.toDebugString()).toMatch(/^\(2\) checkpoint\[\d+\]$/);
  await step.destroy();
  expect(await doubled.sum()).toBe(56);
});

test('what lay behind it is freed', async () => {
  const own = await contextForTest({ workers: 1 });
  const held = async () => (await own.status()).executors[0].memoryBytes;
  const make = () => {
    const table = own.broadcast(new Float64Array(50_000));
    return own
      .range(0, 1000, 1, 2)
      .map((n) => n + table.value[n])
      .repartition(2)
      .checkpoint();
  };
  const rdd = make();
  await rdd.count();
  await expect.poll(() => collectGarbage().then(held), { timeout: 30_000 }).toBe(0);
  expect(await rdd.sum()).toBe(499_500);
});

test('it keeps the order, the partitions and the types of any RDD', async () => {
  class Point {
    constructor(readonly x: number) {}
    twice() {
      return this.x * 2;
    }
  }
  const rdds = () => {
    const points = sc.parallelize([3, 1, 2, 5, 4], 3).map((x) => new Point(x));
    return [
      points,
      points.union(points.filter(() => false)).union(points),
      points.sortBy(({ x }) => x).zipWithIndex(),
      points.keyBy(({ x }) => x % 2).groupByKey(),
      points.zip(points).coalesce(2),
    ];
  };
  const stored = rdds().map((rdd) => rdd.checkpoint());
  for (const [index, plain] of rdds().entries())
    expect(await stored[index].glom().collect()).toStrictEqual(await plain.glom().collect());
  expect(await stored[0].map((point) => point.twice()).sum()).toBe(30);
});

describe('accumulators behind it count once', () => {
  test('when it was computed or cached before', async () => {
    for (const isCached of [false, true]) {
      const { rdd, once, runs } = counted();
      await (isCached ? rdd.cache() : rdd).count();
      expect([await rdd.checkpoint().count(), await rdd.count()]).toEqual([100, 100]);
      expect([once.value, runs.value]).toEqual([100, isCached ? 100 : 200]);
    }
  });

  test('and once more after a reset, though their lineage has gone', async () => {
    const { rdd, once, runs } = counted();
    const second = rdd.checkpoint().repartition(3).checkpoint();
    await second.count();
    for (const stored of [second, rdd, rdd.union(second)]) {
      once.reset();
      await stored.count();
      expect(once.value).toBe(100);
    }
    once.reset();
    await rdd.first();
    expect([once.value, runs.value]).toEqual([25, 100]);
  });
});

test('a job that fails keeps the partitions that it finished', async () => {
  const own = await contextForTest({ workers: 1, maxFailures: 1 });
  const started = logOf(own, 'task-started');
  const rdd = own.range(0, 4, 1, 4).map((n) => {
    if (n < 3 || 'hasThrown' in globalThis) return n;
    Object.assign(globalThis, { hasThrown: true });
    throw new Error('once');
  });
  expect((await errorOf(() => rdd.checkpoint().sum())).message).toContain('once');
  started.length = 0;
  expect(await rdd.sum()).toBe(6);
  expect(started.map(({ partitionId }) => partitionId)).toEqual([3, 0, 1, 2, 3]);
});

test('it may be far larger than a result may be', async () => {
  const own = await contextForTest({ workers: 2, maxResultBytes: 100_000 });
  expect(
    await own
      .range(0, 100_000, 1, 20)
      .map((n) => n + 0.5)
      .checkpoint()
      .count(),
  ).toBe(100_000);
});

test('an action that waits for it can be cancelled, and another then goes on', async () => {
  const controller = new AbortController();
  const rdd = sc
    .range(1)
    .mapPartitions(() => new Promise<number[]>((done) => setTimeout(done, 300, [7])))
    .checkpoint();
  const [cancelled, other] = [errorOf(() => rdd.count({ signal: controller.signal })), rdd.collect()];
  controller.abort();
  expect([(await cancelled).code, await other]).toEqual(['CANCELLED', [7]]);
});

test.each([
  ['an empty name', () => sc.range(1).checkpoint(''), 'a string that is not empty'],
  ["PySpark's eager flag", () => spark.range(1).checkpoint(true as never), 'a string that is not empty'],
  ['a second name', () => sc.range(1).checkpoint('a').checkpoint('b'), 'already has a checkpoint, named "a"'],
  [
    'a call in the middle of an action',
    () => {
      const rdd = sc.range(10);
      void rdd.map(String).count();
      rdd.checkpoint();
    },
    'a running action',
  ],
])('%s is refused', async (_, call, message) => {
  expect(await errorOf(call)).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(message) });
});

describe('of a DataFrame', () => {
  test('computes its rows once, for any later query, and forgets its plan', async () => {
    const calls = sc.accumulator(0, { counting: 'every-run' });
    const label = F.udf((id: number) => {
      calls.add(1);
      return `n${id % 3}`;
    }, 'string');
    const names = await spark.createDataFrame(
      [
        ['n0', 'zero'],
        ['n1', 'one'],
      ],
      ['label', 'name'],
    );
    const frame = spark
      .range(30)
      .withColumn('label', label('id'))
      .join(F.broadcast(names), 'label')
      .orderBy('id');
    const id = frame.col('id');
    expect(frame.checkpoint()).toBe(frame);
    expect(await frame.filter(id.lt(4)).select('id', 'name').collect()).toEqual([
      { id: 0, name: 'zero' },
      { id: 1, name: 'one' },
      { id: 3, name: 'zero' },
    ]);
    expect([await frame.count(), await frame.rdd.count(), calls.value]).toEqual([20, 20, 30]);
    const printed: string[] = [];
    createSession(sc, { print: (text) => printed.push(text) });
    await frame.explain();
    expect(printed.join()).toContain('Scan Checkpoint');
    expect(printed.join()).not.toContain('Join');
  });

  test('lets a loop destroy what each round used', async () => {
    let frame = spark.range(0, 4, 1, 2);
    for (let round = 0; round < 60; round++) {
      const step = sc.broadcast(round);
      frame = frame.select(F.udf((id: number) => id + step.value, 'long')('id').alias('id')).checkpoint();
      await frame.count();
      await step.destroy();
    }
    expect((await frame.collect()).map(({ id }) => id)).toEqual([1770, 1771, 1772, 1773]);
  });

  test('leaves an earlier cache for unpersist to free', async () => {
    const own = await contextForTest({ workers: 1 });
    const frame = createSession(own).range(1000).cache().checkpoint();
    await frame.count();
    expect([frame.isCached, frame.unpersist().isCached]).toEqual([true, false]);
    expect([await frame.count(), (await own.status()).executors[0].memoryBytes]).toEqual([1000, 0]);
  });
});
