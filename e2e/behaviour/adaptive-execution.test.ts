import { createSession, type DataFrame, F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { contextForTest, errorOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, planOf } = await sessionForFile();

const SALES = 400_000;
const sales = spark.range(0, SALES, 1, 4).selectExpr('id AS sale', 'id % 1000 AS amount');
const items = spark.range(0, SALES, 1, 2).selectExpr('id AS item', 'id % 7 AS kind');

/** A frame's rows, the plan that its action came to, and what that moved. */
async function watched(frame: DataFrame) {
  const before = await sc.status();
  let stages = 0;
  const stop = sc.on('stage-started', () => stages++);
  const rows = (await frame.collect()).map((row) => Object.values(row));
  stop();
  const after = await sc.status();
  const plan = (await planOf(frame, 'cost')).split('== Final Plan ==').at(-1) as string;
  const broadcasts = after.broadcasts.filter(({ id }) => !before.broadcasts.some((old) => old.id === id));
  return { rows, plan, stages, broadcasts, shuffled: after.shuffleBytes - before.shuffleBytes };
}

describe('joins', () => {
  test('a side that a filter makes small is broadcast, and freed with the action', async () => {
    spark.conf.set('autoBroadcastJoinThreshold', '200k');
    const few = items.filter('item % 100 = 0');
    const { rows, plan, shuffled, broadcasts } = await watched(
      sales.join(few, F.expr('sale = item')).agg(F.count('*')),
    );
    expect(rows).toEqual([[SALES / 100]]);
    expect(plan).toMatch(/BroadcastHashJoin .*measured to be small/);
    expect(shuffled).toBeLessThan(100_000);
    expect(new Set(broadcasts.map(({ state }) => state))).toEqual(new Set(['freed']));
  });

  test('an RDD of unknown size is measured, and its functions run once', async () => {
    const calls = sc.accumulator(0, { counting: 'every-run' });
    const counted = sc.range(0, 50, 1, 2).map((item) => {
      calls.add(1);
      return [item];
    });
    const { rows, plan } = await watched(
      sales.join(await counted.toDF('item long'), F.expr('sale = item')).agg(F.count('*')),
    );
    expect([rows, calls.value]).toEqual([[[50]], 50]);
    expect(plan).toContain('BroadcastHashJoin');
  });

  test("a small side's keys filter the other below its aggregate", async () => {
    const totals = sales.groupBy('sale').agg(F.sum('amount').alias('total'));
    const { rows, plan, shuffled } = await watched(
      items.filter('item < 10').join(totals, F.expr('sale = item'), 'left').agg(F.sum('total')),
    );
    expect(rows).toEqual([[45]]);
    expect(plan).toMatch(/Range .*KeyFilters: \[id/);
    expect(shuffled).toBeLessThan(10_000);
  });

  test('the keys of a side too large to broadcast still filter the other', async () => {
    spark.conf.set('autoBroadcastJoinThreshold', '50k');
    const some = items.filter('item % 20 = 0').selectExpr('item', 'kind / 2 AS weight');
    const { rows, plan, shuffled } = await watched(
      sales.join(some, F.expr('sale = item')).agg(F.count('weight'), F.max('amount')),
    );
    expect(rows).toEqual([[SALES / 20, 980]]);
    expect(plan).toMatch(/ShuffledHashJoin.*KeyFilters/s);
    expect(shuffled).toBeLessThan(4 * SALES);
  });

  test.each([
    ['left', 400 * 20],
    ['left_semi', 20],
    ['left_anti', 0],
  ])('a %s join of a few rows to many builds its table of the few', async (how, count) => {
    const repeated = spark.range(0, 400_000, 1, 2).selectExpr('id % 1000 AS amount', 'id AS sale');
    const few = spark.range(1000).filter('id % 50 = 0');
    spark.conf.set('autoBroadcastJoinThreshold', '1m');
    const { rows, plan } = await watched(
      few.join(repeated, F.expr('id = amount AND sale >= id'), how).agg(F.count('*')),
    );
    expect(rows).toEqual([[count]]);
    expect(plan).toMatch(/ShuffledHashJoin .*BuildLeft/);
  });

  test('keys keep a reader from the row groups that have none of them', async () => {
    const file = await spark.read.parquet(await sales.write.parquet());
    const tasks: number[] = [];
    const stop = sc.on(
      'stage-started',
      ({ name, tasks: count }) => name.includes('parquet') && tasks.push(count),
    );
    expect(await file.count()).toBe(SALES);
    expect(await tuples(file.join(spark.range(5, 8), F.expr('sale = id')).agg(F.sum('amount')))).toEqual([
      [18],
    ]);
    stop();
    expect(tasks).toEqual([4, 1]);
  });

  test('a join keeps the order of a sorted side', async () => {
    const sorted = sales.filter('sale < 5').orderBy(F.desc('sale'));
    expect(await tuples(sorted.join(items, F.expr('sale = item')).select('sale'))).toEqual([
      [4],
      [3],
      [2],
      [1],
      [0],
    ]);
  });

  test('a udf on a side that runs first counts once, over any number of actions', async () => {
    const calls = sc.accumulator(0);
    const noted = F.udf((id: number) => {
      calls.add(1);
      return id;
    }, 'long');
    const joined = sales.join(spark.range(20).select(noted('id').alias('item')), F.expr('sale = item'));
    expect([await joined.count(), (await joined.collect()).length, calls.value]).toEqual([20, 20, 20]);
    calls.reset();
    expect([await joined.count(), calls.value]).toEqual([20, 20]);
  });

  test('a side within the threshold but over maxResultBytes ends in a shuffle', async () => {
    const tight = createSession(await contextForTest({ workers: 1, maxResultBytes: 20_000 }));
    tight.sparkContext.setLogLevel('error');
    expect(
      await tight
        .range(SALES)
        .join(tight.range(0, SALES, 10), 'id')
        .count(),
    ).toBe(SALES / 10);
  });

  test('a failure in a side that runs first is the failure of the action', async () => {
    const broken = spark.range(10).selectExpr('10 div (id - 3) AS item');
    const error = await errorOf(() => sales.join(broken, F.expr('sale = item')).count());
    expect(error.message).toContain('DIVIDE_BY_ZERO');
  });
});

test('a cache is measured once, and later estimates rest on what it holds', async () => {
  const rows = await sc
    .range(0, 5000, 1, 2)
    .map((id) => [id, id % 100])
    .toDF('item long, size long');
  await rows.cache().count();
  const jobs: string[] = [];
  const stop = sc.on('job-started', ({ name }) => jobs.push(name));
  const joined = sales
    .join(items, F.expr('sale = item'))
    .join(rows.filter('size < 10'), 'item')
    .select('amount');
  expect([await joined.count(), await joined.count()]).toEqual([500, 500]);
  stop();
  expect(jobs.filter((name) => name === 'Measure a cache')).toHaveLength(1);
  expect(await planOf(joined, 'cost')).toContain(': 500 rows');
  rows.unpersist();
});

test('an aggregate that a query reads twice runs once', async () => {
  sales.createOrReplaceTempView('sales');
  const query = await spark.sql(`WITH totals AS (SELECT amount, sum(sale) total FROM sales GROUP BY amount)
    SELECT amount FROM totals WHERE total = (SELECT max(total) FROM totals)`);
  const scans: string[] = [];
  const stop = sc.on('stage-started', ({ name }) => name.includes('Range') && scans.push(name));
  expect(await tuples(query)).toEqual([[999]]);
  stop();
  expect(scans).toHaveLength(1);
});

test('rows that are hashed by a key are not shuffled again for a join or a group on it', async () => {
  spark.conf.set('autoBroadcastJoinThreshold', -1);
  spark.conf.set('shuffle.partitions', 3);
  const counts = sales.filter('sale < 5000').groupBy('amount').count();
  const joined = counts.join(spark.range(900, 1100), F.expr('amount = id')).groupBy('id').agg(F.sum('count'));
  const { rows, stages } = await watched(joined);
  expect(rows.toSorted(([a], [b]) => Number(a) - Number(b))).toEqual(
    Array.from({ length: 100 }, (_, row) => [900 + row, 5]),
  );
  expect(stages).toBe(3);
});

test('NOT IN an empty list keeps the rows that an outer join fills with NULLs', async () => {
  const joined = sales.join(items.filter('item < 10'), F.expr('sale = item'), 'left');
  expect(await joined.filter(F.not(F.col('kind').isin([]))).count()).toBe(SALES);
});

test('arithmetic after a join made by a method cannot overflow for a row that the join drops', async () => {
  const numbers = sales.selectExpr('sale', 'int(sale) AS side');
  const squares = spark.range(3).selectExpr('int(id) AS square');
  const small = numbers.join(items.selectExpr('item % 1000 AS low'), F.expr('sale = low'));
  expect(await small.join(squares, F.expr('side * side = square')).count()).toBe((2 * SALES) / 1000);
  expect(await numbers.crossJoin(squares).filter('side = square').filter('side * side > 0').count()).toBe(2);
});
