import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cellParser } from '../spellings.ts';
import {
  NO_DATE,
  numberForm,
  plainDate,
  plainNumber,
  plainTimestamp,
  shortNumberForm,
} from './plain-cells.ts';

const SEEDED = { seed: 20_010_101, numRuns: 5000 };
const declared = { isDeclared: true };

/** A good spelling, perhaps with one character changed, and perhaps cut short. */
function damaged(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc
    .tuple(texts, fc.nat(60), fc.constantFrom(...'09-/.,: TZx'), fc.nat(60))
    .map(([text, at, character, end]) =>
      (at < text.length ? text.slice(0, at) + character + text.slice(at + 1) : text).slice(0, end),
    );
}

function agrees(
  text: string,
  fast: (bytes: Uint8Array, start: number, end: number) => number,
  general: (text: string) => unknown,
) {
  const value = fast(new TextEncoder().encode(`1${text}1`), 1, 1 + text.length);
  if (!Number.isNaN(value)) expect(value, text).toBe(general(text));
  return !Number.isNaN(value);
}

test('a number read from bytes is the one that its text gives', () => {
  const read = fc.sample(damaged(fc.stringMatching(/^-?\d{1,12}(\.\d{1,8})?$/)), SEEDED).filter((text) => {
    agrees(text, (bytes, start, end) => plainNumber(bytes, start, end, -1), cellParser('long', 0, declared));
    return agrees(
      text,
      (bytes, start, end) => plainNumber(bytes, start, end, 0x2e),
      cellParser('double', 0, declared),
    );
  });
  expect(read.length).toBeGreaterThan(2000);
});

test('a number has the same form whether it is tested by words or by bytes', () => {
  for (const text of fc.sample(damaged(fc.stringMatching(/^-?\d{0,7}([.,é]\d{0,4})?$/)), SEEDED)) {
    const bytes = new TextEncoder().encode(`1${text}1.1111111`);
    const end = bytes.length - 9;
    expect(shortNumberForm(bytes, new DataView(bytes.buffer), 1, end), text).toBe(numberForm(bytes, 1, end));
  }
});

function daysOf(bytes: Uint8Array, start: number): number {
  const days = plainDate(new DataView(bytes.buffer), start);
  return days === NO_DATE ? Number.NaN : days;
}

test('a time read from bytes is the one that its text gives', () => {
  const dates = fc.date({ min: new Date('1600-01-01'), max: new Date('2400-01-01'), noInvalidDate: true });
  const read = fc.sample(damaged(dates.map((date) => date.toISOString())), SEEDED).filter((text) => {
    if (text.length >= 10) agrees(text.slice(0, 10), daysOf, cellParser('date', 0, declared));
    return agrees(
      text,
      (bytes, start, end) => plainTimestamp(new DataView(bytes.buffer), start, end),
      cellParser('timestamp', 0, declared),
    );
  });
  expect(read.length).toBeGreaterThan(1000);
});
