/** A module of its own, so that a bundler can load it on demand and still drop the library's other hashes. */

import { createBLAKE3 } from 'hash-wasm';
import type { Hasher } from './hash.ts';

export async function createHasher(): Promise<Hasher> {
  const blake3 = await createBLAKE3();
  return (bytes) => blake3.init().update(bytes).digest('hex');
}
