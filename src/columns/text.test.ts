import fc from 'fast-check';
import { expect, test } from 'vitest';
import { doubleText, parseDate, parseDouble, parseTimestamp, toShownText, toText } from './text.ts';
import { arrayOf, BINARY, DATE, MAX_LONG, MIN_LONG, TIMESTAMP, toLong } from './types.ts';

const seeded = { seed: 1970, numRuns: 1000 };

test('writes doubles as Java does', () => {
  expect([1, -0, 0.001, 0.00012, 9_999_999, 1e7, -Infinity].map(doubleText)).toEqual([
    '1.0',
    '-0.0',
    '0.001',
    '1.2E-4',
    '9999999.0',
    '1.0E7',
    '-Infinity',
  ]);
});

test('reads back every double that it writes', () => {
  fc.assert(
    fc.property(fc.double(), (value) => void expect(parseDouble(doubleText(value))).toBe(value)),
    seeded,
  );
});

test('writes and reads days as Date does', () => {
  const property = fc.property(fc.integer({ min: -719_528, max: 2_932_896 }), (days) => {
    const text = new Date(days * 86_400_000).toISOString().slice(0, 10);
    expect([toText(DATE)(days), parseDate(text)]).toEqual([text, days]);
  });
  fc.assert(property, seeded);
});

test('reads back every timestamp that it writes', () => {
  const timestamp = fc.oneof(fc.maxSafeInteger(), fc.bigInt(MIN_LONG, MAX_LONG).map(toLong));
  fc.assert(
    fc.property(timestamp, (value) => void expect(parseTimestamp(toText(TIMESTAMP)(value))).toBe(value)),
    seeded,
  );
});

test('shows NULL and bytes otherwise than it casts them', () => {
  const value = [Uint8Array.of(97, 10), null];
  expect(toText(arrayOf(BINARY))(value)).toBe('[a\n, null]');
  expect(toShownText(arrayOf(BINARY))(value)).toBe('[[61 0A], NULL]');
});
