import { F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';
import { type Answered, createStaffAndTeams, expectRows } from './sql-tables.ts';

const { sc, spark, planOf } = await sessionForFile();
await createStaffAndTeams(spark);

describe('a scalar subquery gives the rows that PySpark gives', () => {
  test.each<Answered>([
    ['SELECT name FROM staff WHERE pay > (SELECT avg(pay) FROM staff)', [['ann'], ['cat']]],
    [
      'SELECT name FROM staff s WHERE pay = (SELECT max(pay) FROM staff WHERE team = s.team)',
      [['ann'], ['cat']],
    ],
    [
      'SELECT id, (SELECT name FROM staff WHERE team = id AND pay > 45) FROM teams',
      [
        [1, 'ann'],
        [2, null],
        [3, null],
        [null, null],
      ],
    ],
    [
      'SELECT id, (SELECT count(*) FROM staff WHERE team = id) FROM teams',
      [
        [1, 2],
        [2, 2],
        [3, 0],
        [null, 0],
      ],
    ],
    [
      'SELECT id, (SELECT count(*) + 1 FROM staff WHERE team = id + 1) FROM teams',
      [
        [1, 3],
        [2, 1],
        [3, 1],
        [null, 1],
      ],
    ],
    [
      'SELECT id, (SELECT count(*) FROM staff WHERE team = id GROUP BY team) FROM teams',
      [
        [1, 2],
        [2, 2],
        [3, null],
        [null, null],
      ],
    ],
    [
      'SELECT id, (SELECT count(*) FROM staff WHERE team = id HAVING count(*) < 2) FROM teams',
      [
        [1, null],
        [2, null],
        [3, 0],
        [null, 0],
      ],
    ],
    [
      'SELECT id, (SELECT size(collect_list(pay)) FROM staff WHERE team = id) FROM teams',
      [
        [1, 2],
        [2, 1],
        [3, 0],
        [null, 0],
      ],
    ],
    [
      'SELECT id, (SELECT count(*) FROM staff WHERE team <=> id) FROM teams',
      [
        [1, 2],
        [2, 2],
        [3, 0],
        [null, 1],
      ],
    ],
    [
      'SELECT id, (SELECT sum(pay) FROM staff WHERE team < id) FROM teams',
      [
        [1, null],
        [2, 80],
        [3, 120],
        [null, null],
      ],
    ],
    [
      'SELECT id, (SELECT name FROM staff WHERE team = id ORDER BY pay DESC LIMIT 1) FROM teams',
      [
        [1, 'ann'],
        [2, 'cat'],
        [3, null],
        [null, null],
      ],
    ],
    [
      'SELECT id, (SELECT budget + id) FROM teams',
      [
        [1, 51],
        [2, 37],
        [3, 103],
        [null, null],
      ],
    ],
    ['SELECT sum((SELECT count(*) FROM staff WHERE team = id)) FROM teams', [[4]]],
    [
      'SELECT team FROM staff GROUP BY team HAVING sum(pay) > (SELECT max(budget) FROM teams WHERE id = team)',
      [[1], [2]],
    ],
    [
      'SELECT id, (SELECT sum(n) FROM (SELECT pay n FROM staff WHERE team = id UNION ALL SELECT 1)) FROM teams',
      [
        [1, 81],
        [2, 41],
        [3, 1],
        [null, 1],
      ],
    ],
    ['SELECT id FROM teams WHERE 20 = (SELECT pay FROM staff WHERE team <=> id) AND budget < 30', [[null]]],
    ['SELECT (SELECT pay FROM staff WHERE false)', [[null]]],
    ['SELECT id, (SELECT name FROM staff WHERE team = id) FROM teams WHERE id > 2', [[3, null]]],
  ])('%s', (...answered) => expectRows(spark, answered));
});

describe('EXISTS gives the rows that PySpark gives', () => {
  test.each<Answered>([
    ['SELECT id FROM teams WHERE EXISTS (SELECT * FROM staff WHERE team = id)', [[1], [2]]],
    ['SELECT id FROM teams WHERE NOT EXISTS (SELECT * FROM staff WHERE team = id)', [[3], [null]]],
    [
      'SELECT name FROM staff s WHERE EXISTS (SELECT * FROM staff WHERE team = s.team AND name <> s.name AND pay > s.pay)',
      [['bob']],
    ],
    [
      'SELECT id FROM teams WHERE budget > 90 OR NOT EXISTS (SELECT * FROM staff WHERE team >= id)',
      [[3], [null]],
    ],
    [
      'SELECT id, EXISTS (SELECT count(*) FROM staff WHERE team = id), EXISTS (SELECT 1 WHERE false) FROM teams',
      [
        [1, true, false],
        [2, true, false],
        [3, true, false],
        [null, true, false],
      ],
    ],
    ['SELECT id FROM teams WHERE EXISTS (SELECT 1 FROM staff WHERE team = id LIMIT 5 OFFSET 1)', [[1], [2]]],
    [
      'SELECT team FROM staff GROUP BY team HAVING EXISTS (SELECT 1 FROM teams WHERE budget = max(pay))',
      [[1], [null]],
    ],
    [
      'SELECT id, name FROM teams LEFT JOIN staff s ON team = id AND NOT EXISTS (SELECT 1 FROM staff WHERE team = s.team AND pay > s.pay)',
      [
        [1, 'ann'],
        [2, 'dee'],
        [2, 'cat'],
        [3, null],
        [null, null],
      ],
    ],
    [
      'SELECT id FROM teams WHERE EXISTS (SELECT pay FROM staff WHERE team = id INTERSECT SELECT budget FROM teams)',
      [[1]],
    ],
  ])('%s', (...answered) => expectRows(spark, answered));
});

describe('IN gives the rows that PySpark gives', () => {
  test.each<Answered>([
    [
      'SELECT id, id IN (SELECT team FROM staff), id NOT IN (SELECT 1L) FROM teams',
      [
        [1, true, false],
        [2, true, true],
        [3, false, true],
        [null, false, false],
      ],
    ],
    ['SELECT id FROM teams WHERE (id IN (SELECT team FROM staff)) = false', []],
    ['SELECT id FROM teams WHERE NOT (id IN (SELECT 1) OR budget > 90)', [[2]]],
    [
      'SELECT id, n FROM teams LEFT JOIN (SELECT 7 n) ON (id IN (SELECT team FROM staff)) IS NULL',
      [
        [1, null],
        [2, null],
        [3, 7],
        [null, 7],
      ],
    ],
    [
      'SELECT id IN (SELECT team FROM staff), count(*) FROM teams GROUP BY id IN (SELECT team FROM staff)',
      [
        [true, 2],
        [false, 2],
      ],
    ],
    ['SELECT id FROM teams WHERE id IN (SELECT team FROM staff)', [[1], [2]]],
    ['SELECT id FROM teams WHERE id NOT IN (SELECT team FROM staff)', []],
    ['SELECT id FROM teams WHERE id NOT IN (SELECT team FROM staff WHERE team IS NOT NULL)', [[3]]],
    ['SELECT id FROM teams WHERE id NOT IN (SELECT team FROM staff WHERE false)', [[1], [2], [3], [null]]],
    ['SELECT id FROM teams WHERE budget NOT IN (SELECT pay FROM staff WHERE team = id)', [[3], [null]]],
    ['SELECT id FROM teams WHERE (id, budget) IN (SELECT team, pay FROM staff)', [[1]]],
    ['SELECT id FROM teams WHERE (id, budget) NOT IN (SELECT team, pay FROM staff)', [[3]]],
    ['SELECT id FROM teams WHERE 0 IN (SELECT count(*) FROM staff WHERE team = id)', [[3], [null]]],
    [
      'SELECT id FROM teams WHERE 2 IN (SELECT rank() OVER (ORDER BY pay) FROM staff WHERE team = id)',
      [[1], [2]],
    ],
    [
      'SELECT name FROM staff WHERE team IN (SELECT id FROM teams WHERE budget IN (SELECT pay FROM staff))',
      [['ann'], ['bob']],
    ],
  ])('%s', (...answered) => expectRows(spark, answered));
});

describe('LATERAL gives the rows that PySpark gives', () => {
  test.each<Answered>([
    ['SELECT u.* FROM teams t, LATERAL (SELECT t.* WHERE id < 2) u', [[1, 50]]],
    [
      'SELECT id, name FROM teams, LATERAL (SELECT name FROM staff WHERE team = id ORDER BY pay DESC LIMIT 1)',
      [
        [1, 'ann'],
        [2, 'cat'],
      ],
    ],
    [
      'SELECT id, name FROM teams LEFT JOIN LATERAL (SELECT * FROM staff WHERE pay > budget) ON team = id',
      [
        [1, null],
        [2, 'cat'],
        [3, null],
        [null, null],
      ],
    ],
    [
      'SELECT id, n FROM teams, LATERAL (SELECT count(*) n FROM staff WHERE team = id)',
      [
        [1, 2],
        [2, 2],
        [3, 0],
        [null, 0],
      ],
    ],
    [
      'SELECT id, half, quarter FROM teams, LATERAL (SELECT budget div 2 half), LATERAL (SELECT half div 2 quarter)',
      [
        [1, 25, 12],
        [2, 17, 8],
        [3, 50, 25],
        [null, 10, 5],
      ],
    ],
    [
      'SELECT id, n FROM teams, LATERAL explode(sequence(1, id)) AS t(n)',
      [
        [1, 1],
        [2, 1],
        [2, 2],
        [3, 1],
        [3, 2],
        [3, 3],
      ],
    ],
  ])('%s', (...answered) => expectRows(spark, answered));
});

describe('what Spark refuses follows the SQL standard', () => {
  test.each<Answered>([
    ['SELECT id FROM teams ORDER BY (SELECT min(pay) FROM staff WHERE team = id) DESC LIMIT 1', [[2]]],
    [
      'SELECT id FROM teams WHERE EXISTS (SELECT 1 FROM staff s WHERE EXISTS (SELECT 1 FROM staff WHERE team = id AND pay < s.pay))',
      [[1], [2]],
    ],
    [
      'SELECT id, (SELECT count(*) FROM (SELECT 1 a WHERE id = 1) FULL JOIN (SELECT pay FROM staff WHERE team = id) ON a = pay) FROM teams',
      [
        [1, 3],
        [2, 2],
        [3, 0],
        [null, 0],
      ],
    ],
  ])('%s', (...answered) => expectRows(spark, answered));
});

test.each(['SELECT (SELECT pay FROM staff)', 'SELECT (SELECT name FROM staff WHERE team = id) FROM teams'])(
  'a value of several rows fails the job: %s',
  async (query) => {
    await expect((await spark.sql(query)).collect()).rejects.toThrow('[SCALAR_SUBQUERY_TOO_MANY_ROWS]');
  },
);

test.each([
  ['SELECT (SELECT * FROM teams)', 'SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN'],
  ['SELECT 1 IN (SELECT * FROM teams)', 'IN_SUBQUERY_LENGTH_MISMATCH'],
  ['SELECT 1 IN (SELECT array(1))', 'IN_SUBQUERY_DATA_TYPE_MISMATCH'],
  ['SELECT (SELECT pay + 1) FROM staff GROUP BY team', 'MISSING_AGGREGATION'],
  ['SELECT * FROM teams, (SELECT id)', 'UNRESOLVED_COLUMN'],
  ['SELECT transform(array(1), id -> (SELECT id)) FROM teams', 'HIGHER_ORDER_FUNCTION'],
  ['SELECT * FROM teams LEFT JOIN staff ON EXISTS (SELECT 1 WHERE id = team)', 'IN_JOIN_CONDITION'],
])('refuses %s', async (query, errorClass) => {
  await expect(spark.sql(query)).rejects.toThrow(errorClass);
});

test('EXISTS with an equality and an inequality is one hash join', async () => {
  const query = 'SELECT * FROM teams WHERE NOT EXISTS (SELECT * FROM staff WHERE team = id AND pay > budget)';
  expect((await planOf(await spark.sql(query))).match(/\w*Join\b|Aggregate/g)).toEqual([
    expect.stringMatching(/HashJoin$/),
  ]);
});

test("a DataFrame's expression can hold a subquery", async () => {
  const rich = (await spark.table('teams')).filter('budget > (SELECT max(pay) FROM staff)').select('id');
  expect(await tuples(rich)).toEqual([[3]]);
});

test('a column is named after what its subquery reads of the outer query', async () => {
  const query =
    'SELECT (SELECT 1), EXISTS (SELECT 1 WHERE id = 1), (id, id) IN (SELECT 1, budget) FROM teams';
  expect((await spark.sql(query)).columns).toEqual([
    'scalarsubquery()',
    'exists(id)',
    "(named_struct('id', id, 'id', id) IN (listquery(budget)))",
  ]);
});

test('outer values that differ from run to run are computed once for the rows and their domain', async () => {
  const query = await spark.sql(`SELECT min((SELECT count(*) FROM staff WHERE pay > luck))
    FROM (SELECT rand() AS luck FROM staff JOIN teams ON team = id)`);
  expect(await tuples(query)).toEqual([[4]]);
  expect((await planOf(query)).match(/Pinned/g)?.length).toBeGreaterThan(1);
});

test("outer values that users' functions make are computed once for the rows and their domain", async () => {
  const luck = F.udf((_: number) => Math.random(), 'double');
  const ofRdd = await sc
    .range(0, 40, 1, 2)
    .map(() => [Math.random()])
    .toDF('luck double');
  for (const rows of [spark.range(40).select(luck('id').alias('luck')), ofRdd]) {
    const counts = rows.selectExpr('(SELECT count(*) FROM staff WHERE pay > luck) AS richer');
    expect(await tuples(counts.groupBy('richer').count())).toEqual([[4, 40]]);
  }
});

test('a udf that ties a subquery to the outer rows runs once for each of its own', async () => {
  const calls = sc.accumulator(0);
  const evenOnly = (id: number) => {
    calls.add(1);
    return id % 2 === 0 ? id : null;
  };
  spark.udf.register('even_only', F.udf(evenOnly, 'long'));
  const query = await spark.sql(`SELECT count(*) FROM VALUES (2L), (3L), (NULL) t(k)
    WHERE EXISTS (SELECT 1 FROM range(10) WHERE even_only(id) = k)`);
  expect([await tuples(query), calls.value]).toEqual([[[1]], 10]);
});
