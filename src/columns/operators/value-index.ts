/** Gives ids to the distinct values of one column. NULL is a value, NaN equals NaN, and -0 equals 0. */

import { hashNumber } from '../../core/keys.ts';
import type { BoxedColumn, ColumnVector, Nulls, NumberColumn, StringColumn } from '../batch.ts';
import type { Value } from '../types.ts';
import { lookUpKnown } from './loops.ts';

export const ABSENT = -1;
/** Whole numbers from 0 up to this are looked up by position, with no hashing. */
const DIRECT_LIMIT = 1 << 20;

/** A text for a value that is the same for equal values, and so can be their key in a `Map`. */
export function canonicalText(value: Value): string {
  if (typeof value === 'string') return `${value.length}"${value}`;
  if (value instanceof Uint8Array) return `[${value.join()}]`;
  return Array.isArray(value) ? `[${value.map(canonicalText).join()}]` : String(value);
}

export class ValueIndex {
  /** The number of ids. They count up from 0, in the order in which values were first added. */
  size = 0;
  #nullId = ABSENT;
  #nanId = ABSENT;
  /** Both tables hold an id plus one, so that 0 means an empty slot. */
  #direct = new Int32Array(0);
  #slots = new Int32Array(16);
  #slotKeys = new Float64Array(16);
  #hashed = 0;
  readonly #texts = new Map<string, number>();
  /**
   * The last dictionary seen, and the id plus two for each of its codes. A 0 is looked up when a row first uses that
   * code.
   */
  #dictionary: readonly string[] | undefined;
  #codeIds = new Int32Array(0);

  /**
   * Writes each row's id. Unless it `adds`, a new value gets {@link ABSENT}, and nothing is added afterwards.
   * @returns true when every row is known to have an id, and false when some may not
   */
  lookUp(column: ColumnVector, ids: Int32Array, adds: boolean): boolean {
    if (column.layout === 'strings') {
      if (column.dictionary !== this.#dictionary)
        this.#open(column.dictionary, !adds && column.dictionary.length <= ids.length);
      if (lookUpKnown(this.#codeIds, 2, column.codes, ids) && !column.nulls) return true;
      this.#otherStrings(column, ids, adds);
    } else if (column.layout === 'boxed') this.#boxed(column, ids, adds);
    else if (column.values instanceof Int32Array) {
      if (lookUpKnown(this.#direct, 1, column.values, ids) && !column.nulls) return true;
      this.#otherInts(column.values, column.nulls, ids, adds);
    } else this.#numbers(column.values, column.nulls, ids, adds);
    return false;
  }

  #otherInts(values: Int32Array, nulls: Nulls, ids: Int32Array, adds: boolean): void {
    for (let row = 0; row < ids.length; row++) {
      if (nulls !== null && nulls[row] !== 0) ids[row] = this.#ofNull(adds);
      else if ((ids[row] as number) < 0) ids[row] = this.ofNumber(values[row] as number, adds);
    }
  }

  #numbers(values: NumberColumn['values'], nulls: Nulls, ids: Int32Array, adds: boolean): void {
    for (let row = 0; row < ids.length; row++)
      ids[row] =
        nulls !== null && nulls[row] !== 0 ? this.#ofNull(adds) : this.ofNumber(values[row] as number, adds);
  }

  /**
   * Switches to another dictionary. With `findsAll` it looks up every string now, which saves the first batches a
   * second pass.
   */
  #open(dictionary: readonly string[], findsAll: boolean): void {
    const codeIds = new Int32Array(dictionary.length);
    if (findsAll)
      for (let code = 0; code < codeIds.length; code++)
        codeIds[code] = this.#ofText(dictionary[code] as string, false) + 2;
    this.#dictionary = dictionary;
    this.#codeIds = codeIds;
  }

  #otherStrings({ codes, dictionary, nulls }: StringColumn, ids: Int32Array, adds: boolean): void {
    const codeIds = this.#codeIds;
    for (let row = 0; row < ids.length; row++) {
      if (nulls !== null && nulls[row] !== 0) ids[row] = this.#ofNull(adds);
      else if ((ids[row] as number) < ABSENT) {
        const code = codes[row] as number;
        if (codeIds[code] === 0) codeIds[code] = this.#ofText(dictionary[code] as string, adds) + 2;
        ids[row] = (codeIds[code] as number) - 2;
      }
    }
  }

  #boxed({ values, nulls }: BoxedColumn, ids: Int32Array, adds: boolean): void {
    for (let row = 0; row < ids.length; row++) {
      const value = values[row] as Value;
      if (nulls?.[row]) ids[row] = this.#ofNull(adds);
      else if (typeof value === 'number') ids[row] = this.ofNumber(value, adds);
      else ids[row] = this.#ofText(canonicalText(value), adds);
    }
  }

  #ofNull(adds: boolean): number {
    if (this.#nullId === ABSENT && adds) this.#nullId = this.size++;
    return this.#nullId;
  }

  #ofText(text: string, adds: boolean): number {
    const id = this.#texts.get(text);
    if (id !== undefined || !adds) return id ?? ABSENT;
    this.#texts.set(text, this.size);
    return this.size++;
  }

  ofNumber(value: number, adds: boolean): number {
    const whole = value | 0;
    if (whole === value && whole >= 0 && whole < DIRECT_LIMIT) {
      if (whole >= this.#direct.length) {
        if (!adds) return ABSENT;
        const longer = new Int32Array(Math.max(256, 2 << (31 - Math.clz32(whole | 1))));
        longer.set(this.#direct);
        this.#direct = longer;
      }
      if (this.#direct[whole] === 0 && adds) this.#direct[whole] = ++this.size;
      return (this.#direct[whole] as number) - 1;
    }
    if (Number.isNaN(value)) {
      if (this.#nanId === ABSENT && adds) this.#nanId = this.size++;
      return this.#nanId;
    }
    const slot = this.#slotOf(value);
    const known = this.#slots[slot] as number;
    if (known !== 0 || !adds) return known - 1;
    this.#slots[slot] = ++this.size;
    this.#slotKeys[slot] = value;
    if (++this.#hashed * 2 > this.#slots.length) this.#grow();
    return this.size - 1;
  }

  /** The slot that has the value, or else the free one where it belongs. */
  #slotOf(value: number): number {
    const slots = this.#slots;
    const slotKeys = this.#slotKeys;
    const mask = slots.length - 1;
    let slot = hashNumber(value) & mask;
    while (slots[slot] !== 0 && slotKeys[slot] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    const slots = this.#slots;
    const slotKeys = this.#slotKeys;
    this.#slots = new Int32Array(slots.length * 2);
    this.#slotKeys = new Float64Array(slots.length * 2);
    for (let old = 0; old < slots.length; old++) {
      if (slots[old] === 0) continue;
      const slot = this.#slotOf(slotKeys[old] as number);
      this.#slots[slot] = slots[old] as number;
      this.#slotKeys[slot] = slotKeys[old] as number;
    }
  }
}
