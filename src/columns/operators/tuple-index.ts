import { GOLDEN, HashSlots, PREFETCHED_ROWS, withRoom } from './hash-slots.ts';
import { lookUpKnown } from './loops.ts';
import type { Arrays } from './scratch.ts';

/** The bits that the columns of a tuple share in the table that is indexed by position. */
const DIRECT_BITS = 14;

/** Appends each word's distance from `base` to the row's place. Gives whether all distances fit in that many bits. */
function appendBits(places: Int32Array, words: Int32Array, base: number, bits: number): boolean {
  let seen = 0;
  for (let row = 0; row < places.length; row++) {
    const distance = ((words[row] as number) - base) | 0;
    places[row] = ((places[row] as number) << bits) | distance;
    seen |= distance;
  }
  return seen >>> bits === 0;
}

/** Mixes one column into each row's hash, and copies it to its place in the row's tuple. */
function spread(
  words: Int32Array,
  hashes: Int32Array,
  tuples: Int32Array,
  first: number,
  width: number,
): void {
  for (let row = 0, at = first; row < hashes.length; row++, at += width) {
    const word = words[row] as number;
    const hash = hashes[row] as number;
    hashes[row] = Math.imul(hash ^ (hash >>> 15) ^ word, GOLDEN);
    tuples[at] = word;
  }
}

/** Gives ids to distinct tuples of words, in the order in which they first come. */
export class TupleIndex {
  size = 0;
  readonly #width: number;
  readonly #table = new HashSlots();
  /** The tuples by id, end to end. */
  #tuples: Int32Array = new Int32Array(0);
  /** While every column stays near its first word, the ids are also kept by position, which is three times as fast. */
  #direct: { readonly bases: readonly number[]; readonly entries: Int32Array } | 'unused' | 'given up' =
    'unused';

  constructor(width: number) {
    this.#width = width;
  }

  get bytes(): number {
    return this.#table.slots.byteLength + this.#tuples.byteLength;
  }

  /** Writes each row's id, or -1 for a new tuple unless it `adds`. Gives whether all are known to have one. */
  lookUp(columns: readonly Int32Array[], ids: Int32Array, adds: boolean, arrays: Arrays): boolean {
    const places = this.#placesOf(columns, ids.length, arrays);
    const entries = typeof this.#direct === 'object' ? this.#direct.entries : undefined;
    if (places && entries && lookUpKnown(entries, 0, 1, places, ids)) return true;
    const hashes = arrays.ints(ids.length).fill(0);
    const tuples = arrays.ints(ids.length * this.#width);
    for (const [position, words] of columns.entries()) spread(words, hashes, tuples, position, this.#width);
    if (adds) this.#tuples = withRoom(this.#tuples, (this.size + ids.length) * this.#width);
    this.#byHash(hashes, tuples, ids, adds);
    if (places && entries)
      for (let row = 0; row < ids.length; row++) entries[places[row] as number] = (ids[row] as number) + 1;
    return adds;
  }

  #placesOf(columns: readonly Int32Array[], length: number, arrays: Arrays): Int32Array | undefined {
    const bits = Math.floor(DIRECT_BITS / this.#width);
    if (this.#direct === 'given up' || bits < 2 || length < 1024) return undefined;
    if (this.#direct === 'unused') {
      const bases = columns.map(([first = 0]) =>
        first >>> bits === 0 ? 0 : (first - (1 << (bits - 1))) | 0,
      );
      this.#direct = { bases, entries: new Int32Array(1 << (bits * this.#width)) };
    }
    const { bases } = this.#direct;
    const places = arrays.ints(length).fill(0);
    if (columns.every((words, position) => appendBits(places, words, bases[position] as number, bits)))
      return places;
    this.#direct = 'given up';
    return undefined;
  }

  #byHash(hashes: Int32Array, tuples: Int32Array, ids: Int32Array, adds: boolean): void {
    const table = this.#table;
    const width = this.#width;
    const known = this.#tuples;
    let { slots, shift } = table;
    for (let row = 0, start = 0; row < ids.length; row++, start += width) {
      if (row % PREFETCHED_ROWS === 0) table.prefetch(hashes, row);
      const hash = hashes[row] as number;
      let slot = (hash >>> shift) << 1;
      let entry = slots[slot + 1] as number;
      while (entry !== 0) {
        if (slots[slot] === hash) {
          const theirs = (entry - 1) * width;
          let same = 0;
          while (same < width && known[theirs + same] === tuples[start + same]) same++;
          if (same === width) break;
        }
        slot = (slot + 2) & (slots.length - 1);
        entry = slots[slot + 1] as number;
      }
      if (entry === 0 && adds) {
        for (let at = 0; at < width; at++) known[this.size * width + at] = tuples[start + at] as number;
        table.fill(slot, hash, this.size);
        entry = ++this.size;
        ({ slots, shift } = table);
      }
      ids[row] = entry - 1;
    }
  }
}
