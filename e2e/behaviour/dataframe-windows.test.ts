import { type Column, F, Window } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';

const { spark, planOf } = await sessionForFile();

const rows = await spark.createDataFrame(
  [
    [1, 'north', '2024-01-30', 10],
    [2, 'north', '2024-01-31', null],
    [3, 'north', '2024-01-31', 5],
    [4, 'north', '2024-03-01', 20],
    [5, 'south', null, 7],
    [6, 'south', '2024-02-01', 7],
  ],
  'id int, shop string, day string, amount int',
);
const sales = rows.withColumn('day', F.col('day').cast('date')).repartition(3);
const byDay = Window.partitionBy('shop').orderBy('day');
const byId = Window.partitionBy('shop').orderBy('id');

async function valuesOf(column: Column): Promise<unknown[]> {
  return (await tuples(sales.select('id', column).orderBy('id'))).map(([, value]) => value);
}

test.for<[Column, unknown[]]>([
  [F.rowNumber().over(Window.orderBy(F.desc('id'))), [6, 5, 4, 3, 2, 1]],
  [F.rank().over(byDay), [1, 2, 2, 4, 1, 2]],
  [F.denseRank().over(byDay), [1, 2, 2, 3, 1, 2]],
  [F.cumeDist().over(byDay), [0.25, 0.75, 0.75, 1, 0.5, 1]],
  [F.ntile(3).over(byId), [1, 1, 2, 3, 1, 2]],
  [F.lag('amount', 1, -1).over(byId), [-1, 10, null, 5, -1, 7]],
  [F.lead('amount', { offset: 2 }).over(byId), [5, 20, null, null, null, null]],
  [F.nthValue('amount', 2, { ignoreNulls: true }).over(byId), [null, null, 5, 5, null, 7]],
  [F.sum('amount').over(Window), [49, 49, 49, 49, 49, 49]],
  [F.sum('amount').over(byDay), [10, 15, 15, 35, 7, 14]],
  [F.count('*').over(byId.rowsBetween(1, Window.unboundedFollowing)), [3, 2, 1, 0, 1, 0]],
  [F.sum('amount').over(byDay.rangeBetween(-30, -1)), [null, 10, 10, 5, 7, null]],
  [F.max('id').over(Window.orderBy(F.desc('amount')).rangeBetween(1, 3)), [6, 2, null, null, 3, 3]],
  [F.col('amount').minus(F.min('amount').over(Window.partitionBy(F.expr('id % 2')))), [5, null, 0, 13, 2, 0]],
  [F.expr('lag(amount) IGNORE NULLS OVER (PARTITION BY shop ORDER BY id)'), [null, 10, 10, 5, null, 7]],
  [
    F.expr('last(amount, true) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)'),
    [10, 10, 5, 20, 7, 7],
  ],
  [F.expr('sum(amount) FILTER (WHERE id > 3) OVER (ORDER BY id)'), [null, null, null, 20, 27, 34]],
  [F.expr("count(*) OVER (ORDER BY day RANGE INTERVAL '1' MONTH PRECEDING)"), [1, 3, 3, 2, 1, 4]],
  [
    F.expr("count(*) OVER (ORDER BY timestamp(day) DESC RANGE INTERVAL '24' HOUR PRECEDING)"),
    [3, 3, 3, 1, 1, 1],
  ],
  [
    F.expr('count(*) OVER (ORDER BY CAST(id * 0.1 AS decimal(3, 1)) RANGE 0.2 PRECEDING)'),
    [1, 2, 3, 3, 3, 3],
  ],
  [F.expr('sum(rank() OVER (ORDER BY id)) OVER (PARTITION BY shop)'), [10, 10, 10, 10, 11, 11]],
])('%s', async ([column, expected]) => {
  expect(await valuesOf(column)).toEqual(expected);
});

test('a window reads the aggregates of its query', async () => {
  const shares = sales.groupBy('shop').agg(F.sum(F.sum('amount')).over(Window.orderBy(F.sum('amount'))));
  expect(await tuples(shares.orderBy('shop'))).toEqual([
    ['north', 49],
    ['south', 14],
  ]);
});

test('columns are named as in Spark', () => {
  const window = Window.orderBy('id');
  const columns = [
    F.rank().over(window),
    F.lag('id').over(window),
    F.sum('id').over(window.rowsBetween(-1, 2)),
    F.sum('id').over(Window),
  ];
  expect(sales.select(...columns).columns).toEqual([
    'RANK() OVER (ORDER BY id ASC NULLS FIRST ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)',
    'lag(id, 1, NULL) OVER (ORDER BY id ASC NULLS FIRST ROWS BETWEEN -1 FOLLOWING AND -1 FOLLOWING)',
    'sum(id) OVER (ORDER BY id ASC NULLS FIRST ROWS BETWEEN -1 FOLLOWING AND 2 FOLLOWING)',
    'sum(id) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)',
  ]);
  expect(F.Window).toBe(Window);
});

describe('the plan', () => {
  const operators = (plan: string) => plan.match(/\b(?:Window|Sort|Exchange|Filter)\b/g);
  const numbers = spark.range(0, 100, 1, 4).selectExpr('id', 'id % 5 AS k');
  const window = Window.partitionBy('k');

  test('has one shuffle for one partitioning, and one sort for one order', async () => {
    const ranked = numbers
      .withColumn('a', F.rank().over(window.orderBy('id')))
      .withColumn('b', F.sum('id').over(window))
      .withColumn('c', F.rank().over(window.orderBy(F.desc('id'))));
    expect(operators(await planOf(ranked))).toEqual([
      'Window',
      'Sort',
      'Window',
      'Window',
      'Sort',
      'Exchange',
    ]);
  });

  test('filters whole partitions before the window, and other rows after it', async () => {
    const ranked = numbers
      .withColumn('place', F.rank().over(window.orderBy('id')))
      .filter('k = 2 AND id > 90');
    expect(operators(await planOf(ranked))).toEqual(['Filter', 'Window', 'Sort', 'Exchange', 'Filter']);
    expect(await tuples(ranked.select('place'))).toEqual([[19], [20]]);
  });

  test('leaves out a window whose column nothing reads', async () => {
    expect(
      operators(await planOf(numbers.withColumn('a', F.rank().over(window.orderBy('id'))).select('id'))),
    ).toBeNull();
  });
});

test.for([
  ['rank()', 'WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE'],
  ['rank() OVER ()', 'WINDOW_FUNCTION_FRAME_NOT_ORDERED'],
  ['lag(id) OVER (ORDER BY id ROWS 1 PRECEDING)', 'WINDOW_FUNCTION_AND_FRAME_MISMATCH'],
  ['abs(id) OVER ()', 'UNSUPPORTED_EXPR_FOR_WINDOW'],
  ['count(DISTINCT id) OVER ()', 'DISTINCT_WINDOW_FUNCTION_UNSUPPORTED'],
  ['rank() IGNORE NULLS OVER (ORDER BY id)', 'FUNCTION_WITH_UNSUPPORTED_SYNTAX'],
  ['sum(rank() OVER (ORDER BY id))', 'window function'],
  ['lag(id, amount) OVER (ORDER BY id)', 'NON_FOLDABLE_INPUT'],
  ['ntile(0) OVER (ORDER BY id)', 'VALUE_OUT_OF_RANGE'],
  ['sum(id) OVER (RANGE 1 PRECEDING)', 'RANGE_FRAME_WITHOUT_ORDER'],
  ['sum(id) OVER (ORDER BY id, day RANGE 1 PRECEDING)', 'RANGE_FRAME_MULTI_ORDER'],
  ['sum(id) OVER (ORDER BY timestamp(day) RANGE 1 PRECEDING)', 'RANGE_FRAME_INVALID_TYPE'],
  ['sum(id) OVER (ORDER BY shop RANGE 1 PRECEDING)', 'SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE'],
  ['sum(id) OVER (ORDER BY id ROWS amount PRECEDING)', 'INVALID_WINDOW_FRAME_BOUND'],
  [
    'sum(id) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 1 PRECEDING)',
    'SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON',
  ],
  ['sum(id) OVER (ORDER BY id ROWS UNBOUNDED FOLLOWING)', 'SPECIFIED_WINDOW_FRAME_INVALID_BOUND'],
] as const)('%s is refused', ([text, problem]) => {
  expect(() => sales.selectExpr(text)).toThrow(problem);
});

test('a window is refused in a filter, and over takes only a window', () => {
  expect(() => sales.filter(F.rank().over(byId).gt(1))).toThrow(/window function/);
  expect(() => F.rank().over('id' as never)).toThrow(/Window\.partitionBy/);
  expect(() => Window.rowsBetween(-0.5, 0)).toThrow(/whole number/);
});
