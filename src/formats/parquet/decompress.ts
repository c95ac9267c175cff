import type { CompressionCodec, Compressors } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { decompressBrotli, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { ungzip } from 'pako';
import { decompressSnappy } from './snappy.ts';

/** Gzip and zstd get no buffer to fill, since a page that came out short would pass for a whole one that ends in zeros. */
const compressors: Compressors = {
  SNAPPY: decompressSnappy,
  GZIP: (input) => ungzip(input),
  BROTLI: decompressBrotli,
  ZSTD: (input) => decompressZstd(input),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

/**
 * Decompresses a page, whose bytes are valid until the next. An empty one, such as the dictionary of a column of NULLs,
 * is special: the LZ4 decoders refuse it.
 */
export function decompress(stored: Uint8Array, size: number, codec: CompressionCodec): Uint8Array {
  return size === 0 ? new Uint8Array() : decompressPage(stored, size, codec, compressors);
}
