import { Deflate } from 'pako';
import { crc32 } from '../../core/crc32.ts';
import type { FileWriter } from './frames.ts';

/** Deflate, with no name, time or system. */
const HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
/** An empty final block. */
const LAST_BLOCK = [3, 0];
const Z_SYNC_FLUSH = 2;

/**
 * Makes a file one gzip member. Each write is deflated by itself and ends on a byte, so a file keeps no compressor
 * between writes: one takes 300 kB, and a partitioned task may have thousands of files under way.
 */
export function gzipped(file: FileWriter): FileWriter {
  let checksum = 0;
  let size = 0;
  file.write(HEADER);
  const write = (bytes: Uint8Array): void => {
    checksum = crc32(bytes, checksum);
    size += bytes.length;
    const deflate = new Deflate({ raw: true });
    deflate.onData = (chunk) => file.write(chunk.slice());
    deflate.push(bytes, Z_SYNC_FLUSH);
  };
  return {
    write,
    end(bytes) {
      if (bytes) write(bytes);
      const trailer = new DataView(new ArrayBuffer(8));
      trailer.setInt32(0, checksum, true);
      trailer.setUint32(4, size % 2 ** 32, true);
      file.end(Uint8Array.of(...LAST_BLOCK, ...new Uint8Array(trailer.buffer)));
    },
  };
}
