import { type Context, createContext, type RDD } from '../../src/index.ts';
import { byKey, pick, REGIONS } from './data.ts';
import type { Sides } from './main.ts';

/** Both sides use this many, which suits two cores. */
const PARTITIONS = 4;

async function inMemory<Item>(sc: Context, count: number, make: (index: number) => Item): Promise<RDD<Item>> {
  const rdd = sc.range(0, count, 1, PARTITIONS).map(make).cache();
  await rdd.count();
  return rdd;
}

interface Lookup {
  count: number;
  products: number;
}

function regionsOf(products: number): Map<string, string> {
  return new Map(
    Array.from({ length: products }, (_, id) => [`product-${id}`, `region-${pick(id, REGIONS)}`]),
  );
}

function saleAt(index: number, products: number): [string, number] {
  return [`product-${pick(index, products)}`, index % 100];
}

/** The loop that one would write without tabcluster, over records that are already in memory. */
export function plainLookup({ count, products }: Lookup): () => unknown {
  const regions = regionsOf(products);
  // Each name is one string that all its sales share, which is the best case for this loop.
  const names = [...regions.keys()];
  const sales = Array.from({ length: count }, (_, index): [string, number] => [
    names[pick(index, products)] as string,
    index % 100,
  ]);
  return () => {
    const totals = new Map<string, number>();
    for (const sale of sales) {
      const region = regions.get(sale[0]) as string;
      totals.set(region, (totals.get(region) ?? 0) + sale[1]);
    }
    return byKey(totals);
  };
}

export async function lookup({ count, products }: Lookup): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  const sales = await inMemory(sc, count, (index) => saleAt(index, products));
  const regions = sc.broadcast(regionsOf(products));
  let loop: (() => unknown) | undefined;
  return {
    ours: async () =>
      byKey(
        await sales
          .map(([product, amount]): [string, number] => [regions.value.get(product) as string, amount])
          .reduceByKey((a, b) => a + b)
          .collect(),
      ),
    loop() {
      loop ??= plainLookup({ count, products });
      return loop();
    },
  };
}

export async function wordCount({ lines }: { lines: number }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  // The product of two draws makes a few words common and most rare.
  const wordAt = (index: number): string => `w${(pick(index, 1000) * pick(index + 1, 1000)) >> 4}`;
  const text = await inMemory(sc, lines, (line) =>
    Array.from({ length: 10 }, (_, word) => wordAt(line * 10 + word)).join(' '),
  );
  return {
    ours: () =>
      text
        .flatMap((line) => line.split(' '))
        .map((word): [string, number] => [word, 1])
        .reduceByKey((a, b) => a + b)
        .top(10, { key: ([word, count]) => [count, word] }),
  };
}

/** The size of a partition, whether it is in order, and its ends, with the whole put together on the driver. */
async function orderOf<Key>(sorted: RDD<[Key, unknown]>): Promise<unknown> {
  const parts = await sorted
    .mapPartitions((records) => {
      let [count, isInOrder] = [0, true];
      let first: Key | undefined;
      let last: Key | undefined;
      for (const [key] of records) {
        if (count++ === 0) first = key;
        else if (key < (last as Key)) isInOrder = false;
        last = key;
      }
      return count > 0 ? [{ count, isInOrder, first: first as Key, last: last as Key }] : [];
    })
    .collect();
  const isInOrder = parts.every(
    (part, index) => part.isInOrder && (parts[index - 1]?.last ?? part.first) <= part.first,
  );
  return [parts.reduce((sum, { count }) => sum + count, 0), isInOrder, parts[0]?.first, parts.at(-1)?.last];
}

export async function sort({ count, keys }: { count: number; keys: 'numbers' | 'strings' }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  const pairs = await inMemory(sc, count, (index): [number | string, number] => [
    keys === 'numbers' ? pick(index, 1e9) : `key-${pick(index, 1e9)}`,
    index,
  ]);
  return { ours: () => orderOf(pairs.sortByKey()) };
}

export async function join({ count, customers }: { count: number; customers: number }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  const orders = await inMemory(sc, count, (index): [number, number] => [
    pick(index, customers),
    index % 100,
  ]);
  const discounts = await inMemory(sc, customers, (id): [number, number] => [id, pick(id, 10)]);
  return {
    ours: () =>
      orders
        .join(discounts)
        .map(([, [amount, discount]]) => amount * discount)
        .sum(),
  };
}
