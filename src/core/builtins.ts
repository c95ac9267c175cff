/** The standard objects and functions that both sides have, so that they travel by name. */

const STANDARD_GLOBALS =
  `Array ArrayBuffer BigInt BigInt64Array BigUint64Array Blob Boolean DataView Date Error
  EvalError File Float32Array Float64Array Int16Array Int32Array Int8Array Intl JSON Map Math Number Object Promise
  RangeError ReferenceError Reflect RegExp Set String SuppressedError Symbol SyntaxError TextDecoder TextEncoder
  TypeError URIError URL URLSearchParams Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakSet
  WebAssembly atob btoa console decodeURI decodeURIComponent encodeURI encodeURIComponent isFinite isNaN
  parseFloat parseInt structuredClone`.split(/\s+/);

const names = new WeakMap<object, string>();
const symbolNames = new Map<symbol, string>();
const ours = new Map<string, object>();
let isIndexed = false;

function indexMembers(holder: object, path: string): void {
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
    if (typeof value === 'symbol') symbolNames.set(value, `${path}.${key}`);
    else if (key === 'prototype') indexMembers(value, `${path}.prototype`);
    else if (typeof value === 'function' && key !== 'constructor' && !names.has(value)) {
      names.set(value, `${path}.${key}`);
    }
  }
}

/** Makes `object` and its methods travel as the worker's own built-in of that name. */
export function standsFor(object: object, name: string): void {
  names.set(object, name);
  indexMembers(object, name);
}

/** Adds an object of ours that the driver and the worker each define. */
export function defineBuiltIn(name: string, object: object): void {
  ours.set(name, object);
  standsFor(object, name);
}

export function builtInName(value: object | symbol): string | undefined {
  if (!isIndexed) {
    isIndexed = true;
    for (const name of STANDARD_GLOBALS) {
      const object: unknown = Reflect.get(globalThis, name);
      if (object) standsFor(object, name);
    }
  }
  return typeof value === 'symbol' ? symbolNames.get(value) : names.get(value);
}

export function builtInByName(name: string): unknown {
  const [root = '', ...path] = name.split('.');
  return path.reduce(
    (holder, key) => Reflect.get(holder, key),
    ours.get(root) ?? Reflect.get(globalThis, root),
  );
}
