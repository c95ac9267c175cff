/** Parquet's mix of runs and bit-packed groups, in which dictionary codes and levels are stored. */

import { readVarInt } from 'hyparquet/src/thrift.js';

/** The widest number that lies within four bytes, wherever in a byte it starts. */
const MAX_WORD_BITS = 25;

/** A page of up to this many codes is read into the same array as the last. New arrays cause most garbage collections. */
const SCRATCH = new Uint32Array(2 ** 17);

/** Reads `count` dictionary codes, which are valid until the next call. Their first byte gives their width. */
export function readCodes(bytes: Uint8Array, count: number): Uint32Array {
  const width = bytes[0];
  if (count === 0 || width === 0) return new Uint32Array(count);
  if (width === undefined || width > 32) throw new Error('its codes have no width, or more than 32 bits');
  return readRuns(
    bytes.subarray(1),
    width,
    count <= SCRATCH.length ? SCRATCH.subarray(0, count) : new Uint32Array(count),
  );
}

/** Reads `count` levels of up to `highest`. Gives none if they are one run of `usual`, as most pages' are. */
export function readLevels(bytes: Uint8Array, highest: number, usual: number, count: number): Uint32Array {
  if (highest === 0 || count === 0) return new Uint32Array();
  const reader = readerOf(bytes);
  const header = readVarInt(reader);
  const isUsual = header % 2 === 0 && header / 2 >= count && highest < 256 && bytes[reader.offset] === usual;
  return isUsual ? new Uint32Array() : readRuns(bytes, 32 - Math.clz32(highest), new Uint32Array(count));
}

function readRuns(bytes: Uint8Array, width: number, numbers: Uint32Array): Uint32Array {
  const reader = readerOf(bytes);
  const { view } = reader;
  const count = numbers.length;
  for (let filled = 0; filled < count; ) {
    const header = readVarInt(reader);
    const length = header >>> 1;
    if (header & 1) {
      const end = Math.min(count, filled + 8 * length);
      unpack(view, reader.offset, width, numbers, filled, end);
      filled = end;
      reader.offset += length * width;
    } else {
      numbers.fill(bitsAt(view, 8 * reader.offset, 8 * Math.ceil(width / 8)), filled, filled + length);
      filled += length;
      reader.offset += Math.ceil(width / 8);
    }
  }
  return numbers;
}

function unpack(
  view: DataView,
  offset: number,
  width: number,
  numbers: Uint32Array,
  from: number,
  to: number,
): void {
  // Four bytes are read at once, for as long as that many are left.
  const inWords = width > MAX_WORD_BITS ? 0 : Math.floor((8 * (view.byteLength - offset - 4)) / width);
  const wordsEnd = Math.min(to, from + Math.max(0, inWords));
  const mask = (1 << width) - 1;
  let index = from;
  for (let bit = 0; index < wordsEnd; index++, bit += width)
    numbers[index] = (view.getInt32(offset + (bit >>> 3), true) >>> (bit & 7)) & mask;
  for (; index < to; index++) numbers[index] = bitsAt(view, 8 * offset + (index - from) * width, width);
}

function bitsAt(view: DataView, bit: number, width: number): number {
  let bits = 0;
  for (let byte = Math.ceil((bit + width) / 8) - 1; byte >= Math.floor(bit / 8); byte--)
    bits = bits * 256 + view.getUint8(byte);
  return Math.floor(bits / 2 ** (bit % 8)) % 2 ** width;
}

export function readerOf(bytes: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}
