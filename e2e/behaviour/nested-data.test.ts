/** Arrays, maps and structs in whole queries. The expected rows of SQL text are those that Spark 4 gives for it. */

import { tableFromIPC } from '@uwdata/flechette';
import { type Column, F } from 'tabcluster/sql';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { spark, printed } = await sessionForFile();

const ORDERS = [
  {
    id: 1,
    items: [{ sku: 'tea', qty: 2 }, null, { sku: 'jam', qty: null }],
    tags: new Map([
      ['b', 1],
      ['a', null],
    ]),
  },
  {
    id: 2,
    items: [],
    tags: new Map([
      ['a', null],
      ['b', 1],
    ]),
  },
  { id: 3, items: null, tags: null },
  { id: 4, items: [{ sku: 'tea', qty: 5 }], tags: new Map() },
];
const orders = await spark.createDataFrame(ORDERS);
orders.createTempView('orders');

/** The names of a query's columns, and then its rows in the order of their text. */
async function resultOf(query: string): Promise<string> {
  const frame = await spark.sql(query);
  const texts = frame.columns.map((_, position) => `c${position}`);
  const rows = await tuples(frame.toDF(texts).selectExpr(...texts.map((name) => `string(${name})`)));
  return [frame.columns.join(' '), ...rows.map((row) => row.map(String).join(' ')).sort()].join(' | ');
}

test.each([
  ['SELECT id, explode(tags) FROM orders', 'id key value | 1 a null | 1 b 1 | 2 a null | 2 b 1'],
  [
    'SELECT id, posexplode_outer(items) AS (at, item), item.sku FROM orders',
    'id at item sku | 1 0 {tea, 2} tea | 1 1 null null | 1 2 {jam, null} jam | 2 null null null | 3 null null null | 4 0 {tea, 5} tea',
  ],
  ['SELECT id, inline(items) FROM orders', 'id sku qty | 1 jam null | 1 null null | 1 tea 2 | 4 tea 5'],
  [
    'SELECT id, k FROM orders LATERAL VIEW OUTER explode(tags) t AS k, v WHERE v IS NULL',
    'id k | 1 a | 2 a | 3 null | 4 null',
  ],
  [
    'SELECT sku, sum(qty) FROM orders LATERAL VIEW inline(items) i GROUP BY sku',
    'sku sum(qty) | jam null | null null | tea 7',
  ],
  [
    'SELECT id, t.* FROM orders, LATERAL posexplode(items.sku) t',
    'id pos col | 1 0 tea | 1 1 null | 1 2 jam | 4 0 tea',
  ],
  ["SELECT * FROM stack(2, 1, 'a', 2) AS t(n, s)", 'n s | 1 a | 2 null'],
  [
    "SELECT json_tuple(to_json(tags), 'b', 'z') FROM orders WHERE id > 1",
    'c0 c1 | 1 null | null null | null null',
  ],
  [
    'SELECT explode(items.sku) AS sku, count(*) OVER () AS n FROM orders',
    'sku n | jam 4 | null 4 | tea 4 | tea 4',
  ],
  ['SELECT explode(sort_array(collect_list(id))) AS id FROM orders WHERE id < 3', 'id | 1 | 2'],
  [
    "SELECT size(items), get(items, 2).sku, try_element_at(items, -1), tags['b'], map_keys(tags) FROM orders",
    'size(items) get(items, 2).sku try_element_at(items, -1) tags[b] map_keys(tags) | 0 null null 1 [a, b] | 1 null {tea, 5} null [] | 3 jam {jam, null} 1 [b, a] | null null null null null',
  ],
  ['SELECT CASE WHEN size(items) > 0 THEN items[0].qty END AS qty FROM orders', 'qty | 2 | 5 | null | null'],
  [
    'SELECT tags, count(*) FROM orders GROUP BY tags',
    'tags count(1) | null 1 | {a -> null, b -> 1} 2 | {} 1',
  ],
  [
    'SELECT count(DISTINCT tags), count(DISTINCT items) FROM orders',
    'count(DISTINCT tags) count(DISTINCT items) | 2 3',
  ],
  [
    'SELECT /*+ MERGE(a) */ a.id, b.id FROM orders a JOIN orders b ON a.items = b.items',
    'id id | 1 1 | 2 2 | 4 4',
  ],
  [
    'SELECT a.id, b.items, b.tags FROM orders a LEFT JOIN orders b ON a.id = b.id + 3',
    'id items tags | 1 null null | 2 null null | 3 null null | 4 [{tea, 2}, null, {jam, null}] {b -> 1, a -> null}',
  ],
  [
    "SELECT id, transform(items, i -> i.qty * id) AS worth FROM orders WHERE exists(items, i -> i.sku = 'tea')",
    'id worth | 1 [2, null, null] | 4 [20]',
  ],
  ['SELECT transform(array(1, 2), x -> x * max(id)) AS most FROM orders', 'most | [4, 8]'],
])('%s', async (query, expected) => {
  expect(await resultOf(query)).toBe(expected);
});

test.each([
  ['SELECT items[1] FROM orders', 'INVALID_ARRAY_INDEX'],
  ['SELECT posexplode(items) AS item FROM orders', 'UDTF_ALIAS_NUMBER_MISMATCH'],
  ['SELECT explode(items) AS item, count(item) FROM orders GROUP BY items', 'UNRESOLVED_COLUMN'],
  ['SELECT id FROM orders ORDER BY tags', 'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE'],
  ['SELECT DISTINCT tags FROM orders', 'UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE'],
  ['SELECT max(tags) FROM orders', 'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE'],
  ['SELECT collect_set(tags) FROM orders', 'DATATYPE_MISMATCH.UNSUPPORTED_INPUT_TYPE'],
  ['SELECT a.id FROM orders a JOIN orders b USING (tags)', 'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE'],
  ['SELECT map_concat(tags, tags) FROM orders', 'DUPLICATED_MAP_KEY'],
])('%s is refused', async (query, errorClass) => {
  expect((await errorOf(() => resultOf(query))).message).toContain(`[${errorClass}`);
});

describe('a map', () => {
  test('is a Map in rows, through a shuffle and a cache', async () => {
    const cached = orders.repartition(3, 'id').cache();
    expect(cached.schema.fields[2]?.type).toBe('map<string,long>');
    expect(await cached.sort('id').collect()).toEqual(ORDERS);
    await cached.unpersist();
  });

  test('is a Map for a udf, which may return a Map or an object', async () => {
    const inverted = F.udf(
      (tags: Map<string, number>) => new Map([[tags.get('b'), [...tags.keys()]]]),
      'map<int, array<string>>',
    );
    const plain = F.udf(() => ({ x: 1 }), 'map<string, int>');
    expect(await tuples(orders.where('id = 1').select(inverted('tags'), plain()))).toEqual([
      [new Map([[1, ['b', 'a']]]), new Map([['x', 1]])],
    ]);
  });

  test.each([
    ['a NULL key', new Map([[null, 1]])],
    [
      'keys that become one',
      new Map<unknown, number>([
        [1, 1],
        [1n, 2],
      ]),
    ],
    ['an array of pairs', [[1, 1]]],
  ])('cannot be made of %s', async (_, given) => {
    const making = async () => (await spark.createDataFrame([[given]], 'm map<long, int>')).collect();
    expect((await errorOf(making)).message).toContain('Column `m` is of type map<bigint,int>');
  });

  test('is shown as Spark shows it', async () => {
    const frame = orders.where('id = 1').select('tags');
    expect(await printed(() => frame.show())).toContain('|{b -> 1, a -> NULL}|');
    expect(await printed(() => frame.printSchema())).toContain(
      ' |-- tags: map (nullable = true)\n |    |-- key: string\n |    |-- value: long (valueContainsNull = true)',
    );
  });

  test('is written to Parquet, Arrow and JSON and read back, but not written to CSV', async () => {
    const frame = orders.coalesce(1);
    const parquet = await frame.write.parquet();
    expect((await (await spark.read.parquet(parquet)).first())?.tags).toEqual([
      { key: 'b', value: 1 },
      { key: 'a', value: null },
    ]);
    spark.conf.set('types', 'spark');
    onTestFinished(() => spark.conf.unset('types'));
    const arrow = await frame.toArrow();
    const copies = [
      await spark.read.parquet(parquet),
      await spark.createDataFrame(arrow),
      await spark.read.json(await frame.write.json(), { schema: String(frame.schema) }),
    ];
    for (const copy of copies) expect(await copy.collect()).toEqual(ORDERS);
    expect(
      tableFromIPC(arrow, { useMap: true })
        .toArray()
        .map(({ tags }) => tags),
    ).toEqual(ORDERS.map(({ tags }) => tags));
    expect((await errorOf(() => frame.select('tags').write.csv())).message).toContain('CSV cannot hold');
  });
});

describe('a JavaScript function of Columns', () => {
  const one = spark.range(1).selectExpr('10 AS x', 'array(3, 1, 2) AS a', "map('k', 1, 'l', 2) AS m");
  const computed = async (column: Column) => (await tuples(one.select(column.cast('string'))))[0]?.[0];

  test.each<[string, Column]>([
    ['[13, 12, 14]', F.transform('a', (x, index) => x.plus(index).plus(F.col('x')))],
    ['[0, 2, 1]', F.transform('a', (x) => F.size(F.filter('a', (y) => y.gt(x))))],
    ['true', F.exists('a', (x) => x.equalTo(2)).and(F.forall('a', (x) => x.gt(0)))],
    [
      '2.0',
      F.aggregate(
        'a',
        0,
        (sum, x) => sum.plus(x),
        (sum) => sum.divide(3),
      ),
    ],
    ['[4, 3, 5]', F.zipWith('a', F.arraySort('a'), (x, y) => x.plus(y))],
    ['[3, 2, 1]', F.arraySort('a', (x, y) => y.minus(x))],
    [
      '{L -> 2}',
      F.transformKeys(
        F.mapFilter('m', (_, value) => value.gt(1)),
        (key) => F.upper(key),
      ),
    ],
    ['{k -> 2, l -> 4}', F.mapZipWith('m', 'm', (_, left, right) => left.plus(right))],
  ])('gives %s', async (expected, column) => {
    expect(await computed(column)).toBe(expected);
  });

  test('must return a Column, and take no more than it is given', () => {
    expect(() => F.filter('a', ((x: number) => x !== 1) as never)).toThrow('must be a Column');
    expect(() => F.exists('a', ((x: Column, _: Column) => x) as never)).toThrow('up to 1 Column');
  });

  test('may use a udf of the row, but cannot give it a parameter', async () => {
    const doubled = F.udf((n: number) => 2 * n, 'int');
    expect(await computed(F.transform('a', (x) => x.plus(doubled('x'))))).toBe('[23, 21, 22]');
    expect(() => one.select(F.transform('a', (x) => doubled(x)))).toThrow('LAMBDA_FUNCTION_WITH_PYTHON_UDF');
  });
});

test('F reads and writes JSON text, and names the columns of a generator', async () => {
  const texts = await spark.createDataFrame([['{"on":"31/12/2024","n":{"a":1}}'], ['{oops']], 'text string');
  const read = F.fromJson('text', 'on date, n map<string, int>', { dateFormat: 'dd/MM/yyyy' });
  const frame = texts.select(F.toJson(read), F.posexplodeOuter(read.getField('n')).alias('at', 'k', 'v'));
  expect(frame.columns.slice(1)).toEqual(['at', 'k', 'v']);
  expect(await tuples(frame)).toEqual([
    ['{"on":"2024-12-31","n":{"a":1}}', 0, 'a', 1],
    ['{}', null, null, null],
  ]);
});
