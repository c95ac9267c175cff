/** The strings of a column, either as JavaScript strings or as bytes that are decoded only when they are read. */

/**
 * Strings end to end in UTF-8. String `code` runs from `offsets[code]` up to `offsets[code + 1]`. A lone surrogate takes
 * the three bytes of its code point, as in WTF-8, so any JavaScript string can be packed.
 */
export interface PackedStrings {
  readonly length: number;
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
}

export type Dictionary = readonly string[] | PackedStrings;

export function isPacked(dictionary: Dictionary): dictionary is PackedStrings {
  return !Array.isArray(dictionary);
}

/** A reader keeps the strings of a dictionary of up to this many, so that rows share them. */
const MAX_KEPT_TEXTS = 65_536;
/** Neighbours are decoded this many at a time, since a call of the decoder costs as much as 200 bytes do. */
const WINDOW_TEXTS = 64;
/** A reader decodes a window when it is asked for a string that is less than this far after the last. */
const MAX_WINDOW_STRIDE = 8;

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

function decode(bytes: Uint8Array): string {
  // TextDecoder refuses shared memory.
  const text = decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());
  if (!text.includes('\ufffd')) return text;
  let [whole, start] = ['', 0];
  for (let at = bytes.indexOf(0xed); at >= 0; at = bytes.indexOf(0xed, at + 1)) {
    const [second = 0, third = 0] = bytes.subarray(at + 1, at + 3);
    if (second < 0xa0) continue;
    whole += decoder.decode(bytes.slice(start, at));
    whole += String.fromCharCode(0xd000 | ((second & 0x3f) << 6) | (third & 0x3f));
    start = at + 3;
  }
  return whole + decoder.decode(bytes.slice(start));
}

/** Decodes the strings of a packed dictionary, fastest when they are asked for in order. */
export class TextReader {
  readonly #packed: PackedStrings;
  readonly #kept: (string | undefined)[] | undefined;
  /** The strings from `#first` up to `#end` as one text, or undefined if they are not all ASCII. */
  #window: string | undefined;
  #first = 0;
  #end = 0;
  #last = -1;

  constructor(packed: PackedStrings) {
    this.#packed = packed;
    this.#kept = packed.length <= MAX_KEPT_TEXTS ? new Array(packed.length) : undefined;
  }

  at(code: number): string {
    const kept = this.#kept;
    if (!kept) return this.#decode(code);
    kept[code] ??= this.#decode(code);
    return kept[code];
  }

  #decode(code: number): string {
    const { bytes, offsets } = this.#packed;
    if (code >= this.#end && (code - this.#last) >>> 0 < MAX_WINDOW_STRIDE) this.#slide(code);
    else if (code < this.#first) this.#first = this.#end = 0;
    this.#last = code;
    const start = offsets[code] as number;
    const end = offsets[code + 1] as number;
    if (this.#window === undefined || code >= this.#end) return decode(bytes.subarray(start, end));
    const base = offsets[this.#first] as number;
    return this.#window.slice(start - base, end - base);
  }

  #slide(first: number): void {
    const { bytes, offsets, length } = this.#packed;
    this.#first = first;
    this.#end = Math.min(length, first + WINDOW_TEXTS);
    const window = bytes.subarray(offsets[first], offsets[this.#end]);
    const text = decode(window);
    this.#window = text.length === window.length ? text : undefined;
  }
}

const readers = new WeakMap<PackedStrings, TextReader>();

export function readerOf(packed: PackedStrings): TextReader {
  let reader = readers.get(packed);
  if (!reader) {
    reader = new TextReader(packed);
    readers.set(packed, reader);
  }
  return reader;
}

export function textAt(dictionary: Dictionary, code: number): string {
  return isPacked(dictionary) ? readerOf(dictionary).at(code) : (dictionary[code] as string);
}

export function textsOf(dictionary: Dictionary): readonly string[] {
  if (!isPacked(dictionary)) return dictionary;
  const reader = readerOf(dictionary);
  return Array.from({ length: dictionary.length }, (_, code) => reader.at(code));
}

/** The size of one string, in bytes if it is packed and otherwise in UTF-16 units. */
export function sizeAt(dictionary: Dictionary, code: number): number {
  if (!isPacked(dictionary)) return (dictionary[code] as string).length;
  return (dictionary.offsets[code + 1] as number) - (dictionary.offsets[code] as number);
}
