/** Reads the commonest spellings of numbers and times straight from bytes. Anything else is left to `spellings.ts`. */

import { daysOf, MICROS_PER_DAY, MICROS_PER_SECOND } from '../../columns/calendar.ts';

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const COMMA = 0x2c;
const COLON = 0x3a;
/** So many digits and a power of ten are both exact in a double, which makes their quotient correctly rounded. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
export const DATE_LENGTH = 10;
/** So many days from 1970 are a safe integer of microseconds. */
const MAX_EXACT_DAYS = 104_000;

/** All cells of one form fit the same types under the same readings, so one can stand for all. 0 is no form. */
const NONE = 0;
const INTEGER = 1;
const LONG = 2;
const POINT_DECIMAL = 3;
const COMMA_DECIMAL = 4;
/** `1.234` and `1,234`, where the mark may group thousands. */
const POINT_OR_GROUP = 5;
const COMMA_OR_GROUP = 6;
const DATE = 7;
const TIMESTAMP = 8;
export const FORM_COUNT = 9;

/** What `plainDate` gives for anything else. No year of four digits comes near it. */
export const NO_DATE = -1_000_000;
const DAYS_BEFORE_MONTH = Int32Array.from({ length: 14 }, (_, month) =>
  month > 12 ? 365 : daysOf(1970, month, 1),
);
const DAYS_BEFORE_YEAR = Int32Array.from({ length: 10_001 }, (_, year) => daysOf(year, 1, 1));

export function numberForm(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  while (at < end && ((bytes[at] as number) - ZERO) >>> 0 <= 9) at++;
  const digits = at - first;
  const startsWithZero = bytes[first] === ZERO;
  if (digits === 0 || digits > MAX_EXACT_DIGITS || (startsWithZero && digits > 1)) return NONE;
  if (at === end) {
    if (digits < 10) return INTEGER;
    const value = plainNumber(bytes, start, end, -1);
    return (value | 0) === value ? INTEGER : LONG;
  }
  const mark = bytes[at++];
  const places = end - at;
  if ((mark !== POINT && mark !== COMMA) || places === 0) return NONE;
  for (; at < end; at++) if (((bytes[at] as number) - ZERO) >>> 0 > 9) return NONE;
  if (places === 3 && digits <= 3 && !startsWithZero) return mark === POINT ? POINT_OR_GROUP : COMMA_OR_GROUP;
  return mark === POINT ? POINT_DECIMAL : COMMA_DECIMAL;
}

/**
 * The same as `numberForm`. Up to eight characters are tested at once, since a loop over digits mispredicts its end
 * whenever lengths vary. The view must have room for nine bytes from `start`.
 */
export function shortNumberForm(bytes: Uint8Array, view: DataView, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const length = end - first;
  if (length > 8 || length === 0) return numberForm(bytes, start, end);
  const word = view.getInt32(first, true);
  const others = (nonDigits(word) | (nonDigits(view.getInt32(first + 4, true)) << 4)) & ((1 << length) - 1);
  const startsWithZero = (word & 0xff) === ZERO;
  if (others === 0) return startsWithZero && length > 1 ? NONE : INTEGER;
  const digits = 31 - Math.clz32(others);
  const places = length - digits - 1;
  if (others !== 1 << digits || digits === 0 || places === 0 || (startsWithZero && digits > 1)) return NONE;
  const mayGroup = places === 3 && digits <= 3 && !startsWithZero;
  const mark = bytes[first + digits];
  if (mark === POINT) return mayGroup ? POINT_OR_GROUP : POINT_DECIMAL;
  if (mark === COMMA) return mayGroup ? COMMA_OR_GROUP : COMMA_DECIMAL;
  return NONE;
}

/** A bit for each byte of a little-endian word that is not a digit. */
function nonDigits(word: number): number {
  const values = word ^ 0x30303030;
  // The sum carries into the top bit of a byte past 9, and the product gathers the four top bits.
  return Math.imul((((values & 0x7f7f7f7f) + 0x76767676) | values) & 0x80808080, 0x00204081) >>> 28;
}

export function timeForm(view: DataView, start: number, end: number): number {
  if (end - start === DATE_LENGTH) return plainDate(view, start) === NO_DATE ? NONE : DATE;
  return Number.isNaN(plainTimestamp(view, start, end)) ? NONE : TIMESTAMP;
}

/** Digits with an optional minus and decimal mark, or NaN. With a mark of -1, whole numbers only. */
export function plainNumber(bytes: Uint8Array, start: number, end: number, mark: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > MAX_EXACT_DIGITS) return Number.NaN;
  let value = 0;
  let places = 0;
  for (let at = first; at < end; at++) {
    const code = bytes[at] as number;
    if ((code - ZERO) >>> 0 <= 9) value = value * 10 + (code - ZERO);
    else if (code === mark && places === 0 && at > first && at + 1 < end) places = end - at - 1;
    else return Number.NaN;
  }
  if (places > 0) value /= POWERS_OF_TEN[places] as number;
  if (first === start) return value;
  return mark < 0 ? 0 - value : -value;
}

/** `2024-01-31` or `2024/01/31` as days. */
export function plainDate(view: DataView, start: number): number {
  const middle = view.getInt32(start + 4);
  const marks = middle & 0xff0000ff;
  const year = fourDigits(view.getInt32(start));
  const monthAndDay = fourDigits(((middle << 8) & 0xffff0000) | view.getUint16(start + 8));
  if ((marks !== 0x2d00002d && marks !== 0x2f00002f) || year < 0 || monthAndDay < 100) return NO_DATE;
  const month = (monthAndDay / 100) | 0;
  if (month > 12) return NO_DATE;
  const day = monthAndDay - 100 * month;
  const yearStart = DAYS_BEFORE_YEAR[year] as number;
  const leapDays = (DAYS_BEFORE_YEAR[year + 1] as number) - yearStart - 365;
  const inYear = (DAYS_BEFORE_MONTH[month] as number) + (month > 2 ? leapDays : 0) + day - 1;
  const nextMonth = (DAYS_BEFORE_MONTH[month + 1] as number) + (month > 1 ? leapDays : 0);
  return day > 0 && inYear < nextMonth ? yearStart + inYear : NO_DATE;
}

/** A plain date, perhaps with `10:30`, seconds, a fraction and `Z`, as microseconds that a double holds, or NaN. */
export function plainTimestamp(view: DataView, start: number, end: number): number {
  const days = end - start < DATE_LENGTH ? NO_DATE : plainDate(view, start);
  if (Math.abs(days) > MAX_EXACT_DAYS) return Number.NaN;
  let at = start + DATE_LENGTH;
  if (at === end) return days * MICROS_PER_DAY;
  const last = view.getUint8(end - 1) === 0x5a ? end - 1 : end;
  const gap = view.getUint8(at);
  if (last - at < 6 || (gap !== 0x20 && gap !== 0x54) || view.getUint8(at + 3) !== COLON) return Number.NaN;
  const clock = fourDigits((view.getUint16(at + 1) << 16) | view.getUint16(at + 4));
  at += 6;
  let second = 0;
  if (at < last) {
    if (last - at < 3 || view.getUint8(at) !== COLON) return Number.NaN;
    second = fourDigits(0x30300000 | view.getUint16(at + 1));
    at += 3;
  }
  if (clock < 0 || clock > 2359 || clock % 100 > 59 || second < 0 || second > 59) return Number.NaN;
  let micros = 0;
  if (at < last) {
    if (view.getUint8(at++) !== POINT || at === last || last - at > 6) return Number.NaN;
    for (let scale = 100_000; at < last; at++, scale /= 10) {
      const digit = view.getUint8(at) - ZERO;
      if (digit >>> 0 > 9) return Number.NaN;
      micros += digit * scale;
    }
  }
  const seconds = ((clock / 100) | 0) * 3600 + (clock % 100) * 60 + second;
  return days * MICROS_PER_DAY + (seconds * MICROS_PER_SECOND + micros);
}

/** The number that the four bytes of a big-endian word spell, or -1. */
function fourDigits(word: number): number {
  const digits = word ^ 0x30303030;
  // Adding 6 takes a byte past 15 if it was past 9.
  if (((digits | (digits + 0x06060606)) & 0xf0f0f0f0) !== 0) return -1;
  const pairs = (((digits >> 8) & 0x00ff00ff) * 10 + (digits & 0x00ff00ff)) | 0;
  return (pairs >> 16) * 100 + (pairs & 0xffff);
}
