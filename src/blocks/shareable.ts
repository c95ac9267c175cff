/** Bytes that many tasks read go in shared memory, so that workers need no copy. Node and isolated pages have it. */

import { KIB } from '../core/limits.ts';

/** Below this, a copy for each worker costs less than the shared memory would. */
const MIN_SHARED_BYTES = 256 * KIB;

function isWorthSharing(length: number): boolean {
  return (
    length >= MIN_SHARED_BYTES && (globalThis.crossOriginIsolated ?? typeof SharedArrayBuffer === 'function')
  );
}

/** Bytes from a worker belong to the frame that started it, so `instanceof` would not know their buffer. */
export function isShared({ buffer }: Uint8Array): boolean {
  return buffer[Symbol.toStringTag] === 'SharedArrayBuffer';
}

export function allocateShareable(length: number): Uint8Array {
  return isWorthSharing(length) ? new Uint8Array(new SharedArrayBuffer(length)) : new Uint8Array(length);
}

export function toShareable(bytes: Uint8Array): Uint8Array {
  if (!isWorthSharing(bytes.length) || isShared(bytes)) return bytes;
  const shared = allocateShareable(bytes.length);
  shared.set(bytes);
  return shared;
}

/** The bytes in a form that is cheap to post: posting a view of an ordinary buffer would copy the whole buffer. */
export function toPostable(bytes: Uint8Array): Uint8Array {
  const isSmallView = !isShared(bytes) && bytes.length < bytes.buffer.byteLength * 0.9;
  return isSmallView ? bytes.slice() : bytes;
}
