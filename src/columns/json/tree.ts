/**
 * JSON text in a column, as a tree. `JSON.parse` cannot make it: that rounds long numbers, does not tell `1.0` from `1`,
 * drops a repeated key, and refuses the single quotes and trailing text that Spark accepts.
 */

import { doubleText } from '../text.ts';

export class JsonNumber {
  constructor(readonly text: string) {}

  get isWhole(): boolean {
    return /^-?\d+$/.test(this.text);
  }
}

export class JsonObject {
  readonly members: [key: string, value: Json][] = [];
}

export type Json = null | boolean | string | JsonNumber | JsonObject | Json[];

/** What a reader accepts beyond JSON: control characters in strings, or the words for NaN and the infinities. */
export type Leniency = 'controls' | 'nonFinite';

/** As in Spark's parser. */
const MAX_DEPTH = 1000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const NOT_FINITE = /NaN|[+-]INF|[+-]?Infinity/y;
const WORD = /(?:true|false|null)(?![\w$])/y;
const ESCAPE = /u[\da-fA-F]{4}|["'\\/bfnrt]/y;
const ESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** Each method gives `undefined` for malformed text, since an exception for each bad row would be slow. */
class Parser {
  readonly #text: string;
  readonly #leniency: Leniency;
  #at = 0;

  constructor(text: string, leniency: Leniency) {
    this.#text = text;
    this.#leniency = leniency;
  }

  value(depth: number): Json | undefined {
    const first = this.#peek();
    if (first === '"' || first === "'") return this.#string();
    if (first === '[' || first === '{') {
      this.#at++;
      if (depth === MAX_DEPTH) return undefined;
      return first === '[' ? this.#array(depth + 1) : this.#object(depth + 1);
    }
    const number =
      this.#match(NUMBER) ?? (this.#leniency === 'nonFinite' ? this.#match(NOT_FINITE) : undefined);
    if (number !== undefined)
      return depth > 0 || /^\s?$/.test(this.#text.charAt(this.#at)) ? new JsonNumber(number) : undefined;
    const word = this.#match(WORD);
    return word === undefined ? undefined : word === 'null' ? null : word === 'true';
  }

  #array(depth: number): Json[] | undefined {
    const items: Json[] = [];
    if (this.#accept(']')) return items;
    do {
      const item = this.value(depth);
      if (item === undefined) return undefined;
      items.push(item);
    } while (this.#accept(','));
    return this.#accept(']') ? items : undefined;
  }

  #object(depth: number): JsonObject | undefined {
    const object = new JsonObject();
    if (this.#accept('}')) return object;
    do {
      const key = this.value(depth);
      const value = typeof key === 'string' && this.#accept(':') ? this.value(depth) : undefined;
      if (value === undefined) return undefined;
      object.members.push([key as string, value]);
    } while (this.#accept(','));
    return this.#accept('}') ? object : undefined;
  }

  #string(): string | undefined {
    const text = this.#text;
    const quote = text.charCodeAt(this.#at++);
    let result = '';
    for (let start = this.#at; this.#at < text.length; ) {
      const code = text.charCodeAt(this.#at++);
      if (code === quote) return result + text.slice(start, this.#at - 1);
      if (code < 0x20 && this.#leniency !== 'controls') break;
      if (code !== 0x5c) continue;
      result += text.slice(start, this.#at - 1);
      const spelled = this.#match(ESCAPE);
      if (spelled === undefined) break;
      result +=
        spelled.length > 1
          ? String.fromCharCode(Number(`0x${spelled.slice(1)}`))
          : (ESCAPED[spelled] ?? spelled);
      start = this.#at;
    }
    return undefined;
  }

  #peek(): string | undefined {
    for (; ; this.#at++) {
      const next = this.#text[this.#at];
      if (next !== ' ' && next !== '\n' && next !== '\t' && next !== '\r') return next;
    }
  }

  #accept(wanted: string): boolean {
    if (this.#peek() !== wanted) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    const start = this.#at;
    pattern.lastIndex = start;
    if (!pattern.test(this.#text)) return undefined;
    this.#at = pattern.lastIndex;
    return this.#text.slice(start, this.#at);
  }
}

/** The first value in the text, or `undefined` if that is malformed or there is none. What follows it is not read. */
export function parseJson(text: string, leniency: Leniency = 'controls'): Json | undefined {
  return new Parser(text, leniency).value(0);
}

/** Spark writes the hexadecimal digits of an escape in capitals. */
export function withCapitalEscapes(json: string): string {
  return json.replace(/\\(?:\\|u(00[01][a-f]))/g, (all, digits?: string) =>
    digits ? `\\u${digits.toUpperCase()}` : all,
  );
}

export function numberOf({ text }: JsonNumber): number {
  return Number(text.replace('INF', 'Infinity'));
}

/** A tree as compact text, with its numbers spelled as Java spells them. */
export function jsonText(json: Json): string {
  if (typeof json === 'string') return withCapitalEscapes(JSON.stringify(json));
  if (Array.isArray(json)) return `[${json.map(jsonText).join()}]`;
  if (json instanceof JsonObject)
    return `{${json.members.map(([key, value]) => `${jsonText(key)}:${jsonText(value)}`).join()}}`;
  if (!(json instanceof JsonNumber)) return String(json);
  if (json.isWhole) return json.text === '-0' ? '0' : json.text;
  const number = numberOf(json);
  return Number.isFinite(number) ? doubleText(number) : `"${number}"`;
}

/** As {@link jsonText}, except that a string is given without quotes. */
export function bareText(json: Json): string {
  return typeof json === 'string' ? json : jsonText(json);
}
