/** Pivots, grouping sets, set operations and their like, as DataFrame methods. Expected rows are PySpark 4's. */

import { TaskContext } from 'tabcluster';
import { type DataFrame, F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples, unordered } from './shared-session.ts';

const { spark, planOf } = await sessionForFile();

const frame = await spark.createDataFrame(
  [
    [1, 'a', 1],
    [2, 'b', null],
    [3, null, Number.NaN],
    [3, 'a', 4],
    [null, 'b', 5],
  ],
  'k long, s string, v double',
);

describe('pivot', () => {
  test('without values finds them in order, NULL first', async () => {
    const counts = (await frame.groupBy('k').pivot('s')).count();
    expect(counts.columns).toEqual(['k', 'null', 'a', 'b']);
    expect(await tuples(counts.orderBy('k'))).toEqual([
      [null, null, null, 1],
      [1, null, 1, null],
      [2, null, null, 1],
      [3, 1, 1, null],
    ]);
  });

  test('names a column for each value and aggregate', async () => {
    const wide = frame.groupBy('k').pivot('s', ['a', 'z']).agg(F.sum('v'), F.count('v').alias('n'));
    expect(await wide.filter('k = 3').collect()).toEqual([
      { k: 3, 'a_sum(v)': 4, a_n: 1, 'z_sum(v)': null, z_n: null },
    ]);
  });

  test('is refused after rollup, twice, and on too many values', async () => {
    expect(() => frame.rollup('k').pivot('s', ['a'])).toThrow('pivot must follow groupBy');
    expect(() => frame.groupBy('k').pivot('s', ['a']).pivot('v', [1])).toThrow('REPEATED_CLAUSE');
    await expect(spark.range(10_001).groupBy().pivot('id')).rejects.toThrow('more than 10000 values');
  });

  test('unpivot gives a row for each column, in their common type', async () => {
    const long = frame.filter('k = 2').unpivot('s', ['k', 'v'], 'name', 'value');
    expect(long.schema.simpleString()).toBe('struct<s:string,name:string,value:double>');
    expect(await tuples(long)).toEqual([
      ['b', 'k', 2],
      ['b', 'v', null],
    ]);
  });
});

test('rollup and cube add totals, whose keys are NULL', async () => {
  expect(unordered(await tuples(frame.filter('k = 3').rollup('k', 's').count()))).toEqual(
    unordered([
      [3, null, 1],
      [3, 'a', 1],
      [3, null, 2],
      [null, null, 2],
    ]),
  );
  const cube = frame.cube('s').agg(F.sum('k'), F.grouping('s'), F.groupingId());
  expect(unordered(await tuples(cube))).toEqual(
    unordered([
      ['a', 4, 0, 0],
      ['b', 2, 0, 0],
      [null, 3, 0, 0],
      [null, 9, 1, 1],
    ]),
  );
});

test('set operations match NULL and NaN, and count copies when they keep all', async () => {
  const of = (...values: (number | null)[]) => spark.createDataFrame(values, 'double');
  const [left, right] = [await of(1, 1, 1, 2, 2, null, Number.NaN), await of(1, 1, 3, null, Number.NaN)];
  const values = async (method: 'intersect' | 'intersectAll' | 'subtract' | 'exceptAll') =>
    unordered(await tuples(left.repartition(3)[method](right))).join(' ');
  expect(await values('intersect')).toBe('1 NaN null');
  expect(await values('intersectAll')).toBe('1 1 NaN null');
  expect(await values('subtract')).toBe('2');
  expect(await values('exceptAll')).toBe('1 2 2');
});

describe('replace and na', () => {
  test("replace changes the columns of its values' kind, and keeps their types", async () => {
    const replaced = frame.replace([1, 4], [10.5, null]);
    expect(replaced.dtypes).toEqual(frame.dtypes);
    expect(await tuples(replaced.filter("s = 'a'"))).toEqual([
      [10, 'a', 10.5],
      [3, 'a', null],
    ]);
  });

  test('na has fill, drop and replace', async () => {
    const cleaned = frame.na
      .drop({ subset: 'k' })
      .na.fill(0)
      .na.replace({ a: 'x' }, { subset: ['s', 'k'] });
    expect(await tuples(cleaned)).toEqual([
      [1, 'x', 1],
      [2, 'b', 0],
      [3, null, 0],
      [3, 'x', 4],
    ]);
  });

  test('replace refuses values of several kinds, and a missing new value', () => {
    expect(() => frame.replace(1, 'one')).toThrow('all numbers, all strings or all booleans');
    expect(() => frame.replace(['a', 'b'], ['x'])).toThrow('one for each old value');
    expect(() => frame.replace('a' as never)).toThrow('A new value');
  });
});

test('offset skips rows across partitions, and keeps a sort with a limit a top-k', async () => {
  const ids = spark.range(0, 10, 1, 4);
  expect((await tuples(ids.offset(4).limit(3))).flat()).toEqual([4, 5, 6]);
  expect((await tuples(ids.limit(6).offset(4))).flat()).toEqual([4, 5]);
  expect((await tuples(ids.offset(4).filter('id % 2 = 1'))).flat()).toEqual([5, 7, 9]);
  expect(await planOf(ids.orderBy(F.desc('id')).offset(4).limit(3))).toContain('limit=7');
});

test('sortWithinPartitions keeps the partitions, also under a limit', async () => {
  const sorted = spark.range(0, 6, 1, 2).sortWithinPartitions('id', { ascending: false });
  expect((await tuples(sorted)).flat()).toEqual([2, 1, 0, 5, 4, 3]);
  expect((await tuples(sorted.limit(2))).flat()).toEqual([2, 1]);
});

test('head gives a row, or with a count a list', async () => {
  expect(await spark.range(3).head()).toEqual({ id: 0 });
  expect(await spark.range(3).head(2)).toEqual([{ id: 0 }, { id: 1 }]);
  expect(await spark.range(0).head()).toBeNull();
});

test('withColumnsRenamed renames in order, inside transform', () => {
  const renamed = frame.transform(
    (rows, name) => rows.withColumnsRenamed({ k: 'key', key: name, none: 'x' }),
    'id',
  );
  expect(renamed.columns).toEqual(['id', 's', 'v']);
});

describe('sample', () => {
  const idsOf = async (rows: DataFrame) => (await tuples(rows)).flat();

  test("with a seed takes Spark's rows, in either form", async () => {
    const ids = spark.range(0, 20, 1, 2);
    expect(await idsOf(ids.sample(0.3, 7))).toEqual([0, 6, 8, 12, 17]);
    expect(await idsOf(ids.sample(false, 0.3, 7).filter('id > 5'))).toEqual([6, 8, 12, 17]);
    expect(await Promise.all(spark.range(0, 10, 1, 2).randomSplit([1, 2], 7).map(idsOf))).toEqual([
      [0, 7],
      [1, 2, 3, 4, 5, 6, 8, 9],
    ]);
  });

  test('without a seed takes the same rows in every action, whatever its plan', async () => {
    const sampled = spark.range(1000).sample(0.5);
    const ids = await idsOf(sampled);
    expect(await sampled.count()).toBe(ids.length);
    expect(await sampled.rdd.map(({ id }) => id).collect()).toEqual(ids);
  });

  test('takes the same rows in a retry', async () => {
    const failOnce = F.udf((id: number) => {
      if (TaskContext.get().attempt === 0) throw new Error('The first attempt fails.');
      return id;
    }, 'long');
    const sampled = spark.range(100).sample(0.5);
    expect(await idsOf(sampled.select(failOnce('id')))).toEqual(await idsOf(sampled));
  });

  test('randomSplit gives each row to one part, even if the parts are planned differently', async () => {
    const totals = spark.range(0, 1000, 1, 4).groupBy('id').count();
    const [first, second] = totals.randomSplit([1, 1]) as [DataFrame, DataFrame];
    const ids = await idsOf(first.select('id'));
    spark.conf.set('shuffle.partitions', 3);
    ids.push(...(await idsOf(second.select('id'))));
    expect([ids.length, new Set(ids).size]).toEqual([1000, 1000]);
  });

  test('with replacement takes each row a Poisson number of times', async () => {
    const copies = spark.range(20_000).sample(2, { withReplacement: true, seed: 1 }).groupBy('id').count();
    const [[present, total]] = (await tuples(copies.agg(F.count('*'), F.sum('count')))) as [[number, number]];
    expect(total / 20_000).toBeCloseTo(2, 1);
    expect(1 - present / 20_000).toBeCloseTo(Math.exp(-2), 2);
  });

  test('refuses a fraction over 1 without replacement', () => {
    expect(() => frame.sample(1.5)).toThrow('The fraction of sample');
  });
});

describe('statistics', () => {
  test('approxQuantile leaves out NULL and NaN', async () => {
    expect(await frame.approxQuantile(['k', 'v'], [0, 0.5, 1], 0)).toEqual([
      [1, 2, 3],
      [1, 4, 5],
    ]);
    expect(await frame.limit(0).approxQuantile('k', [0.5], 0.1)).toEqual([]);
    await expect(frame.approxQuantile('s', [0.5], 0)).rejects.toThrow('s is string');
  });

  test('corr and cov count NULL as 0', async () => {
    expect(await frame.cov('k', 'k')).toBeCloseTo(1.7, 12);
    expect(await frame.corr('k', 'k')).toBeCloseTo(1, 12);
    expect([await frame.limit(1).stat.corr('k', 'k'), await frame.limit(1).stat.cov('k', 'k')]).toEqual([
      Number.NaN,
      0,
    ]);
  });

  test('summary has the quartiles, and refuses an unknown statistic', async () => {
    expect(await tuples(frame.select('k', 's').summary().offset(3))).toEqual([
      ['min', '1', 'a'],
      ['25%', '1', null],
      ['50%', '2', null],
      ['75%', '3', null],
      ['max', '3', 'b'],
    ]);
    expect(() => frame.summary('101%')).toThrow('UNRECOGNIZED_STATISTIC');
  });
});
