/** Keys that are all 32-bit integers, and so can be looked up by their distance from the least. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { withNulls } from './key-words.ts';
import type { Arrays } from './scratch.ts';

export interface KeyRange {
  readonly least: number;
  /** The number of integers from the least to the greatest. */
  readonly span: number;
}

/** The range of a column's values, leaving out NULLs. It is undefined if there are none, or some are not such integers. */
export function rangeOf(column: ColumnVector): KeyRange | undefined {
  if (column.layout !== 'numbers') return undefined;
  const { values, nulls } = column;
  let [least, greatest] = [2 ** 31 - 1, -(2 ** 31)];
  for (let row = 0; row < values.length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const whole = (values[row] as number) | 0;
    if (whole !== values[row]) return undefined;
    if (whole < least) least = whole;
    if (whole > greatest) greatest = whole;
  }
  return least <= greatest ? { least, span: greatest - least + 1 } : undefined;
}

/** A column's values as integers. NULL, and whatever is not an integer, becomes one that is outside the range. */
export function integersOf(
  column: ColumnVector,
  length: number,
  { least }: KeyRange,
  arrays: Arrays,
): Int32Array {
  const { nulls } = column;
  const values = column.layout === 'numbers' ? column.values : undefined;
  if (values instanceof Int32Array && !nulls) return values;
  const integers = arrays.ints(length);
  const outside = (least - 1) | 0;
  if (values instanceof Int32Array && nulls) withNulls(values, nulls, outside, integers);
  else if (values) {
    for (let row = 0; row < length; row++) {
      const whole = (values[row] as number) | 0;
      integers[row] = whole === values[row] && (nulls === null || nulls[row] === 0) ? whole : outside;
    }
  } else {
    for (let row = 0; row < length; row++) {
      const value = valueAt(column, row);
      integers[row] = typeof value === 'number' && (value | 0) === value ? value : outside;
    }
  }
  return integers;
}

/** A bitmap pays up to this many bits in all, which fit a processor's cache, or this many for each key. */
const FREE_BITS = 1 << 23;
const BITS_PER_KEY = 128;
const MAX_BITS = 1 << 28;

function bitCount(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** 1 if the bit at that distance is set, and 0 if it is clear or past `last`. It has no branch to mispredict. */
function bitAt(words: Int32Array, distance: number, last: number): number {
  const inside = ~((distance | (last - distance)) >> 31);
  return ((words[(distance & inside) >>> 5] as number) >>> distance) & inside & 1;
}

/** Those of the rows that are not NULL. It overwrites `rows`. */
function withoutNulls(rows: Int32Array, nulls: Uint8Array): Int32Array {
  let count = 0;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at] as number;
    rows[count] = row;
    count += 1 - (nulls[row] as number);
  }
  return rows.subarray(0, count);
}

/** A set of integers, with one bit for each in its range. */
export class KeyBitmap {
  readonly range: KeyRange;
  readonly #words: Int32Array;
  /** For each word, how many bits are set before it. */
  #before: Int32Array | undefined;

  static suits({ span }: KeyRange, keys: number): boolean {
    return span <= Math.min(MAX_BITS, Math.max(FREE_BITS, BITS_PER_KEY * keys));
  }

  /** Keys outside the range are left out. */
  constructor(range: KeyRange, keys: Int32Array) {
    const { least, span } = range;
    const words = new Int32Array(Math.ceil(span / 32));
    for (let row = 0; row < keys.length; row++) {
      const distance = ((keys[row] as number) - least) | 0;
      if (distance >>> 0 < span) (words[distance >>> 5] as number) |= 1 << distance;
    }
    this.range = range;
    this.#words = words;
  }

  get bytes(): number {
    return this.#words.byteLength + (this.#before?.byteLength ?? 0);
  }

  /** The rows whose keys are in the set, and the keys as integers. Only the rows that pass are checked for NULL. */
  find(column: ColumnVector, length: number, arrays: Arrays): [rows: Int32Array, keys: Int32Array] {
    const nulls = column.layout === 'numbers' ? column.nulls : null;
    const keys = integersOf(nulls ? { ...column, nulls: null } : column, length, this.range, arrays);
    const rows = this.select(keys, arrays);
    return [nulls ? withoutNulls(rows, nulls) : rows, keys];
  }

  /** The rows whose keys are in the set. */
  select(keys: Int32Array, arrays: Arrays): Int32Array {
    const { length } = keys;
    const rows = arrays.ints(length);
    const words = this.#words;
    const least = this.range.least | 0;
    const last = (this.range.span - 1) | 0;
    let count = 0;
    let row = 0;
    // Four rows in an iteration, since V8 reloads each array's length and address in every one.
    for (; row < length - 3; row += 4) {
      const a = bitAt(words, ((keys[row] as number) - least) | 0, last);
      const b = bitAt(words, ((keys[row + 1] as number) - least) | 0, last);
      const c = bitAt(words, ((keys[row + 2] as number) - least) | 0, last);
      const d = bitAt(words, ((keys[row + 3] as number) - least) | 0, last);
      rows[count] = row;
      count = (count + a) | 0;
      rows[count] = row + 1;
      count = (count + b) | 0;
      rows[count] = row + 2;
      count = (count + c) | 0;
      rows[count] = row + 3;
      count = (count + d) | 0;
    }
    for (; row < length; row++) {
      rows[count] = row;
      count += bitAt(words, ((keys[row] as number) - least) | 0, last);
    }
    return rows.subarray(0, count);
  }

  /** For each of those rows, whose keys must be in the set, how many of the set are less than its key. */
  ranks(keys: Int32Array, rows: Int32Array, arrays: Arrays): Int32Array {
    const words = this.#words;
    this.#before ??= countsBefore(words);
    const before = this.#before;
    const least = this.range.least | 0;
    const ranks = arrays.ints(rows.length);
    for (let at = 0; at < rows.length; at++) {
      const distance = ((keys[rows[at] as number] as number) - least) | 0;
      const lower = (words[distance >>> 5] as number) & ~(-1 << distance);
      ranks[at] = (before[distance >>> 5] as number) + bitCount(lower);
    }
    return ranks;
  }
}

function countsBefore(words: Int32Array): Int32Array {
  const before = new Int32Array(words.length);
  for (let at = 0, count = 0; at < words.length; at++) {
    before[at] = count;
    count += bitCount(words[at] as number);
  }
  return before;
}
