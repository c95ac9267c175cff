import { createSession, F } from 'tabcluster/sql';
import { expect, test } from 'vitest';
import { tuples } from '../behaviour/shared-session.ts';
import { clusterOf } from './cluster.ts';

test('a CSV read, a broadcast join and a group run on two peers', async () => {
  const { sc } = await clusterOf(2);
  const spark = createSession(sc);
  spark.conf.set('shuffle.partitions', 4);
  const lines = Array.from({ length: 3000 }, (_, id) => `item-${id % 3},${id % 2}\n`);
  const orders = await spark.read.csv(new File(['product,amount\n', ...lines], 'orders.csv'));
  const products = await spark.createDataFrame([
    { product: 'item-0', region: 'north', rate: 0.5 },
    { product: 'item-1', region: 'south', rate: 2 },
    { product: 'item-2', region: 'north', rate: 1 },
  ]);
  const totals = orders
    .repartition(4)
    .join(F.broadcast(products), 'product')
    .groupBy('region')
    .agg(F.expr('sum(amount * rate)'))
    .orderBy('region');
  expect(await tuples(totals)).toEqual([
    ['north', 750],
    ['south', 1000],
  ]);
});
