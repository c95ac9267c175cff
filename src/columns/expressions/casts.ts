import { describe } from '../../core/describe.ts';
import { dayOf, MICROS_PER_SECOND, timestampAt, unitsIn } from '../calendar.ts';
import { digitCount, readExact } from '../decimal.ts';
import { malformedClass, UNIT_SIZES } from '../interval.ts';
import { parseBoolean, parseDate, parseDouble, parseLong, parseTimestamp, toText, trimmed } from '../text.ts';
import { typeSql } from '../type-text.ts';
import {
  bitsOf,
  type DataType,
  entryOf,
  type Field,
  integerIfFits,
  isInterval,
  isNested,
  type Long,
  longIfFits,
  MAX_PRECISION,
  type ScalarKind,
  type Value,
} from '../types.ts';
import { truncated } from './arithmetic.ts';
import { dataError } from './data-error.ts';
import { type Conversion, exactConversion } from './exact-casts.ts';

type Cast = (value: Value) => Value;

const utf8 = new TextEncoder();

const unchanged = (value: Value) => value;
const isNonZero = (value: Long) => (value === 0 ? 0 : 1);
const toSeconds = (timestamp: Long) => unitsIn(timestamp, MICROS_PER_SECOND);

function fromSeconds(seconds: Long): Long | undefined {
  const micros = Number(seconds) * MICROS_PER_SECOND;
  return Number.isSafeInteger(micros) ? micros : longIfFits(BigInt(seconds) * BigInt(MICROS_PER_SECOND));
}

/** The casts that ANSI mode allows between plain types, besides those to string, before a result is narrowed. */
const CONVERSIONS: Partial<Record<DataType['kind'], Partial<Record<ScalarKind, Conversion>>>> = {
  boolean: { integer: unchanged, long: unchanged, double: unchanged },
  integer: { boolean: isNonZero, long: unchanged, double: unchanged, timestamp: fromSeconds },
  long: { boolean: isNonZero, integer: unchanged, double: Number, timestamp: fromSeconds },
  double: {
    boolean: isNonZero,
    integer: truncated,
    long: truncated,
    timestamp: (seconds: number) => truncated(seconds * MICROS_PER_SECOND),
  },
  string: {
    boolean: parseBoolean,
    integer: parseLong,
    long: parseLong,
    double: parseDouble,
    date: parseDate,
    timestamp: parseTimestamp,
    binary: (text: string) => utf8.encode(text),
  },
  date: { timestamp: (days: number) => timestampAt(days, 0) },
  timestamp: {
    date: dayOf,
    integer: toSeconds,
    long: toSeconds,
    double: (timestamp: Long) => Number(timestamp) / MICROS_PER_SECOND,
  },
};

function conversion(from: DataType, to: DataType): Conversion | undefined {
  const convert =
    exactConversion(from, to) ??
    (from.kind === to.kind ? unchanged : CONVERSIONS[from.kind]?.[to.kind as ScalarKind]);
  if (convert && to.kind === 'integer')
    return (value) => integerIfFits(convert(value) as Long | undefined, to);
  if (!convert || bitsOf(to) !== 32) return convert;
  return (value) => {
    const double = convert(value) as number | undefined;
    return double && Math.fround(double);
  };
}

export function canCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || to.kind === 'string') return true;
  if (from.kind === 'array' && to.kind === 'array') return canCast(from.element, to.element);
  if (from.kind === 'map' && to.kind === 'map') return canCast(entryOf(from), entryOf(to));
  if (from.kind === 'struct' && to.kind === 'struct')
    return (
      from.fields.length === to.fields.length &&
      from.fields.every((field, index) => canCast(field.type, (to.fields[index] as Field).type))
    );
  return conversion(from, to) !== undefined;
}

/** Whether a cast changes only the type, and leaves every stored value as it is. */
export function isFreeCast(from: DataType, to: DataType): boolean {
  if (isNested(from)) return false;
  if (to.kind === 'decimal')
    return from.kind === 'decimal' && from.scale === to.scale && from.precision <= to.precision;
  if (isInterval(from) && isInterval(to))
    return from.kind === to.kind && UNIT_SIZES[from.end] >= UNIT_SIZES[to.end];
  if (from.kind === to.kind) return (bitsOf(from) ?? 64) <= (bitsOf(to) ?? 64);
  if (from.kind === 'boolean') return to.kind === 'integer' || to.kind === 'long' || to.kind === 'double';
  return from.kind === 'integer' && (to.kind === 'long' || (to.kind === 'double' && !to.bits));
}

/** The function that casts values that are not NULL, between types that {@link canCast} allows. */
export function castFunction(from: DataType, to: DataType, isTry: boolean): Cast {
  if (from.kind === 'null' || isFreeCast(from, to)) return unchanged;
  if (to.kind === 'string') return toText(from);
  if (from.kind === 'array' && to.kind === 'array') {
    const element = keepingNull(castFunction(from.element, to.element, isTry));
    return (value) => (value as Value[]).map(element);
  }
  if (from.kind === 'map' && to.kind === 'map') {
    const entry = castFunction(entryOf(from), entryOf(to), isTry);
    return (value) => {
      const entries = (value as Value[]).map(entry);
      // A key cannot be NULL, so a key that `try_cast` cannot cast makes the whole map NULL.
      return entries.some((one) => (one as Value[])[0] === null) ? null : entries;
    };
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const fields = from.fields.map(({ type }, index) =>
      keepingNull(castFunction(type, (to.fields[index] as Field).type, isTry)),
    );
    return (value) => fields.map((field, index) => field((value as Value[])[index] as Value));
  }
  const convert = conversion(from, to) as (value: Value) => Value | undefined;
  if (isTry) return (value) => convert(value) ?? null;
  return (value) => {
    const result = convert(value);
    return result === undefined ? refuse(value, from, to) : result;
  };
}

function keepingNull(cast: Cast): Cast {
  return (value) => (value === null ? null : cast(value));
}

function failureClass(value: Value, from: DataType, to: DataType): string {
  if (from.kind === 'string' && isInterval(to)) return malformedClass(to);
  if (from.kind === 'string') {
    const number = to.kind === 'decimal' && readExact(trimmed(value as string));
    if (!number) return 'CAST_INVALID_INPUT';
    if (digitCount(number.digits) - number.scale > MAX_PRECISION) return 'NUMERIC_OUT_OF_SUPPORTED_RANGE';
  }
  if (to.kind === 'decimal') return 'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION';
  return to.kind === 'timestamp' && !Number.isFinite(Number(value)) ? 'CAST_INVALID_INPUT' : 'CAST_OVERFLOW';
}

function refuse(value: Value, from: DataType, to: DataType): never {
  const errorClass = failureClass(value, from, to);
  const isMalformed = errorClass.includes('INVALID');
  const shown = from.kind === 'string' ? describe(value) : toText(from)(value);
  throw dataError(
    errorClass,
    `Cannot cast the ${typeSql(from)} ${shown} to ${typeSql(to)}: it is ${isMalformed ? 'malformed' : 'out of range'}. ` +
      'Correct the value, or use try_cast (tryCast on a column) to get NULL instead.',
  );
}
