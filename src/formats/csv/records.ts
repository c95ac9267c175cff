/** Finds the rows and cells in CSV bytes. It makes no strings: a cell is a start and an end. */

import { counted } from '../../core/counted.ts';
import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const BACKSLASH = 0x5c;
const QUOTED = 1;
const ESCAPED = 2;

/** The separator of a file of one column. No UTF-8 text has this byte. */
export const NO_SEPARATOR = 0xff;

/** A CSV file's special characters, as character codes, with -1 for none. */
export interface Dialect {
  readonly separator: number;
  readonly quote: number;
  /** What comes before a quote within quotes, besides another quote. */
  readonly escape: number;
  readonly trims: boolean;
}

export interface RowRules extends Dialect {
  readonly width: number;
  /** A row may end after this many cells, since the columns after them have no name. */
  readonly minWidth: number;
  readonly keepsBlankRows: boolean;
  readonly failsFast: boolean;
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** A run of rows. The cell in a column and a row is at `column * capacity + row` of the arrays for cells. */
export class Records {
  bytes = new Uint8Array(0);
  rows = 0;
  starts = new Int32Array(0);
  ends = new Int32Array(0);
  quoted = new Uint8Array(0);
  /** For each row: its first line, and whether it is malformed. */
  lines = new Float64Array(0);
  readonly malformed: Uint8Array;
  /** The line and the byte at which the next row starts. */
  line = 0;
  position = 0;
  /** How many of the bytes are text. */
  length = 0;
  /** How many bytes have been appended in all. */
  totalBytes = 0;
  readonly lastRow = { position: 0, cells: 0 };
  /** The rows that follow a skipped blank one. The last may be `rows`, which is the first row of the next run. */
  rowsAfterBlanks: number[] = [];
  readonly #stops = new Uint8Array(256);
  readonly #quotedStops = new Uint8Array(256);

  constructor(
    protected readonly rules: RowRules,
    readonly capacity: number,
  ) {
    this.malformed = new Uint8Array(capacity);
    for (const code of [LF, CR, rules.separator]) this.#stops[code] = 1;
    for (const code of [LF, CR, rules.quote, rules.escape]) if (code >= 0) this.#quotedStops[code] = 1;
  }

  get unreadBytes(): number {
    return this.length - this.position;
  }

  /** Adds bytes after the unread ones. The rows found before are no longer valid. */
  append(chunk: Uint8Array): void {
    const { position, length, unreadBytes } = this;
    // V8 copies shared memory byte by byte unless both sides are aligned alike.
    const lead = chunk.buffer instanceof ArrayBuffer ? 0 : (chunk.byteOffset - unreadBytes) & 7;
    this.position = lead;
    this.length = lead + unreadBytes + chunk.length;
    this.totalBytes += chunk.length;
    this.reserve(Math.max(length, this.length) + 1);
    this.bytes.copyWithin(lead, position, length);
    this.bytes.set(chunk, lead + unreadBytes);
    // The line end after the last byte stops every loop, so none has to check the length.
    this.bytes[this.length] = LF;
  }

  /** Makes the arrays, with room for that much text and with the text so far. */
  protected reserve(textBytes: number): void {
    const cells = this.rules.width * this.capacity;
    const bytes = new Uint8Array(textBytes);
    bytes.set(this.bytes.subarray(0, textBytes));
    this.bytes = bytes;
    this.starts = new Int32Array(cells);
    this.ends = new Int32Array(cells);
    this.quoted = new Uint8Array(cells);
    this.lines = new Float64Array(this.capacity);
  }

  /** Finds one row, and sets `lastRow`. */
  nextOne(isLast: boolean): boolean {
    this.clear();
    while (this.rows === 0 && this.readRow(isLast));
    return this.rows > 0;
  }

  protected clear(): void {
    this.rowsAfterBlanks = this.rowsAfterBlanks.at(-1) === this.rows ? [0] : [];
    this.rows = 0;
    this.quoted.fill(0);
    this.malformed.fill(0);
  }

  /**
   * Reads one row of any kind, and says whether it was complete. This method defines the format. It is one long loop
   * over local variables because some files need it for every byte.
   */
  protected readRow(isLast: boolean): boolean {
    const { bytes, length, starts, ends, quoted, capacity, line, position, rows: row } = this;
    const stops = this.#stops;
    const quotedStops = this.#quotedStops;
    const { separator, quote, escape: escapeCode, trims, width, minWidth, keepsBlankRows } = this.rules;
    if (position >= length) return false;
    if (bytes[position] === LF && !keepsBlankRows) {
      // Empty lines are the cheapest way to make a small gzip file slow.
      let end = position;
      while (end < length && bytes[end] === LF) end++;
      this.line += end - position;
      this.position = end;
      this.#noteBlank();
      return true;
    }
    let at = position;
    let cell = row;
    let count = 0;
    let innerLines = 0;
    let filled = 0;
    let marks = 0;
    let isTooLong = false;
    let hasStrayQuote = false;
    let code: number;
    do {
      code = bytes[at] as number;
      if (trims) while (code === SPACE) code = bytes[++at] as number;
      let start = at;
      let end = -1;
      let mark = 0;
      if (code === quote) {
        mark = QUOTED;
        for (;;) {
          do code = bytes[++at] as number;
          while (quotedStops[code] === 0);
          if (at >= length) return false;
          const after = bytes[at + 1];
          if (code === quote && after !== quote) break;
          if (code === LF || code === CR) innerLines += code === CR && after === LF ? 0 : 1;
          else if (after === quote || after === escapeCode) {
            mark = QUOTED | ESCAPED;
            at++;
          }
        }
        end = at;
        do code = bytes[++at] as number;
        while (code === SPACE && separator !== SPACE);
        if (stops[code] === 1) start++;
        else {
          hasStrayQuote ||= !this.#isQuotedWord(start, end);
          end = -1;
          mark = 0;
        }
        marks |= mark;
      }
      if (end < 0) {
        while (stops[code] === 0) code = bytes[++at] as number;
        end = at;
        if (trims) while (end > start && bytes[end - 1] === SPACE) end--;
      }
      if (count < width) {
        starts[cell] = start;
        ends[cell] = end;
        quoted[cell] = mark;
        cell += capacity;
      } else if (end > start) isTooLong = true;
      filled |= end - start;
      count++;
      at++;
    } while (code === separator);

    if (!isLast && (at > length || (at === length && code === CR))) return false;
    if (code === CR && bytes[at] === LF) at++;
    const isMalformed = isTooLong || hasStrayQuote || count < minWidth;
    const isBlank =
      (filled === 0 && marks === 0) || (isMalformed && count === 1 && this.#isSpace(position, at));
    if (!isBlank || (keepsBlankRows && count >= minWidth)) {
      if (isMalformed && this.rules.failsFast) throw this.#flaw(line, position, at, count, hasStrayQuote);
      for (let missing = count; missing < width; missing++, cell += capacity) {
        starts[cell] = ends[cell] = quoted[cell] = 0;
      }
      if (marks & ESCAPED) this.#removeEscapes(row);
      this.lines[row] = line;
      this.malformed[row] = isMalformed ? 1 : 0;
      this.lastRow.position = position;
      this.lastRow.cells = count;
      this.rows++;
    } else this.#noteBlank();
    this.line += innerLines + 1;
    this.position = Math.min(at, length);
    return true;
  }

  #noteBlank(): void {
    if (this.rowsAfterBlanks.at(-1) !== this.rows) this.rowsAfterBlanks.push(this.rows);
  }

  text(column: number, row: number): string {
    const cell = column * this.capacity + row;
    return utf8.decode(this.bytes.subarray(this.starts[cell], this.ends[cell]));
  }

  dropMalformed(): void {
    const { starts, ends, quoted, lines, malformed } = this;
    let kept = malformed.subarray(0, this.rows).indexOf(1);
    if (kept < 0) return;
    for (let row = kept; row < this.rows; row++) {
      if (malformed[row]) continue;
      for (let base = 0; base < starts.length; base += this.capacity) {
        starts[base + kept] = starts[base + row] as number;
        ends[base + kept] = ends[base + row] as number;
        quoted[base + kept] = quoted[base + row] as number;
      }
      lines[kept++] = lines[row] as number;
    }
    malformed.fill(0);
    this.rowsAfterBlanks = this.rowsAfterBlanks.at(-1) === this.rows ? [kept] : [];
    this.rows = kept;
  }

  /** The start of what is unread, for a message. */
  excerpt(start = this.position, end = this.length): string {
    return describe(utf8.decode(this.bytes.subarray(start, Math.min(end, start + 200))).trimEnd());
  }

  /**
   * Whether text after a closing quote, as in `"Weird Al" Yankovic`, just makes the quotes part of the cell. Not if
   * they enclose a separator or a line end, where one of them has more likely lost its partner.
   */
  #isQuotedWord(open: number, close: number): boolean {
    const inner = this.bytes.subarray(open, close);
    return inner.at(-1) !== BACKSLASH && inner.every((code) => this.#stops[code] === 0);
  }

  /** Whether the bytes are all spaces or control codes, which include 0x1a, the end-of-file mark of DOS. */
  #isSpace(start: number, end: number): boolean {
    return this.bytes.subarray(start, end).every((code) => code <= SPACE);
  }

  #removeEscapes(row: number): void {
    const { bytes, starts, ends, quoted } = this;
    const { quote, escape: escapeCode } = this.rules;
    for (let cell = row; cell < starts.length; cell += this.capacity) {
      if (quoted[cell] !== (QUOTED | ESCAPED)) continue;
      const end = ends[cell] as number;
      let to = starts[cell] as number;
      for (let from = to; from < end; from++) {
        const after = bytes[from + 1];
        const isEscape = bytes[from] === escapeCode && (after === quote || after === escapeCode);
        if (bytes[from] === quote || isEscape) from++;
        bytes[to++] = bytes[from] as number;
      }
      ends[cell] = to;
    }
  }

  #flaw(line: number, start: number, end: number, count: number, hasStrayQuote: boolean): Flaw {
    const row = this.excerpt(start, end);
    const problem = hasStrayQuote
      ? `a quote is not closed, or text follows a closing quote, in ${row}. Double each quote within quotes, or set ` +
        "{ escape: '\\\\' } if backslashes escape them, or { quote: '' } if quotes are plain text."
      : `the row has ${counted(count, 'field')} where the table has ${this.rules.minWidth}: ${row}. ` +
        "Repair the row, check the sep and skipRows options, or set mode to 'permissive' or 'dropmalformed'.";
    const mayStartTable = !hasStrayQuote && this.rowsAfterBlanks.at(-1) === this.rows;
    const hint = ' It follows a blank row: if a second table starts here, save each as a file of its own.';
    return new Flaw('content', line, mayStartTable ? problem + hint : problem);
  }
}

/** What to do about a second table that starts after that many lines. */
export function secondTableAdvice(linesBefore: number): string {
  return `Save each table as a file of its own, or set { skipRows: ${linesBefore} } to read the second.`;
}
