/** The id of a key that a table does not have. */
export const ABSENT = -1;

/** Multiplying by this odd number, near 2³² over the golden ratio, spreads keys over a hash's top bits, one to one. */
export const GOLDEN = 0x9e3779b1 | 0;

/** A table of up to this many slots stays an eighth full, since a collision costs more than its room in the cache. */
const MAX_ROOMY_SLOTS = 1 << 17;
const FIRST_BITS = 6;
/** A table of more slots than this does not fit a processor's nearer caches. */
const MAX_CACHED_SLOTS = 1 << 15;
/** How many searches have their first slots loaded ahead at a time. */
export const PREFETCHED_ROWS = 256;

/**
 * The slots of an open-addressing table. Each is a hash and then an id plus one, which is 0 in a free slot. A search
 * starts at `(hash >>> shift) << 1` and goes on to the right. Each table has that loop itself, with its own comparison.
 */
export class HashSlots {
  slots = new Int32Array(2 << FIRST_BITS);
  shift = 32 - FIRST_BITS;
  #count = 0;
  #capacity = 1 << (FIRST_BITS - 3);

  /** What `prefetch` read, which is kept only so that the reads are not optimised away. */
  prefetched = 0;

  /**
   * Brings the first slots of the next searches into the cache. These loads overlap, while those of the searches would
   * wait for memory one after another, behind mispredicted branches.
   */
  prefetch(hashes: Int32Array, start: number): void {
    const { slots, shift } = this;
    if (slots.length <= 2 * MAX_CACHED_SLOTS) return;
    const end = Math.min(hashes.length, start + PREFETCHED_ROWS);
    let seen = 0;
    for (let row = start; row < end; row++) seen |= slots[((hashes[row] as number) >>> shift) << 1] as number;
    this.prefetched = seen & 1;
  }

  /** Takes the free slot at which a search ended. This may replace `slots` and change `shift`. */
  fill(slot: number, hash: number, id: number): void {
    this.slots[slot] = hash;
    this.slots[slot + 1] = id + 1;
    if (++this.#count > this.#capacity) this.reserve(2 * this.#count - 2);
  }

  /** Makes room for that many keys in all. */
  reserve(count: number): void {
    if (count <= this.#capacity) return;
    const old = this.slots;
    let size = old.length / 2;
    while (this.#capacity < count) {
      size *= 2;
      this.shift--;
      this.#capacity = size <= MAX_ROOMY_SLOTS ? size / 8 : size / 2;
    }
    const slots = new Int32Array(2 * size);
    const { shift } = this;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = ((old[from] as number) >>> shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
    this.slots = slots;
  }
}

/** The array, or a longer copy of it, with at least `length` items. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (array.length >= length) return array;
  const longer = new Int32Array(Math.max(length, 2 * array.length));
  longer.set(array);
  return longer;
}
