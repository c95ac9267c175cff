import type { PackedStrings } from '../dictionary.ts';
import type { Call } from '../expression.ts';

/** This many ASCII characters and a leading 1 fit one small integer. */
const MAX_LENGTH = 4;
const MAX_POSITION = 16;
const MAX_KEPT_PARTS = 4096;

/** A short `substring` near the start of packed strings, such as a year or an area code. Equal parts share one string. */
export class PackedSubstring {
  readonly #skipped: number;
  readonly #end: number;
  readonly #parts = new Map<number, string>();

  private constructor(position: number, length: number) {
    this.#skipped = position - 1;
    this.#end = position - 1 + length;
  }

  /** One for that call, if it is such a `substring`. */
  static for({ name, args }: Call): PackedSubstring | undefined {
    const [, position, length] = args.map((arg) => (arg.kind === 'literal' ? arg.value : undefined));
    if (name !== 'substring' || typeof position !== 'number' || typeof length !== 'number') return undefined;
    const isShort = position >= 1 && position <= MAX_POSITION && length >= 1 && length <= MAX_LENGTH;
    return isShort ? new PackedSubstring(position, length) : undefined;
  }

  /** The part of that string, or undefined if the string is not ASCII so far. */
  of({ bytes, offsets }: PackedStrings, code: number): string | undefined {
    const start = offsets[code] as number;
    const from = start + this.#skipped;
    const end = Math.min(offsets[code + 1] as number, start + this.#end);
    let key = 1;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte >= 0x80) return undefined;
      if (at >= from) key = (key << 7) | byte;
    }
    let part = this.#parts.get(key);
    if (part === undefined) {
      part = '';
      for (let at = from; at < end; at++) part += String.fromCharCode(bytes[at] as number);
      if (this.#parts.size < MAX_KEPT_PARTS) this.#parts.set(key, part);
    }
    return part;
  }
}
