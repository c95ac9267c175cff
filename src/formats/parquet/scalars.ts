/** Which of our types each Parquet type becomes, and how. */

import type { SchemaElement, TimeUnit } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { MICROS_PER_DAY } from '../../columns/calendar.ts';
import { timestampText } from '../../columns/datetime-text.ts';
import { decimalText, SAFE_DIGITS } from '../../columns/decimal.ts';
import { hexPairs } from '../../columns/text.ts';
import {
  type DataType,
  type DecimalType,
  decimalOf,
  FLOAT,
  type Long,
  longIfFits,
  MAX_PRECISION,
  type ScalarKind,
  SMALLINT,
  TINYINT,
  type TypeRules,
  toLong,
  type Value,
} from '../../columns/types.ts';
import { rebaseDays, timestampRebaser } from './calendar.ts';
import { Unsupported } from './unsupported.ts';

/** A value as a page holds it. */
export type Stored = boolean | number | bigint | Uint8Array;

export interface Scalar {
  readonly kind: ScalarKind | 'null' | 'decimal';
  /** The whole type, where `kind` does not say all of it. */
  readonly type?: DataType;
  readonly convert: (stored: Stored) => Value;
  /** Whether `convert` keeps every number as it is, so that a page can be copied whole. */
  readonly isPlain?: boolean;
  /** Set if each stored value is a signed integer that `convert`, where a double holds it, only divides by this. */
  readonly divisor?: number;
  /** Whether the stored bytes are the UTF-8 of the converted string. */
  readonly isText?: boolean;
  /** Whether a column's least and greatest stored values are also its least and greatest converted ones. */
  readonly hasBounds?: boolean;
}

/** The Julian day of 1970-01-01. */
const JULIAN_EPOCH = 2_440_588n;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** A stored column. Without `types`, JavaScript's rules apply. */
export interface StoredColumn {
  readonly element: SchemaElement;
  readonly types?: TypeRules;
  readonly legacyZone?: string;
}

export function typeOfScalar({ kind, type }: Scalar): DataType {
  return type ?? { kind: kind as ScalarKind };
}

export function scalarOf({ element, types, legacyZone }: StoredColumn): Scalar {
  const scalar = storedScalarOf(element, types === 'spark');
  if (legacyZone === undefined) return scalar;
  const rebase =
    scalar.kind === 'date' ? (days: Long) => rebaseDays(days as number) : timestampRebaser(legacyZone);
  return { ...scalar, convert: (stored) => rebase(scalar.convert(stored) as Long), isPlain: false };
}

function storedScalarOf(element: SchemaElement, isSpark: boolean): Scalar {
  const { type, logical_type: logical, converted_type: converted } = element;
  const annotation = logical?.type ?? converted;
  if (annotation === 'NULL') return { kind: 'null', convert: () => null };
  if (annotation === 'DECIMAL') {
    const { precision = 0, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return decimal(decimalOf(precision, scale), isSpark);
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
  const width =
    logical?.type === 'INTEGER' ? logical.bitWidth : Number(/INT_(\d+)$/.exec(converted ?? '')?.[1] ?? 32);
  const plain = (kind: ScalarKind): Scalar => ({ kind, convert: Number, isPlain: true, hasBounds: true });
  switch (type) {
    case 'BOOLEAN':
      return { kind: 'boolean', convert: Number, hasBounds: true };
    case 'INT32':
      if (isUnsigned && width >= 32) return { kind: 'long', convert: (value) => (value as number) >>> 0 };
      if (isSpark && width <= (isUnsigned ? 8 : 16))
        return { ...plain('integer'), type: isUnsigned || width > 8 ? SMALLINT : TINYINT };
      return plain(annotation === 'DATE' ? 'date' : 'integer');
    case 'INT64':
      if (isUnsigned) {
        const convert = (value: Stored) => toLong(BigInt.asUintN(64, value as bigint));
        return { kind: 'decimal', type: wideDecimal(decimalOf(20, 0), isSpark), convert, hasBounds: true };
      }
      return { ...plain('long'), convert: (value) => toLong(value as bigint) };
    case 'INT96':
      return { kind: 'timestamp', convert: (bytes) => julianMicros(bytes as Uint8Array) };
    case 'FLOAT':
      return isSpark ? { ...plain('double'), type: FLOAT } : plain('double');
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
    return { kind: 'string', convert: (bytes) => textOf(bytes as Uint8Array), isText: true, hasBounds: true };
  }
  // The bytes are copied, since a view would keep its whole page alive.
  return { kind: 'binary', convert: (bytes) => (bytes as Uint8Array).slice() };
}

export function textOf(bytes: Uint8Array): string {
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

function wideDecimal(type: DecimalType, isSpark: boolean): DecimalType {
  return isSpark ? type : { ...type, wide: 'text' };
}

function unscaled(stored: Stored): Long {
  if (typeof stored !== 'object') return typeof stored === 'bigint' ? toLong(stored) : (stored as number);
  let number = ((stored[0] ?? 0) << 24) >> 24;
  for (let index = 1; index < stored.length; index++) number = number * 256 + (stored[index] as number);
  if (Number.isSafeInteger(number)) return number;
  return BigInt.asIntN(
    8 * stored.length,
    stored.reduce((total, byte) => (total << 8n) | BigInt(byte), 0n),
  );
}

function decimal(type: DecimalType, isSpark: boolean): Scalar {
  const { precision, scale } = type;
  // Arrow has decimals of up to 76 digits, which only text can hold.
  if (precision > MAX_PRECISION || scale > MAX_PRECISION)
    return { kind: 'string', convert: (stored) => decimalText(unscaled(stored), scale) };
  if (precision <= SAFE_DIGITS && !isSpark) {
    const divisor = Number(`1e${scale}`);
    return {
      kind: 'double',
      convert: (stored) => Number(unscaled(stored)) / divisor,
      divisor,
      hasBounds: true,
    };
  }
  const whole = decimalOf(Math.max(precision, scale), scale);
  return {
    kind: 'decimal',
    type: wideDecimal(whole, isSpark),
    convert: unscaled,
    divisor: 1,
    hasBounds: true,
  };
}
