export type ScalarKind =
  'boolean' | 'integer' | 'long' | 'double' | 'string' | 'binary' | 'date' | 'timestamp';

/** `null` is the type of a bare NULL, which Spark prints as `void`. */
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
