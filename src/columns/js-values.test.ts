import { expect, test } from 'vitest';
import { fromJs, toJs } from './js-values.ts';
import {
  arrayOf,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  INTEGER,
  LONG,
  STRING,
  TIMESTAMP,
} from './types.ts';

const struct = (...names: string[]): DataType => ({
  kind: 'struct',
  fields: names.map((name) => ({ name, type: LONG, nullable: true })),
});

test.each<[DataType, unknown, unknown]>([
  [BOOLEAN, false, 0],
  [DOUBLE, -0, -0],
  [DATE, new Date('1969-12-31'), -1],
  [TIMESTAMP, new Date('9999-12-31T23:59:59.999Z'), 253_402_300_799_999_000n],
  [BINARY, Uint8Array.of(1), Uint8Array.of(1)],
  [arrayOf(STRING), ['a', null], ['a', null]],
  [struct('a', 'b'), { a: 1, b: null }, [1, null]],
])('converts a value of %j both ways', (type, js, held) => {
  const value = fromJs(type, 'c')(js);
  expect(value).toEqual(held);
  expect(toJs(type, { longs: 'number' }, 'c')(value)).toEqual(js);
});

test('keeps a field named __proto__ as an own key, and takes nothing from Object.prototype', () => {
  const type = struct('__proto__', 'constructor');
  const value = fromJs(type, 'c')(JSON.parse('{"__proto__": 1}'));
  expect(JSON.stringify(toJs(type, { longs: 'number' }, 'c')(value))).toBe(
    '{"__proto__":1,"constructor":null}',
  );
});

test('gives a long that no number holds only as a bigint', () => {
  expect(toJs(LONG, { longs: 'bigint' }, 'id')(1)).toBe(1n);
  expect(() => toJs(LONG, { longs: 'number' }, 'id')(2n ** 53n)).toThrow(
    /`id` holds 9007199254740992.*'longs', 'bigint'/,
  );
});

test.each<[DataType, unknown]>([
  [INTEGER, 2 ** 31],
  [LONG, 1.5],
  [LONG, 2n ** 63n],
  [STRING, 1],
  [DATE, new Date(Number.NaN)],
  [arrayOf(LONG, false), [null]],
  [struct('a'), new Map()],
])('refuses for %j the value %s', (type, value) => {
  expect(() => fromJs(type, 'price')(value)).toThrow(/^Column `price` is of type/);
});
