/** Arrow's arrays, in the layout of its specification, as our columns. Nothing in a buffer is trusted. */

import { Type } from '@uwdata/flechette/src/constants.js';
import type { ColumnVector } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { DataType, Value } from '../../columns/types.ts';
import type { Stored } from '../parquet/scalars.ts';
import { type ArrowType, scalarFor } from './types.ts';

export interface ArrowArray {
  readonly type: ArrowType;
  readonly length: number;
  /** Undefined if no value is NULL. */
  readonly validity: Uint8Array | undefined;
  /** The buffers that follow the validity, in the specification's order. None is in shared memory. */
  readonly buffers: readonly Uint8Array[];
  /** The bit at which the first value is, in bitmaps. */
  readonly firstBit: number;
  readonly children: readonly ArrowArray[];
  /** The values of a dictionary, in the chunks in which they came. */
  readonly dictionary: readonly ArrowArray[];
}

type Getter<Item = Value> = (row: number) => Item;

/** Text up to this size is decoded in one call if it is ASCII, which is several times as fast as a call for each value. */
const MAX_JOINED_TEXT_BYTES = 64 * 2 ** 20;
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
const dictionaries = new WeakMap<readonly ArrowArray[] | ArrowArray, Value[]>();

/** Gives a function that makes a column of the array's rows from `start` up to `end`. */
export function columnSlicer(
  array: ArrowArray,
  type: DataType,
): (start: number, end: number) => ColumnVector {
  const get = getterOf(array);
  return (start, end) => columnOf(type, valuesOf(get, start, end));
}

function valuesOf(get: Getter, start: number, end: number): Value[] {
  const values: Value[] = new Array(end - start);
  for (let row = start; row < end; row++) values[row - start] = get(row);
  return values;
}

function getterOf(array: ArrowArray): Getter {
  const get = presentGetter(array);
  if (!array.validity) return get;
  const isValid = bitGetter(array.validity, array);
  return (row) => (isValid(row) ? get(row) : null);
}

function presentGetter(array: ArrowArray): Getter {
  const { type, children, buffers } = array;
  const [first = new Uint8Array(), second = new Uint8Array()] = buffers;
  const child = children[0] as ArrowArray;
  const offsetBits = [Type.LargeList, Type.LargeListView].some((id) => id === type.typeId) ? 64 : 32;
  switch (type.typeId) {
    case Type.Null:
      return () => null;
    case Type.Dictionary: {
      const keys = type.dictionary?.keys as ArrowType;
      const keyAt = countGetter(first, keys.bitWidth, keys.isSigned);
      const values = dictionaryValues(array.dictionary);
      return (row) => {
        const value = values[keyAt(row)];
        if (value === undefined) throw new Error('a key is not in its dictionary');
        return value;
      };
    }
    case Type.Struct: {
      if (children.some(({ length }) => length < array.length)) throw outOfBounds();
      const getters = children.map(getterOf);
      return (row) => getters.map((get) => get(row));
    }
    case Type.List:
    case Type.LargeList:
    case Type.Map: {
      const offsetAt = countGetter(first, offsetBits);
      return listGetter(child, offsetAt, (row) => offsetAt(row + 1));
    }
    case Type.ListView:
    case Type.LargeListView: {
      const [offsetAt, sizeAt] = [countGetter(first, offsetBits), countGetter(second, offsetBits)];
      return listGetter(child, offsetAt, (row) => offsetAt(row) + sizeAt(row));
    }
    case Type.FixedSizeList:
      return listGetter(
        child,
        (row) => row * type.stride,
        (row) => (row + 1) * type.stride,
      );
    case Type.RunEndEncoded:
      return runGetter(child, children[1] as ArrowArray);
    default:
      return scalarGetter(array, first, second);
  }
}

function scalarGetter(array: ArrowArray, first: Uint8Array, second: Uint8Array): Getter {
  const { type } = array;
  const { convert, kind, isPlain } = scalarFor(type);
  const isLarge = type.typeId === Type.LargeUtf8 || type.typeId === Type.LargeBinary;
  if (isLarge || type.typeId === Type.Utf8 || type.typeId === Type.Binary) {
    const offsetAt = countGetter(first, isLarge ? 64 : 32);
    const text = kind === 'string' ? asciiText(second) : undefined;
    return (row) => {
      const [start, end] = [offsetAt(row), offsetAt(row + 1)];
      checkBounds(start, end, second.length);
      return text === undefined ? convert(second.subarray(start, end)) : text.slice(start, end);
    };
  }
  const storedAt = storedGetter(array, first);
  if (!isPlain || (kind !== 'long' && kind !== 'timestamp')) return (row) => convert(storedAt(row));
  // Most 64-bit values need no bigint, which would be several times as slow.
  const countAt = countGetter(first, 64);
  return (row) => {
    const count = countAt(row);
    return Number.isSafeInteger(count) ? count : convert(storedAt(row));
  };
}

/** A value of fixed width, or of a view, as a Parquet page would hold it. */
function storedGetter(array: ArrowArray, bytes: Uint8Array): Getter<Stored> {
  const { typeId, bitWidth, isSigned, precision, unit, stride } = array.type;
  const view = viewOf(bytes);
  const signed = (bits: number): Getter<Stored> =>
    bits === 64 ? (row) => view.getBigInt64(8 * row, true) : countGetter(bytes, bits);
  const fixed = (width: number) => (row: number) => within(bytes, row * width, (row + 1) * width);
  switch (typeId) {
    case Type.Bool:
      return bitGetter(bytes, array);
    case Type.Int:
      return bitWidth === 64 ? signed(64) : countGetter(bytes, bitWidth, isSigned);
    case Type.Float:
      if (precision === 0) return fixed(2);
      return precision === 1
        ? (row) => view.getFloat32(4 * row, true)
        : (row) => view.getFloat64(8 * row, true);
    case Type.Decimal: {
      if (bitWidth <= 64) return signed(bitWidth);
      const words = bitWidth / 64;
      return (row) => {
        let value = view.getBigInt64(8 * ((row + 1) * words - 1), true);
        for (let word = words - 2; word >= 0; word--)
          value = (value << 64n) | view.getBigUint64(8 * (row * words + word), true);
        return value;
      };
    }
    case Type.Date:
      return signed(unit === 0 ? 32 : 64);
    case Type.Time:
      return signed(unit < 2 ? 32 : 64);
    case Type.Interval:
      return signed(32);
    case Type.Duration:
    case Type.Timestamp:
      return signed(64);
    case Type.FixedSizeBinary:
      return fixed(stride);
    default:
      // A view holds up to 12 bytes itself, and otherwise says where they are.
      return (row) => {
        const length = view.getInt32(16 * row, true);
        if (length <= 12) return within(bytes, 16 * row + 4, 16 * row + 4 + length);
        const start = view.getInt32(16 * row + 12, true);
        return within(
          array.buffers[1 + view.getUint32(16 * row + 8, true)] ?? new Uint8Array(),
          start,
          start + length,
        );
      };
  }
}

/** Integers as numbers. One of 64 bits is exact if it is a safe integer. */
function countGetter(bytes: Uint8Array, bits: number, isSigned = true): Getter<number> {
  const view = viewOf(bytes);
  if (bits === 8) return isSigned ? (row) => view.getInt8(row) : (row) => view.getUint8(row);
  if (bits === 16)
    return isSigned ? (row) => view.getInt16(2 * row, true) : (row) => view.getUint16(2 * row, true);
  if (bits === 32)
    return isSigned ? (row) => view.getInt32(4 * row, true) : (row) => view.getUint32(4 * row, true);
  return (row) => view.getInt32(8 * row + 4, true) * 2 ** 32 + view.getUint32(8 * row, true);
}

function bitGetter(bitmap: Uint8Array, { length, firstBit }: ArrowArray): Getter<number> {
  if (length > 0 && 8 * bitmap.length < firstBit + length) throw outOfBounds();
  return (row) => ((bitmap[(firstBit + row) >>> 3] as number) >> ((firstBit + row) & 7)) & 1;
}

function listGetter(items: ArrowArray, startOf: Getter<number>, endOf: Getter<number>): Getter {
  const get = getterOf(items);
  return (row) => {
    const [start, end] = [startOf(row), endOf(row)];
    checkBounds(start, end, items.length);
    return valuesOf(get, start, end);
  };
}

function runGetter(ends: ArrowArray, values: ArrowArray): Getter {
  const [endAt, get] = [getterOf(ends) as Getter<number>, getterOf(values)];
  return (row) => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (endAt(middle) > row) high = middle;
      else low = middle + 1;
    }
    if (low >= Math.min(ends.length, values.length)) throw outOfBounds();
    return get(low);
  };
}

/** Batches share a dictionary, and a delta shares the chunks before it, so each chunk is decoded once. */
function dictionaryValues(chunks: readonly ArrowArray[]): Value[] {
  const once = (key: readonly ArrowArray[] | ArrowArray, decode: () => Value[]): Value[] => {
    const values = dictionaries.get(key) ?? decode();
    dictionaries.set(key, values);
    return values;
  };
  return once(chunks, () =>
    chunks.flatMap((chunk) => once(chunk, () => valuesOf(getterOf(chunk), 0, chunk.length))),
  );
}

function asciiText(bytes: Uint8Array): string | undefined {
  if (bytes.length > MAX_JOINED_TEXT_BYTES) return undefined;
  const text = utf8.decode(bytes);
  return text.length === bytes.length && !text.includes('\ufffd') ? text : undefined;
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

function within(bytes: Uint8Array, start: number, end: number): Uint8Array {
  checkBounds(start, end, bytes.length);
  return bytes.subarray(start, end);
}

function checkBounds(start: number, end: number, length: number): void {
  if (!(start >= 0 && start <= end && end <= length)) throw outOfBounds();
}

function outOfBounds(): Error {
  return new Error('a value lies outside its buffer');
}
