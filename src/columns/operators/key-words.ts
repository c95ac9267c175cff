/**
 * Turns a column of keys into 32-bit words that are equal exactly when the keys are, whatever the layout of each batch.
 * NULL is a value, NaN equals NaN, and -0 equals 0.
 */

import { type ColumnVector, type Nulls, type NumberColumn, type StringColumn, valueAt } from '../batch.ts';
import type { Dictionary } from '../dictionary.ts';
import type { Value } from '../types.ts';
import { ABSENT, GOLDEN, HashSlots } from './hash-slots.ts';
import { lookUpKnown } from './loops.ts';
import { StringIndex } from './string-index.ts';

/** The most distinct keys in one table. */
export const MAX_KEYS = 2 ** 26;
/**
 * An integer from this one up is its own word. Any other value gets an id, and the word `FIRST_OTHER + id`. There is room
 * for twice {@link MAX_KEYS} of those, since a table is checked against that limit only after each batch.
 */
export const FIRST_PLAIN = -(2 ** 31) + 2 * MAX_KEYS;
export const FIRST_OTHER = -(2 ** 31) + 1;
export const NULL_WORD = FIRST_OTHER;

/** A text for a boxed value that is the same for equal values, and so can be their key in a `Map`. */
export function canonicalText(value: Value): string {
  return value instanceof Uint8Array ? `[${value.join()}]` : String(value);
}

/** Whether none is below {@link FIRST_PLAIN}. Values are quartered, so that their distance from it cannot overflow. */
function arePlain(values: Int32Array): boolean {
  const least = FIRST_PLAIN >> 2;
  let signs = 0;
  for (let row = 0; row < values.length; row++) signs |= ((values[row] as number) >> 2) - least;
  return signs >= 0;
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

export function hashHalves(low: number, high: number): number {
  const mixed = Math.imul(high, GOLDEN) ^ low;
  return Math.imul(mixed ^ (mixed >>> 16), GOLDEN);
}

/** The words of a column of numbers or of boxed values. A value that is new, and is not added, gets a word that no key has. */
export class ValueWords {
  /** Id 0 is NULL's. */
  #count = 1;
  readonly #table = new HashSlots();
  #numbers = new Float64Array(8);
  readonly #texts = new Map<string, number>();
  #textBytes = 0;

  get bytes(): number {
    return this.#table.slots.byteLength + this.#numbers.byteLength + this.#textBytes;
  }

  /** Gives the words, which are either in `spare` or the column's own values. */
  of(column: ColumnVector, spare: Int32Array, adds: boolean): Int32Array {
    if (column.layout !== 'numbers') this.#boxed(column, spare, adds);
    else if (column.values instanceof Float64Array && !column.nulls)
      this.#ofDoubles(column.values, spare, adds);
    else if (!(column.values instanceof Int32Array) || !arePlain(column.values))
      this.#ofNumbers(column.values, column.nulls, spare, adds);
    else if (column.nulls) withNulls(column.values, column.nulls, NULL_WORD, spare);
    else return column.values;
    return spare;
  }

  #ofNumbers(values: NumberColumn['values'], nulls: Nulls, words: Int32Array, adds: boolean): void {
    for (let row = 0; row < words.length; row++)
      words[row] =
        nulls !== null && nulls[row] !== 0 ? NULL_WORD : this.#ofNumber(values[row] as number, adds);
  }

  /** As `#ofNumbers`, with the commonest cases in line: an integer, and a known number in its first slot. */
  #ofDoubles(values: Float64Array, words: Int32Array, adds: boolean): void {
    const bits = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    // Growth replaces these arrays, but what the old ones hold stays true.
    const { slots, shift } = this.#table;
    const numbers = this.#numbers;
    for (let row = 0; row < words.length; row++) {
      const value = values[row] as number;
      const whole = value | 0;
      if (whole === value && whole >= FIRST_PLAIN) {
        words[row] = whole;
        continue;
      }
      const hash = hashHalves(bits[2 * row] as number, bits[2 * row + 1] as number);
      const id = ((slots[((hash >>> shift) << 1) + 1] as number) - 1) | 0;
      words[row] =
        id >>> 0 < numbers.length && numbers[id] === value ? FIRST_OTHER + id : this.#ofNumber(value, adds);
    }
  }

  #boxed(column: ColumnVector, words: Int32Array, adds: boolean): void {
    for (let row = 0; row < words.length; row++) {
      const value = valueAt(column, row);
      if (value === null) words[row] = NULL_WORD;
      else if (typeof value === 'number') words[row] = this.#ofNumber(value, adds);
      else words[row] = FIRST_OTHER + this.#idOfText(canonicalText(value), adds);
    }
  }

  #ofNumber(value: number, adds: boolean): number {
    const whole = value | 0;
    if (whole === value && whole >= FIRST_PLAIN) return whole;
    if (Number.isNaN(value)) return FIRST_OTHER + this.#idOfText('NaN', adds);
    double[0] = value;
    const hash = hashHalves(halves[0] as number, halves[1] as number);
    const { slots, shift } = this.#table;
    let slot = (hash >>> shift) << 1;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & (slots.length - 1)) {
      const id = (slots[slot + 1] as number) - 1;
      if (slots[slot] === hash && this.#numbers[id] === value) return FIRST_OTHER + id;
    }
    return FIRST_OTHER + (adds ? this.#addNumber(value, slot, hash) : ABSENT);
  }

  #addNumber(value: number, slot: number, hash: number): number {
    if (this.#count >= this.#numbers.length) {
      const longer = new Float64Array(2 * this.#count);
      longer.set(this.#numbers);
      this.#numbers = longer;
    }
    this.#numbers[this.#count] = value;
    this.#table.fill(slot, hash, this.#count);
    return this.#count++;
  }

  #idOfText(text: string, adds: boolean): number {
    const id = this.#texts.get(text);
    if (id !== undefined || !adds) return id ?? ABSENT;
    this.#texts.set(text, this.#count);
    this.#textBytes += 64 + text.length;
    return this.#count++;
  }
}

/** Copies values, and puts `word` in the place of each NULL. */
export function withNulls(values: Int32Array, nulls: Uint8Array, word: number, into: Int32Array): void {
  for (let row = 0; row < into.length; row++) {
    const value = values[row] as number;
    into[row] = value ^ ((value ^ word) & -(nulls[row] as number));
  }
}

/** A table by code costs more in fresh memory than it saves, for a dictionary this much longer than its rows. */
const MAX_ENTRIES_PER_ROW = 16;

/** The words of a column of strings. They are ids that count up from 0 as values first come, or {@link ABSENT}. */
export class StringWords {
  readonly #index = new StringIndex();
  #nullId = ABSENT;
  /** The last dictionary seen, and the id plus two for each of its codes. A 0 is looked up when a row first uses it. */
  #dictionary: Dictionary | undefined;
  #codeIds = new Int32Array(0);
  /** The rows that came with another dictionary than the last. */
  #rows = 0;

  get size(): number {
    return this.#index.strings.length;
  }

  get bytes(): number {
    return this.#index.bytes + this.#codeIds.byteLength;
  }

  /** Writes each row's id, and says whether all are known to have one. Once it has not added, it must never add. */
  lookUp({ codes, dictionary, nulls }: StringColumn, ids: Int32Array, adds: boolean): boolean {
    if (dictionary !== this.#dictionary) {
      this.#rows += ids.length;
      if (dictionary.length > MAX_ENTRIES_PER_ROW * this.#rows) {
        for (let row = 0; row < ids.length; row++)
          ids[row] = nulls?.[row]
            ? this.#ofNull(adds)
            : this.#index.idOf(dictionary, codes[row] as number, adds);
        return adds;
      }
      this.#dictionary = dictionary;
      this.#codeIds = new Int32Array(dictionary.length);
    }
    const codeIds = this.#codeIds;
    if (lookUpKnown(codeIds, 0, 2, codes, ids) && !nulls) return true;
    for (let row = 0; row < ids.length; row++) {
      if (nulls !== null && nulls[row] !== 0) ids[row] = this.#ofNull(adds);
      else if ((ids[row] as number) < ABSENT) {
        const code = codes[row] as number;
        if (codeIds[code] === 0) codeIds[code] = this.#index.idOf(dictionary, code, adds) + 2;
        ids[row] = (codeIds[code] as number) - 2;
      }
    }
    return false;
  }

  #ofNull(adds: boolean): number {
    // NULL takes the id of a string that is not in the hash table, so that no search finds it.
    if (this.#nullId === ABSENT && adds) this.#nullId = this.#index.strings.add([''], 0);
    return this.#nullId;
  }
}
