/** Keys are compared by value. Hashes decide partitions, so they are the same on every machine. */

import { IMAGE_DATA, writeBlobBytes } from './codec/blobs.ts';
import { ByteWriter } from './codec/bytes.ts';
import { TabclusterError } from './errors.ts';

const MAX_KEY_DEPTH = 100;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** The finaliser of MurmurHash3: every input bit reaches every output bit. */
export function scramble(word: number): number {
  let hash = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function hashString(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return scramble(hash);
}

export function hashNumber(number: number): number {
  if ((number | 0) === number) return scramble(number | 0);
  if (Number.isNaN(number)) return 0x7ff80000;
  float[0] = number;
  return scramble((floatWords[0] as number) ^ scramble(floatWords[1] as number));
}

/** A signed 32-bit hash. Equal keys have equal hashes. */
export function hashKey(key: unknown, depth = 0): number {
  if (typeof key === 'string') return hashString(key);
  if (typeof key === 'number') return hashNumber(key);
  if (typeof key !== 'object' || key === null)
    return hashString(typeof key === 'function' ? key.name : String(key));
  if (depth > MAX_KEY_DEPTH) {
    throw new TabclusterError(
      'BAD_INPUT',
      `A key holds itself, or is nested over ${MAX_KEY_DEPTH} levels deep.`,
    );
  }
  const content = contentOf(key);
  let hash = content.length;
  if (isUnordered(key)) for (const item of content as unknown[]) hash = (hash + hashKey(item, depth + 1)) | 0;
  else {
    for (let index = 0; index < content.length; index++) {
      hash = (Math.imul(hash, 0x01000193) + hashKey(content[index], depth + 1)) | 0;
    }
  }
  return scramble(hash);
}

function isUnordered(key: object): boolean {
  if (Array.isArray(key) || ArrayBuffer.isView(key)) return false;
  return !(key instanceof Date || key instanceof ArrayBuffer);
}

/** The parts that make an object the key it is. */
function contentOf(key: object): ArrayLike<unknown> {
  if (Array.isArray(key)) return key;
  if (key instanceof Date) return [key.getTime()];
  if (key instanceof Map || key instanceof Set) return [...key];
  if (key instanceof RegExp || key instanceof Error) return [String(key)];
  if (key instanceof ArrayBuffer) return new Uint8Array(key);
  if (key instanceof DataView) return new Uint8Array(key.buffer, key.byteOffset, key.byteLength);
  if (ArrayBuffer.isView(key)) return key as Uint8Array;
  if (IMAGE_DATA && key instanceof IMAGE_DATA) return [key.width, key.data];
  if (key instanceof Blob) {
    const content = new ByteWriter();
    writeBlobBytes(key, content);
    return [{ type: key.type, name: (key as File).name, bytes: content.finish() }];
  }
  return Object.entries(key);
}

function isSameKind(a: object, b: object): boolean {
  const [prototypeA, prototypeB] = [Object.getPrototypeOf(a), Object.getPrototypeOf(b)];
  if (prototypeA === prototypeB) return true;
  const [kindA, kindB] = [prototypeA?.constructor ?? Object, prototypeB?.constructor ?? Object];
  // A worker may hold several copies of one user's class, which instanceof treats as one.
  return kindA === kindB || (a instanceof kindB && b instanceof kindA);
}

/** Whether two keys are equal by value. Call it only on keys that `hashKey` accepted: it does not look for cycles. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (!isSameKind(a, b)) return false;
  const [contentA, contentB] = [contentOf(a), contentOf(b)];
  if (contentA.length !== contentB.length) return false;
  let index = 0;
  while (index < contentA.length && keysEqual(contentA[index], contentB[index])) index++;
  if (index === contentA.length) return true;
  if (!isUnordered(a)) return false;
  const unmatched = (contentB as unknown[]).slice(index);
  return (contentA as unknown[]).slice(index).every((item) => {
    const match = unmatched.findIndex((other) => keysEqual(item, other));
    return match >= 0 && unmatched.splice(match, 1).length > 0;
  });
}
