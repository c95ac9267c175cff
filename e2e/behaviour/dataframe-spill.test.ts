import { type Context, createContext } from 'tabcluster';
import { createSession, type DataFrame, F, type Session, Window } from 'tabcluster/sql';
import { afterAll, expect, test, vi } from 'vitest';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples, unordered } from './shared-session.ts';

const ROWS = 80_000;

const roomy = await sessionForFile();
const sc = await createContext({ workers: 2, defaultParallelism: 4, memoryBudget: 2 ** 20 });
const cramped = createSession(sc);
afterAll(() => sc.stop());

/** The rows of a query in few partitions and with no broadcast, and how many bytes its tasks spilled. */
async function run(context: Context, spark: Session, query: (spark: Session) => DataFrame) {
  spark.conf.set('shuffle.partitions', 1);
  spark.conf.set('autoBroadcastJoinThreshold', -1);
  let spilledBytes = 0;
  const stop = context.on('task-ended', (task) => {
    spilledBytes += task.spilledBytes;
  });
  const rows = await tuples(query(spark));
  stop();
  return { rows, spilledBytes };
}

const table = (spark: Session) =>
  spark
    .range(ROWS)
    .selectExpr('id', '(id * 7919) % 40000 AS k', "concat('text ', id % 1000) AS s", 'id / 8 AS x');
/** A sample of a large result, which still shows a row that is lost, doubled or out of place. */
const sampled = (frame: DataFrame) => frame.filter(F.expr('pmod(k, 50) = 0'));

const QUERIES: Record<string, (spark: Session) => DataFrame> = {
  'a sort': (spark) => sampled(table(spark).orderBy('s', F.desc('k')).limit(ROWS)),
  'a window': (spark) =>
    sampled(
      table(spark)
        .withColumn('place', F.rowNumber().over(Window.orderBy('k', 'id')))
        .withColumn('near', F.sum('x').over(Window.orderBy('k').rangeBetween(-100, 100))),
    ),
  'an aggregate': (spark) =>
    sampled(table(spark).groupBy('k').agg(F.sum('x'), F.first('s'), F.count('*')).limit(ROWS)),
  'a full join with a hot key': (spark) => {
    const hot = table(spark).selectExpr('IF(id % 2 = 0, 50, k + 1000) AS other', 's');
    return table(spark)
      .select('id', 'k')
      .join(hot, F.expr('k = other'), 'full')
      .groupBy(F.expr('k % 100'))
      .agg(F.count('*'), F.sum('id'), F.sum('other'), F.max('s'));
  },
};

test.for(Object.keys(QUERIES))('%s past the memory budget spills, and gives the same rows', async (name) => {
  const query = QUERIES[name] as (spark: Session) => DataFrame;
  const expected = await run(roomy.sc, roomy.spark, query);

  const found = await run(sc, cramped, query);

  expect(expected.spilledBytes).toBe(0);
  expect(found.spilledBytes).toBeGreaterThan(ROWS);
  expect(found.rows.length).toBeGreaterThanOrEqual(100);
  expect(unordered(found.rows)).toEqual(unordered(expected.rows));
  if (name === 'a sort') expect(found.rows).toEqual(expected.rows);
});

test('an aggregate that spills gives its rows in the same order each time', async () => {
  const query = QUERIES['an aggregate'] as (spark: Session) => DataFrame;
  expect(await run(sc, cramped, query)).toEqual(await run(sc, cramped, query));
});

async function heldBytes(): Promise<number> {
  const { executors } = await sc.status();
  return executors.reduce((sum, { memoryBytes, spilledBytes }) => sum + memoryBytes + spilledBytes, 0);
}

test('what a task has spilled is freed when it stops reading early, fails or is cancelled', async () => {
  await vi.waitFor(async () => expect(await heldBytes()).toBe(0));
  const placed = table(cramped).withColumn('place', F.rowNumber().over(Window.orderBy('k')));

  expect((await run(sc, cramped, () => placed.limit(1))).spilledBytes).toBeGreaterThan(0);
  expect((await errorOf(() => placed.selectExpr('1 / (place - 1)').collect())).message).toContain(
    'DIVIDE_BY_ZERO',
  );
  const cancel = new AbortController();
  const stop = sc.on('log', () => cancel.abort());
  const stuck = F.udf(() => {
    console.log('The sort has spilled.');
    return new Promise<number>(() => {});
  }, 'int');
  await errorOf(() => placed.select(stuck('place')).collect({ signal: cancel.signal }));
  stop();

  await vi.waitFor(async () => expect(await heldBytes()).toBe(0), 10_000);
});
