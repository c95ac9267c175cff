import { createBLAKE3, type IHasher } from 'hash-wasm';
import { TabclusterError } from '../core/errors.ts';

let hasher: IHasher | undefined;

/** Must have resolved before `hashOf` is called. BLAKE3 is used since `crypto.subtle` is missing over plain http. */
export async function loadHasher(): Promise<void> {
  hasher ??= await createBLAKE3().catch((cause: unknown) => {
    throw new TabclusterError(
      'NO_EXECUTORS',
      "WebAssembly is not allowed here. The page's Content-Security-Policy must allow 'unsafe-eval' in " +
        "script-src, or 'wasm-unsafe-eval' for a driver with no workers of its own.",
      { cause },
    );
  });
}

/** 256 bits, in hexadecimal. */
export function hashOf(bytes: Uint8Array): string {
  if (!hasher) throw new Error('hashOf was called before loadHasher had resolved.');
  return hasher.init().update(bytes).digest('hex');
}
