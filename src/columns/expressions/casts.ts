import { describe } from '../../core/describe.ts';
import { dayOf, MICROS_PER_SECOND, timestampAt, unitsIn } from '../calendar.ts';
import {
  parseBoolean,
  parseDate,
  parseDouble,
  parseInteger,
  parseLong,
  parseTimestamp,
  toText,
} from '../text.ts';
import { typeSql } from '../type-text.ts';
import { type DataType, type Field, type Long, longIfFits, type ScalarKind, type Value } from '../types.ts';
import { truncated } from './arithmetic.ts';
import { dataError } from './data-error.ts';

/** Converts a value to another type, or gives `undefined` if that type cannot hold it. */
type Conversion = (value: never) => Value | undefined;
type Cast = (value: Value) => Value;

const utf8 = new TextEncoder();

const unchanged = (value: Value) => value;
const isNonZero = (value: Long) => (value === 0 ? 0 : 1);
const toInteger = (value: Long | undefined) =>
  typeof value === 'number' && (value | 0) === value ? value : undefined;
const toSeconds = (timestamp: Long) => unitsIn(timestamp, MICROS_PER_SECOND);

function fromSeconds(seconds: Long): Long | undefined {
  const micros = Number(seconds) * MICROS_PER_SECOND;
  return Number.isSafeInteger(micros) ? micros : longIfFits(BigInt(seconds) * BigInt(MICROS_PER_SECOND));
}

/** The casts that ANSI mode allows between scalar types, besides those to string. */
const CONVERSIONS: Partial<Record<DataType['kind'], Partial<Record<ScalarKind, Conversion>>>> = {
  boolean: { integer: unchanged, long: unchanged, double: unchanged },
  integer: { boolean: isNonZero, long: unchanged, double: unchanged, timestamp: fromSeconds },
  long: { boolean: isNonZero, integer: toInteger, double: Number, timestamp: fromSeconds },
  double: {
    boolean: isNonZero,
    integer: (value: number) => toInteger(truncated(value)),
    long: truncated,
    timestamp: (seconds: number) => truncated(seconds * MICROS_PER_SECOND),
  },
  string: {
    boolean: parseBoolean,
    integer: parseInteger,
    long: parseLong,
    double: parseDouble,
    date: parseDate,
    timestamp: parseTimestamp,
    binary: (text: string) => utf8.encode(text),
  },
  date: { timestamp: (days: number) => timestampAt(days, 0) },
  timestamp: {
    date: dayOf,
    integer: (timestamp: Long) => toInteger(toSeconds(timestamp)),
    long: toSeconds,
    double: (timestamp: Long) => Number(timestamp) / MICROS_PER_SECOND,
  },
};

export function canCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || to.kind === 'string') return true;
  if (from.kind === 'array' && to.kind === 'array') return canCast(from.element, to.element);
  if (from.kind === 'struct' && to.kind === 'struct')
    return (
      from.fields.length === to.fields.length &&
      from.fields.every((field, index) => canCast(field.type, (to.fields[index] as Field).type))
    );
  return from.kind === to.kind || CONVERSIONS[from.kind]?.[to.kind as ScalarKind] !== undefined;
}

/** Whether a cast changes only the type, and leaves every stored value as it is. */
export function isFreeCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'array' || from.kind === 'struct') return false;
  return from.kind === to.kind || CONVERSIONS[from.kind]?.[to.kind as ScalarKind] === unchanged;
}

/** The function that casts values that are not NULL, between types that {@link canCast} allows. */
export function castFunction(from: DataType, to: DataType, isTry: boolean): Cast {
  if (from.kind === 'null' || isFreeCast(from, to)) return unchanged;
  if (to.kind === 'string') return toText(from);
  if (from.kind === 'array' && to.kind === 'array') {
    const element = keepingNull(castFunction(from.element, to.element, isTry));
    return (value) => (value as Value[]).map(element);
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const fields = from.fields.map(({ type }, index) =>
      keepingNull(castFunction(type, (to.fields[index] as Field).type, isTry)),
    );
    return (value) => fields.map((field, index) => field((value as Value[])[index] as Value));
  }
  const convert = CONVERSIONS[from.kind]?.[to.kind as ScalarKind] as (value: Value) => Value | undefined;
  return isTry ? (value) => convert(value) ?? null : (value) => convert(value) ?? refuse(value, from, to);
}

function keepingNull(cast: Cast): Cast {
  return (value) => (value === null ? null : cast(value));
}

function refuse(value: Value, from: DataType, to: DataType): never {
  const isMalformed = from.kind === 'string' || (to.kind === 'timestamp' && !Number.isFinite(Number(value)));
  const shown = from.kind === 'string' ? describe(value) : toText(from)(value);
  throw dataError(
    isMalformed ? 'CAST_INVALID_INPUT' : 'CAST_OVERFLOW',
    `Cannot cast the ${typeSql(from)} ${shown} to ${typeSql(to)}: it is ${isMalformed ? 'malformed' : 'out of range'}. ` +
      'Correct the value, or use try_cast (tryCast on a column) to get NULL instead.',
  );
}
