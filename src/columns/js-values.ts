/** Converts between the values that kernels hold and the ones that users' code sees. */

import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { unitsIn } from './calendar.ts';
import { decimalText, decimalToDouble, doubleToDecimal, readDecimal } from './decimal.ts';
import { intervalIfFits, inWholeUnits } from './interval.ts';
import { identityFor } from './nested/identity.ts';
import { toText } from './text.ts';
import { typeText } from './type-text.ts';
import {
  type DataType,
  type DecimalType,
  decimalOf,
  type Entry,
  type Field,
  type IntervalType,
  integerIfFits,
  type JsRules,
  type Long,
  longIfFits,
  type MapType,
  toLong,
  type Value,
} from './types.ts';

type ToJs = (value: Value) => unknown;
type FromJs = (value: unknown) => Value;
/** Makes the error for a value that is not of the type wanted, which may be that of an element or a field. */
type Mismatch = (value: unknown, wanted: string) => Error;

interface Checks {
  readonly mismatch: Mismatch;
  /** Whether it is a mismatch for an object to lack a field of its struct while it has a property that is no field. */
  readonly refusesOtherNames?: boolean;
}

const MILLIS_PER_DAY = 86_400_000;
const MAX_DATE_MILLIS = 8.64e15;
/** Microseconds are the digits of this type. */
const MILLISECONDS = decimalOf(19, 3);

export function toJs(type: DataType, rules: JsRules, columnName: string): ToJs {
  const dateAt = (millis: number, value: Value) => {
    if (Math.abs(millis) <= MAX_DATE_MILLIS) return new Date(millis);
    throw unrepresentable(columnName, toText(type)(value), 'Date', 'Cast the column to string.');
  };
  switch (type.kind) {
    case 'boolean':
      return (value) => (value === null ? null : value !== 0);
    case 'long':
      if (rules.longs === 'bigint') return (value) => (value === null ? null : BigInt(value as Long));
      return (value) => {
        if (typeof value !== 'bigint') return value;
        const advice = "Call spark.conf.set('longs', 'bigint') to get every long as a bigint.";
        throw unrepresentable(columnName, String(value), 'number', advice);
      };
    case 'decimal': {
      const convert = type.wide === 'text' || rules.types === 'spark' ? decimalText : decimalToDouble;
      return (value) => (value === null ? null : convert(value as Long, type.scale));
    }
    case 'dayTime':
      return (value) => (value === null ? null : decimalToDouble(value as Long, MILLISECONDS.scale));
    case 'date':
      return (value) => (value === null ? null : dateAt((value as number) * MILLIS_PER_DAY, value));
    case 'timestamp':
      return (value) => (value === null ? null : dateAt(unitsIn(value as Long, 1000), value));
    case 'binary':
      // Users' code gets a copy of the bytes, since batches share their values.
      return (value) => (value === null ? null : new Uint8Array(value as Uint8Array));
    case 'array': {
      const element = toJs(type.element, rules, columnName);
      return (value) => (value === null ? null : (value as Value[]).map(element));
    }
    case 'map': {
      const [key, item] = [toJs(type.key, rules, columnName), toJs(type.value, rules, columnName)];
      return (value) =>
        value === null ? null : new Map((value as Entry[]).map(([k, v]) => [key(k), item(v)]));
    }
    case 'struct': {
      const fields = type.fields.map(({ name, type }) => ({
        name,
        read: toJs(type, rules, `${columnName}.${name}`),
      }));
      return (value) =>
        value === null
          ? null
          : Object.fromEntries(
              fields.map(({ name, read }, index) => [name, read((value as Value[])[index] as Value)]),
            );
    }
    default:
      return (value) => value;
  }
}

function unrepresentable(columnName: string, text: string, kind: string, advice: string): TabclusterError {
  const message = `Column \`${columnName}\` holds ${text}, which a JavaScript ${kind} cannot hold. ${advice}`;
  return new TabclusterError('BAD_INPUT', message);
}

export function fromJs(type: DataType, columnName: string): FromJs {
  const mismatch: Mismatch = (value, wanted) => {
    const problem = `Column \`${columnName}\` is of type ${typeText(type)}, but ${describe(value)} is not ${wanted}.`;
    return new TabclusterError('BAD_INPUT', `${problem} Convert the value, or give the column another type.`);
  };
  return checkedFromJs(type, { mismatch });
}

export function checkedFromJs(type: DataType, checks: Checks, nullable = true): FromJs {
  const [wanted, convert] = conversion(type, checks);
  return (value) => {
    const converted = value === null || value === undefined ? (nullable ? null : undefined) : convert(value);
    if (converted === undefined) throw checks.mismatch(value, wanted);
    return converted;
  };
}

function conversion(type: DataType, checks: Checks): [string, (value: unknown) => Value | undefined] {
  switch (type.kind) {
    case 'null':
      return ['null', () => undefined];
    case 'boolean':
      return ['true or false', (value) => (typeof value === 'boolean' ? Number(value) : undefined)];
    case 'integer':
      return [`a whole number of ${type.bits ?? 32} bits`, (value) => integerIfFits(longFrom(value), type)];
    case 'long':
      return ['a whole number of 64 bits', longFrom];
    case 'double':
      return ['a number', type.bits ? floatFrom : doubleFrom];
    case 'decimal':
      return [
        `a number, or the text of one, with at most ${type.precision - type.scale} digits before the point`,
        (value) => decimalFrom(value, type),
      ];
    case 'yearMonth':
      return ['a whole number of months', (value) => intervalFrom(value, type)];
    case 'dayTime':
      return ['a number of milliseconds', (value) => intervalFrom(value, type)];
    case 'string':
      return ['a string', (value) => (typeof value === 'string' ? value : undefined)];
    case 'binary':
      return ['a Uint8Array', (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined)];
    case 'date':
      return [
        'a valid Date',
        (value) => (isDate(value) ? Math.floor(value.getTime() / MILLIS_PER_DAY) : undefined),
      ];
    case 'timestamp':
      return ['a valid Date', (value) => (isDate(value) ? microsOf(value.getTime()) : undefined)];
    case 'array': {
      const element = checkedFromJs(type.element, checks, type.containsNull);
      return ['an array', (value) => (isList(value) ? Array.from(value, element) : undefined)];
    }
    case 'map':
      return ['a Map or an object whose keys all differ', mapFrom(type, checks)];
    case 'struct':
      return [`an object, or an array of ${type.fields.length}`, structFrom(type.fields, checks)];
  }
}

function longFrom(value: unknown): Long | undefined {
  if (Number.isSafeInteger(value)) return (value as number) + 0;
  return typeof value === 'bigint' || Number.isInteger(value) ? longIfFits(BigInt(value as Long)) : undefined;
}

function floatFrom(value: unknown): number | undefined {
  const number = doubleFrom(value);
  return number && Math.fround(number);
}

function decimalFrom(value: unknown, type: DecimalType): Long | undefined {
  if (typeof value === 'number') return doubleToDecimal(value, type);
  return typeof value === 'string' || typeof value === 'bigint'
    ? readDecimal(String(value), type)
    : undefined;
}

function intervalFrom(value: unknown, type: IntervalType): Long | undefined {
  if (typeof value !== 'number') return undefined;
  const amount = type.kind === 'yearMonth' ? longFrom(value) : doubleToDecimal(value, MILLISECONDS);
  const fitting = amount === undefined ? undefined : intervalIfFits(BigInt(amount), type);
  return fitting && inWholeUnits(fitting, type);
}

function doubleFrom(value: unknown): number | undefined {
  const number = typeof value === 'bigint' ? toLong(value) : value;
  return typeof number === 'number' ? number : undefined;
}

function microsOf(millis: number): Long {
  return Number.isSafeInteger(millis * 1000) ? millis * 1000 : BigInt(millis) * 1000n;
}

function isDate(value: unknown): value is Date {
  return value instanceof Date && !Number.isNaN(value.getTime());
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

function mapFrom(type: MapType, checks: Checks): (value: unknown) => Value | undefined {
  const key = checkedFromJs(type.key, checks, false);
  const item = checkedFromJs(type.value, checks, type.valueContainsNull);
  const identity = identityFor(type.key);
  return (value) => {
    const isObject = Object.prototype.toString.call(value) === '[object Object]';
    if (!isObject && !(value instanceof Map)) return undefined;
    const given = value instanceof Map ? value : Object.entries(value as object);
    const entries = Array.from(given, ([k, v]): Entry => [key(k), item(v)]);
    // Keys that differ in JavaScript may be one key here: two Dates of one day, or 1 and 1n.
    return new Set(entries.map(([k]) => identity(k))).size === entries.length ? entries : undefined;
  };
}

function structFrom(fields: readonly Field[], checks: Checks): (value: unknown) => Value | undefined {
  const readers = fields.map(({ name, type, nullable }) => ({
    name,
    read: checkedFromJs(type, checks, nullable),
    // A getter of the user's class supplies a field, but what every object inherits does not.
    mustBeOwn: name in Object.prototype,
  }));
  return (value) => {
    if (Array.isArray(value))
      return value.length === fields.length
        ? readers.map(({ read }, index) => read(value[index]))
        : undefined;
    if (Object.prototype.toString.call(value) !== '[object Object]') return undefined;
    const object = value as Record<string, unknown>;
    const lacking = checks.refusesOtherNames && fields.find(({ name }) => !(name in object));
    const other = lacking && Object.keys(object).find((key) => fields.every(({ name }) => name !== key));
    if (typeof other === 'string' && lacking)
      throw checks.mismatch(
        value,
        `that struct: it has no \`${lacking.name}\`, and \`${other}\` is not a field`,
      );
    return readers.map(({ name, read, mustBeOwn }) =>
      read(mustBeOwn && !Object.hasOwn(object, name) ? null : object[name]),
    );
  };
}
