/** Which of our types each Parquet type becomes, and how. */

import type { SchemaElement, TimeUnit } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { MICROS_PER_DAY } from '../../columns/calendar.ts';
import { timestampText } from '../../columns/datetime-text.ts';
import { hexPairs } from '../../columns/text.ts';
import { type Long, longIfFits, type ScalarKind, toLong, type Value } from '../../columns/types.ts';
import { rebaseDays, timestampRebaser } from './calendar.ts';
import { Unsupported } from './unsupported.ts';

/** A value as a page holds it. */
export type Stored = boolean | number | bigint | Uint8Array;

export interface Scalar {
  readonly kind: ScalarKind | 'null';
  readonly convert: (stored: Stored) => Value;
  /** Whether `convert` keeps every number as it is, so that a page can be copied whole. */
  readonly isPlain?: boolean;
  /** Whether a column's least and greatest stored values are also its least and greatest converted ones. */
  readonly hasBounds?: boolean;
}

/** Decimals of up to this many digits are read as doubles, since each is then a different double. */
const MAX_DOUBLE_DIGITS = 15;
/** The Julian day of 1970-01-01. */
const JULIAN_EPOCH = 2_440_588n;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function scalarOf({ element, legacyZone }: { element: SchemaElement; legacyZone?: string }): Scalar {
  const scalar = storedScalarOf(element);
  if (legacyZone === undefined) return scalar;
  const rebase =
    scalar.kind === 'date' ? (days: Long) => rebaseDays(days as number) : timestampRebaser(legacyZone);
  return { ...scalar, convert: (stored) => rebase(scalar.convert(stored) as Long), isPlain: false };
}

function storedScalarOf(element: SchemaElement): Scalar {
  const { type, logical_type: logical, converted_type: converted } = element;
  const annotation = logical?.type ?? converted;
  if (annotation === 'NULL') return { kind: 'null', convert: () => null };
  if (annotation === 'DECIMAL') {
    const { precision = 0, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return decimal(precision, scale);
  }
  const unit =
    logical && 'unit' in logical ? logical.unit : converted?.endsWith('MILLIS') ? 'MILLIS' : 'MICROS';
  if (annotation?.startsWith('TIMESTAMP')) {
    return {
      kind: 'timestamp',
      convert: (count) => microsOf(count as bigint, unit),
      isPlain: unit === 'MICROS',
      hasBounds: true,
    };
  }
  if (annotation?.startsWith('TIME')) {
    return {
      kind: 'string',
      convert: (count) => timestampText(microsOf(BigInt(count as number), unit)).slice(11),
    };
  }
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT');
  const isNarrow = logical?.type === 'INTEGER' ? logical.bitWidth < 32 : converted !== 'UINT_32';
  const plain = (kind: ScalarKind): Scalar => ({ kind, convert: Number, isPlain: true, hasBounds: true });
  switch (type) {
    case 'BOOLEAN':
      return { kind: 'boolean', convert: Number, hasBounds: true };
    case 'INT32':
      if (isUnsigned && !isNarrow) return { kind: 'long', convert: (value) => (value as number) >>> 0 };
      return plain(annotation === 'DATE' ? 'date' : 'integer');
    case 'INT64':
      // An unsigned 64-bit integer is read as text. Spark makes it a decimal of 20 digits.
      if (isUnsigned)
        return { kind: 'string', convert: (value) => String(BigInt.asUintN(64, value as bigint)) };
      return { ...plain('long'), convert: (value) => toLong(value as bigint) };
    case 'INT96':
      return { kind: 'timestamp', convert: (bytes) => julianMicros(bytes as Uint8Array) };
    case 'FLOAT':
    case 'DOUBLE':
      return plain('double');
    default:
      return bytesAs(annotation);
  }
}

function bytesAs(annotation: string | undefined): Scalar {
  if (annotation === 'FLOAT16')
    return { kind: 'double', convert: (bytes) => parseFloat16(bytes as Uint8Array) ?? null };
  if (annotation === 'UUID') return { kind: 'string', convert: (bytes) => uuidText(bytes as Uint8Array) };
  if (['STRING', 'UTF8', 'ENUM', 'JSON'].includes(annotation ?? '')) {
    return { kind: 'string', convert: (bytes) => textOf(bytes as Uint8Array), hasBounds: true };
  }
  // The bytes are copied, since a view would keep its whole page alive.
  return { kind: 'binary', convert: (bytes) => (bytes as Uint8Array).slice() };
}

function textOf(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw new Unsupported(
      'a string is not valid UTF-8: the file is damaged, or its writer should store it as binary',
    );
  }
}

function uuidText(bytes: Uint8Array): string {
  return hexPairs(bytes)
    .join('')
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function microsOf(count: bigint, unit: TimeUnit): Long {
  const micros =
    unit === 'MILLIS'
      ? count * 1000n
      : unit === 'MICROS'
        ? count
        : count / 1000n - (count % 1000n < 0n ? 1n : 0n);
  const long = longIfFits(micros);
  if (long === undefined) throw new Unsupported('a timestamp is beyond the year 294,000');
  return long;
}

/** An INT96 timestamp in microseconds. It is stored as signed nanoseconds within a day, and then the Julian day. */
function julianMicros(bytes: Uint8Array): Long {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const days = BigInt(view.getInt32(8, true)) - JULIAN_EPOCH;
  const nanos = days * BigInt(MICROS_PER_DAY) * 1000n + view.getBigInt64(0, true);
  // Spark counts microseconds from Julian day 0 in 64 bits, which wraps around after the year 287,000.
  const hasWrapped =
    nanos < -1000n * 2n ** 63n && days + JULIAN_EPOCH >= -(2n ** 63n) / BigInt(MICROS_PER_DAY);
  return microsOf(hasWrapped ? nanos + 1000n * 2n ** 64n : nanos, 'NANOS');
}

function decimal(precision: number, scale: number): Scalar {
  const unscaled = (stored: Stored): Long => {
    if (typeof stored !== 'object') return stored as Long;
    return BigInt.asIntN(
      8 * stored.length,
      stored.reduce((total, byte) => (total << 8n) | BigInt(byte), 0n),
    );
  };
  if (precision <= MAX_DOUBLE_DIGITS) {
    const divisor = Number(`1e${scale}`);
    return { kind: 'double', convert: (stored) => Number(unscaled(stored)) / divisor };
  }
  const convert = (stored: Stored): string => {
    const value = unscaled(stored);
    const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
    return (
      (value < 0 ? '-' : '') + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits)
    );
  };
  return { kind: 'string', convert };
}
