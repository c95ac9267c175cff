import fc from 'fast-check';
import { type Context, createContext, type RDD } from 'tabcluster';
import { afterAll, beforeAll, expect, it } from 'vitest';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

type Row = [key: unknown, value: number];

/** Each has one spelling in JSON, so the model can compare keys as text. */
const KEYS = [0, 1, '1', '', 2.5, null, true, ['a', 1], ['a', '1'], { a: [1] }, new Date(0)];

const text = (value: unknown): string => JSON.stringify(value);
const total = (rows: Row[]): number => rows.reduce((sum, [, value]) => sum + value, 0);
const withKey = (rows: Row[], key: unknown): Row[] => rows.filter(([other]) => text(other) === text(key));
const unique = <Item>(items: Item[]): Item[] => [
  ...new Map(items.map((item) => [text(item), item])).values(),
];
const keysIn = (rows: Row[]): unknown[] => unique(rows.map(([key]) => key));
const totals = (rows: Row[]): Row[] => keysIn(rows).map((key) => [key, total(withKey(rows, key))]);
const isIn = (rows: Row[], row: Row): boolean => rows.some((other) => text(other) === text(row));
const mix = ([a, b]: [number | null, number | null]): number => (a ?? -1) * 3 + (b ?? -2);

function joined(left: Row[], right: Row[], keepsLeft: boolean, keepsRight: boolean): Row[] {
  const side = (rows: Row[], key: unknown, mayLack: boolean): (number | null)[] => {
    const values = withKey(rows, key).map(([, value]) => value);
    return values.length === 0 && mayLack ? [null] : values;
  };
  return keysIn([...left, ...right]).flatMap((key) =>
    side(left, key, keepsRight).flatMap((a) =>
      side(right, key, keepsLeft).map((b): Row => [key, mix([a, b])]),
    ),
  );
}

interface Operator {
  run(rdd: RDD<Row>, other: RDD<Row>, partitions: number): RDD<Row>;
  model(rows: Row[], other: Row[]): Row[];
  /** What it does to the order of the records. By default it leaves that to hashes. */
  order?: 'keeps' | 'sets';
}

const same = (rows: Row[]): Row[] => rows;
const rekey = ([, value]: Row): Row => [Math.abs(value % 3), value + 1];
const isKept = ([, value]: Row): boolean => value % 3 !== 0;
const repeat = (row: Row): Row[] => Array(Math.abs(row[1] % 3)).fill(row);
const rank = (row: Row): string => text(row);
const add = (a: number, b: number): number => a + b;

const OPERATORS: Record<string, Operator> = {
  map: { run: (rdd) => rdd.map(rekey), model: (rows) => rows.map(rekey), order: 'keeps' },
  filter: { run: (rdd) => rdd.filter(isKept), model: (rows) => rows.filter(isKept), order: 'keeps' },
  flatMap: { run: (rdd) => rdd.flatMap(repeat), model: (rows) => rows.flatMap(repeat), order: 'keeps' },
  mapPartitions: {
    run: (rdd) => rdd.mapPartitions((rows) => rows.map(rekey)),
    model: (rows) => rows.map(rekey),
    order: 'keeps',
  },
  glom: { run: (rdd) => rdd.glom().flatMap(same), model: same, order: 'keeps' },
  cache: { run: (rdd) => rdd.cache(), model: same, order: 'keeps' },
  zip: { run: (rdd) => rdd.zip(rdd.map(rekey)).values(), model: (rows) => rows.map(rekey), order: 'keeps' },
  coalesce: { run: (rdd, _, partitions) => rdd.coalesce(partitions), model: same, order: 'keeps' },
  union: {
    run: (rdd, other) => rdd.union(other),
    model: (rows, other) => [...rows, ...other],
    order: 'keeps',
  },
  sortAndNumber: {
    run: (rdd, _, partitions) =>
      rdd
        .sortBy(rank, { partitions })
        .zipWithIndex()
        .map(([[key], index]): Row => [key, index]),
    model: (rows) =>
      rows
        .toSorted((a, b) => Number(rank(a) > rank(b)) - Number(rank(a) < rank(b)))
        .map(([key], index) => [key, index]),
    order: 'sets',
  },
  repartition: { run: (rdd, _, partitions) => rdd.repartition(partitions), model: same },
  partitionBy: { run: (rdd, _, partitions) => rdd.partitionBy(partitions), model: same },
  distinct: { run: (rdd, _, partitions) => rdd.distinct({ partitions }), model: unique },
  reduceByKey: { run: (rdd, _, partitions) => rdd.reduceByKey(add, { partitions }), model: totals },
  foldByKey: { run: (rdd) => rdd.foldByKey(0, add), model: totals },
  groupByKey: { run: (rdd) => rdd.groupByKey().mapValues((values) => values.reduce(add)), model: totals },
  cogroup: {
    run: (rdd, other) => rdd.cogroup(other).mapValues((sides) => sides.flat().reduce(add)),
    model: (rows, other) => totals([...rows, ...other]),
  },
  join: { run: (rdd, other) => rdd.join(other).mapValues(mix), model: (a, b) => joined(a, b, false, false) },
  left: {
    run: (rdd, other) => rdd.leftOuterJoin(other).mapValues(mix),
    model: (a, b) => joined(a, b, true, false),
  },
  right: {
    run: (rdd, other) => rdd.rightOuterJoin(other).mapValues(mix),
    model: (a, b) => joined(a, b, false, true),
  },
  full: {
    run: (rdd, other) => rdd.fullOuterJoin(other).mapValues(mix),
    model: (a, b) => joined(a, b, true, true),
  },
  subtract: { run: (rdd, other) => rdd.subtract(other), model: (a, b) => a.filter((row) => !isIn(b, row)) },
  subtractByKey: {
    run: (rdd, other) => rdd.subtractByKey(other),
    model: (a, b) => a.filter(([key]) => withKey(b, key).length === 0),
  },
  intersection: {
    run: (rdd, other) => rdd.intersection(other),
    model: (a, b) => unique(a.filter((row) => isIn(b, row))),
  },
  cartesian: {
    run: (rdd, other) => rdd.cartesian(other.coalesce(2)).map(([[key, a], [, b]]): Row => [key, a + b]),
    model: (rows, other) => rows.flatMap(([key, a]) => other.map(([, b]): Row => [key, a + b])),
  },
};

const row: fc.Arbitrary<Row> = fc.tuple(fc.constantFrom<unknown>(...KEYS), fc.nat(4));
const layout = (maxLength: number): fc.Arbitrary<Row[][]> =>
  fc.array(fc.oneof(fc.constant([]), fc.array(row, { maxLength, size: 'max' })), {
    minLength: 1,
    maxLength: 3,
  });
const step = fc.tuple(
  fc.constantFrom(...Object.keys(OPERATORS)),
  fc.integer({ min: 1, max: 4 }),
  fc.boolean(),
);

it('gives what plain arrays give, for any chain of operators', async () => {
  const load = (partitions: Row[][]): RDD<Row> => sc.parallelize(partitions, partitions.length).flatMap(same);
  const chains = fc.array(step, { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(layout(30), layout(4), chains, async (first, second, steps) => {
    const other = load(second);
    let [rdd, rows, isOrdered] = [load(first), first.flat(), true];
    for (const [name, partitions, isCached] of steps) {
      const { run, model, order } = OPERATORS[name] as Operator;
      rdd = run(rdd, other, partitions);
      if (isCached) rdd.cache();
      rows = model(rows, second.flat());
      isOrdered = order === 'sets' || (order === 'keeps' && isOrdered);
    }
    const collected = await rdd.collect();
    const comparable = (all: Row[]): string[] => (isOrdered ? all.map(text) : all.map(text).sort());
    expect(comparable(collected)).toEqual(comparable(rows));
    // This reads what the first action cached and shuffled.
    expect(await rdd.take(rows.length + 1)).toEqual(collected);
  });
  await fc.assert(property, { seed: 20_240_229, numRuns: 120 });
});
