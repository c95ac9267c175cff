/** Streaming a Blob into buffers of one's own. */

/** Hold a reader here until it is done. Chromium collects a Blob's stream even in the middle of a read, which then never ends. */
export const readersInUse = new Set<ReadableStreamBYOBReader>();

/** Not every browser's Blob gives a stream of bytes. */
export function byteReaderOf(blob: Blob): ReadableStreamBYOBReader | undefined {
  try {
    return blob.stream().getReader({ mode: 'byob' });
  } catch {
    return undefined;
  }
}
