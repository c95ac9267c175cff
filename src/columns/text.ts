/** Values to and from text, as Spark's casts do it. A parser gives `undefined` for text that is not of its type. */

import { dateText, readDate, readTimestamp, timestampText } from './datetime-text.ts';
import { decimalText, readDecimal } from './decimal.ts';
import { intervalReader, intervalText } from './interval.ts';
import {
  type DataType,
  type DecimalType,
  type Entry,
  type IntervalType,
  type Long,
  longIfFits,
  type Value,
} from './types.ts';

type Printer = (value: Value) => string;

const WHOLE_NUMBER = /^[+-]?\d+$/;
const DECIMAL_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[df]?$/i;
const HEX_NUMBER = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[df]?$/i;
const TRUE_WORDS = new Set(['t', 'true', 'y', 'yes', '1']);
const FALSE_WORDS = new Set(['f', 'false', 'n', 'no', '0']);

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** Spark's cast to string. NULL is `null`, as it is inside an array or a struct. */
export function toText(type: DataType): Printer {
  return printer(type, 'null', (bytes) => utf8.decode(bytes as Uint8Array));
}

/**
 * A printer for `show`. It is Spark's cast to string, except that NULL is `NULL` at any depth and bytes are `[61 62]`.
 */
export function toShownText(type: DataType): Printer {
  return printer(type, 'NULL', (bytes) => `[${hexPairs(bytes as Uint8Array).join(' ')}]`);
}

export function hexPairs(bytes: Uint8Array): string[] {
  return Array.from(bytes, (byte) => byte.toString(16).toUpperCase().padStart(2, '0'));
}

function printer(type: DataType, nullText: string, binary: Printer): Printer {
  const print = presentPrinter(type, (inner) => printer(inner, nullText, binary), binary);
  return (value) => (value === null ? nullText : print(value));
}

function presentPrinter(type: DataType, nested: (type: DataType) => Printer, binary: Printer): Printer {
  switch (type.kind) {
    case 'boolean':
      return (value) => (value ? 'true' : 'false');
    case 'double':
      return (type.bits ? floatText : doubleText) as Printer;
    case 'decimal':
      return (value) => decimalText(value as Long, type.scale);
    case 'yearMonth':
    case 'dayTime':
      return (value) => intervalText(value as Long, type);
    case 'date':
      return dateText as Printer;
    case 'timestamp':
      return timestampText as Printer;
    case 'binary':
      return binary;
    case 'array': {
      const element = nested(type.element);
      return (value) => `[${(value as Value[]).map(element).join(', ')}]`;
    }
    case 'map': {
      const [key, item] = [nested(type.key), nested(type.value)];
      return (value) => `{${(value as Entry[]).map(([k, v]) => `${key(k)} -> ${item(v)}`).join(', ')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => nested(field.type));
      return (value) =>
        `{${fields.map((field, index) => field((value as Value[])[index] as Value)).join(', ')}}`;
    }
    default:
      return String;
  }
}

/** A double as Java prints it: always with a fraction, and with an exponent outside 0.001 to 10,000,000. */
export function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const shortest = value.toExponential();
  // Java prints two digits or more, and the second is not 0 for the very smallest numbers.
  return (shortest.includes('.') ? shortest : value.toExponential(1)).replace(/e\+?/, 'E');
}

/** The shortest number that stands for a FLOAT, such as 0.1 for the one that is nearest to 0.1. */
export function shortestFloat(value: number): number {
  for (let digits = 2; digits < 9 && value !== 0; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value && Number(value.toPrecision(9));
}

function floatText(value: number): string {
  return doubleText(shortestFloat(value));
}

/** Trims text as casts do: ASCII spaces and control characters at both ends, and no others. */
export function trimmed(text: string): string {
  const isBlank = (code: number) => code <= 0x20 || code === 0x7f;
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

export function parseBoolean(text: string): number | undefined {
  const word = trimmed(text).toLowerCase();
  return TRUE_WORDS.has(word) ? 1 : FALSE_WORDS.has(word) ? 0 : undefined;
}

export function parseLong(text: string): Long | undefined {
  const digits = trimmed(text);
  if (!WHOLE_NUMBER.test(digits)) return undefined;
  const number = Number(digits);
  if (Number.isSafeInteger(number)) return number + 0;
  return Number.isFinite(number) ? longIfFits(BigInt(digits)) : undefined;
}

export function parseInteger(text: string): number | undefined {
  const value = parseLong(text);
  return typeof value === 'number' && (value | 0) === value ? value : undefined;
}

export function parseDouble(text: string): number | undefined {
  const word = trimmed(text);
  if (DECIMAL_NUMBER.test(word)) return Number.parseFloat(word);
  if (/^[+-]?inf(?:inity)?$/i.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  if (/^nan$/i.test(word) || /^[+-]NaN$/.test(word)) return Number.NaN;
  const [, sign, whole, fraction = '', exponent] = HEX_NUMBER.exec(word) ?? [];
  if (exponent === undefined) return undefined;
  const digits = Number(`0x${whole}${fraction}`);
  return (sign === '-' ? -1 : 1) * (digits && digits * 2 ** (Number(exponent) - 4 * fraction.length));
}

export function parseDecimal(text: string, type: DecimalType): Long | undefined {
  return readDecimal(trimmed(text), type);
}

export function intervalParser(type: IntervalType): (text: string) => Long | undefined {
  const read = intervalReader(type);
  return (text) => read(trimmed(text));
}

export function parseDate(text: string): number | undefined {
  return readDate(trimmed(text));
}

export function parseTimestamp(text: string): Long | undefined {
  return readTimestamp(trimmed(text));
}

export function parseHex(text: string): Uint8Array | undefined {
  if (/[^\da-f]/i.test(text)) return undefined;
  const pairs = (text.length % 2 === 0 ? text : `0${text}`).match(/../g) ?? [];
  return Uint8Array.from(pairs, (pair) => Number(`0x${pair}`));
}
