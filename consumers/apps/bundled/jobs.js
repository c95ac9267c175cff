import { median } from 'd3-array';
import { createSession, F } from 'tabcluster/sql';
import { wordsOf } from './words.js';

class Sale {
  constructor(item, count) {
    this.item = item;
    this.count = count;
  }

  costAt(price) {
    return price * this.count;
  }
}

export async function report(sc) {
  const prices = sc.broadcast(new Map(Object.entries({ tea: 3, jam: 5 })));
  const aisles = sc.broadcastMap(Object.entries({ tea: 'drinks', jam: 'food' }));
  const unknown = sc.accumulator(0);
  const factor = prices.value.size;
  const scaled = (amount) => amount * factor;

  const sales = [new Sale('tea', 2), new Sale('jam', 1), new Sale('soap', 4), new Sale('tea', 1)];
  const revenue = await sc
    .parallelize(sales)
    .flatMap((sale) => {
      const price = prices.value.get(sale.item);
      if (price !== undefined) return [[aisles.value.get(sale.item), scaled(sale.costAt(price))]];
      unknown.add(1);
      return [];
    })
    .reduceByKey((a, b) => a + b)
    .collectAsMap();

  const lines = sc.textFile(new Blob(['Tea and jam\nmore tea\nTea, please, and be quick\n']), 2);
  const lengths = lines.map((line) => wordsOf(line).length).coalesce(1);
  const medianWords = await lengths.mapPartitions((counts) => [median(counts)]).first();
  const keepsClass =
    (await sc
      .range(1)
      .map((n) => new Sale('tea', n))
      .first()) instanceof Sale;

  const table = await createSession(sc).read.csv(new Blob(['item,count\ntea,2\njam,1\ntea,1\n']));
  const total = F.udf(scaled, 'long')(F.col('count'));
  const rows = await table.groupBy('item').agg(F.sum(total).alias('total')).orderBy('item').collect();

  const failing = sc.range(1).map((n) => {
    throw new RangeError(`${n} is too few`);
  });
  const { code, cause, task } = await failing.count().catch((error) => error);

  return {
    revenue: Object.fromEntries(revenue),
    unknown: unknown.value,
    medianWords,
    keepsClass,
    rows,
    failure: { code, message: cause.message, location: task.location },
  };
}

/** The ways in which a task got through to `host` or to storage. */
export function escapesOf(sc, host) {
  return sc
    .range(1)
    .mapPartitions(async () => {
      const ways = {
        fetch: () => fetch(`http://${host}/fetch`),
        importScripts: () => importScripts(`http://${host}/importScripts`),
        indexedDB: () => indexedDB.databases().then(() => indexedDB.open('probe')),
        webSocket: () =>
          new Promise((onopen, onerror) =>
            Object.assign(new WebSocket(`ws://${host}/ws`), { onopen, onerror }),
          ),
      };
      const outcomes = await Promise.allSettled(Object.values(ways).map(async (way) => way()));
      return Object.keys(ways).filter((_, index) => outcomes[index].status === 'fulfilled');
    })
    .collect();
}
