import fc from 'fast-check';
import { createSession, type DataFrame, F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { contextForTest, errorOf } from './shared-context.ts';
import { sessionForFile, tuples, unordered } from './shared-session.ts';

const { sc, spark, warnings, planOf } = await sessionForFile();

type Line = [key: unknown, value: number | null];

const TYPES = ['inner', 'left', 'right', 'full', 'left_semi', 'left_anti'] as const;
const KEYS = {
  double: [0, -0, Number.NaN, 1.5, -3, 2 ** 40],
  string: ['', 'a', 'A', 'é', '😀'],
  long: [0n, 1n, -1n, 2n ** 31n, 2n ** 53n, 2n ** 53n + 1n],
};

const sameKey = ([a]: Line, [b]: Line) => a === b || Object.is(a, b);
const equalKeys = (a: Line, b: Line) => a[0] !== null && sameKey(a, b);
const isLess = ([, a]: Line, [, b]: Line) => a !== null && b !== null && a < b;
const CONDITIONS: Record<string, (a: Line, b: Line) => boolean> = {
  'a.k = b.k': equalKeys,
  'a.k <=> b.k': sameKey,
  'b.k = a.k and a.v < b.v': (a, b) => equalKeys(a, b) && isLess(a, b),
  'a.k = b.k and a.v + 1 = b.v': (a, b) => equalKeys(a, b) && a[1] !== null && a[1] + 1 === b[1],
  'a.k = b.k and a.v = 1 and b.v = 2': (a, b) => equalKeys(a, b) && a[1] === 1 && b[1] === 2,
  'a.v < b.v': isLess,
};

function nestedLoop(
  left: Line[],
  right: Line[],
  meets: (a: Line, b: Line) => boolean,
  how: (typeof TYPES)[number],
): unknown[][] {
  const hasMatch = (a: Line) => right.some((b) => meets(a, b));
  if (how === 'left_semi' || how === 'left_anti')
    return left.filter((a) => hasMatch(a) === (how === 'left_semi'));
  const rows = left.flatMap((a) => right.filter((b) => meets(a, b)).map((b) => [...a, ...b]));
  if (how === 'left' || how === 'full')
    rows.push(...left.filter((a) => !hasMatch(a)).map((a) => [...a, null, null]));
  if (how === 'right' || how === 'full')
    rows.push(...right.filter((b) => !left.some((a) => meets(a, b))).map((b) => [null, null, ...b]));
  return rows;
}

const STRATEGIES: Record<string, (left: DataFrame, right: DataFrame) => [DataFrame, DataFrame]> = {
  'a shuffle': (left, right) => [left, right],
  'the left side broadcast': (left, right) => [F.broadcast(left), right],
  'the right side broadcast': (left, right) => [left, F.broadcast(right)],
};

describe.each(Object.keys(STRATEGIES))('with %s', (strategy) => {
  test.each(TYPES)('the join type %s gives the rows of a nested loop', async (how) => {
    sc.setLogLevel('error');
    spark.conf.set('autoBroadcastJoinThreshold', -1);
    spark.conf.set('shuffle.partitions', 2);
    spark.conf.set('longs', 'bigint');
    const cases = fc.constantFrom(...Object.entries(KEYS)).chain(([type, keys]) => {
      const lines = fc.array(
        fc.tuple(fc.constantFrom<unknown>(null, ...keys), fc.constantFrom(null, 1, 2, 3)),
        { maxLength: 12, size: 'max' },
      );
      return fc.record({
        type: fc.constant(type),
        left: lines,
        right: lines,
        on: fc.constantFrom(...Object.keys(CONDITIONS)),
      });
    });
    const agrees = fc.asyncProperty(cases, async ({ type, left, right, on }) => {
      const frameOf = async (lines: Line[], name: string) =>
        (await sc.parallelize(lines, 2).toDF(`k ${type}, v integer`)).alias(name);
      const [a, b] = STRATEGIES[strategy](await frameOf(left, 'a'), await frameOf(right, 'b'));
      expect(unordered(await tuples(a.join(b, F.expr(on), how)))).toEqual(
        unordered(nestedLoop(left, right, CONDITIONS[on], how)),
      );
    });
    await fc
      .assert(agrees, { seed: TYPES.indexOf(how) + strategy.length, numRuns: 15 })
      .finally(() => sc.setLogLevel('warn'));
  });
});

const orders = await spark.createDataFrame(
  [
    [1, 'n'],
    [2, 's'],
    [3, null],
  ],
  'id long, region string',
);
const rates = await spark.createDataFrame(
  [
    [0.5, 'n'],
    [0.25, 'w'],
  ],
  'rate double, REGION string',
);

describe('columns', () => {
  test('a join by name has its key once and first, from whichever side has it', async () => {
    expect(orders.join(rates, 'region', 'right_outer').columns).toEqual(['REGION', 'id', 'rate']);
    const rows = await tuples(orders.join(rates, ['region'], 'outer').orderBy('region'));
    expect(rows).toEqual([
      [null, 3, null],
      ['n', 1, 0.5],
      ['s', 2, null],
      ['w', null, 0.25],
    ]);
  });

  test("each side's own key can still be asked for", async () => {
    const joined = orders.alias('o').join(rates, 'region', 'full').filter(rates.col('region').isNull());
    expect(await tuples(joined.select('o.region').orderBy('id'))).toEqual([['s'], [null]]);
  });

  test('the outer side becomes nullable', () => {
    const joined = spark.range(1).join(spark.range(1).toDF('other'), F.expr('id = other'), 'left');
    expect(joined.schema.toString()).toBe('id long not null, other long');
  });

  test('a name that both sides have is ambiguous', async () => {
    const joined = orders.join(rates, orders.col('region').equalTo(rates.col('region')));
    expect((await errorOf(() => joined.select('region'))).message).toContain('AMBIGUOUS_REFERENCE');
    expect(await tuples(joined.drop(rates.col('region')))).toEqual([[1, 'n', 0.5]]);
  });

  test('the sides of a self-join are told apart by alias, or by the DataFrame that a column came from', async () => {
    const later = orders.filter('id > 1');
    const pairs = orders.join(later, orders.col('id').plus(1).equalTo(later.col('id')));
    expect(unordered(await tuples(pairs.select(orders.col('id'), later.col('*'))))).toEqual([
      "1,2,'s'",
      '2,3,null',
    ]);
    expect(await orders.alias('a').join(orders.alias('b'), F.expr('a.id < b.id')).count()).toBe(3);
    expect(await orders.join(orders, orders.col('id').equalTo(orders.col('id'))).count()).toBe(3);
  });

  test('an unknown key or type of join is refused', async () => {
    expect((await errorOf(() => orders.join(rates, 'id'))).message).toContain(
      'The right side of the join has no column `id`',
    );
    expect((await errorOf(() => orders.join(rates, 'region', 'sideways' as 'left'))).code).toBe('ANALYSIS');
  });

  test('any name survives a join, a group and a sort, and never becomes code', async () => {
    const pieces = fc.constantFrom(
      'a',
      '.',
      '`',
      "'",
      '"',
      '\\',
      ' ',
      '\n',
      '*',
      '${',
      '*/',
      ');throw 1;(',
      '__proto__',
      'é',
    );
    const survives = fc.asyncProperty(fc.array(pieces, { minLength: 1, maxLength: 4 }), async (parts) => {
      const name = parts.join('');
      const column = F.col(`\`${name.replaceAll('`', '``')}\``);
      const frame = await spark.createDataFrame([{ [name]: name }, { [name]: 'other' }]);
      const rows = await frame
        .join(frame, name)
        .filter(column.equalTo(name))
        .groupBy(column)
        .count()
        .orderBy(column)
        .collect();
      expect(rows.map(Object.entries)).toEqual([
        [
          [name, name],
          ['count', 1],
        ],
      ]);
    });
    await fc.assert(survives, { seed: 5, numRuns: 30, examples: [[['__proto__']], [['*']]] });
  });
});

describe('strategies', () => {
  test('a broadcast join shuffles nothing, and frees its broadcast when the action ends', async () => {
    const before = await sc.status();
    const joined = spark.range(0, 1000, 1, 4).join(F.broadcast(orders), 'id', 'left');
    expect(await planOf(joined, 'formatted')).toMatch(
      /BroadcastHashJoin LeftOuter BuildRight \(4\)\n:- Range \(1\)\n\+- BroadcastExchange \(3\)/,
    );
    expect(await joined.collect()).toHaveLength(1000);
    const after = await sc.status();
    expect(after.shuffleBytes).toBe(before.shuffleBytes);
    expect(after.broadcasts.at(-1)).toMatchObject({ name: 'build side of the join on id', state: 'freed' });
  });

  test('the threshold decides without a hint', async () => {
    const joined = spark.range(10_000_000).join(orders, 'id');
    expect(await planOf(joined)).toMatch(/BroadcastHashJoin .*Inner, BuildRight/);
    spark.conf.set('autoBroadcastJoinThreshold', -1);
    expect(await planOf(joined)).toMatch(/ShuffledHashJoin[\s\S]*Exchange hashpartitioning/);
  });

  test('a hint that the join cannot honour warns once', async () => {
    const joined = orders.join(F.broadcast(rates), 'region', 'full');
    expect(await planOf(joined)).toContain('ShuffledHashJoin');
    expect(await joined.count()).toBe(4);
    expect(warnings).toEqual([expect.stringContaining('hint on the right side of a full join is ignored')]);
  });

  const swollen = (frame: DataFrame) => frame.select('id', F.expr("concat(repeat('x', 5000), id) AS text"));

  test('a build side far larger than estimated is given up by an action, and makes an RDD warn', async () => {
    spark.conf.set('autoBroadcastJoinThreshold', 5000);
    const joined = spark.range(10_000).join(swollen(spark.range(100)), 'id');
    expect(await joined.collect()).toHaveLength(100);
    expect(await planOf(joined, 'cost')).toMatch(/Final Plan ==\n.*ShuffledHashJoin/s);
    expect(warnings).toEqual([]);
    expect(await joined.rdd.count()).toBe(100);
    expect(warnings).toEqual([expect.stringContaining('far larger than the 2.7 KiB estimated')]);
  });

  test('a build side too large to collect is shuffled instead', async () => {
    const small = createSession(await contextForTest({ workers: 1, maxResultBytes: 100_000 }));
    const logged: string[] = [];
    small.sparkContext.on('log', ({ message }) => logged.push(message));
    const joined = small.range(1000).join(F.broadcast(swollen(small.range(100))), 'id');
    expect(await tuples(joined.agg(F.sum(F.length('text'))))).toEqual([[100 * 5000 + 190]]);
    expect(logged).toEqual([expect.stringContaining('will shuffle both sides')]);
  });

  test('a build side too large to collect does not make the join above it shuffle', async () => {
    const small = createSession(await contextForTest({ workers: 1, maxResultBytes: 100_000 }));
    const inner = small.range(1000).join(F.broadcast(swollen(small.range(100))), 'id');
    const lengths = inner.select(F.col('id').alias('n'), F.length('text').alias('length'));
    const logged: string[] = [];
    small.sparkContext.on('log', ({ message }) => logged.push(message));
    const joined = small.range(1000).toDF('n').join(F.broadcast(lengths), 'n');
    expect(await tuples(joined.agg(F.sum('length')))).toEqual([[100 * 5000 + 190]]);
    expect(logged).toEqual([expect.stringContaining('join on id is too large')]);
  });

  test('an RDD whose build side is too large to collect fails, and the next one shuffles', async () => {
    const small = createSession(await contextForTest({ workers: 1, maxResultBytes: 100_000 }));
    const joined = small.range(1000).join(F.broadcast(swollen(small.range(100))), 'id');
    expect((await errorOf(() => joined.rdd.count())).code).toBe('LIMIT');
    expect(await joined.rdd.count()).toBe(100);
    expect(joined.rdd).toBe(joined.rdd);
  });

  test('a cached join keeps its broadcast usable, and a filter on a cross join makes a hash join', async () => {
    const cached = orders.join(F.broadcast(rates), 'region').cache();
    expect([await cached.count(), await cached.count()]).toEqual([1, 1]);
    expect((await sc.status()).broadcasts.at(-1)).toMatchObject({ state: 'unpersisted' });
    const crossed = orders.crossJoin(spark.range(3).toDF('n'));
    expect(await planOf(crossed)).toContain('BroadcastNestedLoopJoin');
    expect(await planOf(crossed.filter('id = n'))).toContain('BroadcastHashJoin');
  });

  test('repeated keys may make far more rows than a batch', async () => {
    const side = (name: string) => spark.range(1000).selectExpr('id % 2 AS k', `id AS ${name}`);
    expect(await tuples(side('a').join(side('b'), 'k').agg(F.count('*'), F.sum('a')))).toEqual([
      [500_000, 499_500 * 500],
    ]);
  });
});

test('a group over joins of many batches agrees with a plain loop', async () => {
  const count = 150_001;
  const facts = spark
    .range(0, count, 1, 1)
    .selectExpr('id', "concat('k', id % 1000) AS name", 'id % 7 AS day')
    .cache();
  const names = spark
    .range(900)
    .selectExpr("concat('k', id) AS name", "concat('g', id % 5) AS kind", 'id / 4 AS rate');
  const days = spark.range(1, 7).selectExpr('id AS day', 'id / 2 AS weight');
  const totals = facts
    .join(F.broadcast(names), 'name')
    .join(F.broadcast(days), 'day', 'left')
    .groupBy('kind')
    .agg(F.expr('sum(rate * weight)'), F.expr('sum(id)'), F.expr('sum(rate + 1)'), F.count('weight'))
    .orderBy('kind');
  const expected = [0, 1, 2, 3, 4].map((kind) => {
    let [weighted, ids, rates, weights] = [0, 0, 0, 0];
    for (let id = kind; id < count; id += 5) {
      if (id % 1000 >= 900) continue;
      weighted += ((id % 1000) / 4) * ((id % 7) / 2);
      ids += id;
      rates += (id % 1000) / 4 + 1;
      if (id % 7 > 0) weights++;
    }
    return [`g${kind}`, weighted, ids, rates, weights];
  });
  expect(await tuples(totals)).toEqual(expected);
  facts.unpersist();
});
