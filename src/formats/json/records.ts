/** Finds the records in JSON text: objects one after another, or the items of an array. */

import { formatBytes } from '../../core/limits.ts';
import { Flaw } from '../flaw.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { CutShort } from '../splits.ts';
import { BadSyntax, CLOSE_ARRAY, COMMA, Cursor, END, OPEN_ARRAY, OPEN_OBJECT, Unfinished } from './cursor.ts';

/** Where the text is between two records: outside any array, after its `[`, after a comma, or after an item. */
export type Gap = 'outside' | 'opened' | 'before-item' | 'after-item';

export interface Edges {
  readonly start: Gap;
  /** Where between two records the next split starts. `undefined` if the file ends here. */
  readonly end: Gap | undefined;
}

export interface RecordHandler {
  /** Reads the object at the cursor. If the text ends inside it, this is called again once there is more. */
  record(cursor: Cursor): void;
  /** Is called for a line or an array's item that is not a JSON object. Without this handler, that is an error. */
  brokenLine?: (line: number) => void;
}

const LINE_END = /[\r\n]/g;
const VALUE_START = /[["]|-?\d|null|true|false/y;
const A_RECORD = 'a record (an object in braces)';

export class RecordFinder {
  readonly cursor = new Cursor();
  #gap: Gap;
  readonly #edges: Edges;
  readonly #handler: RecordHandler;

  constructor(edges: Edges, handler: RecordHandler) {
    this.#edges = edges;
    this.#handler = handler;
    this.#gap = edges.start;
  }

  /** Hands every record to the handler, and yields after each piece of text. */
  async *read(texts: AsyncIterable<string>): AsyncGenerator<void> {
    const { cursor } = this;
    const edges = this.#edges;
    let waiting: string[] = [];
    let waitingLength = 0;
    let heldBack = '';
    const take = (): void => {
      const text = [cursor.text.slice(cursor.at), heldBack, ...waiting].join('');
      // A carriage return may be half of a line end.
      heldBack = !cursor.isLast && text.endsWith('\r') ? '\r' : '';
      cursor.text = heldBack ? text.slice(0, -1) : text;
      cursor.at = 0;
      waiting = [];
      waitingLength = 0;
      this.#readRecords();
    };
    try {
      for await (const text of texts) {
        waiting.push(text);
        waitingLength += text.length;
        // An incomplete record is read again from its start, so the next try waits until its text has doubled.
        const unread = cursor.text.length - cursor.at;
        if (waitingLength < Math.min(unread, MAX_RECORD_BYTES - unread)) continue;
        take();
        if (cursor.text.length - cursor.at > MAX_RECORD_BYTES) throw this.#tooLong();
        yield;
      }
    } catch (thrown) {
      throw thrown instanceof Flaw && thrown.report.kind === 'encoding' ? thrown.after(cursor.line) : thrown;
    }
    cursor.isLast = true;
    take();
    const isFinished = cursor.at === cursor.text.length;
    if (edges.end !== undefined && (!isFinished || this.#gap !== edges.end)) throw new CutShort();
    if (edges.end === undefined && (!isFinished || this.#gap !== 'outside')) {
      const what = isFinished ? 'its array is closed' : 'the record that starts here does';
      throw new Flaw('content', cursor.line, `the file ends before ${what}. It was probably cut off.`);
    }
    yield;
  }

  /** Stops at the end of the text, or at the start of a record that the text ends in. */
  #readRecords(): void {
    const { cursor } = this;
    for (let code = cursor.peek(); code !== END; code = cursor.peek()) {
      const { at, line } = cursor;
      try {
        this.#step(code);
      } catch (thrown) {
        cursor.restart(at, line);
        const mayGoOn = !cursor.isLast || this.#edges.end !== undefined;
        const maySkip = this.#gap === 'outside' && this.#handler.brokenLine;
        if (thrown instanceof Unfinished && (mayGoOn || !maySkip)) return;
        if (!maySkip || !(thrown instanceof BadSyntax || thrown instanceof Unfinished)) throw thrown;
        LINE_END.lastIndex = at;
        const lineEnd = LINE_END.exec(cursor.text)?.index;
        if (lineEnd === undefined && mayGoOn) return;
        cursor.at = lineEnd ?? cursor.text.length;
        this.#handler.brokenLine?.(line);
      }
    }
  }

  #step(code: number): void {
    const { cursor } = this;
    const gap = this.#gap;
    if (gap === 'after-item' && code !== CLOSE_ARRAY) {
      if (code !== COMMA) cursor.fail('a comma or ]');
      this.#gap = 'before-item';
    } else if (code === OPEN_OBJECT) {
      const { at, line } = cursor;
      cursor.restart(at, line);
      if (this.#handler.brokenLine) {
        // The handler must not see the start of a record that turns out to be broken.
        cursor.skipValue();
        cursor.restart(at, line);
      }
      this.#handler.record(cursor);
      if (gap !== 'outside') this.#gap = 'after-item';
      return;
    } else if (code === CLOSE_ARRAY && (gap === 'opened' || gap === 'after-item')) this.#gap = 'outside';
    else if (code === OPEN_ARRAY && gap === 'outside' && this.#opensRecords()) this.#gap = 'opened';
    else {
      this.#passOtherValue(code);
      return;
    }
    cursor.at++;
  }

  /** Deals with what stands in the place of a record and is no object: valid JSON of another kind, or bad syntax. */
  #passOtherValue(code: number): void {
    const { cursor } = this;
    const { at, line } = cursor;
    const { brokenLine } = this.#handler;
    const isItem = this.#gap !== 'outside';
    VALUE_START.lastIndex = at;
    if (!VALUE_START.test(cursor.text) || (!isItem && brokenLine)) cursor.fail(A_RECORD);
    cursor.restart(at, line);
    cursor.skipValue();
    if (isItem && brokenLine) {
      this.#gap = 'after-item';
      brokenLine(line);
      return;
    }
    const found = cursor.text.slice(at, Math.min(cursor.at, at + 30)).replace(/\s+/g, ' ');
    // The first cell of a CSV file may be a JSON value too.
    if (!isItem && /^ *[^ \r\n]/.test(cursor.text.slice(cursor.at, cursor.at + 8))) {
      cursor.restart(at, line);
      cursor.fail(A_RECORD);
    }
    const advice =
      code === OPEN_ARRAY
        ? 'Write each row as an object with names, or use JSON.parse and createDataFrame.'
        : "Remove it, or set mode to 'permissive' for a row of NULLs or 'dropmalformed' to leave it out.";
    throw new Flaw('content', line, `records must be objects in braces, and this one is ${found}. ${advice}`);
  }

  /** Whether the `[` at the cursor opens an array of records, unlike that of a log line such as `[INFO] ...`. */
  #opensRecords(): boolean {
    const { cursor } = this;
    if (!this.#handler.brokenLine) return true;
    const { at, line } = cursor;
    cursor.at++;
    const code = cursor.peek();
    const start = cursor.text.slice(cursor.at, cursor.at + 'null'.length);
    const isAlone = cursor.line > line && code !== END;
    cursor.restart(at, line);
    if (code === END || (start !== 'null' && 'null'.startsWith(start))) throw new Unfinished();
    return code === OPEN_OBJECT || code === CLOSE_ARRAY || start === 'null' || isAlone;
  }

  #tooLong(): Flaw {
    const problem = `a record is longer than the limit of ${formatBytes(MAX_RECORD_BYTES)}.`;
    return new Flaw(
      'limit',
      this.cursor.line,
      `${problem} Write the file as an array of records, or one record a line.`,
    );
  }
}
