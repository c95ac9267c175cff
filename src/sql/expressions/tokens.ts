import { describe } from '../../core/describe.ts';
import { analysisError } from './analysis-error.ts';

/** The deepest nesting of parentheses, calls and prefixes. Each level costs the parser several stack frames. */
const MAX_NESTING = 200;
const EXCERPT_RADIUS = 40;

export interface Token {
  /** A `word` may be a keyword. A `quoted` name never is. */
  readonly kind: 'word' | 'quoted' | 'string' | 'number' | 'symbol' | 'end';
  /** The token's text, without quotes and escapes. */
  readonly text: string;
  readonly start: number;
}

const BLANK = /\s+|--[^\r\n]*|\/\*.*?\*\//sy;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\d_])/iuy;
const WORD = /[\p{L}\p{M}\d_]+/uy;
const SYMBOL = /<=>|<=|>=|<>|!=|==|\|\||::|[-+*/%=<>!~&|^()[\],.:]/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|U(000[\da-fA-F]{5}|0010[\da-fA-F]{4})|([01][0-7]{2})|(.))/sy;
/** What each escape in a string stands for. `\%` and `\_` keep their backslash, for LIKE to see. */
const ESCAPED = new Map(
  Object.entries({ 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a', '%': '\\%', _: '\\_' }),
);

/** The tokens of a piece of Spark SQL, and a position in them. */
export class Tokens {
  readonly #all: Token[] = [];
  #index = 0;
  #offset = 0;
  #nesting = 0;
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
    while (this.#offset < source.length) if (!this.#scan(BLANK)) this.#all.push(this.#scanToken());
  }

  peek(ahead = 0): Token {
    return this.#all[this.#index + ahead] ?? { kind: 'end', text: '', start: this.#source.length };
  }

  next(): Token {
    const token = this.peek();
    this.#index++;
    return token;
  }

  /** The symbol, or the word in lower case, that lies ahead. Otherwise the empty string. */
  keyword(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'word' || kind === 'symbol' ? text.toLowerCase() : '';
  }

  /** Moves past these keywords or symbols if they all come next. */
  accept(...keywords: string[]): boolean {
    if (!keywords.every((keyword, ahead) => this.keyword(ahead) === keyword)) return false;
    this.#index += keywords.length;
    return true;
  }

  expect(keyword: string): void {
    if (!this.accept(keyword)) throw this.unexpected(keyword.toUpperCase());
  }

  expectEnd(): void {
    if (this.peek().kind !== 'end') throw this.unexpected('nothing more');
  }

  isName(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === 'word' || kind === 'quoted';
  }

  name(): string {
    if (!this.isName()) throw this.unexpected('a name');
    return this.next().text;
  }

  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  nested<Result>(parse: () => Result): Result {
    if (++this.#nesting > MAX_NESTING) throw this.error(`It is nested more than ${MAX_NESTING} levels deep`);
    const result = parse();
    this.#nesting--;
    return result;
  }

  unexpected(wanted: string): Error {
    const { kind, text } = this.peek();
    return this.error(`Expected ${wanted}, but found ${kind === 'end' ? 'the end' : describe(text)}`);
  }

  error(problem: string, start = this.peek().start, errorClass = 'PARSE_SYNTAX_ERROR'): Error {
    const from = Math.max(start - EXCERPT_RADIUS, 0);
    const excerpt = this.#source.slice(from, start + EXCERPT_RADIUS).replace(/\s/g, ' ');
    return analysisError(
      errorClass,
      `${problem}, at position ${start + 1}:\n${excerpt}\n${' '.repeat(start - from)}^`,
    );
  }

  #scan(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#offset;
    const match = pattern.exec(this.#source);
    if (match) this.#offset = pattern.lastIndex;
    return match;
  }

  #scanToken(): Token {
    const start = this.#offset;
    if (this.#source.startsWith('/*', start)) throw this.error('A comment is not closed', start);
    const opening = this.#scan(/`|[rR]?['"]/y)?.[0];
    if (opening)
      return { kind: opening === '`' ? 'quoted' : 'string', text: this.#scanQuoted(opening, start), start };
    for (const [kind, pattern] of [
      ['number', NUMBER],
      ['word', WORD],
      ['symbol', SYMBOL],
    ] as const) {
      const text = this.#scan(pattern)?.[0];
      if (text) return { kind, text, start };
    }
    const character = describe(String.fromCodePoint(this.#source.codePointAt(start) as number));
    throw this.error(`${character} means nothing here. A name with such a character needs backticks`, start);
  }

  #scanQuoted(opening: string, start: number): string {
    const quote = opening.at(-1);
    const isRaw = opening.length > 1;
    let text = '';
    while (this.#offset < this.#source.length) {
      const sequence = isRaw || quote === '`' ? null : this.#scan(ESCAPE);
      if (sequence) {
        text += unescaped(sequence);
        continue;
      }
      const character = this.#source[this.#offset++];
      if (character === quote) {
        if (isRaw || this.#source[this.#offset] !== quote) return text;
        this.#offset++;
      }
      text += character;
    }
    throw this.error(`The quote ${quote} is not closed`, start);
  }
}

function unescaped([, short, long, octal, character = '']: RegExpExecArray): string {
  if (short ?? long) return String.fromCodePoint(Number(`0x${short ?? long}`));
  return octal ? String.fromCharCode(Number(`0o${octal}`)) : (ESCAPED.get(character) ?? character);
}
