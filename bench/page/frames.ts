import { type Context, createContext } from '../../src/index.ts';
import { createSession, type DataFrame, F } from '../../src/sql.ts';
import { byKey, ordersCsv, pick, REGIONS } from './data.ts';
import { type Build, openDuckDb } from './duckdb.ts';
import type { Sides } from './main.ts';
import { plainLookup } from './rdd.ts';

async function cached(
  sc: Context,
  count: number,
  schema: string,
  make: (index: number) => unknown[],
): Promise<DataFrame> {
  const frame = (
    await createSession(sc).createDataFrame(
      sc.range(0, count, 1, Math.min(4, Math.ceil(count / 1e6))).map(make),
      schema,
    )
  ).cache();
  await frame.count();
  return frame;
}

async function totalsByRegion(frame: DataFrame, amount = F.col('amount')): Promise<unknown> {
  const rows = await frame.groupBy('region').agg(F.sum(amount).alias('total')).collect();
  return byKey(rows.map(({ region, total }) => [region as string, total]));
}

interface Tables {
  count: number;
  products: number;
}

/** The forms of a product's id: its type and, for numbers, the first id and the step to the next. */
const IDS = {
  dense: ['integer', 0, 1],
  offset: ['integer', 2_000_000, 1],
  sparse: ['integer', 17, 20_011],
  wide: ['long', 2 ** 40, 1_000_000_007],
  strings: ['string', 0, 1],
} as const satisfies Record<string, readonly [type: string, first: number, step: number]>;

interface JoinTables extends Tables {
  ids?: keyof typeof IDS;
}

export async function frameJoin({
  count,
  products,
  ids = 'dense',
  workers,
}: JoinTables & { workers: number }): Promise<Sides> {
  const sc = await createContext({ workers });
  const [type, first, step] = IDS[ids];
  const idOf = (product: number) => (type === 'string' ? `product-${product}` : first + product * step);
  const sales = await cached(sc, count, `product ${type}, amount double`, (index) => [
    idOf(pick(index, products)),
    index % 100,
  ]);
  const rates = await cached(sc, products, `product ${type}, region string, rate double`, (id) => [
    idOf(id),
    `region-${pick(id, REGIONS)}`,
    (id % 8) / 4,
  ]);
  return {
    ours: () =>
      totalsByRegion(sales.join(F.broadcast(rates), 'product'), F.col('amount').multiply(F.col('rate'))),
  };
}

export async function duckJoin({
  count,
  products,
  ids = 'dense',
  build,
}: JoinTables & { build: Build }): Promise<Sides> {
  const duck = await openDuckDb(build);
  const [type, first, step] = IDS[ids];
  const idOf = (product: string) =>
    type === 'string' ? `'product-' || ${product}` : `(${first} + ${product}::BIGINT * ${step})::${type}`;
  await duck.rows(`
    CREATE TABLE sales AS SELECT ${idOf(`pick(i, ${products})`)} product, (i % 100)::DOUBLE amount FROM range(${count}) t(i);
    CREATE TABLE rates AS SELECT ${idOf('i')} product, 'region-' || pick(i, ${REGIONS}) region, ((i % 8) / 4)::DOUBLE rate
      FROM range(${products}) t(i)`);
  return {
    rival: () =>
      duck.rows(
        'SELECT region, sum(amount * rate) FROM sales JOIN rates USING (product) GROUP BY region ORDER BY region',
      ),
  };
}

export async function frameLookup({ count, products }: Tables): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  const sales = await cached(sc, count, 'product string, amount integer', (index) => [
    `product-${pick(index, products)}`,
    index % 100,
  ]);
  const regions = await cached(sc, products, 'product string, region string', (id) => [
    `product-${id}`,
    `region-${pick(id, REGIONS)}`,
  ]);
  return {
    ours: () => totalsByRegion(sales.join(F.broadcast(regions), 'product')),
    loop: plainLookup({ count, products }),
  };
}

export async function frameCsv({
  rows,
  notes,
  workers,
  memoryBudget,
}: {
  rows: number;
  notes?: number;
  workers: number;
  memoryBudget?: number;
}): Promise<Sides> {
  const spark = createSession(await createContext({ workers, memoryBudget }));
  const file = ordersCsv(rows, notes);
  return {
    ours: async () =>
      totalsByRegion((await spark.read.csv(file)).filter(F.col('product').notEqual('item-7'))),
  };
}

export async function duckCsv({
  rows,
  notes,
  build,
}: {
  rows: number;
  notes?: number;
  build: Build;
}): Promise<Sides> {
  const duck = await openDuckDb(build);
  await duck.addFile(ordersCsv(rows, notes));
  return {
    rival: () =>
      duck.rows(
        "SELECT region, sum(amount) FROM 'orders.csv' WHERE product <> 'item-7' GROUP BY region ORDER BY region",
      ),
  };
}
