import { F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples, unordered } from './shared-session.ts';

const { sc, spark, warnings, printed, planOf } = await sessionForFile();
const sales = await spark.createDataFrame([
  { id: 1, region: 'north', amount: 10.5 },
  { id: 2, region: 'south', amount: 4 },
  { id: 3, region: 'north', amount: null },
  { id: 4, region: undefined, amount: Number.NaN },
]);

test('an argument past the last is refused, not dropped', async () => {
  const [id, isLarge] = [F.col('id'), F.col('amount').gt(5)];
  const calls: [on: object, method: string, ...given: unknown[]][] = [
    [sales, 'filter', isLarge, 'id > 1'],
    [sales, 'where', isLarge, 'id > 1'],
    [sales, 'distinct', 'region'],
    [sales, 'limit', 1, 2],
    [sales, 'fillna', 0, 'id', 'amount'],
    [sales, 'crossJoin', sales, isLarge],
    [sales.groupBy('region'), 'count', 'amount'],
    [isLarge, 'and', isLarge, isLarge],
    [id, 'plus', 1, 2],
    [id, 'equalTo', 1, 2],
    [id, 'cast', 'date', 'yyyy'],
    [F.when(isLarge, 1), 'when', isLarge, 2, 3],
    [F, 'when', isLarge, 1, 0],
    [F, 'desc', 'region', 'id'],
    [F, 'col', 'region', 'id'],
    [F, 'expr', 'id', 'region'],
  ];
  for (const [on, method, ...given] of calls) {
    const error = await errorOf(() => Reflect.get(on, method).apply(on, given));
    expect(error).toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(`^${method} takes .* also given`),
    });
  }
  expect(
    await tuples(
      sales
        .select(Array.from(['id'], F.col))
        .orderBy(['id'].map(F.desc))
        .limit(1),
    ),
  ).toEqual([[4]]);
});

describe('making a DataFrame', () => {
  test('types are inferred from every row, also the last of an RDD', async () => {
    const rows = sc
      .range(1000)
      .map((n) => ({ n, x: n === 999 ? 0.5 : n, tags: n === 0 ? [] : ['a'], at: new Date(n) }));
    const frame = await rows.toDF();
    expect(frame.schema.toString()).toBe('n long, x double, tags array<string>, at timestamp');
    expect(await frame.filter('n = 999').collect()).toEqual([
      { n: 999, x: 0.5, tags: ['a'], at: new Date(999) },
    ]);
  });

  test('names rename arrays, and pick from objects that have them', async () => {
    expect(await (await spark.createDataFrame([[1, 'a']], ['id'])).collect()).toEqual([{ id: 1, _2: 'a' }]);
    expect(await tuples(await spark.createDataFrame([{ a: 1, b: 2 }], ['b', 'a']))).toEqual([[2, 1]]);
    expect(await (await sc.range(2).toDF('long')).collect()).toEqual([{ value: 0 }, { value: 1 }]);
  });

  test('a typed schema warns of a name that no row has, if a property goes unread', async () => {
    expect(await tuples(await spark.createDataFrame([{ a: 1 }, { b: 2, c: 3 }], 'a long, b long'))).toEqual([
      [1, null],
      [null, 2],
    ]);
    expect(await tuples(await spark.createDataFrame([{ a: 1 }], 'a long, b long'))).toEqual([[1, null]]);
    await spark.createDataFrame([], 'a long');
    expect(warnings).toEqual([]);
    expect(await tuples(await spark.createDataFrame([{ a: 1, B: 2 }], 'a long, b long'))).toEqual([
      [1, null],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/schema's `b`, .* rows have `B`,/)]);
  });

  test.each([
    [[], undefined, 'no rows'],
    [[{ a: null }], undefined, 'column `a`'],
    [[[1], [true]], undefined, 'both long and boolean'],
    [[[1, 2], [1]], 'a long, b long', 'a row has 1 values'],
    [[[1.5]], 'a long', '1.5 is not a whole number'],
    [[[null]], 'a long not null', 'NOT NULL'],
    [[1], undefined, 'must be an object or an array'],
  ])('%j with the schema %s is refused', async (rows, schema, message) => {
    const error = await errorOf(() => spark.createDataFrame<unknown>(rows, schema));
    expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(message) });
  });

  test('a long that a number cannot hold is an error until longs are bigints', async () => {
    const total = (await spark.createDataFrame([[2n ** 62n], [3]], 'big long')).agg(
      F.sum('big').alias('total'),
    );
    expect((await errorOf(() => total.collect())).message).toContain("spark.conf.set('longs', 'bigint')");
    spark.conf.set('spark.sql.longs', 'bigint');
    expect(await total.first()).toEqual({ total: 2n ** 62n + 3n });
  });

  test('an unknown setting is an error, and sizes may have units', async () => {
    expect(
      (await errorOf(() => spark.conf.set('shuffle.partition' as 'shuffle.partitions', 2))).message,
    ).toContain('shuffle.partitions');
    spark.conf.set('spark.sql.autoBroadcastJoinThreshold', '2m');
    expect(spark.conf.get('autoBroadcastJoinThreshold')).toBe(2 * 1024 * 1024);
    spark.conf.set('autoBroadcastJoinThreshold', 7);
    expect(spark.conf.get('autoBroadcastJoinThreshold')).toBe(7);
  });
});

describe('names', () => {
  test('a misspelt column is refused by the transformation, with the nearest names', async () => {
    for (const misuse of [
      () => sales.select('amont'),
      () => sales.groupBy('amont'),
      () => sales.filter('amont > 1'),
    ]) {
      const error = await errorOf(misuse);
      expect(error).toMatchObject({
        code: 'ANALYSIS',
        message: expect.stringContaining('nearest are: `amount`'),
      });
    }
  });

  test('case does not matter, and a column is named as it was asked for', () => {
    expect(sales.select('ID', F.col('Region')).columns).toEqual(['ID', 'Region']);
    expect(
      sales.withColumn('AMOUNT', F.lit(1)).drop('REGION').withColumnRenamed('Id', 'key').columns,
    ).toEqual(['key', 'AMOUNT']);
  });

  test('a filter or a sort may use a column that was just dropped, and a select may not', async () => {
    const ids = sales.select('id');
    expect(await tuples(ids.filter("region = 'north'").orderBy(F.desc('amount')))).toEqual([[1], [3]]);
    expect((await errorOf(() => ids.select('region'))).code).toBe('ANALYSIS');
  });

  test('stars expand, and a later column may use an earlier alias', async () => {
    const frame = await spark.createDataFrame([{ point: { x: 1, y: 2 } }]);
    expect(await frame.selectExpr('point.*', 'point.x + 10 AS z', 'z * 2 AS w').first()).toEqual({
      x: 1,
      y: 2,
      z: 11,
      w: 22,
    });
  });

  test('of two columns with one name a row has the first, with a warning', async () => {
    expect(await spark.range(1).selectExpr('1 AS a', '2 AS a').collect()).toEqual([{ a: 1 }]);
    expect(warnings).toEqual([expect.stringContaining('Two columns are named `a`')]);
  });
});

describe('aggregates', () => {
  test('each gives what Spark does for NULL and NaN', async () => {
    const grouped = sales
      .groupBy('region')
      .agg(
        F.count('*'),
        F.count('amount'),
        F.sum('amount'),
        F.avg('id'),
        F.max('amount'),
        F.stddev('id'),
        F.collectList('id'),
      );
    expect(await tuples(grouped.orderBy('region'))).toEqual([
      [null, 1, 1, Number.NaN, 4, Number.NaN, null, [4]],
      ['north', 2, 1, 10.5, 2, 10.5, Math.SQRT2, [1, 3]],
      ['south', 1, 1, 4, 2, 4, null, [2]],
    ]);
  });

  test('no rows make one row without keys, and none with', async () => {
    const none = spark.range(0, 10, 1, 3).filter('id < 0');
    expect(await tuples(none.agg(F.count('*'), F.sum('id'), F.collectSet('id'), F.first('id')))).toEqual([
      [0, null, [], null],
    ]);
    expect(await none.groupBy('id').count().collect()).toEqual([]);
  });

  test('distinct aggregates agree alone and beside others', async () => {
    const numbers = spark.range(0, 1000, 1, 4).selectExpr('id % 2 AS k', 'nullif(id % 10, 0) AS v');
    expect(await tuples(numbers.groupBy('k').agg(F.countDistinct('v')).orderBy('k'))).toEqual([
      [0, 4],
      [1, 5],
    ]);
    const mixed = numbers.groupBy('k').agg(F.countDistinct('v'), F.sumDistinct('v'), F.count('v'));
    expect(await tuples(mixed.orderBy('k'))).toEqual([
      [0, 4, 20, 400],
      [1, 5, 25, 500],
    ]);
  });

  test('more groups than a partial aggregate holds are all counted', async () => {
    spark.conf.set('shuffle.partitions', 3);
    const counts = spark.range(0, 1_400_000, 1, 1).groupBy(F.expr('id % 700000 * 7919')).count();
    expect(await tuples(counts.agg(F.count('*'), F.min('count'), F.max('count')))).toEqual([[700_000, 2, 2]]);
  });

  test('a sum past 64 bits is an error', async () => {
    const frame = await spark.createDataFrame([[2n ** 62n], [2n ** 62n]], 'n long');
    expect((await errorOf(() => frame.agg(F.sum('n')).collect())).message).toContain('ARITHMETIC_OVERFLOW');
  });

  test('a column that is neither grouped nor aggregated is refused', async () => {
    expect((await errorOf(() => sales.groupBy('region').agg(F.col('id')))).message).toContain(
      'MISSING_AGGREGATION',
    );
  });

  test('a filter and a sort after agg may aggregate further', async () => {
    const grouped = sales.groupBy('region').agg({ id: 'sum' });
    expect(await tuples(grouped.filter(F.sum('id').gt(2)).orderBy(F.max('id').desc()))).toEqual([
      [null, 4],
      ['north', 4],
    ]);
  });

  test('describe gives five statistics as text', async () => {
    expect(await tuples(sales.describe('id', 'region'))).toEqual([
      ['count', '4', '3'],
      ['mean', '2.5', null],
      ['stddev', '1.2909944487358056', null],
      ['min', '1', 'north'],
      ['max', '4', 'south'],
    ]);
  });
});

describe('rows', () => {
  test('a sort over several partitions is ordered, stable and even', async () => {
    spark.conf.set('shuffle.partitions', 4);
    const sorted = spark
      .range(0, 100_000, 1, 3)
      .selectExpr('id', 'id * 7919 % 1000 AS k')
      .orderBy(F.desc('k'));
    const expected = Array.from({ length: 100_000 }, (_, id) => [id, (id * 7919) % 1000] as const).sort(
      (a, b) => b[1] - a[1],
    );
    expect((await tuples(sorted)).join()).toBe(expected.join());
    for (const size of await sorted.rdd
      .glom()
      .map((rows) => rows.length)
      .collect())
      expect(size).toBeGreaterThan(15_000);
    expect(await planOf(sorted.limit(3))).toContain('TakeOrderedAndProject(limit=3');
    expect(await tuples(sorted.limit(150))).toEqual(expected.slice(0, 150));
  });

  test('a limit holds for what follows it, and take reads only the partitions that it needs', async () => {
    const numbers = spark.range(0, 1000, 1, 10);
    expect(await numbers.limit(150).filter('id >= 100').count()).toBe(50);
    const before = (await sc.status()).tasks.succeeded;
    expect(await numbers.take(2)).toEqual([{ id: 0 }, { id: 1 }]);
    expect((await sc.status()).tasks.succeeded - before).toBe(1);
    expect(await numbers.limit(0).first()).toBeNull();
  });

  test('distinct takes NaN for NaN and -0 for 0, and dropDuplicates keeps the first', async () => {
    const doubles = await spark.createDataFrame(
      [[-0], [0], [Number.NaN], [Number.NaN], [null], [null]],
      'x double',
    );
    expect(unordered(await tuples(doubles.repartition(3).distinct()))).toEqual(['0', 'NaN', 'null']);
    expect(await tuples(sales.dropDuplicates(['region']).select('id').orderBy('id'))).toEqual([
      [1],
      [2],
      [4],
    ]);
  });

  test('unions widen types, and match by position or by name', async () => {
    const other = await spark.createDataFrame([['x', 2.5]], 'note string, ID double');
    expect(await tuples(sales.select('id').limit(1).union(other.select('id')))).toEqual([[1], [2.5]]);
    const merged = sales.limit(1).unionByName(other, { allowMissingColumns: true });
    expect(await tuples(merged)).toEqual([
      [1, 'north', 10.5, null],
      [2.5, null, null, 'x'],
    ]);
    expect((await errorOf(() => sales.union(other))).message).toContain('NUM_COLUMNS_MISMATCH');
  });

  test('unionByName refuses structs whose fields are in another order', async () => {
    const pair = { a: 1, b: 2 };
    for (const [value, ours, theirs] of [
      [pair, 'struct<a: long, b: long>', 'struct<b: long, a: long>'],
      [[pair], 'array<struct<a: long, b: long>>', 'array<struct<b: long, a: long>>'],
    ]) {
      const left = await spark.createDataFrame([{ s: value }], `s ${ours}`);
      const right = await spark.createDataFrame([{ s: value }], `s ${theirs}`);
      expect((await errorOf(() => left.unionByName(right))).code).toBe('ANALYSIS');
      expect(await tuples(left.unionByName(left))).toEqual([[value], [value]]);
    }
  });

  test('hundreds of unions and of withColumns run', async () => {
    let frame = spark.range(1);
    for (let step = 0; step < 200; step++) frame = frame.union(spark.range(1));
    for (let step = 0; step < 300; step++) frame = frame.withColumn('id', F.col('id').plus(1));
    expect(await tuples(frame.agg(F.sum('id')))).toEqual([[201 * 300]]);
  });

  test('fillna and dropna take NaN for missing', async () => {
    expect(await tuples(sales.fillna(0).fillna({ region: '?' }).filter('id > 2'))).toEqual([
      [3, 'north', 0],
      [4, '?', 0],
    ]);
    expect(await sales.dropna().count()).toBe(2);
    expect(await sales.dropna({ how: 'all', subset: ['region', 'amount'] }).count()).toBe(3);
    expect(await sales.dropna({ thresh: 2 }).count()).toBe(3);
    expect(() => Reflect.apply(sales.dropna, sales, ['all', { subset: ['region'] }])).toThrow(
      'dropna takes one object',
    );
  });

  test('explode gives a row for each element, and none for NULL', async () => {
    const lists = await spark.createDataFrame(
      [
        [1, ['a', null]],
        [2, null],
        [3, []],
      ],
      'id long, items array<string>',
    );
    expect(await lists.select(F.explode('items'), 'id').collect()).toEqual([
      { col: 'a', id: 1 },
      { col: null, id: 1 },
    ]);
  });

  test('repartition deals rows evenly or by key, and coalesce merges', async () => {
    const numbers = spark.range(12);
    expect(
      await numbers
        .repartition(3)
        .rdd.glom()
        .map((rows) => rows.length)
        .collect(),
    ).toEqual([4, 4, 4]);
    const byKey = await numbers
      .repartition(3, F.expr('id % 2'))
      .rdd.map((row) => (row.id as number) % 2)
      .glom()
      .collect();
    expect(byKey.flatMap((keys) => [...new Set(keys)]).sort()).toEqual([0, 1]);
    expect(numbers.repartition(3).coalesce(2).rdd.getNumPartitions()).toBe(2);
  });

  test('a cached DataFrame is computed once, until it is unpersisted', async () => {
    const runs = sc.accumulator(0, { counting: 'every-run' });
    const rows = sc.range(100).map((n) => {
      runs.add(1);
      return [n, `k${n % 3}`, new Uint8Array([n])];
    });
    const cached = (await rows.toDF('n long, k string, bytes binary')).cache();
    expect(await cached.count()).toBe(100);
    expect(await tuples(cached.filter('n = 7').select('bytes', 'k'))).toEqual([[new Uint8Array([7]), 'k1']]);
    expect(await planOf(cached.select('k'))).toContain('InMemoryTableScan');
    expect(runs.value).toBe(100);
    await cached.unpersist().count();
    expect(runs.value).toBe(200);
  });

  test('what is written reads back', async () => {
    const typed = sales.select('id', 'region');
    expect(await tuples(await spark.read.parquet(await typed.write.parquet()))).toEqual(await tuples(typed));
    expect(
      await tuples(await spark.read.csv(await typed.write.csv(), { schema: String(typed.schema) })),
    ).toEqual(await tuples(typed));
  });
});

// The expected text is what PySpark 4 printed for the same rows.
describe('printing', async () => {
  const odd = await spark.createDataFrame(
    [
      [1, '日本語テキスト', 1.5, [1, null], [1, 'a']],
      [2, 'a\nb\tc\x07\\', null, null, null],
      [3, '😀'.repeat(15), Number.NaN, [], [null, null]],
    ],
    'id long, `s\tx` string, v double, a array<int>, st struct<p:int,q:string>',
  );

  test('show pads wide characters, escapes controls and says when there is more', async () => {
    expect((await printed(() => odd.show(2))).split('\n')).toEqual([
      '+---+--------------+----+---------+------+',
      '| id|          s\\tx|   v|        a|    st|',
      '+---+--------------+----+---------+------+',
      '|  1|日本語テキスト| 1.5|[1, NULL]|{1, a}|',
      '|  2|    a\\nb\\tc\\a\\|NULL|     NULL|  NULL|',
      '+---+--------------+----+---------+------+',
      'only showing top 2 rows',
    ]);
  });

  test('show cuts cells, or aligns them left when it does not', async () => {
    expect(await printed(() => odd.show(3, 3))).toContain(
      '|  3|   😀?|NaN| []|{NU|\n+---+------+---+---+---+\n',
    );
    expect(await printed(() => odd.select('id').show(1, false))).toBe(
      '+---+\n|id |\n+---+\n|1  |\n+---+\nonly showing top 1 row',
    );
    expect(await printed(() => odd.select('id').show(3, 5, { vertical: true }))).toBe(
      '-RECORD 0--\n id  | 1   \n-RECORD 1--\n id  | 2   \n-RECORD 2--\n id  | 3   \n',
    );
  });

  test('printSchema draws nested types', async () => {
    expect((await printed(() => odd.drop('id', 'v').printSchema())).split('\n')).toEqual([
      'root',
      ' |-- s\\tx: string (nullable = true)',
      ' |-- a: array (nullable = true)',
      ' |    |-- element: integer (containsNull = true)',
      ' |-- st: struct (nullable = true)',
      ' |    |-- p: integer (nullable = true)',
      ' |    |-- q: string (nullable = true)',
      '',
    ]);
  });
});

test.each([
  ['a Map', new Map([['one', F.lit(1)]])],
  ['a list', [F.lit(1)]],
  ['a column', F.lit(1)],
  ['nothing', undefined],
])('withColumns refuses %s', async (_, given) => {
  expect(await errorOf(() => spark.range(1).withColumns(given as never))).toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining('an object of columns by name'),
  });
});
