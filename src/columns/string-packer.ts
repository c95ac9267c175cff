import { TabclusterError } from '../core/errors.ts';
import { formatBytes, MAX_ENCODED_BYTES } from '../core/limits.ts';
import { type Dictionary, isPacked, type PackedStrings } from './dictionary.ts';

/** From this length on, a call into the engine encodes or copies a string faster than a loop does. */
const LONG_TEXT = 96;

const encoder = new TextEncoder();

export function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Builds a {@link PackedStrings}. Its arrays have room to spare, and are replaced as they grow. */
export class StringPacker {
  length = 0;
  bytes = new Uint8Array(64);
  view = viewOf(this.bytes);
  offsets = new Int32Array(16);
  #source: PackedStrings | undefined;
  #sourceView = this.view;

  /** Makes room for that many more strings, of that many bytes in all. */
  reserve(count: number, bytes: number): void {
    if (this.length + count >= this.offsets.length) {
      const longer = new Int32Array(Math.max(this.length + count + 1, 2 * this.offsets.length));
      longer.set(this.offsets);
      this.offsets = longer;
    }
    this.#reserve((this.offsets[this.length] as number) + bytes + 3);
  }

  /** Appends all the strings of a dictionary, and gives the code of the first here. */
  addAll({ length, bytes, offsets }: PackedStrings): number {
    const first = this.length;
    const [from, to] = [offsets[0] as number, offsets[length] as number];
    this.reserve(length, to - from);
    const own = this.offsets;
    const start = own[first] as number;
    this.bytes.set(bytes.subarray(from, to), start);
    for (let code = 1; code <= length; code++) own[first + code] = (offsets[code] as number) - from + start;
    this.length += length;
    return first;
  }

  /** Appends one string of a dictionary, and gives its code here. */
  add(dictionary: Dictionary, code: number): number {
    if (this.length + 1 === this.offsets.length) this.reserve(1, 0);
    const start = this.offsets[this.length] as number;
    const end = isPacked(dictionary)
      ? this.#copy(dictionary, code, start)
      : this.#encode(dictionary[code] as string, start);
    this.offsets[this.length + 1] = end;
    return this.length++;
  }

  finish(): PackedStrings {
    const { length } = this;
    const offsets = this.offsets.subarray(0, length + 1);
    return { length, bytes: this.bytes.subarray(0, offsets[length]), offsets };
  }

  #reserve(end: number): void {
    if (end <= this.bytes.length) return;
    if (end > MAX_ENCODED_BYTES) {
      const problem = `One partition has over ${formatBytes(MAX_ENCODED_BYTES)} of text in a column.`;
      throw new TabclusterError('LIMIT', `${problem} Spread the rows over more partitions.`);
    }
    const longer = new Uint8Array(Math.min(MAX_ENCODED_BYTES, Math.max(end, 2 * this.bytes.length, 1024)));
    longer.set(this.bytes);
    this.bytes = longer;
    this.view = viewOf(longer);
  }

  #copy(source: PackedStrings, code: number, to: number): number {
    const from = source.offsets[code] as number;
    const size = (source.offsets[code + 1] as number) - from;
    this.#reserve(to + size + 3);
    if (size >= LONG_TEXT || from + size + 3 > source.bytes.length) {
      this.bytes.set(source.bytes.subarray(from, from + size), to);
      return to + size;
    }
    if (source !== this.#source) {
      this.#source = source;
      this.#sourceView = viewOf(source.bytes);
    }
    const { view } = this;
    const sourceView = this.#sourceView;
    // Whole words are copied. The next string overwrites the up to three bytes too many.
    for (let at = 0; at < size; at += 4) view.setInt32(to + at, sourceView.getInt32(from + at, true), true);
    return to + size;
  }

  #encode(text: string, start: number): number {
    this.#reserve(start + 3 * text.length);
    const { bytes } = this;
    if (text.length >= LONG_TEXT && text.isWellFormed())
      return start + encoder.encodeInto(text, bytes.subarray(start)).written;
    let at = start;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x80) {
        bytes[at++] = unit;
        continue;
      }
      const point = text.codePointAt(index) as number;
      const following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      bytes[at++] = (0xff80 >> following) | (point >> (6 * following));
      for (let shift = 6 * following - 6; shift >= 0; shift -= 6)
        bytes[at++] = 0x80 | ((point >> shift) & 0x3f);
      if (following === 3) index++;
    }
    return at;
  }
}

export function packed(dictionary: Dictionary): PackedStrings {
  if (isPacked(dictionary)) return dictionary;
  const packer = new StringPacker();
  for (let code = 0; code < dictionary.length; code++) packer.add(dictionary, code);
  return packer.finish();
}
