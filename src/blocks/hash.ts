import { messageOf, TabclusterError } from '../core/errors.ts';

/** 256 bits, in hexadecimal. */
export type Hasher = (bytes: Uint8Array) => string;

const HASH_BYTES = 32;

/** What `wasm/index.ts` exports. */
interface Blake3 {
  readonly memory: WebAssembly.Memory;
  readonly PIECE_BYTES: { readonly value: number };
  readonly piece: { readonly value: number };
  start(length: number): void;
  addPiece(length: number): void;
  finish(): number;
}

async function createHasher(): Promise<Hasher> {
  const { default: compiled } = await import('./wasm/index.ts?wasm');
  const blake3 = (await WebAssembly.instantiate(compiled)).instance.exports as unknown as Blake3;
  const [address, pieceBytes] = [blake3.piece.value, blake3.PIECE_BYTES.value];
  return (bytes) => {
    blake3.start(bytes.length);
    const memory = new Uint8Array(blake3.memory.buffer);
    for (let start = 0; start === 0 || start < bytes.length; start += pieceBytes) {
      const piece = bytes.subarray(start, start + pieceBytes);
      memory.set(piece, address);
      blake3.addPiece(piece.length);
    }
    const hash = blake3.finish();
    return Array.from(memory.subarray(hash, hash + HASH_BYTES), (byte) =>
      byte.toString(16).padStart(2, '0'),
    ).join('');
  };
}

let loading: Promise<Hasher> | undefined;

/**
 * The hash that names blocks. It is BLAKE3 in WebAssembly, since `crypto.subtle` is missing over plain http, and is
 * loaded with the first broadcast or peer. It is our own for the sake of SIMD: see the benchmark's `hash` row.
 */
export function loadHasher(): Promise<Hasher> {
  loading ??= createHasher().catch((cause: unknown) => {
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
