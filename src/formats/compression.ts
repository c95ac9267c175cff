/** Compressed text files, which are known by their content. */

import { TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';
import { formatBytes } from '../core/limits.ts';
import { HEAD_BYTES } from './encoding.ts';
import { gunzip, isGzip } from './gzip.ts';
import { maxUnpackedBytes } from './limits.ts';
import { isZstd, unzstd } from './zstd.ts';

export function isCompressed(head: Uint8Array): boolean {
  return isGzip(head) || isZstd(head);
}

/**
 * The content of a compressed file, up to the limit for its size. Every chunk but the last holds exactly `chunkBytes`.
 * @param limitsGzip whether gzip has that limit too, beside its own of about 1,030 to 1
 */
export async function* decompress(
  file: ByteSource,
  chunkBytes?: number,
  limitsGzip = true,
): AsyncGenerator<Uint8Array> {
  const codec = isGzip(await file.read(0, HEAD_BYTES)) ? 'gzip' : 'zstd';
  const limit = codec === 'zstd' || limitsGzip ? maxUnpackedBytes(file.size) : Infinity;
  let total = 0;
  for await (const chunk of (codec === 'gzip' ? gunzip : unzstd)(file, chunkBytes)) {
    total += chunk.length;
    if (total > limit) {
      const problem = `${file.name} unpacks to more than ${formatBytes(limit)}, the limit for a ${codec} file of its size.`;
      throw new TabclusterError('LIMIT', `${problem} Unpack it first.`);
    }
    yield chunk;
  }
}
