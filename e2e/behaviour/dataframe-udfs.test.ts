import { type Column, type DataFrame, F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, planOf } = await sessionForFile();

function counted(counting: 'once' | 'every-run' = 'once') {
  const calls = sc.accumulator(0, { counting });
  const double = F.udf((n: number) => {
    calls.add(1);
    return 2 * n;
  }, 'long');
  return { calls, double };
}

test('a udf takes what it captures as that is at the transformation', async () => {
  const settings = { factor: 2 };
  const scale = F.udf((n: number) => n * settings.factor, 'long');
  const first = spark.range(1, 2).withColumn('a', scale('id'));
  settings.factor = 10;
  const second = first.withColumn('b', scale('id'));
  settings.factor = 100;
  expect(await tuples(second)).toEqual([[1, 2, 10]]);
});

test('what cannot be shipped is refused at the transformation', async () => {
  const frame = spark.range(1);
  const misuse = F.udf(() => frame.columns.length, 'long');
  expect(await errorOf(() => frame.select(misuse()))).toMatchObject({
    code: 'UNSHIPPABLE',
    message: expect.stringContaining('a DataFrame'),
  });
});

test('a udf reads a broadcast, and its error fails the action', async () => {
  const names = sc.broadcast(new Map([[0, 'zero']]));
  const spell = F.udf((n: number) => (names.value.get(n) as string).split(''), 'array<string>');
  expect(await tuples(spark.range(1).select(spell('id')))).toEqual([[['z', 'e', 'r', 'o']]]);
  expect((await errorOf(() => spark.range(2).select(spell('id')).collect())).code).toBe('TASK_FAILED');
});

test('a udf runs once for each row, however often its column is used', async () => {
  const { calls, double } = counted('every-run');
  const doubled = spark.range(100).withColumn('d', double('id'));
  expect(await tuples(doubled.filter('d > 0 and d < 4').selectExpr('d + d', 'd * d'))).toEqual([[4, 4]]);
  expect(calls.value).toBe(100);
});

test('a udf never meets a row that an earlier filter dropped', async () => {
  const strict = F.udf((n: number) => {
    if (n % 2 === 1) throw new Error('odd');
    return true;
  }, 'boolean');
  const evens = spark.range(10).join(spark.range(0, 10, 2), 'id');
  expect(await evens.filter(strict('id')).count()).toBe(5);
  expect(await spark.range(10).filter('id % 2 = 0').filter(strict('id')).count()).toBe(5);
});

test('updates count once across actions that need different columns and rows', async () => {
  const { calls, double } = counted();
  const doubled = spark.range(1000).withColumn('d', double('id'));
  await doubled.take(1);
  expect(calls.value).toBeLessThan(1000);
  expect(await doubled.filter('id < 10').count()).toBe(10);
  expect(calls.value).toBe(1000);
  spark.conf.set('shuffle.partitions', 3);
  await doubled.select('d').orderBy('d').collect();
  await doubled.join(doubled, 'id').count();
  await doubled.rdd.count();
  await doubled.cache().count();
  expect(calls.value).toBe(1000);
  expect(await planOf(doubled.unpersist().filter('id < 10'))).toMatch(/Filter .*\n +\+- Pinned/);
});

test('each plan node counts for itself, and again after a reset', async () => {
  const { calls, double } = counted();
  const numbers = spark.range(10);
  const cached = numbers.select(double('id')).cache();
  await cached.union(numbers.select(double('id'))).collect();
  expect(calls.value).toBe(20);
  calls.reset();
  await cached.count();
  expect(calls.value).toBe(10);
});

test('a counting udf sees every row in a filter, a key, an aggregate, a sort and a join', async () => {
  const { calls, double } = counted();
  const numbers = spark.range(10);
  const frames = [
    numbers.filter(F.col('id').lt(2).and(double('id').gt(0))),
    numbers.groupBy(double('id')).count(),
    numbers.agg(F.sum(double('id'))),
    numbers.orderBy(double('id')),
    numbers.join(spark.range(5).toDF('n'), double('id').equalTo(F.col('n'))),
  ];
  for (const [index, frame] of frames.entries()) {
    await frame.count();
    await frame.collect();
    expect(calls.value).toBe(10 * (index + 1));
  }
});

test('a udf below a sort into several partitions runs once for each row, and the sort is stable', async () => {
  spark.conf.set('shuffle.partitions', 3);
  const { calls, double } = counted('every-run');
  const sorted = spark.range(0, 90, 1, 4).withColumn('d', double('id')).orderBy(F.expr('d % 3'));
  const ids = Array.from({ length: 90 }, (_, id) => id).sort((a, b) => ((2 * a) % 3) - ((2 * b) % 3));
  expect(await tuples(sorted)).toEqual(ids.map((id) => [id, 2 * id]));
  expect(calls.value).toBe(90);
});

test('updates from the broadcast side of a join count again after a reset', async () => {
  const { calls, double } = counted();
  const small = spark.range(10).withColumn('d', double('id'));
  const joined = () => spark.range(100).join(F.broadcast(small), 'id');
  for (const frame of [joined(), joined().cache()]) {
    for (let round = 0; round < 2; round++) {
      calls.reset();
      await frame.collect();
      await frame.count();
      expect(calls.value).toBe(10);
    }
  }
});

test.each([
  ['its RDD', (frame: DataFrame) => frame.rdd],
  ['its RDD, cached', (frame: DataFrame) => frame.rdd.cache()],
  ['its RDD, shuffled', (frame: DataFrame) => frame.rdd.repartition(2)],
  ['the RDD of its cache', (frame: DataFrame) => frame.cache().rdd],
  ['a join that broadcasts it', (frame: DataFrame) => spark.range(20).join(F.broadcast(frame), 'id').rdd],
])("a join's broadcast side counts again after a reset, through %s", async (_, rddOf) => {
  const { calls, double } = counted();
  const small = spark.range(0, 10, 1, 3).withColumn('d', double('id'));
  const rdd = rddOf(spark.range(100).join(F.broadcast(small), 'id'));
  for (let round = 0; round < 2; round++) {
    expect([await rdd.count(), await rdd.count(), calls.value]).toEqual([10, 10, 10]);
    calls.reset();
  }
  await spark.range(5).count();
  expect(calls.value).toBe(0);
});

test('a udf that calls a column function is told that those stay on the driver', async () => {
  const { lit } = F;
  for (const [name, fn] of Object.entries({ F: (n: number) => F.lit(n), lit: (n: number) => lit(n) })) {
    const error = await errorOf(() => spark.range(1).select(F.udf(fn, 'long')('id')).collect());
    expect(error).toMatchObject({
      code: 'UNSHIPPABLE',
      message: expect.stringContaining(`uses \`${name}\``),
    });
  }
});

test('a udf may capture an object that names F in a method for the driver', async () => {
  const model = { factor: 3, input: () => F.col('id') };
  const scale = F.udf((n: number) => n * model.factor, 'long');
  expect(await tuples(spark.range(1, 3).select(scale(model.input())))).toEqual([[3], [6]]);
});

describe.each<[string, (calls: { add(count: number): void }) => (column: Column | string) => Column]>([
  [
    'an async udf',
    (calls) =>
      F.udf(async (n: number) => {
        calls.add(await Promise.resolve(1));
        return 2 * n;
      }, 'long'),
  ],
  [
    'a udf that returns a promise for some rows, several at once',
    (calls) =>
      F.udf(
        (n: number) => {
          calls.add(1);
          return n % 4 === 0 ? 2 * n : new Promise((resolve) => setTimeout(resolve, 3 - (n % 4), 2 * n));
        },
        'long',
        { concurrency: 3 },
      ),
  ],
  [
    'a batch udf',
    (calls) =>
      F.batchUdf(
        async (numbers: number[]) => {
          calls.add(numbers.length);
          return Float64Array.from(numbers, (n) => 2 * n);
        },
        'long',
        { batchSize: 2, concurrency: 2 },
      ),
  ],
])('%s', (_, make) => {
  test('sees each row once, also inside another', async () => {
    const calls = sc.accumulator(0);
    const double = make(calls);
    const frame = spark.range(0, 20, 1, 2).select('id', double(double('id')));
    expect(await tuples(frame)).toEqual(Array.from({ length: 20 }, (_, n) => [n, 4 * n]));
    expect(calls.value).toBe(40);
  });

  test('works in a filter, an aggregate, a sort and a join', async () => {
    const double = make(sc.accumulator(0));
    const numbers = spark.range(5);
    expect(await tuples(numbers.filter(double('id').gt(5)))).toEqual([[3], [4]]);
    expect(await tuples(numbers.agg(F.sum(double('id')), F.sum(F.col('id').multiply(0.5))))).toEqual([
      [20, 5],
    ]);
    expect(await tuples(numbers.orderBy(double('id').desc()).limit(2))).toEqual([[4], [3]]);
    const others = spark.range(3).select(F.col('id').alias('other'));
    const joined = numbers.join(others, double(F.col('id').plus(F.col('other'))).equalTo(10));
    expect(await tuples(joined.orderBy('id'))).toEqual([
      [3, 2],
      [4, 1],
    ]);
  });
});

test('a batch udf gets an array for each column, with NULLs, and may use a resource', async () => {
  const separator = sc.resource(async () => ':');
  const label = F.batchUdf(
    (names: (string | null)[], sizes: number[]) =>
      names.map((name, row) => name && [name, sizes[row], names.length].join(separator.value)),
    'string',
    { batchSize: 2 },
  );
  const frame = await spark.createDataFrame(
    sc.parallelize(
      [
        ['a', 1],
        [null, 2],
        ['c', 3],
      ],
      1,
    ),
    'name string, size int',
  );
  expect(await tuples(frame.select(label('name', 'size')))).toEqual([['a:1:2'], [null], ['c:3:1']]);
});

test.each<[string, () => Column]>([
  ['for 3 rows it returned 2 values', () => F.batchUdf((ids: number[]) => ids.slice(1), 'long')('id')],
  ['for 3 rows it returned "abc"', () => F.batchUdf(() => 'abc')('id')],
  ['Await it in the function', () => F.batchUdf((ids: number[]) => ids.map(async (id) => id), 'long')('id')],
  ['declared to return bigint, but "a" is not', () => F.udf(async () => 'a', 'long')('id')],
  ['The batchSize of F.batchUdf must be', () => F.batchUdf(() => [], 'long', { batchSize: 0 })('id')],
  [
    'The first argument of a batch udf must be a column',
    () =>
      Reflect.apply(
        F.batchUdf(() => []),
        null,
        [],
      ),
  ],
])('a udf is refused: %s', async (message, column) => {
  const error = await errorOf(() => spark.range(0, 3, 1, 1).select(column()).collect());
  expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(message) });
});

test("an async udf's rejection fails the action with its line", async () => {
  const refuse = F.udf(
    async (n: number) => {
      throw new Error(`no ${await Promise.resolve(n)}`);
    },
    'long',
    { concurrency: 2 },
  );
  const error = await errorOf(() => spark.range(0, 3, 1, 1).select(refuse('id')).collect());
  expect(error.message).toMatch(/dataframe-udfs\.test\.ts:\d+.*no 0$/);
});
