export type ScalarKind =
  'boolean' | 'integer' | 'long' | 'double' | 'string' | 'binary' | 'date' | 'timestamp';

/** A column's type. `null` is the type of a bare NULL, which Spark prints as `void`. */
export type DataType =
  | { readonly kind: ScalarKind | 'null' }
  | { readonly kind: 'array'; readonly element: DataType; readonly containsNull: boolean }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] };

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

/** A 64-bit integer: a number when it is a safe integer, and a bigint only otherwise, so `===` compares two. */
export type Long = number | bigint;

/**
 * One value as the kernels hold it. NULL is `null`. A boolean is 0 or 1, a date is days since 1970, a timestamp is
 * a {@link Long} of microseconds since 1970, and a struct is an array of its fields' values.
 */
export type Value = null | number | bigint | string | Uint8Array | readonly Value[];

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
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.kind === b.kind;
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
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };

export function arrayOf(element: DataType, containsNull = true): DataType {
  return { kind: 'array', element, containsNull };
}

export function isNumeric({ kind }: DataType): boolean {
  return kind === 'integer' || kind === 'long' || kind === 'double';
}
