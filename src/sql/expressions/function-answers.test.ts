import { describe, expect, test } from 'vitest';
import { type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Expression } from '../../columns/expression.ts';
import { compileProjection } from '../../columns/expressions/compile.ts';
import { aggregatorFor } from '../../columns/operators/aggregators.ts';
import { toText } from '../../columns/text.ts';
import { typeText } from '../../columns/type-text.ts';
import type { Value } from '../../columns/types.ts';
import { aggregateCallOf } from '../plan/planner.ts';
import answers from './function-answers.json';
import { nameOf } from './names.ts';
import nested from './nested-answers.json';
import { parseExpression } from './parser.ts';
import { resolve } from './resolve.ts';
import { TestBatch } from './table.fixture.ts';

/** What PySpark 4.3 gave for an expression: a refusal, or a name, a type and then a value as text or an error. */
type Answer =
  [sql: string, refusal: { refused: string }] | [string, string, string, string | null | { error: string }];

function tableOf(schema: string, rows: unknown[][]): TestBatch {
  return Object.assign(new TestBatch(schema, rows), { types: 'spark' });
}

/** Spark's subclasses of an error are not all told apart here. */
function classOf(error: string): string {
  return `[${error.split('.')[0]}`;
}

function check(
  [sql, name, type, value]: Answer,
  table: TestBatch,
  compute: (sql: string) => string | null,
): void {
  if (typeof name === 'object') {
    expect(() => table.resolve(sql)).toThrow(classOf(name.refused));
    return;
  }
  const syntax = parseExpression(sql);
  const resolved = resolve(syntax, table);
  expect([nameOf(syntax, table), typeText(resolved.type)]).toEqual([name, type]);
  if (typeof value === 'object' && value) expect(() => compute(sql)).toThrow(classOf(value.error));
  else expect(compute(sql)).toBe(value);
}

describe('a scalar function agrees with PySpark', () => {
  const table = tableOf(
    'i int, l long, d double, s string, u string, b boolean, dt date, ts timestamp, a array<int>, st struct<x: int, y: string>, bin binary',
    [
      [
        7,
        9,
        2.5,
        'abc',
        'é😀b',
        true,
        new Date('2020-03-04'),
        new Date('2020-03-04T05:06:07.5Z'),
        [1, 2],
        [1, 'k'],
        Uint8Array.of(97, 98),
      ],
    ],
  );
  test.each(answers.scalars as Answer[])('on %s', (...answer) => {
    check(answer as Answer, table, (sql) => table.texts(sql)[0] ?? null);
  });
});

describe('a function on arrays, maps or JSON text', () => {
  const table = tableOf(
    'i int, n int, s string, a array<int>, ss array<string>, ds array<double>, aa array<array<int>>, ' +
      'm map<string, int>, ps array<struct<x: int, y: string>>, st struct<v: array<int>>, j string',
    [
      [
        4,
        null,
        'k',
        [3, null, 1, 3, 2],
        ['b', null, 'a'],
        [-0, Number.NaN, 0, null, Number.NaN, 1.5],
        [[3], [1, 2]],
        { b: null, a: 1 },
        [{ x: 1, y: 'p' }, { x: 2 }],
        { v: [7] },
        nested.document,
      ],
    ],
  );
  test.each(nested.answers as Answer[])('agrees with PySpark on %s', (...answer) => {
    check(answer as Answer, table, (sql) => table.texts(sql)[0] ?? null);
  });

  test.each([
    ["map_from_arrays(array(1, 2), array('a'))", 'has 2 keys and 1 values'],
    ['sequence(1, 5, -1)', 'must be positive if it rises'],
    ["sequence(date'2020-01-01', date'2020-01-02', interval 6 hours)", 'a day or more'],
    ['transform(a, x -> rand())', 'rand cannot be used in a lambda'],
    ['array_sort(a, (x, y) -> y - x)', '[COMPARATOR_RETURNS_NULL]'],
    ["from_json('{}', '_corrupt_record int')", '[INVALID_CORRUPT_RECORD_TYPE]'],
    ["from_json('x', 'a int', map('mode', 'DROPMALFORMED'))", '[PARSE_MODE_UNSUPPORTED]'],
    [
      "from_json('x', 'a int', map('allowComments', 'true'))",
      '`allowComments` of from_json is not supported',
    ],
    ["schema_of_json('x')", 'is not JSON'],
  ])('says what is wrong with %s', (sql, message) => {
    expect(() => table.texts(sql)).toThrow(message);
  });
});

describe('an aggregate agrees with PySpark', () => {
  const rows = [
    [1, null, 3, 'a'],
    [2, 10, 1, 'b'],
    [3, null, 8, null],
    [4, -3, 3, 'b'],
    [5, 7, null, 'c'],
    [6, 25, 4.5, 'd'],
    [7, null, 2, 'a'],
  ];
  const schema = 'k int, x int, y double, s string';
  const table = tableOf(schema, rows);

  /** Aggregates each part of the rows alone, and merges their states. */
  function merged(aggregate: Expression, ends: readonly number[]): Value {
    if (aggregate.kind !== 'aggregate') throw new Error('This is not an aggregate.');
    const final = aggregatorFor(aggregateCallOf(aggregate));
    for (const [index, end] of ends.entries()) {
      const { batch, attributes, environment } = tableOf(schema, rows.slice(ends[index - 1] ?? 0, end));
      const args = compileProjection(aggregate.args, attributes, environment)(batch) as typeof batch;
      const partial = aggregatorFor(aggregateCallOf(aggregate));
      partial.add(new Int32Array(batch.length), 1, args.columns);
      final.merge(Int32Array.of(0), 1, partial.state(1));
    }
    return valueAt(final.result(1) as ColumnVector, 0);
  }

  test.each(answers.aggregates as Answer[])('on %s', (...answer) => {
    const recorded = answer.at(-1);
    for (const ends of [[7], [0, 1, 4, 7, 7]])
      check(answer as Answer, table, (sql) => {
        const aggregate = table.resolve(sql);
        const value = merged(aggregate, ends);
        // The last digits of a double depend on the order of the merges.
        const isClose = typeof value === 'number' && Math.abs(value / Number(recorded) - 1) < 1e-13;
        return isClose ? String(recorded) : value === null ? null : toText(aggregate.type)(value);
      });
  });
});
