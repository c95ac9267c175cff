import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

/** For results whose order depends on hashes. */
const unordered = async (rdd: { collect(): Promise<unknown[]> }): Promise<string> =>
  (await rdd.collect())
    .map((record) => JSON.stringify(record).replaceAll('"', ''))
    .sort()
    .join(' ');

const pairs = (text: string, partitions = 2) =>
  sc.parallelize(
    text.split(' ').map((pair): [string, number] => [pair.charAt(0), Number(pair.slice(1))]),
    partitions,
  );

class Money {
  constructor(readonly cents: number) {}

  plus(other: Money): Money {
    return new Money(this.cents + other.cents);
  }
}

describe('sources', () => {
  it('slices as the contract says', async () => {
    expect(await sc.parallelize('abcde', 3).glom().collect()).toEqual([['a'], ['b', 'c'], ['d', 'e']]);
    expect(await sc.range(0, 2, 1, 4).glom().collect()).toEqual([[], [0], [], [1]]);
    const counts = [sc.parallelize([]), sc.parallelize(new Set([1, 2])), sc.range(100), sc.union([])];
    expect(counts.map((rdd) => rdd.getNumPartitions())).toEqual([1, 2, 32, 1]);
  });

  it('counts up, down and in fractions', async () => {
    expect(await sc.range(3).collect()).toEqual([0, 1, 2]);
    expect(await sc.range(5, 0, -2).collect()).toEqual([5, 3, 1]);
    expect(await sc.range(5, 0).collect()).toEqual([]);
    expect(await sc.range(1, 1.3, 0.1).count()).toBe(3);
    expect(await sc.union([sc.range(2), sc.range(0), sc.range(1)]).collect()).toEqual([0, 1, 0]);
  });

  it('keeps types through a source, a cache, a shuffle and a result', async () => {
    const cycle: Record<string, unknown> = {};
    cycle.self = cycle;
    const values = [
      ...[
        undefined,
        null,
        Number.NaN,
        -0,
        2n ** 70n,
        '\ud800',
        new Date(1),
        /a/g,
        new Map([[1, new Set([2])]]),
      ],
      ...[
        Float32Array.of(1),
        ...(globalThis.Float16Array ? [new Float16Array(2)] : []),
        cycle,
        JSON.parse('{"__proto__":1}'),
        new Money(3),
      ],
    ];
    expect(await sc.parallelize(values, 2).cache().repartition(1).collect()).toStrictEqual(values);
  });

  it.each<[string, (inner: unknown) => unknown]>([
    ['objects', (inner) => ({ inner })],
    ['sets', (inner) => new Set([inner])],
    ['maps', (inner) => new Map([[1, inner]])],
    ['instances', (inner) => new Money(inner as number)],
  ])('carries %s that are nested up to the limit', async (_, wrap) => {
    const deep = Array.from({ length: 500 }).reduce(wrap, 1);
    expect(await sc.parallelize([deep]).repartition(1).count()).toBe(1);
    expect(() => sc.parallelize([wrap(deep)])).toThrow('nested over 500 levels');
  });
});

describe('narrow transformations', () => {
  it('maps, filters and flattens', async () => {
    const rdd = sc
      .range(0, 5, 1, 2)
      .filter((n) => n % 2)
      .flatMap((n) => new Set([n, n * 10]))
      .map(String);
    expect(await rdd.keyBy((text) => text.length).collect()).toEqual([
      [1, '1'],
      [2, '10'],
      [1, '3'],
      [2, '30'],
    ]);
    expect(await pairs('a1 b2').keys().collect()).toEqual(['a', 'b']);
    expect(
      await pairs('a1 b2')
        .mapValues((n) => -n)
        .values()
        .collect(),
    ).toEqual([-1, -2]);
    expect(await unordered(pairs('a0 b2').flatMapValues((n) => Array(n).keys()))).toBe('[b,0] [b,1]');
  });

  it('takes plain, async and generator functions of a partition', async () => {
    const rdd = sc.range(0, 4, 1, 2);
    expect(await rdd.mapPartitions(async (records) => [[...records].length]).collect()).toEqual([2, 2]);
    expect(
      await rdd.mapPartitionsWithIndex((index, records) => records.map((n) => `${index}:${n}`)).collect(),
    ).toEqual(['0:0', '0:1', '1:2', '1:3']);
    const doubled = rdd.mapPartitions(async function* (records) {
      for (const n of records) yield await Promise.resolve(n * 2);
    });
    expect(await doubled.collect()).toEqual([0, 2, 4, 6]);
    expect(await doubled.cache().sum()).toBe(12);
  });

  it('goes on with a partition after its header was taken', async () => {
    const rows = sc.parallelize(['name', 'a', 'b'], 1).mapPartitions((lines) => {
      const [header] = lines;
      return [...lines].map((line) => `${header}=${line}`);
    });
    expect(await rows.collect()).toEqual(['name=a', 'name=b']);
  });

  it('zips, numbers, multiplies and coalesces', async () => {
    const letters = sc.parallelize('abc', 2);
    expect(await unordered(letters.zip(sc.range(5, 8, 1, 2)))).toBe('[a,5] [b,6] [c,7]');
    expect(await unordered(sc.parallelize('abc', 7).zipWithIndex())).toBe('[a,0] [b,1] [c,2]');
    expect(await unordered(letters.cartesian(sc.range(2)))).toBe('[a,0] [a,1] [b,0] [b,1] [c,0] [c,1]');
    expect(await sc.range(5).coalesce(2).glom().collect()).toEqual([
      [0, 1],
      [2, 3, 4],
    ]);
    expect(
      [letters.coalesce(5), letters.coalesce(5, { shuffle: true })].map((rdd) => rdd.getNumPartitions()),
    ).toEqual([2, 5]);
  });

  it('samples by its seed', async () => {
    const rdd = sc.range(0, 10_000, 1, 4);
    const sample = await rdd.sample(0.1, { seed: 1 }).collect();
    expect(await rdd.sample(0.1, { seed: 1 }).collect()).toEqual(sample);
    expect(await rdd.sample(0.1, { seed: 2 }).collect()).not.toEqual(sample);
    expect(Math.abs(sample.length - 1000)).toBeLessThan(100);
    expect(Math.abs((await rdd.sample(2, { withReplacement: true, seed: 1 }).count()) - 20_000)).toBeLessThan(
      500,
    );
    expect([await rdd.sample(0).count(), await rdd.sample(1).count()]).toEqual([0, 10_000]);
  });

  it('splits into parts that hold each record once', async () => {
    const [few, none, many] = sc.range(0, 4000, 1, 4).randomSplit([1, 0, 3], { seed: 5 });
    expect(
      await few
        .union(many)
        .sortBy((n) => n)
        .collect(),
    ).toEqual([...Array(4000).keys()]);
    expect(Math.abs((await few.count()) - 1000)).toBeLessThan(100);
    expect(await none.count()).toBe(0);
  });
});

describe('shuffles', () => {
  it('treats RDDs as sets', async () => {
    const [left, right] = [sc.parallelize([1, 1, 2, 2, 3], 2), sc.parallelize([2, 2, 4], 3)];
    expect(await unordered(left.distinct())).toBe('1 2 3');
    expect(await unordered(left.intersection(right))).toBe('2');
    expect(await unordered(left.subtract(right))).toBe('1 1 3');
    expect(await unordered(pairs('a1 a2 b3').subtractByKey(pairs('b9')))).toBe('[a,1] [a,2]');
  });

  it('combines the values of each key in their order', async () => {
    const rdd = pairs('a1 b2 a3 a4');
    expect(await unordered(rdd.groupByKey())).toBe('[a,[1,3,4]] [b,[2]]');
    expect(await unordered(sc.range(4).groupBy((n) => n % 2))).toBe('[0,[0,2]] [1,[1,3]]');
    expect(await unordered(rdd.mapValues(String).reduceByKey((a, b) => a + b))).toBe('[a,134] [b,2]');
    expect(await unordered(rdd.foldByKey(100, (a, b) => a + b))).toBe('[a,208] [b,102]');
    expect(
      await unordered(
        rdd.aggregateByKey(
          '',
          (text, n) => text + n,
          (a, b) => `${a}|${b}`,
        ),
      ),
    ).toBe('[a,1|34] [b,2]');
    expect(
      await unordered(
        rdd.combineByKey(
          (n) => `<${n}`,
          (text, n) => text + n,
          (a, b) => a + b,
        ),
      ),
    ).toBe('[a,<1<34] [b,<2]');
    const totals = await rdd
      .mapValues((n) => new Money(n))
      .reduceByKey((a, b) => a.plus(b))
      .collectAsMap();
    expect(totals.get('a')).toStrictEqual(new Money(8));
  });

  it('joins, with null for a missing side', async () => {
    const [left, right] = [pairs('a1 a2 b3'), pairs('a7 c9', 3)];
    const both = '[a,[1,7]] [a,[2,7]]';
    expect(await unordered(left.join(right))).toBe(both);
    expect(await left.leftOuterJoin(right).lookup('b')).toEqual([[3, null]]);
    expect(await unordered(left.rightOuterJoin(right))).toBe(`${both} [c,[null,9]]`);
    expect(await unordered(left.fullOuterJoin(right))).toBe(`${both} [b,[3,null]] [c,[null,9]]`);
    expect(await unordered(left.cogroup(right))).toBe('[a,[[1,2],[7]]] [b,[[3],[]]] [c,[[],[9]]]');
    expect(
      [left.join(right), left.join(right, { partitions: 5 })].map((rdd) => rdd.getNumPartitions()),
    ).toEqual([3, 5]);
  });

  it('compares keys by value', async () => {
    const keys = [1, '1', Number.NaN, ['a', 1], { a: 1, b: 2 }, new Money(1), null, undefined];
    const rdd = sc.parallelize<unknown>([...keys, ...keys.with(4, { b: 2, a: 1 })], 3);
    const ones = rdd.map((key): [unknown, number] => [key, 1]);
    for (const counts of [
      await rdd.countByValue(),
      await ones.countByKey(),
      await ones.reduceByKey((a, b) => a + b).collectAsMap(),
    ]) {
      expect([counts.size, ...keys.map((key) => counts.get(key))]).toEqual([8, 2, 2, 2, 2, 2, 2, 2, 2]);
    }
    expect(await ones.lookup(['a', 1])).toEqual([1, 1]);
  });

  it('places records by a partitioner, or evenly', async () => {
    const placed = sc
      .range(-2, 3)
      .keyBy((n) => n)
      .partitionBy(3, { partitioner: (n) => n });
    expect(await placed.values().glom().collect()).toEqual([[0], [-2, 1], [-1, 2]]);
    expect(
      await sc
        .range(0, 12, 1, 2)
        .repartition(3)
        .glom()
        .map((all) => all.length)
        .collect(),
    ).toEqual([4, 4, 4]);
  });

  it('sorts numbers as numbers, with null first', async () => {
    expect(
      await sc
        .parallelize([10, Number.NaN, 9, null, -1])
        .sortBy((n) => n)
        .collect(),
    ).toEqual([null, -1, 9, 10, Number.NaN]);
    expect(await pairs('a1 c2 a3 b4').sortByKey({ ascending: false }).values().collect()).toEqual([
      2, 4, 1, 3,
    ]);
    expect(
      await sc
        .range(0)
        .sortBy((n) => n, { partitions: 3 })
        .collect(),
    ).toEqual([]);
  });
});

describe('actions', () => {
  it('takes from the front, even of endless records', async () => {
    const rdd = sc.range(0, 100, 1, 20).filter((n) => n > 40);
    expect([await rdd.first(), await rdd.take(0), await rdd.take(7)]).toEqual([
      41,
      [],
      [41, 42, 43, 44, 45, 46, 47],
    ]);
    expect([(await rdd.take(1000)).length, await rdd.isEmpty(), await sc.range(0).isEmpty()]).toEqual([
      59,
      false,
      true,
    ]);
    const endless = sc.range(1).flatMap(function* () {
      for (let n = 0; ; n++) yield n;
    });
    expect(
      await endless
        .union(rdd)
        .mapPartitions((records) => records)
        .take(2),
    ).toEqual([0, 1]);
  });

  it('finds the ends, where the earlier of equals wins', async () => {
    const words = sc.parallelize(['pear', 'fig', 'plum', 'yam', 'apple'], 3);
    const key = (word: string): number => word.length;
    expect([await words.min(), await words.max(), await words.min({ key })]).toEqual(['apple', 'yam', 'fig']);
    expect(await words.top(3, { key })).toEqual(['apple', 'pear', 'plum']);
    expect(await sc.parallelize([10, 9, 100]).takeOrdered(2)).toEqual([9, 10]);
  });

  it('takes a sample of an exact size', async () => {
    const rdd = sc.range(0, 10, 1, 3);
    const sample = await rdd.takeSample(4, { seed: 1 });
    expect(new Set(sample).size).toBe(4);
    expect(await rdd.takeSample(4, { seed: 1 })).toEqual(sample);
    expect((await rdd.takeSample(99)).sort()).toEqual(await rdd.collect());
    const many = await rdd.takeSample(500, { withReplacement: true, seed: 1 });
    expect([many.length, new Set(many).size]).toEqual([500, 10]);
  });

  it('reduces in order, directly and in a tree', async () => {
    const letters = sc.parallelize('abcdefghij', 13);
    const join = (a: string, b: string): string => a + b;
    const results = [
      letters.reduce(join),
      letters.treeReduce(join, { depth: 3 }),
      letters.treeAggregate('', join, join),
      letters.aggregate('', join, join),
    ];
    expect(await Promise.all(results)).toEqual(Array(4).fill('abcdefghij'));
    expect(await sc.parallelize('ab', 2).fold('0', join)).toBe('00a0b');
  });

  it('runs foreach and foreachPartition for their effects', async () => {
    const total = sc.accumulator(0);
    await sc.range(4).foreach((n) => total.add(n));
    await sc.range(0, 4, 1, 2).foreachPartition(async (records) => total.add(100 * [...records].length));
    expect(total.value).toBe(406);
  });

  it('computes statistics', async () => {
    const rdd = sc.parallelize([2, 4, 4, 4, 5, 5, 7, 9], 1).union(sc.range(0));
    expect(await Promise.all([rdd.sum(), rdd.mean(), rdd.variance(), rdd.stdev()])).toEqual([40, 5, 4, 2]);
    expect(await sc.parallelize([1e9 + 1, 1e9 + 2, 1e9 + 3], 5).stats()).toMatchObject({
      count: 3,
      min: 1e9 + 1,
      max: 1e9 + 3,
      sampleVariance: 1,
    });
    expect([await sc.range(0).sum(), await sc.range(0).mean()]).toEqual([0, Number.NaN]);
    expect(await sc.parallelize([2n ** 64n, 1n], 3).sum()).toBe(2n ** 64n + 1n);
  });

  it('makes histograms, passing over missing values', async () => {
    expect(await sc.range(51).histogram(2)).toEqual([
      [0, 25, 50],
      [25, 26],
    ]);
    expect(await sc.range(51).histogram([0, 5, 25, 40])).toEqual([
      [0, 5, 25, 40],
      [5, 20, 16],
    ]);
    expect(await sc.parallelize([3, null, Number.NaN, 3] as number[]).histogram(4)).toEqual([[3, 3], [2]]);
  });

  it('iterates one partition at a time', async () => {
    const computed = sc.accumulator(0);
    const seen: number[] = [];
    for await (const n of sc.range(0, 9, 1, 3).filter(() => computed.add(1) ?? true))
      if (seen.push(n) === 4) break;
    expect([seen, computed.value]).toEqual([[0, 1, 2, 3], 6]);
  });

  it('describes its lineage', () => {
    const text = pairs('a1').setName('input').cache().groupByKey({ partitions: 3 }).keys().toDebugString();
    expect(text.replace(/\[\d+\]/g, '')).toBe('(3) keys\n |  groupByKey\n +-(2) input parallelize [cached]');
  });
});

describe('bad input', () => {
  const untyped = (value: unknown): never => value as never;
  const add = (a: number, b: number): number => a + b;

  it.each([0, Number.NaN, -1, 1.5])('refuses a partition count of %d at once', (count) => {
    const calls = [
      () => sc.parallelize([1], count),
      () => sc.range(0, 1, 1, count),
      () => sc.textFile(new Blob([]), count),
      () => sc.range(1).repartition(count),
      () => sc.range(1).coalesce(count),
      () => sc.range(1).sortBy(Number, { partitions: count }),
      () => pairs('a1').partitionBy(count),
      () => pairs('a1').reduceByKey(add, { partitions: count }),
    ];
    for (const call of calls)
      expect(call).toThrow(new RegExp(`partition count of \\w+ must be a whole number.*but is ${count}`));
  });

  it.each<[string, () => unknown]>([
    ['reduce needs at least one record, but the RDD is empty. Use fold', () => sc.range(0).reduce(add)],
    ['first needs at least one record', () => sc.range(0).first()],
    ['max needs at least one record', () => sc.range(0).max()],
    [
      'reduceByKey needs [key, value] pairs, but met "ab"',
      () =>
        sc
          .parallelize<[string, number]>(untyped(['ab']))
          .reduceByKey(add)
          .count(),
    ],
    [
      'join needs [key, value] pairs, but met an array of length 3',
      () =>
        pairs('a1')
          .join(untyped(sc.parallelize([[1, 2, 3]])))
          .count(),
    ],
    [
      'collectAsMap needs [key, value] pairs, but met null',
      () => sc.parallelize<[1, 1]>(untyped([null])).collectAsMap(),
    ],
    [
      'returned a promise. Await in a map before it',
      () =>
        sc
          .range(1)
          .keyBy(async (n) => n)
          .count(),
    ],
    ['returned a promise. Declare it async', () => sc.range(1).foreach(() => Promise.resolve())],
    [
      'The function given to foldByKey at',
      () =>
        pairs('a1')
          .foldByKey(
            0,
            untyped(async () => 1),
          )
          .count(),
    ],
    ['The function given to reduce returned a promise', () => sc.range(2).reduce(untyped(async () => 1))],
    [
      'must return an array or another iterable, but returned 0',
      () => sc.range(1).flatMap(untyped(Number)).count(),
    ],
    ['sortBy takes a key function, not a comparator', () => sc.range(2).sortBy(untyped(add))],
    ['top takes a key function, not a comparator', () => sc.range(2).top(1, { key: untyped(add) })],
    [
      'Cannot order',
      () =>
        sc
          .parallelize([1, 'a'])
          .sortBy((key) => key)
          .count(),
    ],
    [
      'sum needs records that are all numbers or all bigints, but met "1"',
      () => sc.parallelize<number>(untyped(['1'])).sum(),
    ],
    [
      'partition 0 has 1 on the left and more on the other',
      () =>
        sc
          .range(1)
          .zip(sc.range(0, 2, 1, 1))
          .count(),
    ],
    ['zip needs two RDDs with as many partitions', () => sc.range(1).zip(sc.range(2))],
    ['distinct has no option "numPartitions"', () => sc.range(1).distinct(untyped({ numPartitions: 2 }))],
    ['The options of distinct must be an object', () => sc.range(1).distinct(untyped(sc.range(1)))],
    ['The options of count must be an object', () => sc.range(1).count(untyped(AbortSignal.abort()))],
    ['union takes one RDD', () => Reflect.apply(sc.range(1).union, sc.range(1), [sc.range(1), sc.range(1)])],
    ['The step of range must be other than 0', () => sc.range(0, 1, 0)],
    ['The fraction of sample must be from 0 to 1', () => sc.range(1).sample(10)],
  ])('says: %s', async (message, call) => {
    await expect((async () => call())()).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(message),
    });
  });

  it("reports a task's error with its place, and stays usable", async () => {
    const failing = sc.range(3).map((n) => {
      if (n === 2) throw new RangeError('too far');
      return n;
    });
    await expect(failing.collect()).rejects.toMatchObject({
      code: 'TASK_FAILED',
      message: expect.stringMatching(
        /rdd-operators\.test\.ts:\d+ \(partition 2 .* 4 attempts\): RangeError: too far/,
      ),
    });
    expect(await sc.range(3).count()).toBe(3);
  });

  it("reports an error in the driver's merge as a task's", async () => {
    const reduced = sc.range(2).reduce(() => {
      throw new Error('no merging');
    });
    await expect(reduced).rejects.toMatchObject({ code: 'TASK_FAILED', cause: { message: 'no merging' } });
  });

  it('stops collecting a trillion records at the limit', async () => {
    const small = await createContext({ workers: 1, maxResultBytes: 100_000 });
    for (const rdd of [small.range(1e12), small.range(100_000)]) {
      await expect(rdd.collect()).rejects.toMatchObject({
        code: 'LIMIT',
        message: expect.stringContaining('97.7 KiB (the maxResultBytes option)'),
      });
    }
    await small.stop();
  });
});
