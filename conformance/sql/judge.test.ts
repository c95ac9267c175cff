import { describe, expect, test } from 'vitest';
import { judge } from './judge.ts';
import { shapeOf } from './ordering.ts';
import { innerTypes } from './type-text.ts';

const SCHEMA = 'struct<k:int,v:string>';
const rows = (text: string, schema = SCHEMA) => ({
  schema,
  output: text.replaceAll(' ', '\n').replaceAll(':', '\t'),
});
/** A table ordered by `k`, in which the two rows of 2 are tied. */
const ask = async (text: string) => rows(text.endsWith('ASC') ? '1:a 2:b 2:c 3:d' : '1:a 2:c 2:b 3:d');

describe('rows', () => {
  test.each([
    ['SELECT * FROM t', '1:a 2:b', '2:b 1:a', 'same'],
    ['SELECT * FROM t', '1:a 1:a 2:b', '1:a 2:b 2:b', 'different'],
    ['SELECT * FROM t', '1:a', '', 'different'],
    ['SELECT * FROM t', '1:a', '1:NULL', 'different'],
    ['SELECT * FROM t ORDER BY k', '1:a 2:b 2:c 3:d', '1:a 2:c 2:b 3:d', 'same'],
    ['SELECT * FROM t ORDER BY k', '1:a 2:b 2:c 3:d', '2:b 1:a 2:c 3:d', 'different'],
    ['SELECT * FROM t ORDER BY k', '3:d 2:b 2:c 1:a', '1:a 2:b 2:c 3:d', 'different'],
    ['SELECT * FROM t ORDER BY k LIMIT 2', '1:a 2:b', '1:a 2:c', 'same'],
    ['SELECT * FROM t ORDER BY k LIMIT 2', '1:a 2:b', '1:a 3:d', 'different'],
    ['SELECT * FROM t ORDER BY k LIMIT 2 OFFSET 1', '2:b 2:c', '2:b 2:b', 'different'],
    ['SELECT * FROM t ORDER BY k LIMIT 1 OFFSET 2', '2:b', '2:c', 'same'],
  ])('%s: %j against %j is %s', async (text, spark, ours, outcome) => {
    expect(await judge(text, rows(spark), rows(ours), ask)).toBe(outcome);
  });

  test('only a double may differ in its last digits', async () => {
    const of = (type: string, ours: string) =>
      judge('SELECT x', rows('0.3', `struct<x:${type}>`), rows(ours, `struct<x:${type}>`), ask);
    expect(await of('double', '0.30000000000000004')).toBe('same');
    expect(await of('double', '0.300000001')).toBe('different');
    expect(await of('decimal(18,17)', '0.30000000000000004')).toBe('different');
  });

  test('other names and other types are told apart', async () => {
    const against = (schema: string) => judge('SELECT 1', rows('1:a'), rows('1:a', schema), ask);
    expect(await against('struct<key:int,v:string>')).toBe('other names');
    expect(await against('struct<k:bigint,v:string>')).toBe('other types');
  });
});

test.each([
  [{ errorClass: 'DIVIDE_BY_ZERO' }, { errorClass: 'DIVIDE_BY_ZERO' }, 'same'],
  [{ errorClass: 'DIVIDE_BY_ZERO' }, { errorClass: 'CAST_OVERFLOW' }, 'other error'],
  [{ errorClass: 'UNKNOWN' }, { errorClass: 'UNKNOWN' }, 'other error'],
  [{ errorClass: 'UNSUPPORTED_FEATURE.A' }, { errorClass: 'UNSUPPORTED_FEATURE.B' }, 'refused'],
  [{ errorClass: 'DIVIDE_BY_ZERO' }, rows('1:a'), 'accepted'],
  [rows('1:a'), { errorClass: 'UNSUPPORTED_FEATURE.B' }, 'refused'],
  [rows('1:a'), { errorClass: 'PARSE_SYNTAX_ERROR' }, 'failed'],
])('%j against %j is %s', async (spark, ours, outcome) => {
  expect(await judge('SELECT 1', spark, ours, ask)).toBe(outcome);
});

test('an ORDER BY in a subquery, a string or a comment does not order the result', () => {
  expect(shapeOf("SELECT 'order by' FROM (SELECT 1 ORDER BY 1 LIMIT 1) -- order by")).toMatchObject({
    isOrdered: false,
    isLimited: false,
  });
});

test('types are found among names that hold any character', () => {
  expect(innerTypes('struct<(a > 1):boolean,f(x, y):decimal(3,1),m:map<int,array<string>>>')).toEqual([
    'boolean',
    'decimal(3,1)',
    'map<int,array<string>>',
  ]);
});
