import { type Context, createContext, type RDD } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

const sizesOf = <Item>(rdd: RDD<Item>): Promise<number[]> =>
  rdd
    .glom()
    .map((all) => all.length)
    .collect();

async function shuffledBy(action: () => Promise<unknown>): Promise<number> {
  const before = (await sc.status()).shuffleBytes;
  await action();
  return (await sc.status()).shuffleBytes - before;
}

describe('shuffles', () => {
  it('combines before it writes', async () => {
    const pairs = sc.range(0, 100_000, 1, 4).map((n): [number, number] => [n % 10, 1]);
    expect(await shuffledBy(() => pairs.reduceByKey((a, b) => a + b).count())).toBeLessThan(500);
    expect(await shuffledBy(() => pairs.distinct().count())).toBeLessThan(500);
    expect(await shuffledBy(() => pairs.groupByKey().count())).toBeGreaterThan(200_000);
  });

  it('combines more keys than its table holds', async () => {
    const pairs = sc.range(0, 1_100_000, 1, 1).map((n): [number, number] => [n % 550_000, 1]);
    expect([
      ...(await pairs
        .reduceByKey((a, b) => a + b)
        .values()
        .countByValue()),
    ]).toEqual([[2, 550_000]]);
  });

  it('keeps the order over several blocks and input windows', async () => {
    const pairs = sc.range(0, 4000, 1, 2).map((n): [number, string] => [n, String(n).padEnd(10_000, 'x')]);
    const gathered = pairs.partitionBy(1).map(([n, text]) => (text.length === 10_000 ? n : -1));
    expect(await shuffledBy(() => gathered.count())).toBeGreaterThan(40e6);
    expect(await gathered.zip(gathered).values().collect()).toEqual([...Array(4000).keys()]);
  });
});

describe('sorts', () => {
  it.each([true, false])('is stable, with ascending %s', async (ascending) => {
    const sorted = sc.range(0, 5000, 1, 7).sortBy((n) => (n * 31) % 100, { ascending });
    const sign = ascending ? 1 : -1;
    expect(await sorted.collect()).toEqual(
      [...Array(5000).keys()].sort((a, b) => sign * (((a * 31) % 100) - ((b * 31) % 100))),
    );
  });

  it.each([640_000, 20_000])('makes even partitions of the first %i records', async (count) => {
    const sizes = await sizesOf(
      sc
        .range(640_000)
        .filter((n) => n < count)
        .sortBy((n) => (n * 7919) % 1_000_003),
    );
    expect(Math.max(...sizes)).toBeLessThan((1.5 * count) / 32);
    expect(Math.min(...sizes)).toBeGreaterThan((0.5 * count) / 32);
  });

  it('shares out evenly what one very common key leaves', async () => {
    const [common, ...rest] = await sizesOf(sc.range(0, 40_000, 1, 5).sortBy((n) => (n % 2) * n));
    expect(common).toBe(20_000);
    expect(rest.filter((size) => Math.abs(size - 5000) > 2000)).toEqual([]);
  });
});

describe('long lineages', () => {
  const grown = (rounds: number, grow: (rdd: RDD<number>) => RDD<number>): RDD<number> =>
    Array.from({ length: rounds }).reduce(grow, sc.range(0, 2, 1, 1));

  it('runs thousands of maps and flatMaps', async () => {
    expect(await grown(3000, (rdd) => rdd.map((n) => n + 1).flatMap((n) => [n])).collect()).toEqual([
      3000, 3001,
    ]);
  });

  it('runs a thousand unions', async () => {
    expect(
      await grown(1000, (rdd) => rdd.union(sc.range(1, 2)))
        .coalesce(2)
        .sum(),
    ).toBe(1001);
    expect(await grown(1000, (rdd) => rdd.union(sc.range(100))).take(3)).toEqual([0, 1, 0]);
  });

  it('runs a thousand unions with a map after each', async () => {
    expect(await grown(1000, (rdd) => rdd.union(sc.range(1)).map((n) => n + 1)).take(2)).toEqual([
      1000, 1001,
    ]);
  });

  it('gives each step between unions its own partition numbers, and caches under them', async () => {
    const numbered = (rdd: RDD<string>): RDD<string> =>
      sc
        .parallelize([''])
        .union(rdd)
        .mapPartitionsWithIndex((index, all) => all.map((text) => text + index));
    const middle = numbered(numbered(sc.parallelize(['x']))).cache();
    expect(await numbered(middle).collect()).toEqual(['0', '01', '012', 'x123']);
    expect(await middle.collect()).toEqual(['0', '01', 'x12']);
  });

  it('runs a hundred zips in one stage, and says what to do about more', async () => {
    const zip = (rdd: RDD<number>): RDD<number> => rdd.zip(sc.range(0, 2, 1, 1)).map(([a, b]) => a + b);
    expect(await grown(100, zip).collect()).toEqual([0, 101]);
    await expect(grown(101, zip).collect()).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('repartition'),
    });
  });

  it('runs hundreds of partition functions', async () => {
    expect(await grown(500, (rdd) => rdd.mapPartitions((all) => all.map((n) => n + 1))).collect()).toEqual([
      500, 501,
    ]);
  });

  it('runs hundreds of shuffles', async () => {
    expect(await grown(300, (rdd) => rdd.map((n) => n + 1).repartition(1)).collect()).toEqual([300, 301]);
  });
});

describe('caching under a budget of 1 MB', () => {
  let small: Context;
  beforeAll(async () => {
    small = await createContext({ workers: 1, memoryBudget: 1_000_000 });
  });
  afterAll(() => small.stop());

  /** A cached RDD of 1 kB records. `read` checks them, and gives how many had to be computed. */
  function cached(records: number, partitions: number) {
    const computed = small.accumulator(0, { counting: 'every-run' });
    const rdd = small
      .range(0, records, 1, partitions)
      .map((n) => {
        computed.add(1);
        return String(n).padEnd(1000);
      })
      .cache();
    const read = async (): Promise<number> => {
      const before = computed.value;
      expect(await rdd.map(Number).collect()).toEqual([...Array(records).keys()]);
      return computed.value - before;
    };
    return { rdd, read };
  }

  const memory = async (): Promise<number | undefined> => (await small.status()).executors[0]?.memoryBytes;

  it('computes once, and again after unpersist', async () => {
    const { rdd, read } = cached(400, 2);
    expect([await read(), await read()]).toEqual([400, 0]);
    rdd.unpersist();
    expect(await memory()).toBe(0);
    expect([await read(), await read()]).toEqual([400, 400]);
  });

  it('keeps the partitions that fit', async () => {
    const { rdd, read } = cached(1500, 5);
    expect([await read(), await read(), await read()]).toEqual([1500, 600, 600]);
    expect(await memory()).toBeLessThanOrEqual(1_000_000);
    rdd.unpersist();
  });

  it('passes on a partition that is over the budget', async () => {
    const { read } = cached(9000, 1);
    expect([await read(), await read(), await memory()]).toEqual([9000, 9000, 0]);
  });

  it('evicts the least recently used', async () => {
    const [a, b, c] = [cached(400, 1), cached(400, 1), cached(400, 1)];
    const computed: number[] = [];
    for (const { read } of [a, b, a, c, a, b]) computed.push(await read());
    expect(computed).toEqual([400, 400, 0, 400, 0, 400]);
  });
});
