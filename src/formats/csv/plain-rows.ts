/**
 * Finds ordinary rows about three times as fast as `Records` finds any row. An ordinary row has one line and the
 * table's width, no spaces to trim, and no quotes but a pair around a whole cell, which may hold separators.
 */

import type { Records, RowRules } from './records.ts';

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const EACH_BYTE = 0x01010101;
/** Small enough for the bytes and their marks to stay in the processor's cache. */
const WINDOW_BYTES = 32 * 1024;
/** Bytes are searched in blocks of this many, so a buffer must have that much room after its text. */
export const BLOCK_BYTES = 32;

export class PlainRows {
  /** Where the separators, quotes and control codes are, in a window of the bytes. */
  private readonly marks = new Int32Array(WINDOW_BYTES + 4);
  private markCount = 0;
  private nextMark = 0;
  private windowEnd = 0;

  constructor(private readonly rules: RowRules) {}

  /** To be called when the bytes have changed. */
  forget(): void {
    this.windowEnd = 0;
  }

  /** Adds rows to `records` until it is full, or the next row is not ordinary or not whole. */
  read(records: Records): void {
    for (let isFresh = false; records.rows < records.capacity; isFresh = true) {
      const { position } = records;
      if (isFresh || position >= this.windowEnd) this.markWindow(records);
      while (this.nextMark < this.markCount && (this.marks[this.nextMark] as number) < position)
        this.nextMark++;
      const ranOut = this.readMarked(records) > this.markCount;
      if (!ranOut || this.windowEnd >= records.length || (isFresh && records.position === position)) return;
    }
  }

  private markWindow({ bytes, position, length }: Records): void {
    const { marks } = this;
    const separators = Math.imul(this.rules.separator, EACH_BYTE);
    const quotes = Math.imul(Math.max(0, this.rules.quote), EACH_BYTE);
    const start = position & -BLOCK_BYTES;
    const end = Math.min(length, start + WINDOW_BYTES);
    let count = findMarks(new Int32Array(bytes.buffer), start, end, separators, quotes, marks);
    while (count > 0 && (marks[count - 1] as number) >= length) count--;
    // These point at the line end that follows the text, where no row is taken to end.
    marks.fill(length, count, count + 4);
    this.markCount = count;
    this.nextMark = 0;
    this.windowEnd = end;
  }

  /**
   * Gives the mark at which it stopped. Progress is stored within the loop: V8 compiles a long loop during its first
   * call, and would leave the compiled code at every later one to run what follows.
   */
  private readMarked(records: Records): number {
    const { bytes, length, starts, ends, quoted, lines, capacity } = records;
    const { separator, quote, width } = this.rules;
    const { marks } = this;
    const trimmed = this.rules.trims ? SPACE : -1;
    const hasEscapes = this.rules.escape >= 0;
    const lastColumn = (width - 1) * capacity;
    let { rows, line, position } = records;
    let next = this.nextMark;
    scan: for (; rows < capacity; rows++) {
      let start = position;
      let at = 0;
      let code = 0;
      for (let cell = rows; ; cell += capacity) {
        at = marks[next++] as number;
        code = bytes[at] as number;
        if (code === quote) {
          let close = marks[next++] as number;
          while (bytes[close] === separator) close = marks[next++] as number;
          if (at !== start || bytes[close] !== quote || hasEscapes) break scan;
          at = marks[next++] as number;
          if (at !== close + 1) break scan;
          code = bytes[at] as number;
          starts[cell] = start + 1;
          ends[cell] = close;
          quoted[cell] = 1;
        } else {
          if (at > start && (bytes[start] === trimmed || bytes[at - 1] === trimmed)) break scan;
          starts[cell] = start;
          ends[cell] = at;
        }
        if (cell >= lastColumn) break;
        if (code !== separator) break scan;
        start = at + 1;
      }
      const isBlank = at - position < width;
      if (code === CR && marks[next] === at + 1) {
        next++;
        code = bytes[++at] as number;
      }
      if (code !== LF || at >= length || isBlank) break;
      lines[rows] = line++;
      position = at + 1;
      records.rows = rows + 1;
      records.line = line;
      records.position = position;
      this.nextMark = next;
    }
    return next;
  }
}

/** Tests four bytes at a time, and has one branch for each mark instead of one for each byte. */
function findMarks(
  words: Int32Array,
  start: number,
  end: number,
  separators: number,
  quotes: number,
  marks: Int32Array,
): number {
  let count = 0;
  for (let block = start; block < end; block += BLOCK_BYTES) {
    let bits = 0;
    for (let index = 0; index < 8; index += 2) {
      const first = markedBytes(words[(block >> 2) + index] as number, separators, quotes);
      const second = markedBytes(words[(block >> 2) + index + 1] as number, separators, quotes);
      // The product gathers the bits of both words into its own top eight.
      bits |= (Math.imul((first >>> 4) | second, 0x00204081) >>> 24) << (index << 2);
    }
    for (; bits !== 0; bits &= bits - 1) marks[count++] = block + 31 - Math.clz32(bits & -bits);
  }
  return count;
}

/** The top bit of each byte that is the separator, the quote, or CR and below. */
function markedBytes(word: number, separators: number, quotes: number): number {
  const low = word & 0x7f7f7f7f;
  // Each sum carries into the top bit of a byte, unless it is the one that is looked for.
  const others = ((low ^ separators) + 0x7f7f7f7f) & ((low ^ quotes) + 0x7f7f7f7f) & (low + 0x72727272);
  return ~(others | word) & 0x80808080;
}
