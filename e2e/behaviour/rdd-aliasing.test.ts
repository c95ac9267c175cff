import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

interface Box {
  n: number;
}

const bump = (box: Box): number => ++box.n;

describe('a task that changes its records', () => {
  it('alters neither the source nor the cache', async () => {
    const items = [{ n: 0 }, { n: 0 }];
    const source = sc.parallelize(items, 1);
    items.push({ n: 9 });
    const cached = source.map((box) => ({ n: bump(box) })).cache();
    for (let run = 0; run < 2; run++) {
      expect(await cached.map(bump).collect()).toEqual([2, 2]);
      expect(await source.map(bump).collect()).toEqual([1, 1]);
    }
  });

  it('alters no other record of a join, a product or a sample', async () => {
    const side = sc.parallelize([1, 2], 1).map((): [Box, { box: Box }] => [{ n: 0 }, { box: { n: 0 } }]);
    const joined = side.join(side).map(([key, [a, b]]) => bump(key) + bump(a.box) + bump(b.box));
    expect(await joined.collect()).toEqual([3, 3, 3, 3]);
    const boxes = side.keys();
    expect(
      await boxes
        .cartesian(boxes)
        .map(([a, b]) => bump(a) + bump(b))
        .collect(),
    ).toEqual([2, 2, 2, 2]);
    expect(await boxes.subtract(sc.parallelize([])).map(bump).collect()).toEqual([1, 1]);
    expect(
      await side
        .flatMapValues(() => [1, 2])
        .keys()
        .map(bump)
        .collect(),
    ).toEqual([1, 1, 1, 1]);
    expect(await boxes.sample(9, { withReplacement: true, seed: 1 }).map(bump).distinct().collect()).toEqual([
      1,
    ]);
  });

  it('alters no other key through a value that both were given', async () => {
    const shared = sc.range(0, 3, 1, 1).flatMap((): [string, Box][] => {
      const box = { n: 1 };
      return [
        ['a', box],
        ['b', box],
      ];
    });
    const intoFirst = shared.reduceByKey((a, b) => Object.assign(a, { n: a.n + b.n }));
    const intoSecond = shared.reduceByKey((a, b) => Object.assign(b, { n: a.n + b.n }));
    for (const totals of [intoFirst, intoSecond])
      expect(await totals.values().collect()).toEqual([{ n: 3 }, { n: 3 }]);
  });

  it('gives each key and each partition its own zero', async () => {
    const zero = { seen: [] as number[] };
    const add = (total: typeof zero, n: number): typeof zero => {
      total.seen.push(n);
      return total;
    };
    const merge = (a: typeof zero, b: typeof zero): typeof zero => b.seen.reduce(add, a);
    const rdd = sc.range(0, 4, 1, 2);
    const byKey = await rdd
      .keyBy((n) => n % 2)
      .aggregateByKey(zero, add, merge)
      .collectAsMap();
    expect([byKey.get(0), byKey.get(1)]).toEqual([{ seen: [0, 2] }, { seen: [1, 3] }]);
    expect(await rdd.aggregate(zero, add, merge)).toEqual({ seen: [0, 1, 2, 3] });
    expect(await rdd.treeAggregate(zero, add, merge)).toEqual({ seen: [0, 1, 2, 3] });
    expect(zero).toEqual({ seen: [] });
  });
});

describe.each(['mapPartitions', 'flatMap'] as const)(
  'one object that %s yields again and again',
  (operator) => {
    const expected = [0, 1, 2, 3, 4, 5, 6].map((n) => ({ n }));
    const reused = () =>
      sc.range(1)[operator](function* () {
        for (const box = { n: 0 }; box.n < 7; box.n++) yield box;
      });

    it('is seen as it was each time by transformations', async () => {
      const rdds = [
        reused(),
        reused().cache(),
        reused().union(sc.parallelize([])).coalesce(1),
        reused().mapPartitions((boxes) => Array.from(boxes, ({ n }) => ({ n }))),
        reused()
          .glom()
          .flatMap((boxes) => boxes.values()),
        reused().zip(reused()).keys(),
        reused().cartesian(sc.range(1)).keys(),
        reused().distinct(),
        reused().sortBy(({ n }) => n),
      ];
      for (const rdd of rdds) expect(await rdd.collect()).toEqual(expected);
    });

    it('is seen as it was each time by actions', async () => {
      expect(await reused().take(7)).toEqual(expected);
      expect(await reused().takeOrdered(7, { key: ({ n }) => n })).toEqual(expected);
      expect(await reused().reduce((a, b) => (b.n === 3 ? b : a))).toEqual({ n: 3 });
      expect(
        await reused().aggregate<Box[]>(
          [],
          (all, box) => [...all, box],
          (a, b) => [...a, ...b],
        ),
      ).toEqual(expected);
    });
  },
);
