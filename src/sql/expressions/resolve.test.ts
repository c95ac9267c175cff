import { describe, expect, test } from 'vitest';
import { typeText } from '../../columns/type-text.ts';
import { arrayOf } from '../../columns/types.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import { castTo, commonType } from './coercion.ts';
import { explainExpression } from './explain.ts';
import { mayThrow } from './may-throw.ts';
import { nameOf } from './names.ts';
import { parseExpression } from './parser.ts';
import answers from './pyspark-answers.json';
import { call, resolve } from './resolve.ts';
import { TestBatch } from './table.fixture.ts';
import { parseType } from './type-parser.ts';

const schema = [
  'i int',
  'l long',
  'd double',
  's string',
  'n string',
  'b boolean',
  'dt date',
  'ts timestamp',
  'a array<int>',
  'st struct<x: int not null, y: string not null>',
  'bin binary',
];
const table = new TestBatch(schema.map((field) => `${field} not null`).join(), [
  [
    7,
    9,
    2.5,
    'abc',
    '12',
    true,
    new Date('2020-03-04'),
    new Date('2020-03-04T05:06:07.5Z'),
    [1, 2],
    [1, 'k'],
    Uint8Array.of(97, 98),
  ],
]);
// A schema's text cannot say that an array holds no NULL.
Object.assign(table.resolve('a'), { type: arrayOf(parseType('int'), false) });

function heading(sql: string): string[] {
  const syntax = parseExpression(sql);
  const { type, nullable } = resolve(syntax, table);
  return [nameOf(syntax, table), typeText(type) + (nullable ? '' : ' not null')];
}

function failureWith(code: string, errorClass: string): Error {
  return expect.objectContaining({ code, message: expect.stringContaining(`[${errorClass}`) });
}

describe('agrees with answers recorded from PySpark 4.3', () => {
  type Evaluated = [string, string, string, string | null | { error: string }];
  test.each(answers.evaluated as Evaluated[])(
    'on the name, type and value of %s',
    (sql, name, type, value) => {
      expect(heading(sql)).toEqual([name, type]);
      if (typeof value === 'object' && value)
        expect(() => table.texts(sql)).toThrow(failureWith('BAD_INPUT', value.error));
      else expect(table.texts(sql)).toEqual([value]);
    },
  );

  test.each(answers.planned)('on the name and type of %s', (sql, name, type) => {
    expect(heading(sql)).toEqual([name, type]);
  });

  test.each(answers.refused)('in refusing %s', (sql, errorClass) => {
    expect(() => table.resolve(sql)).toThrow(failureWith('ANALYSIS', errorClass));
  });
});

test.each([
  ['dt + 1', 'date_add(dt, 1)'],
  ['i + dt', 'date_add(dt, i)'],
  ['year(dt - (i - 1) + 2)', 'year(date_add(date_sub(dt, (i - 1)), 2))'],
])('names %s for what it does to a date', (sql, name) => {
  expect(heading(sql)[0]).toBe(name);
});

test.each([
  ['rond(d)', 'There is no function `rond`. The nearest are: round,'],
  ['constructor(d)', 'There is no function `constructor`'],
  ['st.z', 'st has no field `z`. The nearest are: x, y.'],
  ['year(i)', 'Cannot resolve year(i): argument 1 must be DATE, but is INT.'],
  ['round()', 'round takes 1 or 2 arguments, but was given 0.'],
  ['s + n', 'join strings with concat'],
  ['cast(dt as int)', 'Cannot cast dt from DATE to INT'],
  ['explode(a) + 1', 'Select it first'],
  ['upper(distinct s)', 'cannot take DISTINCT'],
  ['sum(*)', '* cannot be used here'],
])('says what is wrong with %s', (sql, message) => {
  expect(() => table.resolve(sql)).toThrow(message);
});

test.each([
  ['i > 10', '(i#0 > 10)'],
  ['i + l', '(cast(i#0 as bigint) + l#1L)'],
  ["dt >= '2020-01-02' and s is not null", '((dt#6 >= 2020-01-02) AND isnotnull(s#3))'],
  ['d not in (1, 2)', 'NOT d#2 IN (1.0,2.0)'],
  ['sum(distinct st.x)', 'sum(distinct cast(st#9.x as bigint))'],
])('explains %s as a plan does', (sql, text) => {
  expect(explainExpression(table.resolve(sql))).toBe(text);
});

test('tells the expressions that can fail from those that cannot', () => {
  const fallible = [
    'i + 1',
    'd / d',
    'l % 0',
    'l div -1',
    'int(s)',
    'i = n',
    'a[0]',
    's like n',
    'not (floor(d) > 1)',
  ];
  const safe = [
    'd * d',
    'l % 2',
    'i / 2',
    'try_cast(s as int)',
    'i = l',
    "s like 'a%'",
    'upper(s)',
    'year(ts)',
  ];
  expect([...fallible, ...safe].filter((sql) => mayThrow(table.resolve(sql)))).toEqual(fallible);
});

test('finds the common type of two, or none', () => {
  const common = (a: string, b: string) => commonType(parseType(a), parseType(b));
  expect(common('int', 'string')).toEqual(parseType('long'));
  expect(common('array<int>', 'array<double>')).toEqual(parseType('array<double>'));
  expect(common('struct<a: date>', 'struct<A: timestamp>')).toEqual(parseType('struct<a: timestamp>'));
  expect(common('boolean', 'int')).toBeUndefined();
});

test('casts a literal at once, and leaves a column of the right type alone', () => {
  const long = table.resolve('l');
  expect(castTo(long, long.type)).toBe(long);
  expect(call('=', long, table.resolve('1'))).toMatchObject({
    name: '=',
    args: [long, { kind: 'literal', value: 1, type: long.type }],
  });
});

test('suggests the nearest names first, whatever their letter case', () => {
  expect(nearestNames('amont', ['id', 'AMOUNT', 'region', 'amounts']).slice(0, 2)).toEqual([
    'AMOUNT',
    'amounts',
  ]);
});
