import fc from 'fast-check';
import { expect, test } from 'vitest';
import { typeText } from '../../columns/type-text.ts';
import { TabclusterError } from '../../core/errors.ts';
import { MAX_EXPRESSION_DEPTH } from './depth.ts';
import { literalOf } from './literal.ts';
import { nameOf } from './names.ts';
import { parseColumnName, parseExpression } from './parser.ts';
import type { Syntax } from './syntax.ts';
import { TestBatch } from './table.fixture.ts';
import { parseSchema, parseType } from './type-parser.ts';

const seeded = { seed: 20_240_229, numRuns: 500 };
const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...'`\'"\\.*-/ \n'), fc.string({ unit: 'binary', maxLength: 1 })),
});
const quotedName = (name: string) => `\`${name.replaceAll('`', '``')}\``;

/** Loosest first. A written piece knows its level, so that it gets only the parentheses that it needs. */
const LEVELS = [
  ['or'],
  ['and'],
  ['=', '<', '>=', '<=>'],
  ['|'],
  ['^'],
  ['&'],
  ['+', '-'],
  ['*', '/', '%', 'div'],
];
interface Written {
  syntax: Syntax;
  sql: string;
  level: number;
}
const atom = (syntax: Syntax, sql: string): Written => ({ syntax, sql, level: LEVELS.length });
const atLevel = ({ sql, level }: Written, least: number) => (level < least ? `(${sql})` : sql);

const { written } = fc.letrec<{ written: Written }>((tie) => ({
  written: fc.oneof(
    { maxDepth: 5 },
    fc.oneof(
      fc
        .array(text, { minLength: 1, maxLength: 2 })
        .map((parts) => atom({ kind: 'name', parts }, parts.map(quotedName).join('.'))),
      text.map((value) => atom(literalOf(value), `'${value.replace(/['\\]/g, '\\$&')}'`)),
      fc.integer().map((value) => atom(literalOf(value), String(value))),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((value) => atom(literalOf(value), `${value}L`)),
    ),
    fc
      .tuple(fc.constantFrom(...LEVELS.flat()), tie('written'), tie('written'))
      .map(([name, a, b]): Written => {
        const level = LEVELS.findIndex((names) => names.includes(name));
        return {
          syntax: { kind: 'call', name, args: [a.syntax, b.syntax] },
          sql: `${atLevel(a, level)} ${name} ${atLevel(b, level + 1)}`,
          level,
        };
      }),
    fc
      .tuple(tie('written'), tie('written'))
      .map(([a, b]) =>
        atom(
          { kind: 'call', name: 'case', args: [a.syntax, b.syntax] },
          `CASE WHEN ${a.sql} THEN ${b.sql} END`,
        ),
      ),
    fc
      .array(tie('written'), { maxLength: 3 })
      .map((args) =>
        atom(
          { kind: 'call', name: 'concat', args: args.map((arg) => arg.syntax) },
          `Concat(${args.map((arg) => arg.sql).join()})`,
        ),
      ),
    tie('written').map(({ syntax, sql }) =>
      atom({ kind: 'cast', args: [syntax], type: { kind: 'long' } }, `cast(${sql} as bigint)`),
    ),
  ),
}));

test('reads back any expression that is written out', () => {
  fc.assert(
    fc.property(written, ({ syntax, sql }) => void expect(parseExpression(sql)).toEqual(syntax)),
    seeded,
  );
});

test('meets damaged input with an ANALYSIS error and no other', () => {
  const insert = fc.oneof(
    text,
    fc.constantFrom('(', ')', ' not ', ' is ', ' as ', '[', '::', '1e999', " x'", ' in ', '\\U', ' date '),
  );
  const codes = new Set<unknown>();
  for (const [{ sql }, at, removed, inserted] of fc.sample(fc.tuple(written, fc.nat(), fc.nat(4), insert), {
    ...seeded,
    numRuns: 3000,
  })) {
    const start = at % sql.length;
    try {
      nameOf(parseExpression(sql.slice(0, start) + inserted + sql.slice(start + removed)));
    } catch (error) {
      codes.add(error instanceof TabclusterError ? error.code : error);
    }
  }
  expect([...codes]).toEqual(['ANALYSIS']);
});

test('reads any column name between backticks', () => {
  const parts = fc.array(text, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(
      parts,
      (parts) =>
        void expect(parseColumnName(parts.map(quotedName).join('.'))).toEqual({ kind: 'name', parts }),
    ),
    seeded,
  );
});

test('treats only dots and backticks as special in a column name', () => {
  expect(parseColumnName('unit price (€)')).toEqual({ kind: 'name', parts: ['unit price (€)'] });
  expect(parseColumnName('`a.b`.*')).toEqual({ kind: 'star', qualifier: ['a.b'] });
  for (const name of ['a.', '.a', 'a..b', 'a`b', '`a', '`a`b'])
    expect(() => parseColumnName(name)).toThrow('is not a column name');
});

test.each([
  ['a + b total', 'total'],
  ['a + b limit', 'limit'],
  ['abs(a) offset', 'offset'],
  ['a AS `x y`', 'x y'],
  ['not a between 1 and 2 and b', '((NOT between(a, 1, 2)) AND b)'],
  ['a /* one */ + -- two\n 1', '(a + 1)'],
  ['date + end', '(date + end)'],
  ['a[0].b', 'a[0].b'],
  ['größe * 1.50', '(größe * 1.5)'],
])('parses %s', (sql, name) => {
  expect(nameOf(parseExpression(sql))).toBe(name);
});

test('points at the place of a mistake', () => {
  expect(() => parseExpression('round(a, ) + 1')).toThrow(
    'Expected an expression, but found ")", at line 1, column 10:\nround(a, ) + 1\n         ^',
  );
});

test.each([
  ['parentheses', '('.repeat(100_000)],
  ['prefixes', '~'.repeat(100_000)],
  ['negations', 'not '.repeat(100_000)],
  ['operators', `${'a + '.repeat(100_000)}a`],
  ['subscripts', `a${'[0]'.repeat(100_000)}`],
  ['types', `cast(a as ${'array<'.repeat(100_000)}`],
])('refuses endless %s', (_, sql) => {
  expect(() => parseExpression(sql)).toThrow(/more than \d+ \w+ deep/);
});

test('runs an expression of the greatest depth allowed', () => {
  const table = new TestBatch('a int', [[1], [null]]);
  expect(table.values(`${'a + '.repeat(MAX_EXPRESSION_DEPTH)}a`)).toEqual([MAX_EXPRESSION_DEPTH + 1, null]);
  expect(table.filter(`${'a = 0 or '.repeat(MAX_EXPRESSION_DEPTH - 1)}a = 1`)).toEqual([0]);
});

test("reads Spark's spellings of types, and widens the narrow ones", () => {
  expect(typeText(parseType('ARRAY<Struct<a: SMALLINT, `b c` float, d: varchar(3)>>'))).toBe(
    'array<struct<a:int,b c:double,d:string>>',
  );
  expect(parseSchema('id long NOT NULL, date date')).toEqual([
    { name: 'id', type: { kind: 'long' }, nullable: false },
    { name: 'date', type: { kind: 'date' }, nullable: true },
  ]);
  expect(() => parseType('decimal(39,2)')).toThrow('at most 38 digits');
  expect(() => parseSchema('a strng')).toThrow('The nearest is string');
});
