/** What SELECT means. The expected columns, rows and error classes are those that Spark 4 gives for the same text. */

import type { DataFrame } from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';

const { spark, warnings, planOf } = await sessionForFile();

(
  await spark.sql(
    "SELECT * FROM VALUES (1, 'ann', 'red', 10), (2, 'bob', 'red', 20), (3, 'cy', 'blue', 20), (4, 'di', NULL, NULL) AS t(id, name, team, pay)",
  )
).createTempView('staff');
(
  await spark.sql("SELECT * FROM VALUES ('red', 1), ('green', 2), (NULL, 3) AS t(team, floor)")
).createTempView('teams');

type Case = [name: string, query: string, columns: string, rows: string];

function cell(value: unknown): string {
  return typeof value === 'object' && value !== null
    ? `{${Object.values(value).map(cell).join(' ')}}`
    : String(value);
}

async function linesOf(frame: DataFrame): Promise<string[]> {
  return (await tuples(frame)).map((row) => row.map(cell).join(' '));
}

function agreeing(cases: readonly Case[], isOrdered = false): void {
  test.each(cases)('%s', async (_, query, columns, rows) => {
    const frame = await spark.sql(query);
    const lines = await linesOf(frame);
    expect([frame.columns.join(' '), (isOrdered ? lines : lines.sort()).join(' | ')]).toEqual([
      columns,
      rows,
    ]);
  });
}

describe('names', () => {
  agreeing([
    [
      'an item may use an earlier alias',
      'SELECT pay + 1 AS more, more * 2 AS most FROM staff WHERE id = 1',
      'more most',
      '11 22',
    ],
    [
      'a column comes before an alias of its name',
      'SELECT id + 10 AS pay, pay + 1 AS more FROM staff WHERE id = 1',
      'pay more',
      '11 11',
    ],
    [
      'an alias renames a table and its columns',
      'SELECT s.n, f FROM teams AS s(n, f) WHERE f = 1',
      'n f',
      'red 1',
    ],
    [
      'a star leaves out columns and fields',
      "SELECT * EXCEPT (a, s.x) FROM (SELECT 1 AS a, 2 AS b, named_struct('x', 3, 'y', 4) AS s)",
      'b s',
      '2 {4}',
    ],
    [
      'a column comes before a function without brackets',
      'SELECT current_date FROM VALUES (7) AS t(current_date)',
      'current_date',
      '7',
    ],
    [
      'a function without brackets comes before a column of the outer query',
      'SELECT typeof((SELECT current_date)) AS type FROM VALUES (7) AS t(current_date)',
      'type',
      'date',
    ],
    [
      'VALUES widens its types, and computes',
      "SELECT * FROM VALUES (1, 'a' || 'b'), (2L + 1, NULL)",
      'col1 col2',
      '1 ab | 3 null',
    ],
    ['range takes constant expressions', 'SELECT * FROM range(1, 2 * 4, 3)', 'id', '1 | 4 | 7'],
  ]);
});

describe('common table expressions', () => {
  agreeing([
    [
      'one is read twice',
      'WITH t AS (SELECT id FROM staff WHERE id < 3) SELECT a.id, b.id AS other FROM t a JOIN t b ON a.id < b.id',
      'id other',
      '1 2',
    ],
    [
      'an inner one hides an outer one, and a view',
      'WITH staff(n) AS (SELECT 1), u AS (WITH staff AS (SELECT n + 1 AS n FROM staff) SELECT * FROM staff) SELECT u.n, staff.n AS m FROM u, staff',
      'n m',
      '2 1',
    ],
  ]);
});

describe('joins', () => {
  agreeing([
    [
      "each side's star has its key after two joins",
      "SELECT s.*, t.*, r.* FROM staff s JOIN teams t USING (team) JOIN (SELECT 'red' AS team, 7 AS n) r USING (team) WHERE id = 1",
      'team id name pay team floor team n',
      'red 1 ann 10 red 1 red 7',
    ],

    [
      "USING gives the key once, and each side's by its qualifier",
      'SELECT team, s.team AS ours, t.team AS theirs FROM staff s FULL JOIN teams t USING (team)',
      'team ours theirs',
      'blue blue null | green null green | null null null | null null null | red red red | red red red',
    ],
    [
      'a hidden key outlasts the next join',
      'SELECT id, t.team FROM staff s LEFT JOIN teams t USING (team) JOIN range(4) r USING (id)',
      'id team',
      '1 red | 2 red | 3 null',
    ],
    [
      'NATURAL joins on the shared names',
      'SELECT * FROM staff NATURAL JOIN teams',
      'team id name pay floor',
      'red 1 ann 10 1 | red 2 bob 20 1',
    ],
    [
      'a semi and an anti join keep only the left',
      'SELECT * FROM teams t SEMI JOIN staff s ON s.team <=> t.team ANTI JOIN range(2) r ON r.id = floor',
      'team floor',
      'null 3',
    ],
  ]);
});

describe('grouping', () => {
  agreeing([
    [
      'ALL leaves out windows',
      'SELECT pay, count(*) OVER () AS n FROM staff GROUP BY ALL',
      'pay n',
      '10 3 | 20 3 | null 3',
    ],
    [
      'a column named all comes before ALL',
      'SELECT count(*) AS n FROM VALUES (1), (2) AS t(all) GROUP BY all',
      'n',
      '1 | 1',
    ],
    [
      'the FILTER of an aggregate in HAVING reads the input',
      'SELECT team, max(pay) AS pay FROM staff GROUP BY team HAVING count(*) FILTER (WHERE pay = 10) = 1',
      'team pay',
      'red 20',
    ],

    [
      'a key may be a position or an alias',
      'SELECT team, pay > 10 AS high, count(*) AS n FROM staff GROUP BY 1, high',
      'team high n',
      'blue true 1 | null null 1 | red false 1 | red true 1',
    ],
    [
      'ALL groups by what does not aggregate',
      'SELECT team, sum(pay) AS total FROM staff GROUP BY ALL',
      'team total',
      'blue 20 | null null | red 30',
    ],
    [
      'a key matches with its operands swapped',
      'SELECT id + pay AS x FROM staff GROUP BY pay + id',
      'x',
      '11 | 22 | 23 | null',
    ],
    [
      'a constant key leaves other constants alone',
      'SELECT 1 AS one, round(avg(pay), 1) AS mean FROM staff GROUP BY 1',
      'one mean',
      '1 16.7',
    ],
    [
      'HAVING takes an alias outside an aggregate, and a column within',
      'SELECT team, sum(pay) AS pay FROM staff GROUP BY team HAVING pay > 25 AND min(pay) = 10',
      'team pay',
      'red 30',
    ],
    [
      'HAVING takes a key before an alias',
      'SELECT count(*) AS pay FROM staff GROUP BY pay HAVING pay = 20',
      'pay',
      '2',
    ],
    ['HAVING without GROUP BY has one group', 'SELECT 1 AS one FROM staff HAVING count(*) = 4', 'one', '1'],
    [
      'a window sees only the groups that HAVING keeps',
      'SELECT team, count(*) OVER () AS n FROM staff GROUP BY team HAVING sum(pay) > 0',
      'team n',
      'blue 2 | red 2',
    ],
    [
      'ROLLUP tells a total from a NULL key',
      'SELECT team, grouping(team) AS g, count(team) AS n FROM staff GROUP BY ROLLUP (team)',
      'team g n',
      'blue 0 1 | null 0 0 | null 1 3 | red 0 2',
    ],
    [
      'CUBE numbers its sets',
      'SELECT team, pay, grouping_id() AS g, sum(pay) AS total FROM staff WHERE id < 3 GROUP BY CUBE (team, pay)',
      'team pay g total',
      'null 10 2 10 | null 20 2 20 | null null 3 30 | red 10 0 10 | red 20 0 20 | red null 1 30',
    ],
    [
      'a set that is listed twice gives its rows twice',
      'SELECT team, count(*) AS n FROM staff WHERE id = 1 GROUP BY GROUPING SETS ((team), (team), ())',
      'team n',
      'null 1 | red 1 | red 1',
    ],
    [
      'a plain key is in every set',
      'SELECT team, pay, count(*) AS n FROM staff WHERE id < 3 GROUP BY team, ROLLUP (pay)',
      'team pay n',
      'red 10 1 | red 20 1 | red null 2',
    ],
    [
      'the empty set alone gives a row for no input',
      'SELECT count(*) AS n, grouping_id() AS g FROM staff WHERE id > 9 GROUP BY GROUPING SETS (())',
      'n g',
      '0 0',
    ],
  ]);
});

describe('order', () => {
  agreeing(
    [
      [
        "by an aggregate of a join's hidden key",
        'SELECT count(*) AS n FROM staff LEFT JOIN teams USING (team) GROUP BY staff.team ORDER BY max(teams.team) DESC, n',
        'n',
        '2 | 1 | 1',
      ],
      [
        "by the input's column if the selected ones are ambiguous",
        'SELECT name AS id, pay AS id FROM staff ORDER BY id DESC',
        'id id',
        'di null | cy 20 | bob 20 | ann 10',
      ],
      [
        'by a column that is not selected, past a subquery and a window',
        'SELECT name, (SELECT max(floor) FROM teams t WHERE t.team = s.team) AS f, rank() OVER (ORDER BY pay) AS r FROM staff s ORDER BY id DESC',
        'name f r',
        'di null 1 | cy null 3 | bob 1 3 | ann 1 2',
      ],

      [
        'by a column that is not selected',
        'SELECT name FROM staff ORDER BY pay DESC NULLS FIRST, id DESC',
        'name',
        'di | cy | bob | ann',
      ],
      ['by an alias before a column', 'SELECT -id AS id FROM staff ORDER BY id', 'id', '-4 | -3 | -2 | -1'],
      [
        'by an aggregate and a key that are not selected',
        'SELECT count(*) AS n FROM staff GROUP BY length(team) ORDER BY max(pay), length(team) DESC',
        'n',
        '1 | 1 | 2',
      ],
      [
        'by grouping',
        'SELECT team FROM staff GROUP BY ROLLUP (team) ORDER BY grouping(team) DESC, count(*) DESC, team',
        'team',
        'null | red | null | blue',
      ],
      [
        'by ALL',
        'SELECT pay, name FROM staff ORDER BY ALL DESC',
        'pay name',
        '20 cy | 20 bob | 10 ann | null di',
      ],
      [
        'with LIMIT and OFFSET',
        'SELECT id FROM range(0, 100, 1, 4) ORDER BY 1 DESC LIMIT 1 + 2 OFFSET 30',
        'id',
        '69 | 68 | 67',
      ],
      ['with OFFSET alone', 'SELECT id FROM range(0, 100, 1, 4) ORDER BY id OFFSET 98', 'id', '98 | 99'],
    ],
    true,
  );
});

describe('set operations', () => {
  agreeing([
    ['UNION widens, and drops repeats', 'SELECT pay FROM staff UNION SELECT 10L', 'pay', '10 | 20 | null'],
    [
      'INTERSECT matches NULL',
      'SELECT team FROM staff INTERSECT SELECT team FROM teams',
      'team',
      'null | red',
    ],
    ['EXCEPT drops repeats', 'SELECT pay FROM staff EXCEPT SELECT 10', 'pay', '20 | null'],
    [
      'INTERSECT ALL counts copies',
      'SELECT pay FROM staff INTERSECT ALL SELECT * FROM VALUES (20), (20), (20), (NULL)',
      'pay',
      '20 | 20 | null',
    ],
    [
      'EXCEPT ALL counts copies',
      'SELECT pay FROM staff EXCEPT ALL SELECT pay FROM staff WHERE id > 2',
      'pay',
      '10 | 20',
    ],
  ]);
});

describe('pivots', () => {
  agreeing([
    [
      'PIVOT groups by the other columns',
      'SELECT * FROM (SELECT team, pay FROM staff) PIVOT (count(*) FOR pay IN (10, 20 AS top))',
      'team 10 top',
      'blue null 1 | null null null | red 1 1',
    ],
    [
      'PIVOT of text counts no rows as 0',
      "SELECT * FROM (SELECT team, name FROM staff) PIVOT (max(name) AS m, count(name) AS n FOR team IN ('red', 'pink'))",
      'red_m red_n pink_m pink_n',
      'bob 2 null 0',
    ],
    [
      'PIVOT takes several columns',
      "SELECT * FROM (SELECT id, team, pay FROM staff) PIVOT (sum(id) FOR (team, pay) IN (('red', 10), ('blue', 20) AS b))",
      '{red, 10} b',
      '1 3',
    ],
    [
      'UNPIVOT drops NULL',
      'SELECT * FROM (SELECT name, id, pay FROM staff WHERE id > 2) UNPIVOT (n FOR what IN (id, pay AS wage))',
      'name what n',
      'cy id 3 | cy wage 20 | di id 4',
    ],
    [
      'LATERAL VIEW OUTER keeps a row without elements',
      'SELECT id, v.x FROM staff LATERAL VIEW OUTER explode(if(id = 1, array(5, 6), NULL)) v AS x WHERE id < 3',
      'id x',
      '1 5 | 1 6 | 2 null',
    ],
  ]);
});

test.each([
  ['SELECT * FROM staf', 'TABLE_OR_VIEW_NOT_FOUND'],
  ['SELECT name FROM staff GROUP BY team', 'MISSING_AGGREGATION'],
  ['SELECT team FROM staff GROUP BY 2', 'GROUP_BY_POS_OUT_OF_RANGE'],
  ['SELECT count(*) FROM staff GROUP BY 1', 'GROUP_BY_POS_AGGREGATE'],
  ['SELECT team FROM staff GROUP BY team ORDER BY pay', 'UNRESOLVED_COLUMN.WITH_SUGGESTION'],
  ['SELECT DISTINCT team FROM staff ORDER BY pay', 'UNRESOLVED_COLUMN.WITH_SUGGESTION'],
  ['SELECT pay FROM (SELECT id FROM staff)', 'UNRESOLVED_COLUMN.WITH_SUGGESTION'],
  ['SELECT id FROM (SELECT id FROM staff) WHERE pay > 1', 'UNRESOLVED_COLUMN.WITH_SUGGESTION'],
  ['SELECT team FROM staff, teams', 'AMBIGUOUS_REFERENCE'],
  ['SELECT grouping(team) FROM staff GROUP BY team', 'UNSUPPORTED_GROUPING_EXPRESSION'],
  ['SELECT grouping(pay) FROM staff GROUP BY CUBE (team)', 'GROUPING_COLUMN_MISMATCH'],
  ['WITH t AS (SELECT 1), T AS (SELECT 2) SELECT * FROM t', 'DUPLICATED_CTE_NAMES'],
  ['SELECT * FROM teams AS t(a)', 'ASSIGNMENT_ARITY_MISMATCH'],
  ['SELECT 1 INTERSECT SELECT 1, 2', 'NUM_COLUMNS_MISMATCH'],
  ["SELECT * FROM VALUES (1), ('a')", 'INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE'],
  ['SELECT 1 LIMIT -1', 'INVALID_LIMIT_LIKE_EXPRESSION.IS_NEGATIVE'],
  ['SELECT * FROM staff JOIN teams USING (pay)', 'UNRESOLVED_USING_COLUMN_FOR_JOIN'],
  ['SELECT * EXCEPT (id, id) FROM staff', 'EXCEPT_OVERLAPPING_COLUMNS'],
])('%s is refused as %s', async (query, errorClass) => {
  await expect(spark.sql(query)).rejects.toThrow(`[${errorClass}]`);
});

test('a column that is not grouped by is pointed at', async () => {
  await expect(spark.sql('SELECT team,\n  name AS n FROM staff GROUP BY team')).rejects.toThrow(
    'line 2, column 3',
  );
});

test('a table that reads itself is refused by name', async () => {
  const query = 'WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3) SELECT * FROM t';
  await expect(spark.sql(query)).rejects.toThrow(/UNSUPPORTED_FEATURE.RECURSIVE_CTE.*line 1, column 62/s);
});

describe('hints', () => {
  const joined = (hint: string) => spark.sql(`SELECT /*+ ${hint} */ id FROM staff s JOIN teams USING (team)`);

  test('a join hint applies to the relation that it names', async () => {
    spark.conf.set('autoBroadcastJoinThreshold', -1);
    expect(await planOf(await joined('BROADCAST(s)'))).toMatch(/BroadcastHashJoin.*BuildLeft/);
    expect(await planOf(await joined('BROADCAST(teams)'))).toMatch(/BroadcastHashJoin.*BuildRight/);
    expect(warnings).toEqual([]);
  });

  test('one that names no relation warns', async () => {
    expect(await (await joined('BROADCAST(nobody)')).count()).toBe(2);
    expect(warnings).toEqual([expect.stringContaining('BROADCAST(nobody) is ignored')]);
  });

  test('REPARTITION sets the number of partitions', async () => {
    expect((await joined('REPARTITION(3, id)')).rdd.getNumPartitions()).toBe(3);
  });
});

test('CLUSTER BY puts equal keys together, and sorts each partition', async () => {
  spark.conf.set('shuffle.partitions', 3);
  const frame = await spark.sql('SELECT 9 - id % 10 AS k FROM range(0, 40, 1, 4) CLUSTER BY k');
  const partitions = (await frame.rdd.glom().collect()).map((rows) => rows.map(({ k }) => k as number));
  expect(partitions).toHaveLength(3);
  expect(partitions).toEqual(partitions.map((keys) => keys.toSorted()));
  expect(partitions.flatMap((keys) => [...new Set(keys)]).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test('a query that nests too deeply for the stack is refused by name', async () => {
  await expect(spark.sql(Array(3000).fill('SELECT 1').join(' UNION ALL '))).rejects.toThrow('QUERY_TOO_DEEP');
});
