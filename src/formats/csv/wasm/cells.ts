/** Reads the commonest spellings of numbers and times. Anything else is NaN here, and is left to `spellings.ts`. */

import { byteAt, capacity, ends, forms, intAt, rowList, setInt, starts, text, values } from './run';

const ZERO = 0x30;
const MINUS = 0x2d;
const SLASH = 0x2f;
const POINT = 0x2e;
const COMMA = 0x2c;
const COLON = 0x3a;
const SPACE = 0x20;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
/**
 * The most digits that are read here. They and a power of ten are then exact in a double, so their quotient rounds
 * correctly.
 */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);
const EACH_BYTE: u64 = (u64(0x01010101) << 32) | 0x01010101;
const EACH_OTHER_BYTE: u64 = (u64(0x00ff00ff) << 32) | 0x00ff00ff;
const EACH_OTHER_PAIR: u64 = (u64(0xffff) << 32) | 0xffff;
const DAYS_BEFORE_MONTH = memory.data<i32>([0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]);
const DAYS_BEFORE_1970 = 719_528;
/** Within this many days of 1970, a timestamp in microseconds is a safe integer. */
const MAX_EXACT_DAYS = 104_000;
const DATE_LENGTH = 10;
/** A bit for each character of `2024-01-31` that is a digit, from the lowest bit up. */
const DATE_DIGITS = 0b11_0_11_0_1111;

/** The forms of cells. All cells of one form fit the same types in the same ways, so testing one is enough. */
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
const FORM_COUNT = 9;

/** Fills `values` from a column. With a decimal mark of -1, only whole numbers are read. */
export function readNumbers(column: i32, rows: i32, mark: i32): void {
  for (let row = 0, cell = column * capacity; row < rows; row++, cell++)
    store<f64>(values + 8 * row, numberOf(text + intAt(starts, cell), text + intAt(ends, cell), mark));
}

export function readDates(column: i32, rows: i32): void {
  for (let row = 0, cell = column * capacity; row < rows; row++, cell++) {
    const start = intAt(starts, cell);
    store<f64>(values + 8 * row, intAt(ends, cell) - start === DATE_LENGTH ? daysOf(text + start) : NaN);
  }
}

export function readTimestamps(column: i32, rows: i32): void {
  for (let row = 0, cell = column * capacity; row < rows; row++, cell++)
    store<f64>(values + 8 * row, microsOf(text + intAt(starts, cell), text + intAt(ends, cell)));
}

/**
 * Writes to `forms`, for each form, how many cells have it and the row of the first. The rows of the other cells that
 * are not empty go to `rowList`, and it gives their number. Each cell's number, day or microsecond goes to `values`,
 * or NaN if it has none here.
 */
export function sortByForm(column: i32, from: i32, to: i32, knowsNumbers: bool, knowsTimes: bool): i32 {
  memory.fill(forms, 0, 8 * FORM_COUNT);
  const bytes = text;
  const cellStarts = starts + 4 * column * capacity;
  const cellEnds = ends + 4 * column * capacity;
  const out = values;
  let others = 0;
  for (let row = from; row < to; row++) {
    if (knowsNumbers) row = readShortNumbers(cellStarts, cellEnds, row, to);
    if (knowsTimes && intAt(forms, 2 * DATE) > 0) row = readMoreDates(cellStarts, cellEnds, row, to);
    if (row === to) break;
    const start = bytes + intAt(cellStarts, row);
    const end = bytes + intAt(cellEnds, row);
    const length = i32(end - start);
    const at = out + 8 * row;
    let form = NONE;
    store<f64>(at, NaN);
    if (length === 0) continue;
    if (length >= DATE_LENGTH && byteAt(start + 4) < ZERO && byteAt(start + 4) === byteAt(start + 7)) {
      if (knowsTimes) form = readTime(start, end, at);
    } else if (knowsNumbers) form = readNumber(start, end, at);
    if (form === NONE) setInt(rowList, others++, row);
    else countForm(form, row);
  }
  return others;
}

function countForm(form: i32, row: i32): void {
  const count = intAt(forms, 2 * form);
  setInt(forms, 2 * form, count + 1);
  if (count === 0) setInt(forms, 2 * form + 1, row);
}

/**
 * Does the work of `sortByForm` while cells are short numbers, and gives the first row that is not. It and
 * `readMoreDates` are apart because a loop with no calls in it keeps its variables in registers.
 */
function readShortNumbers(cellStarts: usize, cellEnds: usize, from: i32, to: i32): i32 {
  const bytes = text;
  const out = values;
  let isWhole = true;
  for (let row = from; row < to; row++) {
    const start = intAt(cellStarts, row);
    const length = intAt(cellEnds, row) - start;
    if (u32(length - 1) >= 8) return row;
    const form = inline.always(readShortNumber(bytes + start, length, out + 8 * row, isWhole));
    if (form === NONE) return row;
    isWhole = (i32(isWhole) & i32(form === INTEGER)) !== 0;
    inline.always(countForm(form, row));
  }
  return to;
}

function readMoreDates(cellStarts: usize, cellEnds: usize, from: i32, to: i32): i32 {
  const bytes = text;
  const out = values;
  let row = from;
  for (; row < to; row++) {
    const start = intAt(cellStarts, row);
    if (intAt(cellEnds, row) - start !== DATE_LENGTH) break;
    const days = inline.always(daysOf(bytes + start));
    if (Number.isNaN(days)) break;
    store<f64>(out + 8 * row, days);
  }
  setInt(forms, 2 * DATE, intAt(forms, 2 * DATE) + row - from);
  return row;
}

/** Turns that many whole doubles into integers of 32 bits, in place. */
export function narrowValues(at: usize, count: i32): void {
  for (let index = 0; index < count; index += 2)
    v128.store_lane<u64>(at + 4 * index, i32x4.trunc_sat_f64x2_s_zero(v128.load(at + 8 * index)), 0);
}

/**
 * Copies `values` to `to`, with 0 for NaN. The rows of those go to `rowList`, and also to `gaps`, counted from
 * `firstRow`. It gives their number.
 */
export function keepValues(rows: i32, to: usize, gaps: usize, firstRow: i32): i32 {
  const from = values;
  let count = 0;
  for (let row = 0; row < rows; row++) {
    let value = load<f64>(from + 8 * row);
    if (Number.isNaN(value)) {
      value = 0;
      setInt(rowList, count, row);
      setInt(gaps, count++, firstRow + row);
    }
    store<f64>(to + 8 * row, value);
  }
  return count;
}

/**
 * Stores a number of up to eight characters, and gives its form, or `NONE` if it must be read the long way. It works on
 * all the characters at once, with no branch on where the mark is, since those are mispredicted in a column of prices.
 * @param isWhole whether the column has had no marks so far, so that such a branch is safe
 */
function readShortNumber(start: usize, length: i32, to: usize, isWhole: bool): i32 {
  const sign = i32(byteAt(start) === MINUS);
  const count = length - sign;
  // The characters fill the highest bytes, as digits, below which are zeros.
  const word = (load<u64>(start + sign) ^ (EACH_BYTE * u64(ZERO))) << u64(64 - 8 * count);
  const marks = (word | (word + EACH_BYTE * 0x76)) & (EACH_BYTE * 0x80);
  const startsWithZero = byteAt(start + sign) === ZERO;
  if (isWhole && marks === 0 && !startsWithZero && count > 0) {
    store<f64>(to, f64((inline.always(wholeOf(word)) ^ -sign) + sign));
    return INTEGER;
  }
  const hasMark = marks !== 0;
  const markBit = marks >>> 7;
  const mark = i32((word >>> (ctz(markBit) & 56)) & 0xff) ^ ZERO;
  const places = select<i32>(i32(clz(marks) >>> 3), 0, hasMark);
  const digits = count - places - i32(hasMark);
  const isOddMark =
    i32(hasMark) & (i32(places === 0) | i32((mark | 2) !== POINT) | i32((marks & (marks - 1)) !== 0));
  if (isOddMark | i32(digits <= 0) | (i32(startsWithZero) & (i32(digits > 1) | sign))) return NONE;

  const before = markBit - u64(hasMark);
  const whole = inline.always(wholeOf((word & ~(before | (markBit * 0xff))) | ((word & before) << 8)));
  store<f64>(to, f64((whole ^ -sign) + sign) / load<f64>(POWERS_OF_TEN + 8 * places));
  const mayGroup = i32(places === 3) & i32(digits <= 3) & i32(!startsWithZero);
  return select<i32>(POINT_DECIMAL + i32(mark === COMMA) + 2 * mayGroup, INTEGER, hasMark);
}

/** The number that eight digits spell, one in each byte from the lowest up. */
function wholeOf(digits: u64): i32 {
  const pairs = (digits * 10 + (digits >>> 8)) & EACH_OTHER_BYTE;
  const fours = (pairs * 100 + (pairs >>> 16)) & EACH_OTHER_PAIR;
  return i32(fours * 10_000 + (fours >>> 32));
}

function readNumber(start: usize, end: usize, to: usize): i32 {
  const form = numberForm(start, end);
  if (form === NONE) return NONE;
  const value = numberOf(start, end, form === COMMA_DECIMAL || form === COMMA_OR_GROUP ? COMMA : POINT);
  // Whether `-0` has a sign depends on the column's type.
  if (value !== 0) store<f64>(to, value);
  return form;
}

function readTime(start: usize, end: usize, to: usize): i32 {
  const isDate = i32(end - start) === DATE_LENGTH;
  const value = isDate ? daysOf(start) : microsOf(start, end);
  store<f64>(to, value);
  return Number.isNaN(value) ? NONE : isDate ? DATE : TIMESTAMP;
}

/** A bit for each of the next sixteen bytes that is a digit. */
function digitBits(at: usize): i32 {
  return i8x16.bitmask(i8x16.lt_u(i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO))), i8x16.splat(10)));
}

function numberForm(start: usize, end: usize): i32 {
  const first = start + usize(byteAt(start) === MINUS);
  const length = i32(end - first);
  if (length === 0 || length > 31) return NONE;
  const others = ~(digitBits(first) | (digitBits(first + 16) << 16)) & ((1 << length) - 1);
  const digits = ctz(others | (1 << length));
  const startsWithZero = byteAt(first) === ZERO;
  if (digits === 0 || digits > MAX_EXACT_DIGITS || (startsWithZero && digits > 1)) return NONE;
  if (others === 0) {
    if (digits < 10) return INTEGER;
    return digitsOf(first, end) <= i64(i32.MAX_VALUE) + i64(first - start) ? INTEGER : LONG;
  }
  const places = length - digits - 1;
  if (others !== 1 << digits || places === 0) return NONE;
  const mayGroup = places === 3 && digits <= 3 && !startsWithZero;
  const mark = byteAt(first + digits);
  if (mark === POINT) return mayGroup ? POINT_OR_GROUP : POINT_DECIMAL;
  if (mark === COMMA) return mayGroup ? COMMA_OR_GROUP : COMMA_DECIMAL;
  return NONE;
}

/** The number that some digits spell, after those of `before`. */
function digitsOf(start: usize, end: usize, before: i64 = 0): i64 {
  let value = before;
  for (let at = start; at < end; at++) value = value * 10 + (byteAt(at) & 15);
  return value;
}

function twoDigits(at: usize): i32 {
  return (byteAt(at) & 15) * 10 + (byteAt(at + 1) & 15);
}

/** Digits with an optional minus and decimal mark. */
function numberOf(start: usize, end: usize, mark: i32): f64 {
  const first = start + usize(byteAt(start) === MINUS);
  const length = i32(end - first);
  if (length <= 0 || length > MAX_EXACT_DIGITS) return NaN;
  const others = ~digitBits(first) & ((1 << length) - 1);
  const digits = ctz(others | (1 << length));
  let value = f64(digitsOf(first, first + digits));
  if (others !== 0) {
    const places = length - digits - 1;
    if (others !== 1 << digits || byteAt(first + digits) !== mark || digits === 0 || places === 0) return NaN;
    value = f64(digitsOf(end - places, end, i64(value))) / load<f64>(POWERS_OF_TEN + 8 * places);
  }
  if (first === start) return value;
  // A whole number has no negative zero.
  return mark < 0 && value === 0 ? 0 : -value;
}

/** `2024-01-31` or `2024/01/31`, as days from 1970. */
function daysOf(at: usize): f64 {
  const mark = byteAt(at + 4);
  if ((digitBits(at) & 0x3ff) !== DATE_DIGITS || byteAt(at + 7) !== mark) return NaN;
  const century = twoDigits(at);
  const inCentury = twoDigits(at + 2);
  const month = twoDigits(at + 5);
  const day = twoDigits(at + 8);
  if ((mark !== MINUS && mark !== SLASH) || month === 0 || month > 12 || day === 0) return NaN;
  const leapDay = i32(((inCentury === 0 ? century : inCentury) & 3) === 0);
  const inYear = intAt(DAYS_BEFORE_MONTH, month) + (leapDay & i32(month > 2)) + day - 1;
  if (inYear >= intAt(DAYS_BEFORE_MONTH, month + 1) + (leapDay & i32(month > 1))) return NaN;
  const year = 100 * century + inCentury;
  const centuries = century + i32(inCentury > 0);
  const leapYears = ((year + 3) >> 2) - centuries + ((centuries + 3) >> 2);
  return f64(365 * year + leapYears + inYear - DAYS_BEFORE_1970);
}

/** A date, perhaps with `10:30`, seconds, a fraction and `Z`, as microseconds that a double holds exactly. */
function microsOf(start: usize, end: usize): f64 {
  const days = i32(end - start) < DATE_LENGTH ? NaN : daysOf(start);
  if (!(abs(days) <= MAX_EXACT_DAYS)) return NaN;
  const gap = start + DATE_LENGTH;
  if (gap === end) return days * 86_400e6;
  const clock = gap + 1;
  const length = i32(end - clock) - i32(byteAt(end - 1) === LETTER_Z);
  if (byteAt(gap) !== SPACE && byteAt(gap) !== LETTER_T) return NaN;
  if (length !== 5 && length !== 8 && (length < 10 || length > 15)) return NaN;
  // The mask has a bit for each character of `10:30:15.123456` that is a digit, from the lowest bit up.
  if (((digitBits(clock) ^ 0b111111_0_11_0_11_0_11) & ((1 << length) - 1)) !== 0) return NaN;
  if (byteAt(clock + 2) !== COLON || (length > 5 && byteAt(clock + 5) !== COLON)) return NaN;
  if (length > 8 && byteAt(clock + 8) !== POINT) return NaN;
  const hour = twoDigits(clock);
  const minute = twoDigits(clock + 3);
  const second = length > 5 ? twoDigits(clock + 6) : 0;
  if (hour > 23 || minute > 59 || second > 59) return NaN;
  const fraction =
    length > 8 ? f64(digitsOf(clock + 9, clock + length)) * load<f64>(POWERS_OF_TEN + 8 * (15 - length)) : 0;
  return days * 86_400e6 + (f64(3600 * hour + 60 * minute + second) * 1e6 + fraction);
}
