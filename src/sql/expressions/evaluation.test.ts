import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { compileFilter, compileProjection } from '../../columns/expressions/compile.ts';
import { Program } from '../../columns/expressions/program.ts';
import { MAX_LONG, MIN_LONG } from '../../columns/types.ts';
import * as F from './functions.ts';
import { TestBatch } from './table.fixture.ts';

const seeded = { seed: 53, numRuns: 400 };

afterEach(() => {
  vi.restoreAllMocks();
});

const edges = [0n, 2n ** 31n, 94_906_266n, 3_037_000_500n, 2n ** 53n, MAX_LONG].flatMap((edge) => [
  edge,
  -edge,
]);
const long = fc
  .oneof(
    fc.bigInt(MIN_LONG, MAX_LONG),
    fc.maxSafeInteger().map(BigInt),
    fc.tuple(fc.constantFrom(...edges), fc.bigInt(-2n, 2n)).map(([a, b]) => a + b),
  )
  .filter((value) => value >= MIN_LONG && value <= MAX_LONG);

test.each<[string, (a: bigint, b: bigint) => bigint]>([
  ['a + b', (a, b) => a + b],
  ['a - b', (a, b) => a - b],
  ['a * b', (a, b) => a * b],
  ['a div b', (a, b) => a / b],
  ['a % b', (a, b) => a % b],
  ['-a', (a) => -a],
  ['a ^ ~b', (a, b) => a ^ ~b],
  ['bigint(a < b)', (a, b) => BigInt(a < b)],
])('computes %s on longs as BigInt does, or reports the overflow', (sql, exact) => {
  const property = fc.property(long, long.filter(Boolean), (a, b) => {
    const table = new TestBatch('a long, b long, expected string', [[a, b, String(exact(a, b))]]);
    if (BigInt.asIntN(64, exact(a, b)) !== exact(a, b))
      return void expect(() => table.values(sql)).toThrow('[ARITHMETIC_OVERFLOW]');
    expect(table.values(sql)).toEqual([exact(a, b)]);
    expect(table.filter(`(${sql}) = expected`)).toEqual([0]);
  });
  fc.assert(property, seeded);
});

test('never makes a negative zero of whole numbers', () => {
  const table = new TestBatch('i int, l long', [[-4, -(2 ** 40)]], 'number');
  for (const sql of ['i * 0', 'l * 0', 'i % 2', 'l % 2', 'i div 9', '-(i - i)', 'ceil(i / 9)'])
    expect(table.texts(`double(${sql})`), sql).toEqual(['0.0']);
});

test('rounds as Intl does on the written digits', () => {
  const decimal = fc.tuple(fc.oneof(fc.integer(), fc.maxSafeInteger()), fc.integer({ min: 0, max: 8 }));
  const property = fc.property(decimal, ([digits, scale]) => {
    const value = Number(`${digits}5e${-scale - 1}`);
    const format = new Intl.NumberFormat('en', { maximumFractionDigits: scale, useGrouping: false });
    const expected = Number(format.format(`${value}` as const)) + 0;
    expect(new TestBatch('d double', [[value]]).values(F.round('d', scale))).toEqual([expected]);
  });
  fc.assert(property, seeded);
});

test('orders NaN above everything, and the two zeros together', () => {
  const ranked = [
    [-Infinity, 0],
    [-0, 1],
    [0, 1],
    [Infinity, 2],
    [Number.NaN, 3],
  ];
  const table = new TestBatch(
    'a double, x int, b double, y int',
    ranked.flatMap((a) => ranked.map((b) => [...a, ...b])),
  );
  for (const operator of ['=', '<=>', '<', '<=', '>', '>='])
    expect(table.filter(`a ${operator} b`), operator).toEqual(table.filter(`x ${operator} y`));
});

test('follows three-valued logic', () => {
  const values = [false, null, true];
  const table = new TestBatch(
    'a boolean, b boolean',
    values.flatMap((a) => values.map((b) => [a, b])),
  );
  expect(table.values('a and b')).toEqual([false, false, false, false, null, null, false, null, true]);
  expect(table.values('a or b')).toEqual([false, null, true, null, null, true, true, true, true]);
  expect(table.filter('not (a and b)')).toEqual([0, 1, 2, 3, 6]);
});

test('fails only for a row that reaches the failing part', () => {
  const table = new TestBatch('n int, d int, s string', [
    [6, 2, '1'],
    [null, 0, 'x'],
    [6, 3, '1'],
  ]);
  expect(table.values('case when d != 0 then 6 / d end')).toEqual([3, null, 2]);
  expect(table.values('d = 0 or 6 / d > 2')).toEqual([true, true, false]);
  expect(table.values('n / d')).toEqual([3, null, 2]);
  expect(table.values('if(d > 0, int(s), 0)')).toEqual([1, 0, 1]);
  expect(table.values("coalesce(d, int('x'))")).toEqual([2, 0, 3]);
  expect(table.filter('n > 0 and 6 / d > 2')).toEqual([0]);
  expect(() => table.values('6 / d')).toThrow('[DIVIDE_BY_ZERO] 6 / 0 divides by zero. Use try_divide');
  expect(() => table.values('int(s)')).toThrow('[CAST_INVALID_INPUT] Cannot cast the STRING "x" to INT');
});

test('tests membership of a long list as of a short one', () => {
  const table = new TestBatch('d double', [[-0], [Number.NaN], [0.5], [null]]);
  const many = Array.from({ length: 100_000 }, (_, index) => index);
  for (const list of [
    [0, Number.NaN],
    [...many, Number.NaN],
  ]) {
    expect(table.values(F.col('d').isin(list))).toEqual([true, true, false, null]);
    expect(table.values(F.col('d').isin([...list, null]))).toEqual([true, true, null, null]);
  }
});

test('gives a row the same result in any batch', () => {
  const sources = [
    "coalesce(upper(s), 'none')",
    "if(n > 1, s, concat(s, '!'))",
    'length(s) + n',
    "s <=> 'a'",
    "split(s, 'b')",
    "case when n > 0 then 'x' end",
    'least(s, string(n))',
  ];
  const row = fc.tuple(
    fc.constantFrom('a', 'ab', '', '😀', null),
    fc.constantFrom(0n, 1n, 2n, 2n ** 40n, 2n ** 60n, null),
  );
  const property = fc.property(fc.array(row, { maxLength: 20 }), fc.constantFrom(...sources), (rows, sql) => {
    const valuesOf = (some: unknown[][]) => new TestBatch('s string, n long', some).values(sql);
    expect(valuesOf(rows)).toEqual(rows.flatMap((one) => valuesOf([one])));
  });
  fc.assert(property, seeded);
});

test('adapts to batches whose columns are held differently', async () => {
  const [narrow, wide] = [new TestBatch('n long', [[1]]), new TestBatch('n long', [[2n ** 60n], [null]])];
  const project = compileProjection([narrow.resolve('n + 1')], narrow.attributes, narrow.environment);
  expect((await project(narrow.batch)).columns).toEqual([
    { layout: 'numbers', values: Int32Array.of(2), nulls: null },
  ]);
  expect((await project(wide.batch)).columns).toEqual([
    { layout: 'boxed', values: [2n ** 60n + 1n, 0], nulls: Uint8Array.of(0, 1) },
  ]);
});

test('passes a column through without a copy, also when it widens to long', () => {
  const table = new TestBatch('i int', [[1]]);
  for (const column of table.project('i', 'bigint(i)').columns) expect(column).toBe(table.batch.columns[0]);
});

test('evaluates a function of repeated strings once for each', () => {
  const table = new TestBatch(
    's string',
    Array.from({ length: 100 }, (_, row) => [row % 2 ? 'odd' : 'even']),
  );
  const upper = vi.spyOn(String.prototype, 'toUpperCase');
  const [column] = table.project(F.upper('s')).columns;
  expect(upper.mock.contexts.map(String).filter((text) => text === 'odd')).toHaveLength(1);
  expect(column).toMatchObject({ dictionary: ['EVEN', 'ODD'] });
});

test('generates the same code whatever the names and literals are', () => {
  const link = vi.spyOn(Program.prototype, 'link');
  const sourcesFor = (name: string, literal: string) => {
    link.mockClear();
    const quoted = `\`${name.replaceAll('`', '``')}\``;
    const table = new TestBatch(`${quoted} string`, [[literal]]);
    const field = F.struct(F.concat(quoted, F.lit(literal)).alias(name)).getField(name);
    expect(table.values(field)).toEqual([literal + literal]);
    expect(table.filter(F.col(quoted).equalTo(literal))).toEqual([0]);
    return link.mock.contexts.map((program) => (program as Program).sourceFor());
  };
  const plain = sourcesFor('a', 'b');
  const pieces = fc.constantFrom(
    '`',
    "'",
    '"',
    '\\',
    '.',
    '*/',
    '\n',
    '\u2028',
    '$',
    '{',
    '}',
    ');throw 1;//',
    '__proto__',
    'row',
  );
  const hostile = fc.string({ unit: pieces });
  // The filter has one loop over all rows and one over a list of them.
  expect(plain).toHaveLength(3);
  fc.assert(
    fc.property(hostile, hostile, (name, literal) => void expect(sourcesFor(name, literal)).toEqual(plain)),
    seeded,
  );
});

test('a filter that reorders its conjuncts still guards the one that can fail', () => {
  const rows = Array.from({ length: 40 }, (_, n) => [n % 4, n]);
  const table = new TestBatch('d integer, n integer', rows);
  const condition = table.resolve('n >= 0 AND d <> 0 AND 12 / d = 12 AND n < 100 AND d < 9 AND n = 5');
  const select = compileFilter(condition, table.attributes, table.environment);
  for (let batch = 0; batch < 20; batch++) expect(select(table.batch)).toEqual(Int32Array.of(5));
});
