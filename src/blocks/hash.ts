import { createBLAKE3, type IHasher } from 'hash-wasm';

let hasher: IHasher | undefined;

/** Must have resolved before `hashOf` is called. BLAKE3 is used since `crypto.subtle` is missing over plain http. */
export async function loadHasher(): Promise<void> {
  hasher ??= await createBLAKE3();
}

/** 256 bits, in hexadecimal. */
export function hashOf(bytes: Uint8Array): string {
  if (!hasher) throw new Error('hashOf was called before loadHasher had resolved.');
  return hasher.init().update(bytes).digest('hex');
}
