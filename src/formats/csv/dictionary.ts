import type { Scanner } from './scanner.ts';

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** Gives dictionary codes to a scanner's cells by their bytes, so that only distinct cells become strings. */
export class Dictionary {
  /**
   * The distinct cells. Each call that adds some makes a new array, so that a batch can keep the one that it was made
   * with.
   */
  texts: readonly string[] = [];
  readonly #address: number;
  readonly #scanner: Scanner;

  constructor(scanner: Scanner) {
    this.#scanner = scanner;
    this.#address = scanner.loops.newDictionary();
    scanner.followMemory();
  }

  clear(): void {
    this.#scanner.loops.clearDictionary(this.#address);
    this.texts = [];
  }

  /** For each cell of a column, in those rows or in all, its place in `texts`. */
  encode(column: number, rows?: ArrayLike<number>): Int32Array {
    const scanner = this.#scanner;
    const { loops } = scanner;
    const count = rows?.length ?? scanner.rows;
    if (rows) new Int32Array(loops.memory.buffer, loops.rowList.value, count).set(rows);
    loops.encode(this.#address, column, count, rows !== undefined, loops.codes.value);
    if (loops.textCount(this.#address) > this.texts.length) {
      scanner.followMemory();
      this.#decodeNewTexts();
    }
    return new Int32Array(loops.memory.buffer, loops.codes.value, count).slice();
  }

  #decodeNewTexts(): void {
    const { loops } = this.#scanner;
    const { buffer } = loops.memory;
    const ends = new Int32Array(buffer, loops.textEnds(this.#address), loops.textCount(this.#address));
    const pool = new Uint8Array(buffer, loops.textPool(this.#address), ends.at(-1));
    const start = ends[this.texts.length - 1] ?? 0;
    this.texts = this.texts.concat(
      decodeTexts(pool.subarray(start), ends.subarray(this.texts.length), start),
    );
  }
}

/**
 * The texts in a part of a dictionary's pool. A call to the decoder costs more than a short text does, so they are
 * decoded as one.
 * @param ends where each ends in the whole pool
 * @param offset where the part starts in the whole pool
 */
export function decodeTexts(bytes: Uint8Array, ends: Int32Array, offset: number): string[] {
  const texts: string[] = [];
  const text = utf8.decode(bytes);
  const isAscii = text.length === bytes.length;
  for (let code = 0, start = 0, from = 0; code < ends.length; code++) {
    const end = (ends[code] as number) - offset;
    const to = from + (isAscii ? end - start : unitsIn(bytes, start, end));
    texts.push(text.slice(from, to));
    from = to;
    start = end;
  }
  return texts;
}

/** How many UTF-16 units some UTF-8 has. A character of four bytes has two. */
function unitsIn(bytes: Uint8Array, start: number, end: number): number {
  let units = 0;
  for (let at = start; at < end; at++) {
    const code = bytes[at] as number;
    if ((code & 0xc0) !== 0x80) units += code >= 0xf0 ? 2 : 1;
  }
  return units;
}

/** One temporary dictionary for each scanner. It is reused because a scanner's memory is freed only as a whole. */
const passing = new WeakMap<Scanner, Dictionary>();

/** The distinct texts in some rows of a column, and each row's place among them. */
export function distinctCells(
  scanner: Scanner,
  column: number,
  rows: ArrayLike<number>,
): { codes: Int32Array; texts: readonly string[] } {
  if (rows.length === 0) return { codes: new Int32Array(0), texts: [] };
  const dictionary = passing.get(scanner) ?? new Dictionary(scanner);
  passing.set(scanner, dictionary);
  dictionary.clear();
  return { codes: dictionary.encode(column, rows), texts: dictionary.texts };
}
