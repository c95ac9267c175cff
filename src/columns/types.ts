export type ScalarKind =
  'boolean' | 'integer' | 'long' | 'double' | 'string' | 'binary' | 'date' | 'timestamp';

/** A column's type. `null` is the type of a bare NULL, which Spark prints as `void`. */
export type DataType =
  | PlainType
  | DecimalType
  | IntervalType
  | { readonly kind: 'array'; readonly element: DataType; readonly containsNull: boolean }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] }
  | MapType;

/**
 * A map's keys are never NULL, and its entries keep the order in which they were made. As in Spark, functions refuse to
 * repeat a key, but a file, `from_json` or a cast may, and a lookup then finds the first.
 */
export interface MapType {
  readonly kind: 'map';
  readonly key: DataType;
  readonly value: DataType;
  readonly valueContainsNull: boolean;
}

export interface PlainType {
  readonly kind: ScalarKind | 'null';
  /**
   * Makes an integer a TINYINT (8) or a SMALLINT (16), and a double a FLOAT (32). Their values are held as those of the
   * wider type are, so only what rounds, overflows or prints needs to know.
   */
  readonly bits?: 8 | 16 | 32;
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
  /**
   * Under JavaScript's rules, marks a file's values that are too wide for a double (`text`), and what is computed from
   * them (`number`), by what they reach JavaScript as. Arithmetic on either gives a double where it would drop digits.
   */
  readonly wide?: 'text' | 'number';
}

export type IntervalUnit = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second';

/** An interval of months or of microseconds. `start` and `end` are the largest and smallest unit that it shows. */
export interface IntervalType {
  readonly kind: 'yearMonth' | 'dayTime';
  readonly start: IntervalUnit;
  readonly end: IntervalUnit;
}

/** The value of the setting `types`. */
export type TypeRules = 'javascript' | 'spark';

/** The settings that say what values become in JavaScript. Without `types`, JavaScript's rules apply. */
export interface JsRules {
  readonly longs: 'number' | 'bigint';
  readonly types?: TypeRules;
}

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

/** A whole number: a number when it is a safe integer, and a bigint only otherwise, so `===` compares two. */
export type Long = number | bigint;

/**
 * One value as the kernels hold it. NULL is `null`. A boolean is 0 or 1, a date is days since 1970, a timestamp is
 * a {@link Long} of microseconds since 1970, a struct is an array of its fields' values, and a map is an array of
 * `[key, value]` pairs. A decimal is its digits without the point, as a {@link Long} of up to 38 digits. An interval is
 * months, or a {@link Long} of microseconds.
 */
export type Value = null | number | bigint | string | Uint8Array | readonly Value[];

/** One entry of a map. */
export type Entry = readonly [key: Value, value: Value];

export function toLong(value: bigint): Long {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export const MIN_LONG = -(2n ** 63n);
export const MAX_LONG = 2n ** 63n - 1n;

/** A bigint as a {@link Long}, or `undefined` if it needs more than 64 bits. */
export function longIfFits(value: bigint): Long | undefined {
  return value < MIN_LONG || value > MAX_LONG ? undefined : toLong(value);
}

/** Whether values of the two are interchangeable. Nullability and the letter case of field names do not count. */
export function sameType(a: DataType, b: DataType): boolean {
  if (a.kind === 'array' && b.kind === 'array') return sameType(a.element, b.element);
  if (a.kind === 'map' && b.kind === 'map') return sameType(a.key, b.key) && sameType(a.value, b.value);
  if (a.kind === 'decimal' && b.kind === 'decimal') return a.precision === b.precision && a.scale === b.scale;
  if (isInterval(a) && isInterval(b)) return a.start === b.start && a.end === b.end;
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.kind === b.kind && bitsOf(a) === bitsOf(b);
  return (
    a.fields.length === b.fields.length &&
    a.fields.every((field, index) => {
      const other = b.fields[index] as Field;
      return field.name.toLowerCase() === other.name.toLowerCase() && sameType(field.type, other.type);
    })
  );
}

export const NULL: DataType = { kind: 'null' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const INTEGER: DataType = { kind: 'integer' };
export const LONG: DataType = { kind: 'long' };
export const DOUBLE: DataType = { kind: 'double' };
export const TINYINT: DataType = { kind: 'integer', bits: 8 };
export const SMALLINT: DataType = { kind: 'integer', bits: 16 };
export const FLOAT: DataType = { kind: 'double', bits: 32 };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };

export function arrayOf(element: DataType, containsNull = true): DataType {
  return { kind: 'array', element, containsNull };
}

export function mapOf(key: DataType, value: DataType, valueContainsNull = true): MapType {
  return { kind: 'map', key, value, valueContainsNull };
}

/** The struct of a map's entries. A map is held exactly as an array of these is. */
export function entryOf({ key, value, valueContainsNull }: MapType): DataType {
  const fields = [
    { name: 'key', type: key, nullable: false },
    { name: 'value', type: value, nullable: valueContainsNull },
  ];
  return { kind: 'struct', fields };
}

export function isNested({ kind }: DataType): boolean {
  return kind === 'array' || kind === 'struct' || kind === 'map';
}

/** Whether a map is anywhere in the type. Such values have no order, and cannot be compared. */
export function containsMap(type: DataType): boolean {
  if (type.kind === 'array') return containsMap(type.element);
  return type.kind === 'struct' ? type.fields.some((field) => containsMap(field.type)) : type.kind === 'map';
}

export function isNumeric({ kind }: DataType): boolean {
  return kind === 'integer' || kind === 'long' || kind === 'double' || kind === 'decimal';
}

export const MAX_PRECISION = 38;

export function decimalOf(precision: number, scale: number): DecimalType {
  return { kind: 'decimal', precision, scale };
}

export function intervalOf(start: IntervalUnit, end = start): IntervalType {
  return { kind: start === 'year' || start === 'month' ? 'yearMonth' : 'dayTime', start, end };
}

export function isInterval(type: DataType): type is IntervalType {
  return type.kind === 'yearMonth' || type.kind === 'dayTime';
}

/** The width of a TINYINT, a SMALLINT or a FLOAT. */
export function bitsOf(type: DataType): PlainType['bits'] {
  return 'bits' in type ? type.bits : undefined;
}

/** A whole number as a value of an integer type, or `undefined` if it is out of that type's range. */
export function integerIfFits(value: Long | undefined, type: DataType): number | undefined {
  const spare = 32 - (bitsOf(type) ?? 32);
  return typeof value === 'number' && (value << spare) >> spare === value ? value : undefined;
}

/** Whether a type's values are whole numbers of 32 bits. */
export function isHeldAsInt({ kind }: DataType): boolean {
  return kind === 'integer' || kind === 'date' || kind === 'yearMonth';
}

/** Whether a type's values are {@link Long}s, so that a column of them may be 32 bits, 64 bits or boxed. */
export function isHeldAsLong({ kind }: DataType): boolean {
  return kind === 'long' || kind === 'timestamp' || kind === 'decimal' || kind === 'dayTime';
}

/** The map whose entries are of that type, if it is a struct of a key and a value. */
export function mapOfEntries(entry: DataType): DataType | undefined {
  const [key, value, ...others] = entry.kind === 'struct' ? entry.fields : [];
  return key && value && others.length === 0 ? mapOf(key.type, value.type) : undefined;
}
