import type { CompressionCodec, Compressors } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { decompressBrotli, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { snappyUncompressor } from 'hysnappy';
import { ungzip } from 'pako';
import { MIB } from '../../core/limits.ts';
import { readerOf } from './codes.ts';

/** The Snappy decoder's memory never shrinks, so a larger page than this gets a decoder of its own. */
const MAX_SHARED_SNAPPY_BYTES = 8 * MIB;

let sharedSnappy: ReturnType<typeof snappyUncompressor> | undefined;

function decompressSnappy(input: Uint8Array, size: number): Uint8Array {
  // The decoder goes by the length in the data, and would leave the rest of a longer page as its last one was.
  if (readVarInt(readerOf(input)) !== size) throw new Error('a page has another length than it declares');
  sharedSnappy ??= snappyUncompressor();
  return (size > MAX_SHARED_SNAPPY_BYTES ? snappyUncompressor() : sharedSnappy)(input, size);
}

/** Gzip and zstd get no buffer to fill, since a page that came out short would pass for a whole one that ends in zeros. */
const compressors: Compressors = {
  SNAPPY: decompressSnappy,
  GZIP: (input) => ungzip(input),
  BROTLI: decompressBrotli,
  ZSTD: (input) => decompressZstd(input),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

/** Decompresses a page. An empty one, such as the dictionary of a column of NULLs, is special: the LZ4 decoders refuse it. */
export function decompress(stored: Uint8Array, size: number, codec: CompressionCodec): Uint8Array {
  return size === 0 ? new Uint8Array() : decompressPage(stored, size, codec, compressors);
}
