import { messageOf, TabclusterError } from '../core/errors.ts';

/** 256 bits, in hexadecimal. */
export type Hasher = (bytes: Uint8Array) => string;

let loading: Promise<Hasher> | undefined;

/**
 * The hash that names blocks. It is BLAKE3 in WebAssembly, since `crypto.subtle` is missing over plain http, and is
 * loaded with the first broadcast or peer.
 */
export function loadHasher(): Promise<Hasher> {
  loading ??= import('./blake3.ts')
    .then(({ createHasher }) => createHasher())
    .catch((cause: unknown) => {
      loading = undefined;
      throw new TabclusterError(
        'NO_EXECUTORS',
        `The WebAssembly that peers need could not be loaded (${messageOf(cause)}). A Content-Security-Policy must ` +
          "allow 'unsafe-eval' in script-src, or 'wasm-unsafe-eval' for a driver with no workers of its own.",
        { cause },
      );
    });
  return loading;
}
