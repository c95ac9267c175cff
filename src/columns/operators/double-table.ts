import { hashHalves } from './key-words.ts';

/** At most a quarter of the slots are used, which only a table of up to this many keys can afford. */
const MAX_KEYS = 1 << 16;
const SLOTS_PER_KEY = 4;

function halvesOf({ buffer, byteOffset, length }: Float64Array): Int32Array {
  return new Int32Array(buffer, byteOffset, 2 * length);
}

/** The sign is left out, so that -0 hashes as 0 does. */
function hashAt(halves: Int32Array, row: number): number {
  return hashHalves(halves[2 * row] as number, (halves[2 * row + 1] as number) & 0x7fffffff);
}

/**
 * A short cut for a small join on one column of 64-bit numbers. Each slot holds a key and its first row plus one, so a
 * search reads one line of memory where a `KeyTable` reads three.
 */
export class DoubleTable {
  readonly #slots: Float64Array;
  readonly #shift: number;

  private constructor(keys: Float64Array, rows: Int32Array) {
    this.#shift = Math.clz32(SLOTS_PER_KEY * (rows.length + 1));
    const slots = new Float64Array(2 * 2 ** (32 - this.#shift));
    const halves = halvesOf(keys);
    for (const row of rows) {
      let slot = (hashAt(halves, row) >>> this.#shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = keys[row] as number;
      slots[slot + 1] = row + 1;
    }
    this.#slots = slots;
  }

  /** The table of those rows, whose keys must differ. There is none for many, or with NaN, which `===` would miss. */
  static of(keys: Float64Array, rows: Int32Array): DoubleTable | undefined {
    const suits = rows.length <= MAX_KEYS && !rows.some((row) => Number.isNaN(keys[row]));
    return suits ? new DoubleTable(keys, rows) : undefined;
  }

  get bytes(): number {
    return this.#slots.byteLength;
  }

  /** Writes the row of each value or -1, and gives whether all have one. */
  find(values: Float64Array, matches: Int32Array): boolean {
    const slots = this.#slots;
    const shift = this.#shift;
    const halves = halvesOf(values);
    let signs = 0;
    for (let row = 0; row < matches.length; row++) {
      const value = values[row] as number;
      let slot = (hashAt(halves, row) >>> shift) << 1;
      while (slots[slot] !== value && slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      const match = ((slots[slot + 1] as number) - 1) | 0;
      matches[row] = match;
      signs |= match;
    }
    return signs >= 0;
  }
}
