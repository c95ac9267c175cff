/**
 * The value format: a run of values, then the table of the objects' key lists ("shapes"), then the offset of
 * that table as four bytes. Each value starts with a tag. References reach only within one top-level value,
 * so records are independent of each other and of how they were partitioned.
 *
 * It is ours, not MessagePack, because no library keeps all that the contract lists: lone surrogates, `-0`,
 * an own `__proto__`, and instances of classes that the reader may not evaluate. Nothing in this format is
 * ever stored, except as opaque blocks under the hash of their bytes, so it needs no version.
 */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  positive: 4,
  negative: 5,
  float: 6,
  bigint: 7,
  string: 8,
  /** An object that was already met in this value, by the order in which it was met. */
  reference: 9,
  array: 10,
  /** In an array, a missing item. As an instance's own field `constructor`, its class. */
  hole: 11,
  /** An array of numbers alone, packed. */
  numbers: 12,
  object: 13,
  /** An object with too many or too rare keys for the shape table. */
  dictionary: 14,
  map: 15,
  valueMap: 16,
  set: 17,
  date: 18,
  regexp: 19,
  error: 20,
  binary: 21,
  /** A class and the fields of its instance. */
  instance: 22,
  /** A built-in object with a user's subclass or with fields of its own. */
  extended: 23,
  bareObject: 24,
  /** A value that is read and discarded, because the next one needs it to exist. */
  prelude: 25,
  /** Something that is not data, written by a `Linker`: a handle, a function, a class. */
  linked: 26,
  /** In a block of records, marks the next value as a table of them. */
  table: 27,
  /** An array of strings alone, as JSON, which the engine writes and reads in one call. */
  strings: 28,
  /** A `Blob` or a `File`. */
  blob: 29,
  image: 30,
  /** This tag and those above it are the whole numbers from 0. */
  smallInteger: 32,
} as const;

export const SMALL_INTEGER_LIMIT = 256 - Tag.smallInteger;

const { Float16Array, process } = globalThis as { Float16Array?: unknown; process?: NodeJS.Process };

/** Node's own `Buffer`. A bundler's stand-in for it is an ordinary class. */
export const NODE_BUFFER = process?.release?.name === 'node' ? globalThis.Buffer : undefined;

/** A kind's position here is its code in the format. The last two are undefined where a platform lacks them. */
export const BINARY_KINDS = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
  ArrayBuffer,
  Float16Array as Float32ArrayConstructor | undefined,
  NODE_BUFFER,
] as const;

/** The built-in kinds of error. `Error` comes last, since every other kind is one too. */
export const ERROR_KINDS = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError, Error];

/** Gives an object a field, also where assignment would reach a setter, as it does for `__proto__`. */
export function defineField(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

/**
 * Whether a key spells a number. An array may have no such extra field: it would lengthen it, or be cast by a typed
 * array.
 */
export function isNumericKey(key: string): boolean {
  return key === '-0' || String(Number(key)) === key;
}

/**
 * The alignment of binary data. Long data starts at a whole word, since V8 copies misaligned shared memory byte by
 * byte.
 */
export function alignmentOf(byteLength: number, elementBytes: number): number {
  return byteLength < 1024 ? elementBytes : 8;
}
