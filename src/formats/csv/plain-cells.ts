/** Reads the commonest spellings of numbers and times straight from bytes. Anything else is left to `spellings.ts`. */

import { MICROS_PER_DAY, MICROS_PER_SECOND, validDays } from '../../columns/calendar.ts';

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const COMMA = 0x2c;
const SLASH = 0x2f;
const COLON = 0x3a;
/** So many digits and a power of ten are both exact in a double, which makes their quotient correctly rounded. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const DATE_LENGTH = 10;

/** All cells of one form, `other` aside, fit the same types under the same readings. So one can stand for all. */
export const Form = {
  other: 0,
  integer: 1,
  long: 2,
  pointDecimal: 3,
  commaDecimal: 4,
  /** `1.234` and `1,234`, where the mark may group thousands. */
  pointOrGroup: 5,
  commaOrGroup: 6,
  date: 7,
  timestamp: 8,
} as const;

export const FORM_COUNT = Object.keys(Form).length;

export function numberForm(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  while (at < end && ((bytes[at] as number) - ZERO) >>> 0 <= 9) at++;
  const digits = at - first;
  const startsWithZero = bytes[first] === ZERO;
  if (digits === 0 || digits > MAX_EXACT_DIGITS || (startsWithZero && digits > 1)) return Form.other;
  if (at === end) {
    if (digits < 10) return Form.integer;
    const value = plainNumber(bytes, start, end, -1);
    return (value | 0) === value ? Form.integer : Form.long;
  }
  const mark = bytes[at++];
  const places = end - at;
  if ((mark !== POINT && mark !== COMMA) || places === 0) return Form.other;
  for (; at < end; at++) if (((bytes[at] as number) - ZERO) >>> 0 > 9) return Form.other;
  if (places === 3 && digits <= 3 && !startsWithZero)
    return mark === POINT ? Form.pointOrGroup : Form.commaOrGroup;
  return mark === POINT ? Form.pointDecimal : Form.commaDecimal;
}

export function timeForm(bytes: Uint8Array, start: number, end: number): number {
  if (Number.isNaN(plainTimestamp(bytes, start, end))) return Form.other;
  return end - start === DATE_LENGTH ? Form.date : Form.timestamp;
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

/** `2024-01-31` or `2024/01/31` as days, or NaN. */
export function plainDate(bytes: Uint8Array, start: number, end: number): number {
  const mark = bytes[start + 4];
  if (end - start !== DATE_LENGTH || (mark !== MINUS && mark !== SLASH) || bytes[start + 7] !== mark) {
    return Number.NaN;
  }
  const year = 100 * twoDigits(bytes, start) + twoDigits(bytes, start + 2);
  const month = twoDigits(bytes, start + 5);
  const day = twoDigits(bytes, start + 8);
  if (year < 0 || month < 1 || month > 12 || day < 1) return Number.NaN;
  const months = year * 12 + month;
  if (months !== lastMonth.months) rememberMonth(year, month);
  return day <= lastMonth.length ? lastMonth.firstDay + day - 1 : Number.NaN;
}

/** Neighbouring rows are mostly of one month, and working out its first day is most of the cost of a date. */
const lastMonth = { months: -1, firstDay: 0, length: 0 };

function rememberMonth(year: number, month: number): void {
  lastMonth.months = year * 12 + month;
  lastMonth.firstDay = validDays(year, month, 1) ?? 0;
  lastMonth.length = 31;
  while (validDays(year, month, lastMonth.length) === undefined) lastMonth.length--;
}

/** A plain date, perhaps with `10:30`, seconds, a fraction and `Z`, as microseconds that a double holds, or NaN. */
export function plainTimestamp(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < DATE_LENGTH) return Number.NaN;
  let at = start + DATE_LENGTH;
  let micros = plainDate(bytes, start, at) * MICROS_PER_DAY;
  if (at < end) {
    const last = bytes[end - 1] === 0x5a ? end - 1 : end;
    if (last - at < 6 || (bytes[at] !== 0x20 && bytes[at] !== 0x54) || bytes[at + 3] !== COLON)
      return Number.NaN;
    const hour = twoDigits(bytes, at + 1);
    const minute = twoDigits(bytes, at + 4);
    at += 6;
    let second = 0;
    if (at < last) {
      if (last - at < 3 || bytes[at] !== COLON) return Number.NaN;
      second = twoDigits(bytes, at + 1);
      at += 3;
    }
    if (hour >>> 0 > 23 || minute >>> 0 > 59 || second >>> 0 > 59) return Number.NaN;
    let inDay = (hour * 3600 + minute * 60 + second) * MICROS_PER_SECOND;
    if (at < last) {
      const places = last - at - 1;
      if (bytes[at] !== POINT || places > 6 || bytes[at + 1] === MINUS) return Number.NaN;
      inDay += plainNumber(bytes, at + 1, last, -1) * (POWERS_OF_TEN[6 - places] as number);
    }
    micros += inDay;
  }
  return Math.abs(micros) < 9e15 ? micros : Number.NaN;
}

/** Far enough below 0 to make a year negative, if either is not a digit. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = (bytes[at] as number) - ZERO;
  const ones = (bytes[at + 1] as number) - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : -10_000;
}
