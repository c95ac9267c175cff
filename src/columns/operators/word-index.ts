import { ABSENT, GOLDEN, HashSlots, PREFETCHED_ROWS, withRoom } from './hash-slots.ts';
import { FIRST_OTHER, FIRST_PLAIN } from './key-words.ts';
import { lookUpKnown } from './loops.ts';
import { type Arrays, newArrays } from './scratch.ts';

/** Words are looked up by position while their range is at most this long, or this many times their number. */
const FREE_SPAN = 1 << 14;
const SPAN_PER_KEY = 16;
const MAX_SPAN = 1 << 26;

/** One to one, so equal hashes mean equal words. A product alone would cluster the multiples of some strides. */
function hashWord(word: number): number {
  const product = Math.imul(word, GOLDEN);
  return Math.imul(product ^ (product >>> 16), GOLDEN);
}

function findHashed({ slots, shift }: HashSlots, values: Int32Array, ids: Int32Array): boolean {
  const mask = slots.length - 1;
  let signs = 0;
  for (let row = 0; row < ids.length; row++) {
    const hash = hashWord(values[row] as number);
    let slot = (hash >>> shift) << 1;
    while (slots[slot] !== hash && slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    const id = ((slots[slot + 1] as number) - 1) | 0;
    ids[row] = id;
    signs |= id;
  }
  return signs >= 0;
}

/**
 * Gives ids to the distinct words of one column, in the order in which they first come. It looks them up by position
 * while they lie close together, wherever that is, and by hash otherwise.
 */
export class WordIndex {
  size = 0;
  /** Each id's word, from which the tables are made anew when the range changes. */
  #words: Int32Array = new Int32Array(0);
  /** True while words have come in rising order. Such words need no table, since each is new unless it is the last. */
  #isRising = true;
  #least = 2 ** 31 - 1;
  #greatest = FIRST_PLAIN;
  /** The id plus one of each word from `#base` on. It is empty while `#hashed` is in use. */
  #direct = new Int32Array(0);
  #base = 0;
  #hashed: HashSlots | undefined;
  /** The id plus one of each word from `FIRST_OTHER` on. */
  #others: Int32Array = new Int32Array(0);

  get bytes(): number {
    const hashedBytes = this.#hashed?.slots.byteLength ?? 0;
    return this.#words.byteLength + this.#direct.byteLength + this.#others.byteLength + hashedBytes;
  }

  /** Whether all its words stand for themselves, so that `find` is right about any integers. */
  get isPlain(): boolean {
    return this.#others.length === 0;
  }

  /**
   * Writes the id of each integer that is a word here, or {@link ABSENT}, and gives whether all have one. It finds no
   * word that stands for another value.
   */
  find(values: Int32Array, ids: Int32Array): boolean {
    if (this.#isRising) this.#stopRising();
    return this.#hashed
      ? findHashed(this.#hashed, values, ids)
      : lookUpKnown(this.#direct, this.#base, 1, values, ids);
  }

  /** Writes each word's id, and gives whether all are known to have one. Unless it `adds`, a new word gets {@link ABSENT}. */
  lookUp(words: Int32Array, ids: Int32Array, adds: boolean, arrays: Arrays): boolean {
    if (this.#isRising) {
      if (adds && this.#addRising(words, ids)) return true;
      this.#stopRising();
    }
    if (this.#least > this.#greatest) {
      const foundAll = lookUpKnown(this.#others, FIRST_OTHER, 1, words, ids);
      if (foundAll || !adds) return foundAll;
    }
    if (adds) this.#prepareFor(words, arrays);
    if (this.#hashed) this.#byHash(this.#hashed, words, ids, adds, arrays);
    else this.#byPosition(words, ids, adds);
    return adds;
  }

  /** Gives ids to words that go on rising. If they do not, it gives false and has added nothing. */
  #addRising(words: Int32Array, ids: Int32Array): boolean {
    this.#words = withRoom(this.#words, this.size + words.length + 1);
    const known = this.#words;
    let id = (this.size - 1) | 0;
    let last = id < 0 ? FIRST_PLAIN : (known[id] as number);
    if (id < 0 && words[0] === FIRST_PLAIN) return false;
    for (let row = 0; row < ids.length; row++) {
      const word = words[row] as number;
      if (word < last) return false;
      id = (id + Number(word !== last)) | 0;
      known[id] = word;
      ids[row] = id;
      last = word;
    }
    this.size = id + 1;
    return true;
  }

  #stopRising(): void {
    this.#isRising = false;
    if (this.size === 0) return;
    [this.#least, this.#greatest] = [this.#words[0] as number, this.#words[this.size - 1] as number];
    this.#prepareFor(new Int32Array(0), newArrays);
  }

  #byPosition(words: Int32Array, ids: Int32Array, adds: boolean): void {
    const direct = this.#direct;
    const base = this.#base;
    const known = this.#words;
    const addsMask = -Number(adds) | 0;
    let size = this.size | 0;
    for (let row = 0; row < ids.length; row++) {
      const word = words[row] as number;
      const place = (word - base) | 0;
      if (place >>> 0 >= direct.length) {
        this.size = size;
        ids[row] = word < FIRST_PLAIN ? this.#ofOther(word, adds) : ABSENT;
        size = this.size | 0;
        continue;
      }
      // Whether a word is new is hard to predict, so this has no branch on it. `isNew` is -1 or 0.
      const held = direct[place] as number;
      const isNew = ((held - 1) >> 31) & addsMask;
      known[size] = word;
      size = (size - isNew) | 0;
      const entry = held | (size & isNew);
      direct[place] = entry;
      ids[row] = entry - 1;
    }
    this.size = size;
  }

  #byHash(table: HashSlots, words: Int32Array, ids: Int32Array, adds: boolean, arrays: Arrays): void {
    const hashes = arrays.ints(words.length);
    for (let row = 0; row < words.length; row++) hashes[row] = hashWord(words[row] as number);
    let { slots, shift } = table;
    for (let row = 0; row < ids.length; row++) {
      if (row % PREFETCHED_ROWS === 0) table.prefetch(hashes, row);
      const word = words[row] as number;
      if (word < FIRST_PLAIN) {
        ids[row] = this.#ofOther(word, adds);
        continue;
      }
      const hash = hashes[row] as number;
      let slot = (hash >>> shift) << 1;
      let entry = slots[slot + 1] as number;
      while (entry !== 0 && slots[slot] !== hash) {
        slot = (slot + 2) & (slots.length - 1);
        entry = slots[slot + 1] as number;
      }
      if (entry === 0 && adds) {
        this.#words[this.size] = word;
        table.fill(slot, hash, this.size);
        entry = ++this.size;
        ({ slots, shift } = table);
      }
      ids[row] = entry - 1;
    }
  }

  #ofOther(word: number, adds: boolean): number {
    const place = word - FIRST_OTHER;
    const entry = place >>> 0 < this.#others.length ? (this.#others[place] as number) : 0;
    if (entry !== 0 || !adds) return entry - 1;
    this.#others = withRoom(this.#others, place + 1);
    this.#others[place] = this.size + 1;
    this.#words[this.size] = word;
    return this.size++;
  }

  /** Makes sure that there is a table which can take all these words. */
  #prepareFor(words: Int32Array, arrays: Arrays): void {
    let least = this.#least | 0;
    let greatest = this.#greatest | 0;
    for (let row = 0; row < words.length; row++) {
      const word = words[row] as number;
      if (word > greatest) greatest = word;
      if (word < least && word >= FIRST_PLAIN) least = word;
    }
    [this.#least, this.#greatest] = [least, greatest];
    const mostKeys = this.size + words.length;
    this.#words = withRoom(this.#words, mostKeys + 1);
    if (least > greatest || (least >= this.#base && greatest < this.#base + this.#direct.length)) return;
    const span = greatest - least + 1;
    const limit = Math.min(MAX_SPAN, Math.max(FREE_SPAN, SPAN_PER_KEY * mostKeys));
    // The way back from hashing is narrower, so that the table does not change sides with each batch.
    if (span <= (this.#hashed ? limit / 2 : limit)) this.#widen(span);
    else if (!this.#hashed) this.#hashAll(arrays);
  }

  #widen(span: number): void {
    // The table gets as much again to spare, on the side to which it is growing.
    const spare = this.#direct.length === 0 ? 0 : span;
    const base = this.#least < this.#base ? Math.max(FIRST_PLAIN, this.#least - spare) : this.#least;
    const direct = new Int32Array(Math.min(span + spare, 2 ** 31 - base));
    const words = this.#words;
    for (let id = 0; id < this.size; id++) {
      const word = words[id] as number;
      if (word >= FIRST_PLAIN) direct[word - base] = id + 1;
    }
    [this.#direct, this.#base, this.#hashed] = [direct, base, undefined];
  }

  #hashAll(arrays: Arrays): void {
    const table = new HashSlots();
    table.reserve(this.size);
    const words = this.#words.slice(0, this.size);
    [this.#direct, this.#hashed, this.#others, this.size] = [new Int32Array(0), table, new Int32Array(0), 0];
    this.#byHash(table, words, words, true, arrays);
  }
}
