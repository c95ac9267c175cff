/** Tests of packed strings against a literal, which read the bytes where they lie and decode nothing. */

import type { PackedStrings } from '../dictionary.ts';
import type { Call } from '../expression.ts';
import { packed } from '../string-packer.ts';

/** Bytes to search for, with Horspool's table of how far each last byte lets the search move on. */
class Needle {
  readonly bytes: Uint8Array;
  readonly #skips: Int32Array;

  constructor(text: string) {
    const { bytes } = packed([text]);
    this.bytes = bytes;
    this.#skips = new Int32Array(256).fill(bytes.length);
    for (let at = 0; at < bytes.length - 1; at++) this.#skips[bytes[at] as number] = bytes.length - 1 - at;
  }

  isAt(text: Uint8Array, start: number): boolean {
    const { bytes } = this;
    for (let at = 0; at < bytes.length; at++) if (text[start + at] !== bytes[at]) return false;
    return true;
  }

  /** Where its first occurrence between `start` and `end` ends, or -1. */
  endOfFirst(text: Uint8Array, start: number, end: number): number {
    const skips = this.#skips;
    const back = this.bytes.length - 1;
    const [first, last] = [this.bytes[0] as number, this.bytes[back] as number];
    for (let at = start + back; at < end; ) {
      const byte = text[at] as number;
      // One branch for both ends is seldom taken, and so seldom mispredicted.
      if (((byte ^ last) | ((text[at - back] as number) ^ first)) === 0 && this.isAt(text, at - back))
        return at + 1;
      at = (at + (skips[byte] as number)) | 0;
    }
    return -1;
  }
}

/** Matches a text that is some literal parts in order, with anything between each and the next. */
export class PartsMatcher {
  readonly #prefix: Needle;
  readonly #middles: readonly Needle[];
  /** Undefined if the prefix must be the whole text. */
  readonly #suffix: Needle | undefined;

  constructor([first = '', ...others]: readonly string[]) {
    const last = others.pop();
    this.#prefix = new Needle(first);
    this.#middles = others.filter((part) => part !== '').map((part) => new Needle(part));
    this.#suffix = last === undefined ? undefined : new Needle(last);
  }

  /** 1 if that string matches, and otherwise 0. */
  test({ bytes, offsets }: PackedStrings, code: number): number {
    const start = offsets[code] as number;
    const suffix = this.#suffix;
    const end = (offsets[code + 1] as number) - (suffix ? suffix.bytes.length : 0);
    let at = start + this.#prefix.bytes.length;
    if ((suffix ? at > end : at !== end) || !this.#prefix.isAt(bytes, start)) return 0;
    if (suffix && !suffix.isAt(bytes, end)) return 0;
    const middles = this.#middles;
    for (let index = 0; index < middles.length; index++) {
      at = (middles[index] as Needle).endOfFirst(bytes, at, end);
      if (at < 0) return 0;
    }
    return 1;
  }
}

/** The literal parts that a call matches its first argument with, if it is such a call. */
export function literalPartsOf({ name, args: [, pattern, escapeWith] }: Call): string[] | undefined {
  if (pattern?.kind !== 'literal' || typeof pattern.value !== 'string') return undefined;
  const { value } = pattern;
  // JavaScript finds half of a surrogate pair in a text, which the pair's bytes do not show.
  if (!value.isWellFormed()) return undefined;
  switch (name) {
    case '=':
      return [value];
    case 'startswith':
      return [value, ''];
    case 'endswith':
      return ['', value];
    case 'contains':
      return ['', value, ''];
    case 'like': {
      const escapeCharacter = escapeWith ? escapeWith.kind === 'literal' && escapeWith.value : '\\';
      const isSimple =
        typeof escapeCharacter === 'string' && !value.includes(escapeCharacter) && !value.includes('_');
      return isSimple ? value.split('%') : undefined;
    }
    default:
      return undefined;
  }
}
