/** Java's regular expressions, rewritten as JavaScript's. Groups keep their numbers. */

import { describe } from '../../core/describe.ts';
import { messageOf } from '../../core/errors.ts';
import { dataError } from './data-error.ts';

const LINE_ENDS = '\\n\\r\\x85\\u2028\\u2029';
const ANY = '[\\s\\S]';
const START = `(?<!${ANY})`;
const END = `(?!${ANY})`;
const NOT_INSIDE_CRLF = '(?!(?<=\\r)\\n)';
const BEFORE_LAST_LINE_END = `${NOT_INSIDE_CRLF}(?=(?:\\r\\n|[${LINE_ENDS}])?${END})`;

/** What goes between brackets for each of `\d`, `\s`, and so on. The capital letter is its complement. */
const SHORTHANDS = new Map([
  ['d', '0-9'],
  ['w', '\\w'],
  ['s', ' \\t-\\r'],
  ['h', ' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000'],
  ['v', '\\n-\\r\\x85\\u2028\\u2029'],
]);

const POSIX_CLASSES = new Map([
  ['Lower', 'a-z'],
  ['Upper', 'A-Z'],
  ['ASCII', '\\x00-\\x7f'],
  ['Alpha', 'a-zA-Z'],
  ['Digit', '0-9'],
  ['Alnum', 'a-zA-Z0-9'],
  ['Punct', '!-\\/:-@\\[-`{-~'],
  ['Graph', '!-~'],
  ['Print', ' -~'],
  ['Blank', ' \\t'],
  ['Cntrl', '\\x00-\\x1f\\x7f'],
  ['XDigit', '0-9a-fA-F'],
  ['Space', ' \\t-\\r'],
]);

const ANCHORS = new Map([
  ['A', START],
  ['z', END],
  ['Z', BEFORE_LAST_LINE_END],
  ['b', '\\b'],
  ['B', '\\B'],
  ['R', '(?:\\r\\n|[\\n-\\r\\x85\\u2028\\u2029])'],
]);

const CONTROLS = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));

/** One character by its code point, or a set of them as a bracketed class. */
type Member = number | string;

export function literalCharacter(character: string): string {
  return escaped(character.codePointAt(0) as number);
}

function escaped(codePoint: number): string {
  return `\\u{${codePoint.toString(16)}}`;
}

/** Compiles a pattern in Java's syntax to a `RegExp` with the global flag. */
export function javaRegex(pattern: string): RegExp {
  try {
    return new Translation(pattern).regex();
  } catch (error) {
    const reason = messageOf(error).replace(/^Invalid regular expression: .*: /s, '');
    throw dataError(
      'INVALID_PARAMETER_VALUE.PATTERN',
      `The regular expression ${describe(pattern)} cannot be used: ${reason}. ` +
        'To match a character such as ( or * itself, put a backslash before it.',
    );
  }
}

class Translation {
  #rest: string;
  readonly #flags: string;

  constructor(pattern: string) {
    this.#rest = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted: string | undefined) =>
      quoted === undefined
        ? whole
        : Array.from(quoted, (each) => `\\x{${each.codePointAt(0)?.toString(16)}}`).join(''),
    );
    this.#flags = this.#take(/^(?:\(\?[imsux]+\))+/)?.[0] ?? '';
  }

  regex(): RegExp {
    let source = '';
    while (this.#rest !== '') source += this.#piece();
    return new RegExp(source, this.#flags.includes('i') ? 'giu' : 'gu');
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.#rest);
    if (match) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  #piece(): string {
    if (this.#flags.includes('x') && this.#take(/^(?:\s|#.*)/)) return '';
    if (this.#take(/^(?:[*+?]|\{\d+,?\d*\})\+|^\(\?>/))
      throw new Error('possessive quantifiers and atomic groups are not supported');
    if (this.#take(/^\(\?[a-zA-Z-]+[:)]/))
      throw new Error('only the flags i, m, s, u and x are supported, and only at the start');
    const shared = this.#take(/^(?:\(\?(?:<?[=!]|:|<\w+>)|[()|*+?]|\{\d+,?\d*\}|\\[1-9]\d?|\\k<\w+>)/);
    if (shared) return shared[0];
    if (this.#take(/^\{/)) throw new Error('{ does not start a repetition');
    if (this.#take(/^\[/)) return this.#characterClass();
    if (this.#take(/^\./)) return this.#flags.includes('s') ? ANY : `[^${LINE_ENDS}]`;
    const byLine = this.#flags.includes('m');
    if (this.#take(/^\^/)) return byLine ? `(?<![^${LINE_ENDS}])${NOT_INSIDE_CRLF}(?=${ANY})` : '^';
    if (this.#take(/^\$/)) return byLine ? `${NOT_INSIDE_CRLF}(?![^${LINE_ENDS}])` : BEFORE_LAST_LINE_END;
    const anchor = ANCHORS.get(this.#take(/^\\([AzZbBR])/)?.[1] ?? '');
    const member = anchor ?? this.#member();
    return typeof member === 'number' ? escaped(member) : member;
  }

  /** Translates a character class. Java's nested and intersected classes become alternatives and lookaheads. */
  #characterClass(): string {
    const isNegated = this.#take(/^\^/) !== null;
    const [first, ...others] = [this.#union(), ...this.#intersected()];
    if (others.length === 0 && first.startsWith('[')) return isNegated ? `[^${first.slice(1)}` : first;
    const all = `(?:${others.map((other) => `(?=${other})`).join('')}${first})`;
    return isNegated ? `(?:(?!${all})${ANY})` : all;
  }

  *#intersected(): Iterable<string> {
    while (this.#take(/^&&/)) yield this.#union();
    if (!this.#take(/^\]/)) throw new Error('[ is not closed');
  }

  #union(): string {
    let plain = '';
    const nested: string[] = [];
    do {
      const member = this.#take(/^\[/) ? this.#characterClass() : this.#member();
      if (typeof member === 'number') plain += escaped(member) + this.#rangeEnd();
      else if (/^\[(?!\^)/.test(member)) plain += member.slice(1, -1);
      else nested.push(member);
    } while (!/^(?:\]|&&|$)/.test(this.#rest));
    return nested.length === 0 ? `[${plain}]` : `(?:${[`[${plain}]`, ...nested].join('|')})`;
  }

  #rangeEnd(): string {
    if (!this.#take(/^-(?![[\]])/)) return '';
    const last = this.#member();
    if (typeof last !== 'number') throw new Error('a range must end with one character');
    return `-${escaped(last)}`;
  }

  #member(): Member {
    const plain = this.#take(/^(?:[^\\]|\\[^a-zA-Z\d])/u)?.[0];
    if (plain) return plain.codePointAt(plain[0] === '\\' ? 1 : 0) as number;
    const pair = this.#take(/^\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/i);
    if (pair)
      return String.fromCharCode(Number(`0x${pair[1]}`), Number(`0x${pair[2]}`)).codePointAt(0) as number;
    const hex = this.#take(/^\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4}))/);
    if (hex) return Number(`0x${hex[1] ?? hex[2] ?? hex[3]}`);
    const octal = this.#take(/^\\0([0-3][0-7]{2}|[0-7]{1,2})/);
    if (octal) return Number(`0o${octal[1]}`);
    const control = this.#take(/^\\c./);
    if (control) return control[0].charCodeAt(2) ^ 64;
    const property = this.#take(/^\\([pP])(?:\{([\w=]+)\}|(\w))/);
    if (property)
      return `[${property[1] === 'P' ? '^' : ''}${propertyMembers(property[2] ?? property[3] ?? '')}]`;
    const letter = this.#take(/^\\(.)/)?.[1];
    if (letter === undefined) throw new Error('it ends too early');
    const shorthand = SHORTHANDS.get(letter.toLowerCase());
    if (shorthand) return `[${SHORTHANDS.has(letter) ? '' : '^'}${shorthand}]`;
    const code = CONTROLS.get(letter);
    if (code === undefined) throw new Error(`\\${letter} is not supported`);
    return code;
  }
}

function propertyMembers(name: string): string {
  const posix = POSIX_CLASSES.get(name);
  if (posix) return posix;
  const property = name.replace(/^Is/, '');
  try {
    return new RegExp(`\\p{${property}}`, 'u').source;
  } catch {
    return `\\p{Script=${property}}`;
  }
}
