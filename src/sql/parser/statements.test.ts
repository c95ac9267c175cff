import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TabclusterError } from '../../core/errors.ts';
import { parseStatement, splitStatements } from './statements.ts';

const parse = (text: string) => parseStatement(text, []);

test('splits a script at the semicolons that are outside quotes and comments', () => {
  const script = "-- one; two\nSELECT ';', `;`;; /* ; /* ; */ ; */ SET a = b;\n  SELECT 'open;";
  expect(splitStatements(script).map(({ start, end }) => script.slice(start, end))).toEqual([
    "SELECT ';', `;`",
    'SET a = b',
    "SELECT 'open;",
  ]);
  expect(splitStatements(' -- nothing\n;')).toEqual([]);
});

test('counts lines from the start of the script', () => {
  const script = 'SELECT 1;\n\nSELECT a\nFROM t WHERE;';
  expect(() => parseStatement(script, [], splitStatements(script)[1])).toThrow(
    'Expected an expression, but found the end, at line 4, column 13:\nFROM t WHERE;\n            ^',
  );
});

test.each([
  ['', '[PARSE_EMPTY_STATEMENT]'],
  ['SELECT 1; SELECT 2', 'Give one statement at a time'],
  ['SELECT a, FROM t', '[TRAILING_COMMA_IN_SELECT]'],
  ['SELECT * FROM t WHERE', 'Expected an expression'],
  ['SELECT * FROM t LEFT', 'Expected nothing more, but found "LEFT"'],
  ['SELECT 1 /* open', '[UNCLOSED_BRACKETED_COMMENT]'],
  ["SELECT 'open", "The quote ' is not closed"],
  ['SELECT rank() OVER w FROM t', '[MISSING_WINDOW_SPECIFICATION]'],
  ['SELECT 1 FROM t WINDOW w AS (), w AS ()', 'REPETITIVE_WINDOW_DEFINITION'],
  ['SELECT * FROM t RIGHT JOIN LATERAL (SELECT 1)', '[INVALID_LATERAL_JOIN_TYPE]'],
  ['SELECT * FROM t TABLESAMPLE (101 PERCENT)', 'from 0 to 100 percent'],
])('names the mistake in %j', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test.each([
  ['CREATE TABLE t (a int)', 'CREATE_TABLE'],
  ['CREATE OR REPLACE VIEW v AS SELECT 1', 'CREATE_VIEW'],
  ['CREATE GLOBAL TEMP VIEW v AS SELECT 1', 'GLOBAL_TEMPORARY_VIEW'],
  ['WITH a AS (SELECT 1) INSERT INTO t TABLE a', 'INSERT'],
  ['MERGE INTO t USING s ON true', 'MERGE'],
  ["SET TIME ZONE 'UTC'", 'SET_TIME'],
  ['EXPLAIN CODEGEN SELECT 1', 'EXPLAIN_CODEGEN'],
  ['SELECT * FROM t QUALIFY rank() OVER (ORDER BY a) = 1', 'QUALIFY'],
  ['FROM t |> WHERE a', 'PIPE_SYNTAX'],
  ['SELECT * FROM t VERSION AS OF 1', 'TIME_TRAVEL'],
  ['SELECT * FROM a ASOF JOIN b MATCH_CONDITION (x > y)', 'ASOF_JOIN'],
  ["SELECT TRANSFORM (a) USING 'cat' FROM t", 'TRANSFORM_WITH_A_SCRIPT'],
  ['SELECT a COLLATE utf8_lcase', 'COLLATE'],
  ['SELECT v:a.b', 'VARIANT_PATH'],
  ['SELECT mask(str => a)', 'NAMED_ARGUMENT'],
])('refuses %j by name', (text, feature) => {
  expect(() => parse(text)).toThrow(`[UNSUPPORTED_FEATURE.${feature}]`);
});

test.each([
  ['parentheses', '('.repeat(100_000)],
  ['subqueries', 'SELECT ('.repeat(20_000)],
  ['relations', `SELECT 1 FROM ${'('.repeat(100_000)}`],
  ['common tables', 'WITH a AS ('.repeat(20_000)],
  ['grouping sets', `SELECT 1 GROUP BY ${'GROUPING SETS ('.repeat(20_000)}`],
  ['explanations', 'EXPLAIN '.repeat(20_000)],
])('refuses endless %s', (_, text) => {
  expect(() => parse(text)).toThrow(/more than \d+ \w+ deep/);
});

test('meets any sequence of tokens with a statement or an ANALYSIS error', () => {
  const query =
    'WITH c ( x ) AS ( VALUES 1 ) SELECT /*+ h ( c ) */ DISTINCT f ( a , y -> y ) OVER w , t . * FROM t LEFT JOIN LATERAL ' +
    '( TABLE c ) u ON a LATERAL VIEW g ( a ) v AS b WHERE a IN ( SELECT 1 ) GROUP BY ROLLUP ( a ) ' +
    'WINDOW w AS ( ORDER BY a ROWS 1 PRECEDING ) UNION ALL ( SELECT 2 ) ORDER BY 1 LIMIT 2 ;';
  const words = query.split(' ');
  const edits = fc.tuple(
    fc.nat(words.length),
    fc.nat(3),
    fc.array(fc.constantFrom(...words), { maxLength: 2 }),
  );
  const outcomes = new Set<unknown>();
  for (const [start, removed, inserted] of fc.sample(edits, { seed: 20_240_229, numRuns: 2000 })) {
    try {
      const text = words.toSpliced(start, removed, ...inserted).join(' ');
      outcomes.add(parseStatement(text, []).kind);
    } catch (error) {
      outcomes.add(error instanceof TabclusterError ? error.code : error);
    }
  }
  expect(outcomes).toEqual(new Set(['query', 'ANALYSIS']));
});
