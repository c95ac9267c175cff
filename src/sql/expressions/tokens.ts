import { describe } from '../../core/describe.ts';
import { analysisErrorAt, type Position } from './analysis-error.ts';

/** The deepest nesting of parentheses, calls and prefixes. Each level costs the parser several stack frames. */
const MAX_NESTING = 200;
const OPEN_COMMENT = 'A comment is not closed';

export interface Token {
  /** A `word` may be a keyword. A `quoted` name never is. An `invalid` token's text says what is wrong with it. */
  readonly kind: 'word' | 'quoted' | 'string' | 'number' | 'symbol' | 'invalid' | 'end';
  /** The token's text, without quotes and escapes. */
  readonly text: string;
  readonly start: number;
}

const BLANK = /\s+|--(?:\\\n|[^\r\n])*/y;
const COMMENT_EDGE = /\/\*(?!\+)|\*\//g;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\d_])/iuy;
const WORD = /[\p{L}\p{M}\d_]+/uy;
/** Shifts are not here, since `>>` also closes two types. */
const SYMBOL = /\/\*\+|<=>|<=|>=|<>|![=<>]|==|=>|->|\|\||\|>|::|[-+*/%=<>!~&|^()[\],.:;?]/y;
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
  readonly #end: number;

  /** Reads `source` from `start` up to `end`. Positions in errors count from the beginning of `source`. */
  constructor(source: string, start = 0, end = source.length) {
    this.#source = source;
    this.#offset = start;
    this.#end = end;
    while (this.#offset < end) {
      if (this.#scan(BLANK)) continue;
      const token = this.#opensComment() ? this.#skipComment() : this.#scanToken();
      if (token) this.#all.push(token);
    }
  }

  peek(ahead = 0): Token {
    return this.#all[this.#index + ahead] ?? { kind: 'end', text: '', start: this.#end };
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

  /** Whether these keywords or symbols come next. */
  isAt(...keywords: string[]): boolean {
    return keywords.every((keyword, ahead) => this.keyword(ahead) === keyword);
  }

  /** Moves past these keywords or symbols if they all come next. */
  accept(...keywords: string[]): boolean {
    if (!this.isAt(...keywords)) return false;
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

  position(offset = this.peek().start): Position {
    return { text: this.#source, offset };
  }

  /** Runs `read` on the tokens that lie ahead, and takes out those that it has read. */
  extract(ahead: number, read: () => void): void {
    const index = this.#index;
    this.#index += ahead;
    read();
    this.#all.splice(index + ahead, this.#index - index - ahead);
    this.#index = index;
  }

  unexpected(wanted: string): Error {
    const { kind, text } = this.peek();
    if (kind === 'invalid')
      return this.error(text, undefined, text === OPEN_COMMENT ? 'UNCLOSED_BRACKETED_COMMENT' : undefined);
    return this.error(`Expected ${wanted}, but found ${kind === 'end' ? 'the end' : describe(text)}`);
  }

  error(problem: string, start = this.peek().start, errorClass = 'PARSE_SYNTAX_ERROR'): Error {
    return analysisErrorAt(this.position(start), errorClass, problem);
  }

  /** The error for a part of Spark SQL that is not supported. `feature` is its name, such as `CREATE TABLE`. */
  refusal(feature: string, advice = '', start = this.peek().start): Error {
    const errorClass = `UNSUPPORTED_FEATURE.${feature
      .replace(/^(?:An?|The) /, '')
      .toUpperCase()
      .replace(/\W+/g, '_')}`;
    return this.error(`${feature} is not supported${advice && `. ${advice}`}`, start, errorClass);
  }

  #opensComment(): boolean {
    return this.#source.startsWith('/*', this.#offset) && this.#source[this.#offset + 2] !== '+';
  }

  /** Moves past a bracketed comment, and those nested in it. Gives a token only if it is not closed. */
  #skipComment(): Token | undefined {
    const start = this.#offset;
    let depth = 0;
    while (true) {
      const edge = this.#scan(COMMENT_EDGE)?.[0];
      if (!edge) break;
      depth += edge === '*/' ? -1 : 1;
      if (depth === 0) return undefined;
    }
    this.#offset = this.#end;
    return { kind: 'invalid', text: OPEN_COMMENT, start };
  }

  #scan(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#offset;
    const match = pattern.exec(this.#source);
    if (match) this.#offset = pattern.lastIndex;
    return match;
  }

  #scanToken(): Token {
    const start = this.#offset;
    const opening = this.#scan(/`|[rR]?['"]/y)?.[0];
    if (opening) return this.#scanQuoted(opening, start);
    for (const [kind, pattern] of [
      ['number', NUMBER],
      ['word', WORD],
      ['symbol', SYMBOL],
    ] as const) {
      const text = this.#scan(pattern)?.[0];
      if (text) return { kind, text, start };
    }
    const character = describe(this.#scan(/./suy)?.[0]);
    const text = `${character} means nothing here. A name with such a character needs backticks`;
    return { kind: 'invalid', text, start };
  }

  #scanQuoted(opening: string, start: number): Token {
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
        if (isRaw || this.#source[this.#offset] !== quote)
          return { kind: quote === '`' ? 'quoted' : 'string', text, start };
        this.#offset++;
      }
      text += character;
    }
    return { kind: 'invalid', text: `The quote ${quote} is not closed`, start };
  }
}

function unescaped([, short, long, octal, character = '']: RegExpExecArray): string {
  if (short ?? long) return String.fromCodePoint(Number(`0x${short ?? long}`));
  return octal ? String.fromCharCode(Number(`0o${octal}`)) : (ESCAPED.get(character) ?? character);
}
