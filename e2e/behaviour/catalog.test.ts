import { F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, planOf } = await sessionForFile();

describe('views', () => {
  test('are listed, described and dropped, by a name in any case', async () => {
    spark.range(3).createTempView('Numbers');
    expect(await spark.catalog.listTables()).toEqual([
      { name: 'Numbers', tableType: 'TEMPORARY', isTemporary: true },
    ]);
    expect(await spark.catalog.listColumns('numbers')).toEqual([
      { name: 'id', dataType: 'bigint', nullable: false },
    ]);
    expect(() => spark.range(1).createTempView('NUMBERS')).toThrow('TEMP_TABLE_OR_VIEW_ALREADY_EXISTS');
    await expect(spark.table('numbrs')).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND.*nearest are: `Numbers`/);
    expect([spark.catalog.dropTempView('numbers'), spark.catalog.dropTempView('numbers')]).toEqual([
      true,
      false,
    ]);
    expect(await spark.catalog.tableExists('Numbers')).toBe(false);
  });

  test('a DataFrame keeps the view that it was made from', async () => {
    spark.range(3).createOrReplaceTempView('kept');
    const before = await spark.table('kept');
    before.filter('kept.id > 0').createOrReplaceTempView('kept');
    expect([await before.count(), await (await spark.table('kept')).count()]).toEqual([3, 2]);
  });

  test('a view of SQL text follows the views below it, and keeps its columns', async () => {
    const base = (columns: string) => spark.sql(`CREATE OR REPLACE TEMP VIEW base AS SELECT ${columns}`);
    await base('1 AS x, 2L AS y');
    await spark.sql('CREATE TEMP VIEW middle(a, b) AS SELECT * FROM base');
    await spark.sql('CREATE TEMP VIEW upper AS SELECT * FROM middle');
    await base('7 AS y, 5 AS x, 9 AS z');
    const upper = await spark.table('upper');
    expect([upper.schema.simpleString(), await tuples(upper)]).toEqual(['struct<a:int,b:bigint>', [[5, 7]]]);
    await expect(base('* FROM upper')).rejects.toThrow('RECURSIVE_VIEW');
    await base('1L AS x, 2 AS y');
    await expect(spark.table('upper')).rejects.toThrow('CANNOT_UP_CAST_DATATYPE');
    await base('1 AS x');
    await expect(spark.table('upper')).rejects.toThrow('INCOMPATIBLE_VIEW_SCHEMA_CHANGE');
    spark.catalog.dropTempView('base');
    await expect(spark.table('upper')).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND.*`base`/);
    expect(spark.catalog.dropTempView('upper')).toBe(true);
  });

  test('a cached view is read from the cache, also by queries made before', async () => {
    const view = spark.range(3).selectExpr('id * 2 AS twice');
    view.createOrReplaceTempView('cached');
    const query = await spark.sql('SELECT sum(twice) FROM cached');
    spark.catalog.cacheTable('cached');
    expect([view.isCached, spark.catalog.isCached('cached')]).toEqual([true, true]);
    expect(await planOf(query)).toContain('InMemory');
    expect(await tuples(query)).toEqual([[6]]);
    spark.catalog.uncacheTable('cached');
    expect(await planOf(query)).not.toContain('InMemory');
  });

  test('a name of several parts is refused', () => {
    expect(() => spark.range(1).createTempView('db.t')).toThrow('TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS');
  });
});

describe('registered udfs', () => {
  test('are called from text, with what they captured when they were registered', async () => {
    let step = 1;
    const plus = spark.udf.register('plus', (id: number) => id + step, 'long');
    step = 10;
    spark.udf.register(
      'lengths',
      F.batchUdf((texts: string[]) => texts.map(({ length }) => length), 'int'),
    );
    const frame = await spark.sql("SELECT PLUS(id), lengths('abc') AS n FROM range(2)");
    expect(await tuples(frame)).toEqual([
      [1, 3],
      [2, 3],
    ]);
    expect(await tuples(spark.range(1).select(plus('id'), F.expr('plus(id)')))).toEqual([[10, 1]]);
    expect([await spark.catalog.functionExists('plus'), await spark.catalog.functionExists('minus')]).toEqual(
      [true, false],
    );
  });

  test('count each row once, however many sets, readers and actions there are', async () => {
    const calls = sc.accumulator(0);
    spark.udf.register(
      'counted',
      (id: number) => {
        calls.add(1);
        return id % 2;
      },
      'long',
    );
    const frame = await spark.sql(`
      WITH t AS (SELECT counted(id) AS k, count(*) AS n FROM range(10) GROUP BY ROLLUP (counted(id)))
      SELECT sum(n) FROM (SELECT * FROM t UNION ALL SELECT * FROM t)`);
    expect([await tuples(frame), await tuples(frame)]).toEqual([[[40]], [[40]]]);
    expect(calls.value).toBe(10);
  });
});
