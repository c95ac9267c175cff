import { TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';

/** Large enough that a read over a link is worth its round trip, and even, so UTF-16 units stay whole. */
export const CHUNK_BYTES = 1024 * 1024;

/**
 * The bytes from `start` up to `end`. Every chunk but the last holds exactly `chunkBytes`. The next chunk is on its
 * way while one is worked on, unless chunks are small: those are for a search that will probably stop early.
 */
export async function* readChunks(
  file: ByteSource,
  start: number,
  end: number,
  chunkBytes = CHUNK_BYTES,
): AsyncGenerator<Uint8Array> {
  let ahead: Promise<Uint8Array> | undefined;
  for (let position = start; position < end; position += chunkBytes) {
    const stop = Math.min(position + chunkBytes, end);
    const chunk = await (ahead ?? file.read(position, stop));
    if (chunk.length !== stop - position) {
      throw new TabclusterError(
        'BAD_INPUT',
        `${file.name} changed while it was being read. Run the job again.`,
      );
    }
    const readsAhead = stop < end && chunkBytes >= CHUNK_BYTES;
    ahead = readsAhead ? file.read(stop, Math.min(stop + chunkBytes, end)) : undefined;
    // Its failure matters only if the caller goes on.
    ahead?.catch(() => {});
    yield chunk;
  }
}

export function joinChunks(chunks: readonly Uint8Array[]): Uint8Array {
  const [first] = chunks;
  if (first && chunks.length === 1) return first;
  const joined = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let position = 0;
  for (const chunk of chunks) {
    joined.set(chunk, position);
    position += chunk.length;
  }
  return joined;
}
