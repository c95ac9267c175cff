import { expect, test } from 'vitest';
import * as everyFunction from '../functions.ts';
import type { Column } from './column.ts';
import { columnFunctions } from './column-functions.ts';
import * as F from './functions.ts';
import { nameOf } from './names.ts';
import { FAMILIES } from './registry.ts';
import { TestBatch } from './table.fixture.ts';

const table = new TestBatch('i int, d double, s string, ts timestamp, a array<int>', [
  [7, -2.5, ' a,B ', new Date('2024-02-29T13:05:09Z'), [3, 1]],
  [null, null, null, null, null],
]);
const [i, d, s] = [F.col('i'), F.col('d'), F.col('s')];

test.each<[string, Column, ...(string | null)[]]>([
  ['((((i + 1) * 3) - 2) % 5)', i.plus(1).multiply(3).minus(2).mod(5), '2', null],
  ['(i / 2)', i.divide(2), '3.5', null],
  ['negative(i)', i.negate(), '-7', null],
  ['(NOT (i = 1))', i.notEqual(1), 'true', null],
  ['(i <=> NULL)', i.eqNullSafe(null), 'false', 'true'],
  ['((i >= 1) AND (i <= 7))', i.between(1, 7), 'true', null],
  ['((i < 7) OR (d IS NULL))', i.lt(7).or(d.isNull()), 'false', 'true'],
  ['(i IN (1, 7))', i.isin([1, 7]), 'true', null],
  ['(i IN ())', i.isin(), 'false', 'false'],
  ['s LIKE %a_B%', s.like('%a_B%'), 'true', null],
  ['RLIKE(s, ^a)', s.rlike('^a'), 'false', null],
  ['startswith(s,  a)', s.startsWith(' a'), 'true', null],
  ['endswith(s, B)', s.endsWith('B'), 'false', null],
  ['substr(s, 2, 2)', s.substr(2, 2), 'a,', null],
  ['a[1]', F.col('a').getItem(1), '1', null],
  ['d', d.cast('int'), '-2', null],
  ['s', s.tryCast('int'), null, null],
  ['(i AS z + 1)', i.alias('z').plus(1), '8', null],
  [
    'CASE WHEN (i > 9) THEN x WHEN (i > 1) THEN y ELSE z END',
    F.when(i.gt(9), 'x').when(i.gt(1), 'y').otherwise('z'),
    'y',
    'z',
  ],
  ['coalesce(i, d, 0)', F.coalesce('i', 'd', 0), '7.0', '0.0'],
  ['greatest(i, 3)', F.greatest('i', 3), '7', '3'],
  ['isnan(d)', F.isnan('d'), 'false', 'false'],
  ['round(d, 0)', F.round('d'), '-3.0', null],
  ['POWER(d, 2)', F.pow('d', 2), '6.25', null],
  ['ln(d)', F.log('d'), null, null],
  ['concat_ws(-, i, a)', F.concatWs('-', 'i', 'a'), '7-3-1', ''],
  ['split(trim(s), ,, -1)', F.split(F.trim('s'), ','), '[a, B]', null],
  ['regexp_extract(s, ([A-Z]), 1)', F.regexpExtract('s', '([A-Z])', 1), 'B', null],
  ['regexp_replace(s, (a),(B), $2$1, 1)', F.regexpReplace('s', '(a),(B)', '$2$1'), ' Ba ', null],
  ['struct(i, 1 AS k).k', F.struct('i', F.lit(1).alias('k')).getField('k'), '1', '1'],
  ['to_date(ts)', F.toDate('ts'), '2024-02-29', null],
  ['quarter(ts)', F.quarter('ts'), '1', null],
  ['dayofyear(ts)', F.dayofyear('ts'), '60', null],
  ['(minute(ts) + second(ts))', F.minute('ts').plus(F.second('ts')), '14', null],
  ['date_trunc(hour, ts)', F.dateTrunc('hour', 'ts'), '2024-02-29 13:00:00', null],
  ["(ts > TIMESTAMP '2024-01-01 00:00:00')", F.col('ts').gt(new Date('2024-01-01')), 'true', null],
  ['array(1, 2.5, NULL)', F.lit([1, 2.5, null]), '[1.0, 2.5, null]', '[1.0, 2.5, null]'],
])('names and computes %s', (name, column, ...values) => {
  expect(nameOf(column.syntax)).toBe(name);
  expect(table.texts(column)).toEqual(values);
});

test.each<[string, Column, string | null]>([
  ['bitwiseAND', i.bitwiseAND(12), '4'],
  ['bitwiseOR', i.bitwiseOR(12), '15'],
  ['bitwiseXOR', i.bitwiseXOR(12), '11'],
  ['cos', F.round(F.cos('d'), 3), '-0.801'],
  ['tan', F.round(F.tan('d'), 3), '0.747'],
  ['asin', F.round(F.asin(d.divide(5)), 3), '-0.524'],
  ['acos', F.round(F.acos(d.divide(5)), 3), '2.094'],
  ['atan', F.round(F.atan('d'), 3), '-1.19'],
  ['cbrt', F.cbrt(i.plus(1)), '2.0'],
  ['radians', F.round(F.radians('i'), 3), '0.122'],
  ['tryAdd', F.tryAdd('i', 2 ** 31 - 1), null],
  ['trySubtract', F.trySubtract('i', 2), '5'],
  ['tryMultiply', F.tryMultiply('i', 2), '14'],
  ['tryDivide', F.tryDivide('i', 2), '3.5'],
  ['tryMod', F.tryMod('i', 4), '3'],
  ['rpad', F.rpad('s', 7, { pad: '.' }), ' a,B ..'],
  ['rtrim', F.rtrim('s'), ' a,B'],
  ['elementAt', F.elementAt('a', 1), '3'],
  ['arrayContains', F.arrayContains('a', 1), 'true'],
  ['arrayJoin', F.arrayJoin('a', '+'), '3+1'],
  ['sortArray', F.sortArray('a'), '[1, 3]'],
  ['dateAdd', F.dateAdd('ts', 1), '2024-03-01'],
  ['dateSub', F.dateSub('ts', 'i'), '2024-02-22'],
  ['addMonths', F.addMonths('ts', 12), '2025-02-28'],
  ['lastDay', F.lastDay(F.dateAdd('ts', 1)), '2024-03-31'],
  ['weekday', F.weekday('ts'), '3'],
  ['unixTimestamp', F.unixTimestamp('ts'), '1709211909'],
  ['fromUnixtime', F.fromUnixtime('i', 'HH:mm:ss'), '00:00:07'],
  ['tryToTimestamp', F.tryToTimestamp('s'), null],
])('computes %s', (_, column, value) => {
  expect(table.texts(column)).toEqual([value, null]);
});

test('takes the name of a column for a count, and a string of digits as the number', () => {
  const counts = new TestBatch('s string, p int, l int, a array<int>', [['a,b,c', 2, 3, [5, 6, 7]]]);
  const cases: [Column, string][] = [
    [F.substring('s', 'p', 'l'), ',b,'],
    [F.substring('s', '3', { length: 'p' }), 'b,'],
    [F.repeat('s', 'p'), 'a,b,ca,b,c'],
    [F.split('s', ',', 'p'), '[a, b,c]'],
    [F.lpad('s', 'l', 'p'), 'a,b'],
    [F.regexpExtract('s', '(.),(.)', 'p'), 'b'],
    [F.get('a', 'p'), '7'],
  ];
  for (const [column, text] of cases) expect(counts.texts(column), String(column)).toEqual([text]);
});

test('writes times and bytes with to_char, and refuses numbers by name', () => {
  expect(table.texts("to_char(ts, 'yyyy-MM')")).toEqual(['2024-02', null]);
  expect(table.texts("to_char(binary(s), 'hex')")).toEqual(['20612C4220', null]);
  expect(() => table.resolve("to_char(i, '99')")).toThrow('to_char of a number is not supported');
});

test('F has every function that is defined for it', () => {
  const defined = Object.values(FAMILIES).flatMap((family) => Object.keys(columnFunctions(family)));
  // Operators are methods of a column, and the other two have other names in F.
  const missing = defined.filter((name) => /^\w+$/.test(name) && !(name in everyFunction));
  expect(missing.sort()).toEqual(['map', 'typeof']);
});

test('tells a function that only Spark has from a misspelling', () => {
  expect(() => table.resolve('xpath_int(s, s)')).toThrow("Spark's function `xpath_int` is not supported");
  expect(() => table.resolve('varience(d)')).toThrow('The nearest are: variance');
});

test('gives a literal the narrowest type that holds it', () => {
  const kinds = [2 ** 31 - 1, 2 ** 31, 1n, 0.5, -0, 2 ** 53].map(
    (value) => table.resolve(F.lit(value)).type.kind,
  );
  expect(kinds).toEqual(['integer', 'long', 'long', 'double', 'double', 'double']);
});

test('makes the aggregates that the planner expects', () => {
  expect(table.resolve(F.count('*'))).toMatchObject({ name: 'count', args: [{ value: 1 }] });
  expect(table.resolve(F.countDistinct('i'))).toMatchObject({ name: 'count', isDistinct: true });
  expect(table.resolve(F.first('i', { ignoreNulls: true }))).toMatchObject({ name: 'first_present' });
});

test('sorts NULL as the least value unless told otherwise', () => {
  const orders = [F.asc('i'), F.desc('i'), i.ascNullsLast(), i.descNullsFirst()].map((order) =>
    nameOf(order.syntax),
  );
  expect(orders).toEqual([
    'i ASC NULLS FIRST',
    'i DESC NULLS LAST',
    'i ASC NULLS LAST',
    'i DESC NULLS FIRST',
  ]);
});

test('refuses mistakes at the call', () => {
  expect(() => Number(i)).toThrow("JavaScript's operators do not work on Column<'i'>");
  expect(() => i.otherwise(1)).toThrow('otherwise must follow F.when');
  expect(() => F.lit({} as never)).toThrow('A literal must be');
  expect(() => F.lit(2n ** 63n)).toThrow('a bigint of 64 bits');
  expect(() => F.upper(undefined as never)).toThrow('A column must be');
});

test('refuses an argument that would be ignored', () => {
  const untyped = (fn: unknown) => fn as (...args: unknown[]) => Column;
  expect(() => untyped(F.abs)('d', 1)).toThrow('abs takes one column, but was also given 1');
  expect(() => untyped(F.trim)('s', F.lit('x'))).toThrow('trim takes one column');
  expect(() => untyped(F.first)('i', { ignorenulls: true })).toThrow('first has no option "ignorenulls"');
  expect(['i', 'd'].map(F.sum).map(({ syntax }) => nameOf(syntax))).toEqual(['sum(i)', 'sum(d)']);
});

test('calls a udf once for each row, with JavaScript values', () => {
  const calls: unknown[][] = [];
  const count = F.udf((...args) => calls.push(args), 'int');
  expect(table.values(F.when(i.isNotNull(), count('ts', 'a').between(1, 1)))).toEqual([true, null]);
  expect(calls).toEqual([
    [new Date('2024-02-29T13:05:09Z'), [3, 1]],
    [null, null],
  ]);
});

test('feeds one udf to another, and filters by the result', () => {
  const wrap = F.udf((n: number | null) => ({ n }), 'n int');
  const isSeven = F.udf(({ n }: { n: number }) => n === 7, 'boolean');
  expect(table.filter(isSeven(wrap('i')))).toEqual([0]);
});

test('names the udf whose result is of the wrong type', () => {
  const halve = (n: number) => [n / 2];
  expect(() => table.values(F.udf(halve, 'array<long>')('i'))).toThrow(
    'The udf halve is declared to return array<bigint>, but 3.5 is not a whole number',
  );
  expect(() => table.values(F.udf(() => [Promise.resolve('a')], 'array<string>')())).toThrow(
    'Await it in the function',
  );
});

test("refuses a misspelt field in a udf's struct, and takes one that is left out or added", () => {
  const returning = (result: object) =>
    table.values(F.udf(() => [result], 'array<struct<a: int, b: int>>')())[0];
  expect(() => returning({ a: 1, B: 2 })).toThrow('it has no `b`, and `B` is not a field');
  expect(returning({ a: 1 })).toEqual([{ a: 1, b: null }]);
  expect(returning({ a: 1, b: undefined, c: 3 })).toEqual([{ a: 1, b: null }]);
});

test('takes a last setting in its place or in a trailing object', () => {
  expect(table.values(F.round(d.divide(4), { scale: 2 }))).toEqual([-0.63, null]);
  expect(table.values(F.split(s, ' ', { limit: 2 }))).toEqual([['', 'a,B '], null]);
  expect(table.values(F.round(d, {}))).toEqual([-3, null]);
  expect(() => F.round(d, { digits: 2 })).toThrow('round has no option "digits"');
  expect(() => F.pow(d, 2, 3)).toThrow('takes two columns');
});
