import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

/** A module is long, and the same bytes are shipped with every function that uses it. */
const known = new WeakMap<Uint8Array, string>();

/** Names code by its content, in 128 bits. Shipping is synchronous, and cannot wait for the blocks' faster hash. */
export function fingerprintOf(bytes: Uint8Array): string {
  const fingerprint = known.get(bytes) ?? bytesToHex(sha256(bytes).subarray(0, 16));
  known.set(bytes, fingerprint);
  return fingerprint;
}
