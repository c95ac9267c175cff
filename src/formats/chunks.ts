import { concatBytes } from '../core/codec/bytes.ts';
import { TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';

/**
 * The size of a chunk: large enough to be worth a round trip over a link, and even, so that UTF-16 units stay whole.
 */
export const CHUNK_BYTES = 1024 * 1024;
/**
 * How much is read at once. Chromium reads a Blob in slices of this size at least twice as fast as in single chunks.
 */
const READ_AHEAD_BYTES = 8 * CHUNK_BYTES;

/**
 * Reads the bytes from `start` up to `end` in chunks, each but the last of exactly `chunkBytes`. After the first it
 * reads ahead of the caller, unless chunks are small: those are for a search that will probably stop early.
 */
export async function* readChunks(
  file: ByteSource,
  start: number,
  end: number,
  chunkBytes = CHUNK_BYTES,
): AsyncGenerator<Uint8Array> {
  const readsAhead = chunkBytes >= CHUNK_BYTES;
  const stride = chunkBytes * (readsAhead ? Math.ceil(READ_AHEAD_BYTES / chunkBytes) : 1);
  let ahead: Promise<Uint8Array> | undefined;
  for (let position = start, stop = Math.min(start + chunkBytes, end); position < end; ) {
    const bytes = await (ahead ?? file.read(position, stop));
    if (bytes.length !== stop - position) {
      throw new TabclusterError(
        'BAD_INPUT',
        `${file.name} changed while it was being read. Run the job again.`,
      );
    }
    [position, stop] = [stop, Math.min(stop + stride, end)];
    ahead = readsAhead && position < end ? file.read(position, stop) : undefined;
    // A failed read-ahead matters only if the caller goes on to await it.
    ahead?.catch(() => {});
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
}

export function joinChunks(chunks: readonly Uint8Array[]): Uint8Array {
  const [first] = chunks;
  return first && chunks.length === 1 ? first : concatBytes(chunks);
}
