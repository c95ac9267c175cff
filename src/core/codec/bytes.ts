import { TabclusterError } from '../errors.ts';
import { MAX_ENCODED_BYTES } from '../limits.ts';

/** Thrown when a writer would pass its limit. Whoever set the limit turns it into an error for the user. */
export class Overflow extends Error {}

export function damaged(what: string): TabclusterError {
  return new TabclusterError('BAD_INPUT', `The encoded data is damaged: ${what}.`);
}

const TextForm = { ascii: 0, utf8: 1, utf16: 2 } as const;
const TEXT_FORMS = 3;
/** Text shorter than this is converted by a loop, which beats the call into `TextEncoder` or `TextDecoder`. */
const SHORT_TEXT_LENGTH = 48;
const UTF16_PIECE_LENGTH = 8192;

const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** A growing buffer of little-endian numbers and text. */
export class ByteWriter {
  bytes: Uint8Array<ArrayBuffer>;
  length = 0;
  onPadding: ((start: number, end: number) => void) | undefined;
  #view: DataView;
  #maxLength = MAX_ENCODED_BYTES;
  /** The smaller of the capacity and the limit, so that a write checks both with one comparison. */
  #end: number;

  constructor(capacity = 64) {
    this.bytes = new Uint8Array(Math.min(capacity, MAX_ENCODED_BYTES));
    this.#view = new DataView(this.bytes.buffer);
    this.#end = this.bytes.length;
  }

  /** The length past which a write throws {@link Overflow}. */
  get limit(): number {
    return this.#maxLength;
  }

  set limit(limit: number) {
    this.#maxLength = Math.min(limit, MAX_ENCODED_BYTES);
    this.#end = Math.min(this.bytes.length, this.#maxLength);
  }

  reserve(count: number): void {
    if (this.length + count > this.#end) this.#grow(this.length + count);
  }

  #grow(needed: number): void {
    if (needed > this.#maxLength) throw new Overflow();
    const bytes = new Uint8Array(Math.min(Math.max(needed + 1024, this.bytes.length * 2), MAX_ENCODED_BYTES));
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer);
    this.#end = Math.min(bytes.length, this.#maxLength);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  /** Writes a whole number from 0 to 2^32 - 1 as a varint, seven bits to a byte. */
  count(value: number): void {
    this.reserve(5);
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes[this.length++] = rest | 0x80;
    this.bytes[this.length++] = rest;
  }

  uint32(value: number): void {
    this.reserve(4);
    this.#view.setUint32(this.length, value, true);
    this.length += 4;
  }

  float64(value: number): void {
    this.reserve(8);
    this.#view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Pads with zeros up to a multiple of `size`, so that a typed array can be read in place. */
  align(size: number): void {
    const start = this.length;
    while (this.length % size !== 0) this.byte(0);
    this.onPadding?.(start, this.length);
  }

  /** Writes any string, one with lone surrogates included. */
  text(text: string): void {
    if (text.length < SHORT_TEXT_LENGTH) {
      const start = this.length;
      this.count(text.length * TEXT_FORMS + TextForm.ascii);
      this.reserve(text.length);
      const { bytes, length } = this;
      let seen = 0;
      for (let index = 0; index < text.length; index++) {
        const code = text.charCodeAt(index);
        bytes[length + index] = code;
        seen |= code;
      }
      if (seen < 0x80) {
        this.length += text.length;
        return;
      }
      this.length = start;
    }
    if (text.isWellFormed()) this.#utf8(text);
    else this.#utf16(text);
  }

  #utf8(text: string): void {
    this.byte(TextForm.utf8);
    const sizeAt = this.length;
    this.uint32(0);
    for (let rest = text; rest.length > 0; ) {
      this.reserve(rest.length + 3);
      const { read, written } = utf8Encoder.encodeInto(rest, this.bytes.subarray(this.length, this.#end));
      this.length += written;
      rest = rest.slice(read);
    }
    this.#view.setUint32(sizeAt, this.length - sizeAt - 4, true);
  }

  #utf16(text: string): void {
    this.count(text.length * TEXT_FORMS + TextForm.utf16);
    this.reserve(text.length * 2);
    for (let index = 0; index < text.length; index++, this.length += 2) {
      this.#view.setUint16(this.length, text.charCodeAt(index), true);
    }
  }

  /** What was written, in a buffer with little or no room to spare. The writer is not used afterwards. */
  finish(): Uint8Array<ArrayBuffer> {
    const nearlyFull = this.length > this.bytes.length * 0.95;
    return nearlyFull ? this.bytes.subarray(0, this.length) : this.bytes.slice(0, this.length);
  }
}

/** Reads what a {@link ByteWriter} wrote. The bytes may come from a peer, so every read is bounded. */
export class ByteReader {
  position = 0;
  end: number;
  readonly #view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.end = bytes.length;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Moves past `count` bytes, and gives the position of the first. */
  #advance(count: number): number {
    const start = this.position;
    if (start + count > this.end) throw damaged('it ends too early');
    this.position = start + count;
    return start;
  }

  byte(): number {
    return this.bytes[this.#advance(1)] as number;
  }

  count(): number {
    let byte = this.byte();
    let value = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      if (shift > 28) throw damaged('a count is too long');
      byte = this.byte();
      value |= (byte & 0x7f) << shift;
    }
    return value >>> 0;
  }

  /**
   * Reads the number of items that follow, each of at least one byte, so a false count cannot cause a huge allocation.
   */
  itemCount(): number {
    const count = this.count();
    if (count > this.end - this.position) throw damaged('a count is larger than the data');
    return count;
  }

  uint32(): number {
    return this.#view.getUint32(this.#advance(4), true);
  }

  float64(): number {
    return this.#view.getFloat64(this.#advance(8), true);
  }

  /** The next bytes, in place. */
  raw(count: number): Uint8Array {
    const start = this.#advance(count);
    return this.bytes.subarray(start, start + count);
  }

  align(size: number): void {
    this.#advance((size - (this.position % size)) % size);
  }

  text(): string {
    const header = this.count();
    const form = header % TEXT_FORMS;
    const length = (header - form) / TEXT_FORMS;
    if (form === TextForm.ascii) return this.#ascii(length);
    if (form === TextForm.utf16) return this.#utf16(length);
    const bytes = this.raw(this.uint32());
    // TextDecoder refuses shared memory.
    return utf8Decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());
  }

  #ascii(length: number): string {
    if (length >= SHORT_TEXT_LENGTH) throw damaged('a short string is too long');
    const start = this.#advance(length);
    const codes = codesByLength[length] as number[];
    for (let index = 0; index < length; index++) codes[index] = this.bytes[start + index] as number;
    return String.fromCharCode.apply(null, codes);
  }

  #utf16(length: number): string {
    const codes = new Uint16Array(this.raw(length * 2).slice().buffer);
    let text = '';
    for (let start = 0; start < length; start += UTF16_PIECE_LENGTH) {
      text += String.fromCharCode(...codes.subarray(start, start + UTF16_PIECE_LENGTH));
    }
    return text;
  }
}

/**
 * Reusable argument lists for `String.fromCharCode`, one for each length, so that a short string costs one allocation.
 */
const codesByLength = Array.from({ length: SHORT_TEXT_LENGTH }, (_, length) =>
  Array.from({ length }, () => 0),
);

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  return concatInto(parts, new Uint8Array(parts.reduce((length, part) => length + part.length, 0)));
}

export function concatInto<Whole extends Uint8Array>(parts: readonly Uint8Array[], whole: Whole): Whole {
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}
