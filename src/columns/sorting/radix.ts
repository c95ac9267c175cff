/**
 * A stable sort of rows by keys that are given as 32-bit words, the most significant first. A word is read only for rows
 * that tie in all before it, and each range of rows is split by the bits that vary within it.
 */

/** One sort key as signed words that order as it does. */
export interface KeyWords {
  /** Writes word number `depth` of each row `rows[at]` to `words[at]`, from `from` up to `to`. */
  fill(rows: Int32Array, words: Int32Array, from: number, to: number, depth: number): void;
  /** Whether rows that tie in that word have another. */
  continues(word: number, depth: number): boolean;
}

export interface RadixKey {
  readonly ascending: boolean;
  /** Is called once, and only if some rows tie in the keys before. */
  open(): KeyWords;
}

const MAX_INSERTION_ROWS = 24;
/** More buckets than this allows are written to at once than the processor's cache has room for. */
const MAX_DIGIT_BITS = 11;

class WordSorter {
  readonly rows: Int32Array;
  readonly words: Int32Array;
  readonly #spareRows: Int32Array;
  readonly #spareWords: Int32Array;
  /** The ends of the buckets, for each level of recursion. */
  readonly #ends: Int32Array[] = [];

  constructor(length: number) {
    this.rows = new Int32Array(length);
    for (let row = 0; row < length; row++) this.rows[row] = row;
    this.words = new Int32Array(length);
    this.#spareRows = new Int32Array(length);
    this.#spareWords = new Int32Array(length);
  }

  /** Sorts a range of `rows` and `words` together, by the words. */
  sort(from: number, to: number, level = 0): void {
    if (to - from <= MAX_INSERTION_ROWS) {
      this.#insert(from, to);
      return;
    }
    const { words } = this;
    let least = words[from] as number;
    let most = least;
    let isSorted = true;
    for (let at = from + 1; at < to; at++) {
      const word = words[at] as number;
      if (word >= most) most = word;
      else {
        isSorted = false;
        if (word < least) least = word;
      }
    }
    if (isSorted) return;
    const bits = 32 - Math.clz32(most - least);
    const shift = Math.max(0, bits - Math.min(MAX_DIGIT_BITS, 31 - Math.clz32(to - from)));
    const buckets = ((most - least) >>> shift) + 1;
    this.#ends[level] ??= new Int32Array((1 << MAX_DIGIT_BITS) + 1);
    const ends = this.#ends[level];
    this.#distribute(from, to, least, shift, ends.fill(0, 0, buckets + 1), buckets);
    if (shift === 0) return;
    for (let bucket = 0, start = from; bucket < buckets; bucket++) {
      const end = ends[bucket] as number;
      if (end - start > 1) this.sort(start, end, level + 1);
      start = end;
    }
  }

  #distribute(
    from: number,
    to: number,
    least: number,
    shift: number,
    ends: Int32Array,
    buckets: number,
  ): void {
    const { rows, words } = this;
    const spareRows = this.#spareRows;
    const spareWords = this.#spareWords;
    for (let at = from; at < to; at++) {
      const word = words[at] as number;
      spareWords[at] = word;
      spareRows[at] = rows[at] as number;
      (ends[((word - least) >>> shift) + 1] as number)++;
    }
    ends[0] = from;
    for (let bucket = 0; bucket < buckets; bucket++) (ends[bucket + 1] as number) += ends[bucket] as number;
    for (let at = from; at < to; at++) {
      const word = spareWords[at] as number;
      const place = (ends[(word - least) >>> shift] as number)++;
      words[place] = word;
      rows[place] = spareRows[at] as number;
    }
  }

  #insert(from: number, to: number): void {
    const { rows, words } = this;
    for (let next = from + 1; next < to; next++) {
      const word = words[next] as number;
      const row = rows[next] as number;
      let at = next;
      for (; at > from && (words[at - 1] as number) > word; at--) {
        words[at] = words[at - 1] as number;
        rows[at] = rows[at - 1] as number;
      }
      words[at] = word;
      rows[at] = row;
    }
  }
}

/** The numbers of `length` rows, in the order of their keys. */
export function radixSort(length: number, keys: readonly RadixKey[]): Int32Array {
  const sorter = new WordSorter(length);
  const { rows, words } = sorter;
  const opened: KeyWords[] = [];
  // Each range that is still tied is four numbers: from, to, the key and the word of it. Long strings would overflow
  // the call stack.
  const tied = length > 1 && keys.length > 0 ? [0, length, 0, 0] : [];
  while (tied.length > 0) {
    const depth = tied.pop() as number;
    const index = tied.pop() as number;
    const to = tied.pop() as number;
    const from = tied.pop() as number;
    const key = keys[index] as RadixKey;
    opened[index] ??= key.open();
    const source = opened[index];
    source.fill(rows, words, from, to, depth);
    const flip = key.ascending ? 0 : -1;
    if (flip !== 0) for (let at = from; at < to; at++) words[at] = ~(words[at] as number);
    sorter.sort(from, to);
    for (let start = from, end = from + 1; start < to; start = end++) {
      const word = words[start] as number;
      while (end < to && words[end] === word) end++;
      if (end - start === 1) continue;
      if (source.continues(word ^ flip, depth)) tied.push(start, end, index, depth + 1);
      else if (index + 1 < keys.length) tied.push(start, end, index + 1, 0);
    }
  }
  return rows;
}
