/** Hashes values as Spark's `hash` and `xxhash64` do: each scalar by its bytes, seeded with the hash so far. */

import { type DataType, entryOf, type Long, type Value } from '../types.ts';

export const HASH_SEED = 42;
/** Spark holds a decimal of up to this many digits as a long. */
const LONG_DIGITS = 18;

type BytesHash<Hash> = (bytes: DataView, length: number, seed: Hash) => Hash;
/** A NULL leaves the seed as it is. */
export type ValueHash<Hash> = (value: Value, seed: Hash) => Hash;

const encoder = new TextEncoder();
let scratch = new Uint8Array(256);
let view = new DataView(scratch.buffer);

function reserve(length: number): void {
  if (scratch.length >= length) return;
  scratch = new Uint8Array(2 * length);
  view = new DataView(scratch.buffer);
}

// Each writer puts a value's bytes at the start of `scratch`, and gives their count.

function writeInt(value: number): number {
  view.setInt32(0, value, true);
  return 4;
}

function writeLong(value: Long): number {
  if (typeof value === 'bigint') view.setBigInt64(0, value, true);
  else {
    view.setInt32(0, value, true);
    view.setInt32(4, Math.floor(value / 2 ** 32), true);
  }
  return 8;
}

function writeFloat(value: number): number {
  if (Number.isNaN(value)) return writeInt(0x7fc00000);
  view.setFloat32(0, value + 0, true);
  return 4;
}

function writeDouble(value: number): number {
  if (Number.isNaN(value)) return writeLong(0x7ff8000000000000n);
  view.setFloat64(0, value + 0, true);
  return 8;
}

/** The fewest bytes of two's complement, the highest first. */
function writeWide(value: Long): number {
  const whole = BigInt(value);
  let length = 1;
  while (BigInt.asIntN(8 * length, whole) !== whole) length++;
  for (let at = 0; at < length; at++) scratch[at] = Number((whole >> BigInt(8 * (length - 1 - at))) & 0xffn);
  return length;
}

function writeText(text: string): number {
  reserve(3 * text.length);
  return encoder.encodeInto(text, scratch).written;
}

function writeBytes(bytes: Uint8Array): number {
  reserve(bytes.length);
  scratch.set(bytes);
  return bytes.length;
}

function writerFor(type: DataType): (value: never) => number {
  switch (type.kind) {
    case 'long':
    case 'timestamp':
    case 'dayTime':
      return writeLong;
    case 'decimal':
      return type.precision > LONG_DIGITS ? writeWide : writeLong;
    case 'double':
      return type.bits ? writeFloat : writeDouble;
    case 'string':
      return writeText;
    case 'binary':
      return writeBytes;
    default:
      return writeInt;
  }
}

export function valueHash<Hash>(type: DataType, hashBytes: BytesHash<Hash>): ValueHash<Hash> {
  if (type.kind === 'array' || type.kind === 'map') {
    const element = valueHash(type.kind === 'map' ? entryOf(type) : type.element, hashBytes);
    return (items, seed) => ((items ?? []) as Value[]).reduce((hash, item) => element(item, hash), seed);
  }
  if (type.kind === 'struct')
    return rowHash(
      type.fields.map((field) => field.type),
      hashBytes,
    );
  const write = writerFor(type);
  return (value, seed) => {
    if (value === null) return seed;
    const length = write(value as never);
    return hashBytes(view, length, seed);
  };
}

/** Hashes an array that has one value of each type. */
export function rowHash<Hash>(types: readonly DataType[], hashBytes: BytesHash<Hash>): ValueHash<Hash> {
  const hashes = types.map((type) => valueHash(type, hashBytes));
  return (row, seed) =>
    row === null
      ? seed
      : hashes.reduce((hash, next, index) => next((row as Value[])[index] as Value, hash), seed);
}
