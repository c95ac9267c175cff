import {
  Z_BUF_ERROR,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  ZStream,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
} from 'pako';
import { TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';
import { CHUNK_BYTES, readChunks } from './chunks.ts';

/** zlib's code for "a gzip wrapper, with the largest window". */
const GZIP_WINDOW_BITS = 16 + 15;

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/**
 * The content of a gzip file, checked against its checksums. Every chunk but the last holds exactly
 * `chunkBytes`, however well the file was compressed.
 *
 * `DecompressionStream` cannot do this: it refuses a file of several members, which is what `cat a.gz b.gz`,
 * bgzip and many log writers make.
 */
export async function* gunzip(file: ByteSource, chunkBytes = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  const stream = new ZStream();
  zlibInflateInit2(stream, GZIP_WINDOW_BITS);
  const renewOutput = () => {
    stream.output = new Uint8Array(chunkBytes);
    stream.next_out = 0;
    stream.avail_out = chunkBytes;
  };
  renewOutput();

  let betweenMembers = false;
  for await (const input of readChunks(file, 0, file.size, chunkBytes)) {
    stream.input = input;
    stream.next_in = 0;
    stream.avail_in = input.length;
    while (stream.avail_in > 0) {
      if (betweenMembers && input[stream.next_in] === 0) {
        // Archivers pad to a block size with zeros, and gzip itself accepts that.
        stream.next_in++;
        stream.avail_in--;
        continue;
      }
      const status = zlibInflate(stream, Z_NO_FLUSH);
      betweenMembers = status === Z_STREAM_END;
      if (betweenMembers) zlibInflateReset(stream);
      else if (status !== Z_OK && status !== Z_BUF_ERROR) {
        throw new TabclusterError(
          'BAD_INPUT',
          `${file.name} is a damaged gzip file (${stream.msg}). Download or compress it again.`,
        );
      }
      if (stream.avail_out === 0) {
        yield stream.output;
        renewOutput();
      }
    }
  }

  if (!betweenMembers) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${file.name} is a gzip file that was cut off after ${file.size} bytes. Download or compress it again.`,
    );
  }
  if (stream.next_out > 0) yield stream.output.subarray(0, stream.next_out);
}
