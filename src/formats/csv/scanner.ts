/** Reads a file's rows run by run, and their columns, with the common cases in WebAssembly. */

import { formatBytes } from '../../core/limits.ts';
import { Flaw } from '../flaw.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { CutShort } from '../splits.ts';
import type { Utf8Checker } from '../text-file.ts';
import { returnLoops, takeLoops } from './loops.ts';
import { Records, type RowRules } from './records.ts';

/** The number of forms that `wasm/cells.ts` sorts cells into. */
const FORM_COUNT = 9;
/**
 * Bits for those forms, in the order of their numbers. `other` is for cells that have none, and `none` marks a column
 * that is not kept.
 */
export const FORMS = {
  other: 1 << 0,
  integer: 1 << 1,
  long: 1 << 2,
  point: (1 << 3) | (1 << 5),
  comma: (1 << 4) | (1 << 6),
  date: 1 << 7,
  timestamp: 1 << 8,
  none: 1 << FORM_COUNT,
};

export const MAX_BATCH_CELLS = 2 ** 20;

/** Cells that all fit the same types, and the row of the first. */
export interface Form {
  readonly bit: number;
  readonly row: number;
  readonly count: number;
}

/**
 * Records whose arrays lie in an instance's memory. That moves when it grows, which `append` and a `Dictionary` can
 * cause, so an array must be read from here again after those.
 */
export class Scanner extends Records {
  readonly loops = takeLoops();
  #textBytes = 0;

  constructor(rules: RowRules, capacity: number) {
    super(rules, capacity);
    this.loops.open(rules.width, capacity);
    this.followMemory();
  }

  /** Hands the WebAssembly instance back. The scanner and its arrays must not be used afterwards. */
  close(): void {
    returnLoops(this.loops);
  }

  /** Whether that many of the last bytes are all ASCII. */
  endsInAscii(bytes: number): boolean {
    return this.loops.isAscii(this.length - bytes, this.length) !== 0;
  }

  /** Finds the next rows, and says whether there were any. It leaves a row that more bytes could continue. */
  next(isLast: boolean): boolean {
    const { loops } = this;
    const { separator, quote, trims, escape: escapeCode } = this.rules;
    this.clear();
    do {
      const { rows, line, position, length } = this;
      this.rows = loops.readRows(rows, line, position, length, separator, quote, trims, escapeCode >= 0);
      if (this.rows === rows) continue;
      this.line += this.rows - rows;
      this.position = loops.rowsEnd.value;
    } while (this.rows < this.capacity && this.readRow(isLast));
    return this.rows > 0;
  }

  /**
   * A column's numbers, days or microseconds, with NaN for each cell that is not plainly one.
   * @param mark the code of the decimal mark, or -1 for whole numbers only
   */
  plainValues(column: number, kind: 'number' | 'date' | 'timestamp', mark = -1): Float64Array {
    const { loops, rows } = this;
    if (kind === 'number') loops.readNumbers(column, rows, mark);
    else if (kind === 'date') loops.readDates(column, rows);
    else loops.readTimestamps(column, rows);
    return new Float64Array(loops.memory.buffer, loops.values.value, rows).slice();
  }

  /** Counts the cells of each plain form in some rows of a column, reads their values, and lists the rows of the other filled cells. */
  sortByForm(
    column: number,
    from: number,
    to: number,
    knows: { numbers: boolean; times: boolean },
  ): { forms: Form[]; others: Int32Array } {
    const { loops } = this;
    const otherCount = loops.sortByForm(column, from, to, knows.numbers, knows.times);
    const pairs = new Int32Array(loops.memory.buffer, loops.forms.value, 2 * FORM_COUNT);
    const forms = Array.from({ length: FORM_COUNT }, (_, form) => ({
      bit: 1 << form,
      count: pairs[2 * form] as number,
      row: pairs[2 * form + 1] as number,
    }));
    const others = new Int32Array(loops.memory.buffer, loops.rowList.value, otherCount).slice();
    return { forms: forms.filter(({ count }) => count > 0), others };
  }

  /** Renews the views of the instance's memory. Call it after anything that may have made that grow. */
  followMemory(): void {
    const { loops, capacity } = this;
    const { buffer } = loops.memory;
    const cells = this.rules.width * capacity;
    this.bytes = new Uint8Array(buffer, loops.text.value, this.#textBytes);
    this.starts = new Int32Array(buffer, loops.starts.value, cells);
    this.ends = new Int32Array(buffer, loops.ends.value, cells);
    this.quoted = new Uint8Array(buffer, loops.quoted.value, cells);
    this.lines = new Float64Array(buffer, loops.lines.value, capacity);
  }

  protected override reserve(textBytes: number): void {
    this.#textBytes = textBytes;
    this.loops.reserveText(textBytes);
    this.loops.forgetMarks();
    this.followMemory();
  }
}

/**
 * Fills `records` with run after run of rows, and yields after each.
 * @param skipBytes how much comes before the first row
 * @param endsFile whether nothing follows these chunks
 */
export async function* scanRuns(
  records: Scanner,
  chunks: AsyncIterable<Uint8Array>,
  skipBytes: number,
  endsFile: boolean,
  checkText?: Utf8Checker,
): AsyncGenerator<void> {
  const advice = "Close it, or set { quote: '' } if quotes are plain text in this file.";
  let toSkip = skipBytes;
  let retryAt = 0;
  try {
    for await (const chunk of chunks) {
      records.append(chunk.subarray(toSkip));
      checkText?.(chunk, toSkip === 0 && records.endsInAscii(chunk.length));
      toSkip = Math.max(0, toSkip - chunk.length);
      // An incomplete row is scanned again from its start, so the next try waits until its bytes have doubled.
      if (records.unreadBytes < retryAt) continue;
      while (records.next(false)) yield;
      retryAt = Math.min(2 * records.unreadBytes, MAX_RECORD_BYTES);
      if (records.unreadBytes <= MAX_RECORD_BYTES) continue;
      const problem = `the row ${records.excerpt()} is longer than the limit of ${formatBytes(MAX_RECORD_BYTES)}`;
      throw new Flaw('limit', records.line, `${problem}. A quote may be unclosed. ${advice}`);
    }
    checkText?.();
  } catch (thrown) {
    throw thrown instanceof Flaw && thrown.report.kind === 'encoding' ? thrown.after(records.line) : thrown;
  }
  while (records.next(true)) yield;
  if (records.unreadBytes === 0 && toSkip === 0) return;
  if (!endsFile) throw new CutShort();
  throw new Flaw(
    'content',
    records.line,
    `a quote in the row ${records.excerpt()} is never closed. ${advice}`,
  );
}
