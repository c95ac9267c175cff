import { byteReaderOf, readersInUse } from '../core/blob-reader.ts';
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

/** The buffer of the last stream, kept because memory that is used again costs no page faults. */
let spare: ArrayBuffer | undefined;

/**
 * As `readChunks`, but a chunk may be overwritten once the next is asked for. A worker that has the file's Blob then
 * streams it through one buffer, which takes half the time of reading it into new memory.
 */
export async function* lendChunks(
  file: ByteSource,
  start: number,
  end: number,
  chunkBytes = CHUNK_BYTES,
): AsyncGenerator<Uint8Array> {
  let position = start;
  const reader = file.localBlob && byteReaderOf(file.localBlob.slice(start, end));
  if (reader) {
    let buffer = spare?.byteLength === chunkBytes ? spare : new ArrayBuffer(chunkBytes);
    spare = undefined;
    readersInUse.add(reader);
    try {
      for (let filled = 0; position < end; ) {
        // If the stream fails, reading the rest through the executor meets the same failure, and explains it.
        const read = await reader.read(new Uint8Array(buffer, filled)).catch(() => undefined);
        if (!read || read.done) break;
        buffer = read.value.buffer;
        filled += read.value.length;
        if (filled < Math.min(chunkBytes, end - position)) continue;
        yield new Uint8Array(buffer, 0, filled);
        position += filled;
        filled = 0;
      }
    } finally {
      spare = buffer;
      readersInUse.delete(reader);
      reader.cancel().catch(() => {});
    }
  }
  yield* readChunks(file, position, end, chunkBytes);
}

export function joinChunks(chunks: readonly Uint8Array[]): Uint8Array {
  const [first] = chunks;
  return first && chunks.length === 1 ? first : concatBytes(chunks);
}
