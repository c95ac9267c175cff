import type { DataType, Value } from '../types.ts';

/**
 * Gives a function from a value to a primitive that a `Set` or a `Map` holds equal exactly where Spark holds the values
 * equal. A scalar is its own identity.
 */
export function identityFor({ kind }: DataType): (value: Value) => unknown {
  const isObject = kind === 'array' || kind === 'struct' || kind === 'map' || kind === 'binary';
  return isObject ? (value) => (value === null ? null : spelled(value)) : (value) => value;
}

function spelled(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || typeof value !== 'object') return String(value);
  return `[${value instanceof Uint8Array ? value.join() : value.map(spelled).join()}]`;
}

/** Turns -0 into 0 at any depth. The two are one key, which is shown as 0 whichever came first. */
export function withoutNegativeZero(value: Value): Value {
  return Array.isArray(value) ? value.map(withoutNegativeZero) : value === 0 ? 0 : value;
}
