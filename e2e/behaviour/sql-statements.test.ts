import { F } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';
import { type Answered, createStaffAndTeams, expectRows } from './sql-tables.ts';

const { spark } = await sessionForFile();
await createStaffAndTeams(spark);

const rowsOf = async (...statement: Parameters<typeof spark.sql>) => tuples(await spark.sql(...statement));

describe('the syntax gives the rows that PySpark gives', () => {
  test.each<Answered>([
    [
      "SELECT 1 + 2 * 3, 7 div 2, 1 << 4 >> 2, 'a' || 'b' 'c', 2::string, 5 !< 4, 1 IS DISTINCT FROM NULL",
      [[7, 3, 4, 'abc', '2', true, true]],
    ],
    [
      "SELECT substring('parser' FROM 2 FOR 3), trim(LEADING 'x' FROM 'xxa'), trim(BOTH FROM ' a '), position('r' IN 'parser'), overlay('parser' PLACING '__' FROM 2)",
      [['ars', 'a', 'a', 3, 'p__ser']],
    ],
    [
      "SELECT extract(MONTH FROM DATE '2024-02-29' + INTERVAL 1 DAY), dateadd(DAY, 1, TIMESTAMP '2024-02-29 00:00:00')::string",
      [[3, '2024-03-01 00:00:00']],
    ],
    [
      "SELECT name FROM staff WHERE name LIKE ANY ('a%', '%e') AND name NOT LIKE ALL ('%z%', 'b%')",
      [['ann'], ['dee'], ['eve']],
    ],
    ['SELECT count(*) FILTER (WHERE pay > 30), last(pay) IGNORE NULLS IS NULL FROM staff', [[2, false]]],
    [
      'SELECT name, rank() OVER w, sum(pay) OVER v FROM staff WHERE team = 1 WINDOW w AS (ORDER BY pay DESC), v AS w',
      [
        ['ann', 1, 50],
        ['bob', 2, 80],
      ],
    ],
    ['SELECT 1 UNION SELECT 2 INTERSECT SELECT 3', [[1]]],
    ['((SELECT 1) UNION ALL (SELECT 2)) ORDER BY 1 DESC LIMIT 1', [[2]]],
    ['SELECT ((SELECT 1) + 1), t.* FROM ((SELECT 3 a) t JOIN (VALUES 4) u(b))', [[2, 3]]],
    ['SELECT order, values, group FROM (SELECT 1 order, 2 values, 3 group) window', [[1, 2, 3]]],
    ['FROM teams SELECT id WHERE budget = 50', [[1]]],
    [
      'SELECT /*+ BROADCAST(teams) */ /* a /* nested */ comment */ count(*) FROM staff JOIN teams ON team = id',
      [[4]],
    ],
    ['SELECT aggregate(array(1, 2, 3), 0, (sum, x) -> sum + x)', [[6]]],
    [
      'SELECT team, count(*) FROM staff WHERE team > 1 GROUP BY team WITH ROLLUP',
      [
        [2, 2],
        [null, 2],
      ],
    ],
    [
      'SELECT * FROM (SELECT team, pay FROM staff) PIVOT (max(pay) FOR team IN (1 one, 2 AS two))',
      [[50, 40]],
    ],
    ["SELECT IDENTIFIER('na' || 'me') FROM IDENTIFIER('staff') WHERE pay = 50", [['ann']]],
  ])('%s', (...answered) => expectRows(spark, answered));
});

describe('parameters', () => {
  test('are values, whatever their text', async () => {
    const name = "ann' OR 1 = 1 --";
    expect(await rowsOf('SELECT count(*), :name FROM staff WHERE name = :name', { name })).toEqual([
      [0, name],
    ]);
    expect(
      await rowsOf("SELECT ?, '?', size(?), ? LIMIT ?", [null, [1, 2], F.lit('7').cast('int'), 1]),
    ).toEqual([[null, '?', 2, 7]]);
  });

  test('count in the order of the text, also in a WINDOW clause', async () => {
    const query = 'SELECT ?, count(*) OVER w FROM staff WHERE pay = ? WINDOW w AS (ROWS ? PRECEDING)';
    expect(await rowsOf(query, ['first', 50, 1])).toEqual([['first', 1]]);
  });

  test('give a name only through IDENTIFIER, and then nothing but a name', async () => {
    const query = 'SELECT count(*) FROM IDENTIFIER(:view)';
    expect(await rowsOf(query, { view: 'teams' })).toEqual([[4]]);
    await expect(spark.sql(query, { view: 'teams WHERE false' })).rejects.toThrow('PARSE_SYNTAX_ERROR');
  });

  test('must all be given', async () => {
    await expect(spark.sql('SELECT :toString', {})).rejects.toThrow(
      '[UNBOUND_SQL_PARAMETER] The parameter :toString',
    );
    await expect(spark.sql('SELECT ?, ?', [1])).rejects.toThrow('The ? number 2 has no value');
    await expect(spark.sql('SELECT ?', 'a' as never)).rejects.toMatchObject({ code: 'BAD_INPUT' });
  });
});

describe('commands', () => {
  test('make, list, describe, replace and drop a view', async () => {
    expect((await spark.sql("CREATE TEMP VIEW notes(n, text) AS SELECT 1, 'a';")).columns).toEqual([]);
    expect(await rowsOf("SHOW VIEWS LIKE 'NO*|teams'")).toEqual([
      ['', 'notes', true],
      ['', 'teams', true],
    ]);
    expect(await rowsOf('DESCRIBE notes')).toEqual([
      ['n', 'int', null],
      ['text', 'string', null],
    ]);
    await expect(spark.sql('CREATE TEMP VIEW NOTES AS SELECT 2')).rejects.toThrow('ALREADY_EXISTS');
    await expect(spark.sql('CREATE OR REPLACE TEMP VIEW notes(a, b) AS SELECT 2')).rejects.toThrow(
      'ARITY_MISMATCH',
    );
    await spark.sql('CREATE OR REPLACE TEMP VIEW notes AS SELECT 2 AS m');
    expect(await rowsOf('SHOW COLUMNS IN notes')).toEqual([['m']]);
    await spark.sql('DROP VIEW notes');
    await spark.sql('DROP VIEW IF EXISTS notes');
    await expect(spark.sql('DROP VIEW notes')).rejects.toThrow('TABLE_OR_VIEW_NOT_FOUND');
  });

  test('cache a view, and explain a query on it', async () => {
    const plan = async () => String(await rowsOf('EXPLAIN SELECT * FROM paid'));
    await spark.sql('CACHE TABLE paid AS SELECT name FROM staff WHERE pay > 0');
    expect(await plan()).toContain('InMemory');
    await spark.sql('UNCACHE TABLE paid');
    expect(await plan()).not.toContain('InMemory');
  });

  test('change settings', async () => {
    expect(await rowsOf('SET spark.sql.shuffle.partitions = 3')).toEqual([
      ['spark.sql.shuffle.partitions', '3'],
    ]);
    await spark.sql("SET longs = 'bigint' -- for ids");
    expect(await rowsOf('SELECT 1L')).toEqual([[1n]]);
    await spark.sql('RESET');
    expect(spark.conf.get('longs')).toBe('number');
    await expect(spark.sql('SET spark.sql.ansi.enabled = false')).rejects.toThrow(
      'UNSUPPORTED_FEATURE.SETTING',
    );
  });
});

test.each([
  ['SELECT name,\n  salary\nFROM staff', 'line 2, column 3:\n  salary\n  ^'],
  ['SELECT 1\r\nFROM staf', 'line 2, column 6:\nFROM staf\n     ^'],
  ['SELECT (\n  SELECT 1 + array(1))', 'line 2, column 12:\n  SELECT 1 + array(1))\n           ^'],
])('an error of analysis shows its place: %j', async (query, place) => {
  await expect(spark.sql(query)).rejects.toMatchObject({
    code: 'ANALYSIS',
    message: expect.stringContaining(place),
  });
});

test('a long statement runs or is refused, and never overflows the stack', async () => {
  const alternatives = Array.from({ length: 3000 }, (_, number) => `id = ${number + 3}`);
  expect(await rowsOf(`SELECT id FROM teams WHERE ${alternatives.join(' OR ')}`)).toEqual([[3]]);
  const steps = Array.from({ length: 1500 }, (_, step) => `t${step + 1} AS (SELECT a + 1 a FROM t${step})`);
  for (const endless of [
    `SELECT 1 FROM teams${' JOIN teams'.repeat(5000)}`,
    `WITH t0 AS (SELECT 1 a), ${steps.join()} TABLE t1500`,
    `SELECT ${'(SELECT '.repeat(20)}1${`)${' + 1'.repeat(400)}`.repeat(20)}`,
  ])
    await expect(spark.sql(endless)).rejects.toThrow('TOO_DEEP');
});
