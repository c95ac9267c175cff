import { sha256 } from '../../core/sha256.ts';

/** A module is long, and the same bytes are shipped with every function that uses it. */
const known = new WeakMap<Uint8Array, string>();

/** Names code by its content, in 128 bits. Shipping is synchronous, and cannot wait for the blocks' faster hash. */
export function fingerprintOf(bytes: Uint8Array): string {
  const fingerprint = known.get(bytes) ?? sha256(bytes).slice(0, 32);
  known.set(bytes, fingerprint);
  return fingerprint;
}
