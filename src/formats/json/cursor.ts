/**
 * Walks JSON text. `JSON.parse` cannot do this job: it rounds long numbers, does not tell `1.0` from `1`, drops a
 * repeated key, and builds the fields that a query does not read.
 */

import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import { MAX_NESTING } from '../limits.ts';

export const OPEN_OBJECT = 0x7b;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const COMMA = 0x2c;
export const QUOTE = 0x22;
export const END = -1;
const CLOSE_OBJECT = 0x7d;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const LF = 0x0a;
const CR = 0x0d;

/** The bare words that are values. Python writes the last three, and Spark reads them. */
const WORDS = ['null', 'true', 'false', 'NaN', 'Infinity', '-Infinity'] as const;
const LONGEST_WORD = '-Infinity'.length;
const REMEMBERED_KEYS = 256;

export type JsonToken = 'null' | 'true' | 'false' | 'whole' | 'fraction';

/** Thrown when the text ends before the value does. */
export class Unfinished extends Error {}
export class BadSyntax extends Flaw {}

export class Cursor {
  text = '';
  at = 0;
  line = 0;
  /** Whether no more text will come. */
  isLast = false;
  /** The previous record's keys. Most records have the same ones in the same order, which then need no new strings. */
  readonly #keys: string[] = [];
  #keyCount = 0;
  #depth = 0;

  /** Goes to the start of a record. */
  restart(at: number, line: number): void {
    this.at = at;
    this.line = line;
    this.#keyCount = 0;
    this.#depth = 0;
  }

  /** Passes over white space, and gives the code of what follows. */
  peek(): number {
    const { text } = this;
    for (let { at } = this; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) this.line++;
      else if (code !== 0x20 && code !== 0x09 && code !== CR) {
        this.at = at;
        return code;
      }
    }
    this.at = text.length;
    return END;
  }

  /** Enters the array or object at the cursor, and says whether it has anything in it. */
  enter(): boolean {
    const close = this.text.charCodeAt(this.at++) === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
    if (this.peek() === close) {
      this.at++;
      return false;
    }
    if (++this.#depth <= MAX_NESTING) return true;
    throw new Flaw('limit', this.line, `values are nested deeper than the limit of ${MAX_NESTING} levels.`);
  }

  hasNextItem(): boolean {
    return this.#hasNext(CLOSE_ARRAY);
  }

  hasNextField(): boolean {
    return this.#hasNext(CLOSE_OBJECT);
  }

  /** Reads a key and its colon. */
  key(): string {
    if (this.peek() !== QUOTE) this.fail('a key in double quotes');
    const { text, at } = this;
    const index = this.#keyCount++ % REMEMBERED_KEYS;
    let key = this.#keys[index];
    if (key !== undefined && text.startsWith(key, at + 1) && text.charCodeAt(at + 1 + key.length) === QUOTE) {
      this.at += key.length + 2;
    } else {
      key = this.string();
      if (this.at - at === key.length + 2) this.#keys[index] = key;
    }
    if (this.peek() !== COLON) this.fail('a colon');
    this.at++;
    return key;
  }

  string(): string {
    const start = this.at;
    const hasEscapes = this.skipString();
    return hasEscapes
      ? JSON.parse(this.text.slice(start, this.at).replaceAll('\t', '\\t'))
      : this.text.slice(start + 1, this.at - 1);
  }

  /** Passes over the string at the cursor, and says whether it has escapes. */
  skipString(): boolean {
    const { text } = this;
    let hasEscapes = false;
    for (let at = this.at + 1; ; at++) {
      const code = at < text.length ? text.charCodeAt(at) : END;
      if (code === QUOTE) {
        this.at = at + 1;
        return hasEscapes;
      }
      if (code === BACKSLASH) {
        hasEscapes = true;
        this.at = ++at;
        if (!/^(?:["\\/bfnrt]|u[\da-fA-F]{4})/.test(text.slice(at, at + 5)))
          this.fail('an escape such as \\n or \\\\');
      } else if (code < 0x20 && code !== 0x09) {
        this.at = at;
        this.fail('the closing quote of a string');
      }
    }
  }

  /** Passes over the number or word at the cursor. */
  token(): JsonToken {
    const { text } = this;
    const first = text.charCodeAt(this.at) === 0x2d ? this.at + 1 : this.at;
    let at = this.#afterDigits(first);
    if (at === first) return this.#word();
    if (text.charCodeAt(first) === 0x30 && at > first + 1) this.fail('a number without leading zeros');
    const wholeEnd = at;
    if (text.charCodeAt(at) === 0x2e) at = this.#afterSomeDigits(at + 1);
    if ((text.charCodeAt(at) | 0x20) === 0x65)
      at = this.#afterSomeDigits(at + ('+-'.includes(text[at + 1] ?? '.') ? 2 : 1));
    this.at = at;
    if (at === text.length && !this.isLast) throw new Unfinished();
    return at === wholeEnd ? 'whole' : 'fraction';
  }

  skipValue(): void {
    const code = this.peek();
    if (code === QUOTE) this.skipString();
    else if (code === OPEN_ARRAY)
      for (let more = this.enter(); more; more = this.hasNextItem()) this.skipValue();
    else if (code === OPEN_OBJECT) {
      for (let more = this.enter(); more; more = this.hasNextField()) {
        this.key();
        this.skipValue();
      }
    } else this.token();
  }

  fail(wanted: string): never {
    const { text, at } = this;
    if (at >= text.length || (!this.isLast && at + LONGEST_WORD > text.length)) throw new Unfinished();
    const rest = text.slice(at, at + 30).split(/[\r\n]/)[0] as string;
    const found = rest === '' ? 'the line ends' : `it has ${describe(rest)}`;
    const advice = /^(?:\/[/*]|#)/.test(rest)
      ? ' JSON has no comments.'
      : /^[\]}]/.test(rest)
        ? ' Look for a comma too many.'
        : '';
    throw new BadSyntax(
      'content',
      this.line,
      `this is not valid JSON: ${found} where ${wanted} should be.${advice}`,
    );
  }

  #hasNext(close: number): boolean {
    const code = this.peek();
    if (code === close) this.#depth--;
    else if (code !== COMMA) this.fail(`a comma or ${String.fromCharCode(close)}`);
    this.at++;
    return code === COMMA;
  }

  #word(): JsonToken {
    const word = WORDS.find((candidate) => this.text.startsWith(candidate, this.at)) ?? this.fail('a value');
    this.at += word.length;
    return word === 'null' || word === 'true' || word === 'false' ? word : 'fraction';
  }

  #afterDigits(start: number): number {
    const { text } = this;
    let at = start;
    while (at < text.length && (text.charCodeAt(at) - 0x30) >>> 0 <= 9) at++;
    return at;
  }

  #afterSomeDigits(start: number): number {
    this.at = start;
    const end = this.#afterDigits(start);
    return end > start ? end : this.fail('a digit');
  }
}

export function repeatedKey(cursor: Cursor, key: string): Flaw {
  return new Flaw(
    'content',
    cursor.line,
    `an object has the key ${describe(key)} twice. Remove or rename one.`,
  );
}
