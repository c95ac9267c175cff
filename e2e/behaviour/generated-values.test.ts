import { TaskContext } from 'tabcluster';
import { F } from 'tabcluster/sql';
import { expect, test } from 'vitest';
import { logOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark } = await sessionForFile();

test('a seed gives the numbers that it gives in PySpark, and ids count within each partition', async () => {
  const frame = spark
    .range(0, 4, 1, 2)
    .select(F.rand(42), F.round(F.randn(42), 9), F.monotonicallyIncreasingId(), F.sparkPartitionId());
  expect(await tuples(frame)).toEqual([
    [0.619189370225301, 2.384479054, 0, 0],
    [0.5096018842446481, 0.192093404, 1, 0],
    [0.8017532427858894, 1.102705448, 2 ** 33, 1],
    [0.6565552949992319, 0.572104462, 2 ** 33 + 1, 1],
  ]);
});

test('a row keeps its values under a later filter, limit, join or second use', async () => {
  const frame = spark
    .range(0, 200, 1, 2)
    .select('id', F.rand().alias('r'), F.monotonicallyIncreasingId().alias('n'), F.uuid().alias('u'));
  const all = await frame.collect<{ id: number; r: number; u: string }>();
  expect(new Set(all.map(({ u }) => u)).size).toBe(200);
  expect(all[0]?.u).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect(await frame.where('id % 7 = 3 and r < 0.5').collect()).toEqual(
    all.filter(({ id, r }) => id % 7 === 3 && r < 0.5),
  );
  expect(await frame.offset(150).limit(2).collect()).toEqual(all.slice(150, 152));
  expect(await frame.join(spark.range(120, 122), 'id').orderBy('id').collect()).toEqual(all.slice(120, 122));
  expect(
    await frame
      .select(F.col('r').minus(F.col('r')).alias('none'))
      .distinct()
      .collect(),
  ).toEqual([{ none: 0 }]);
});

test('rows keep their ids when a later action would shuffle them otherwise', async () => {
  spark.conf.set('shuffle.partitions', 3);
  const numbered = spark
    .range(0, 20, 1, 2)
    .groupBy('id')
    .count()
    .withColumn('n', F.monotonicallyIncreasingId());
  const before = await numbered.collect();
  spark.conf.set('shuffle.partitions', 2);
  expect(await numbered.collect()).toEqual(before);
});

test('one column without a seed is one draw for each row, and another call is another', async () => {
  const draw = F.rand();
  const rows = await tuples(spark.range(50).select(draw.equalTo(draw), draw.equalTo(F.rand())).distinct());
  expect(rows).toEqual([[true, false]]);
});

test('a function that takes NULL keeps the unmatched rows of an outer join, and raise_error waits for its row', async () => {
  const unmatched = await spark.sql(
    "select if(a.id < 3, a.id, raise_error('no')) from range(3) a left join range(2, 9000000) b on a.id = b.id where hash(b.id) = 42 order by 1",
  );
  expect(await tuples(unmatched)).toEqual([[0], [1]]);
});

test('random numbers filter, sort and group, but do not join', async () => {
  const ids = spark.range(0, 4, 1, 2);
  expect(await tuples(ids.where(F.rand(42).gt(0.62)))).toEqual([[2], [3]]);
  expect(await tuples(ids.orderBy(F.rand(42)))).toEqual([[1], [0], [3], [2]]);
  expect(await tuples(ids.groupBy(F.sparkPartitionId().alias('p')).count().orderBy('p'))).toEqual([
    [0, 2],
    [1, 2],
  ]);
  await expect(async () => ids.join(spark.range(2), F.rand().gt(0.5)).count()).rejects.toThrow(
    'INVALID_NON_DETERMINISTIC_EXPRESSIONS',
  );
});

test('a retried task gets the same random numbers and the same time', async () => {
  const failOnce = F.udf((text: string) => {
    if (TaskContext.get().attempt === 0) throw new Error(text);
    return text;
  });
  const ended = logOf(sc, 'task-ended');
  const before = Date.now();
  const values = F.concatWs(' ', F.rand(), F.uuid(), F.currentTimestamp(), F.currentDate());
  const [[text, now]] = (await tuples(spark.range(1).select(failOnce(values), F.now()))) as [[string, Date]];
  await expect
    .poll(() => ended.flatMap(({ error }) => error?.message ?? []))
    .toEqual([expect.stringContaining(text)]);
  expect(now.getTime()).toBeGreaterThanOrEqual(before);
  expect(now.getTime()).toBeLessThanOrEqual(Date.now());
});

test('the clock is read once for a whole query', async () => {
  const frame = await spark.sql(
    'select count(distinct t), min(to_date(t) = current_date) from (select now() t from range(0, 9, 1, 3) union all values (current_timestamp()))',
  );
  expect(await tuples(frame)).toEqual([[1, true]]);
});

test('estimates distinct values and percentiles within their bounds', async () => {
  const estimates = (count: number) =>
    tuples(
      spark
        .range(0, count, 1, 4)
        .select(
          F.approxCountDistinct('id'),
          F.percentileApprox(F.expr(`id * 7919 % ${count}`), [0.1, 0.5], 100),
        ),
    );
  // PySpark also counts 296.
  expect(await estimates(300)).toEqual([[296, [29, 149]]]);
  const [[distinct, [tenth, half]]] = (await estimates(100_000)) as [[number, [number, number]]];
  expect(Math.abs(distinct - 100_000)).toBeLessThan(10_000);
  expect(Math.max(Math.abs(tenth - 10_000), Math.abs(half - 50_000))).toBeLessThanOrEqual(1000);
});
