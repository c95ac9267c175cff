/** The list of a zip archive's files, which zip.js reads from the archive's end. */

import {
  ERR_ENCRYPTED_CENTRAL_DIRECTORY,
  ERR_EOCDR_NOT_FOUND,
  ERR_SPLIT_ZIP_FILE,
  type Reader,
  ZipReader,
} from '@zip.js/zip.js/lib/zip-core-reader.js';
import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { formatBytes, MIB } from '../../core/limits.ts';
import { maxUnpackedBytes } from '../limits.ts';

export interface ZipEntry {
  /** Its steps have `/` between them, and none leads out of the archive. */
  readonly path: string;
  readonly size: number;
  readonly packedSize: number;
  /** Where its local header starts. */
  readonly offset: number;
  readonly method: number;
  /** As a signed number. */
  readonly checksum: number;
  readonly isEncrypted: boolean;
  readonly isLink: boolean;
}

const MAX_DIRECTORY_BYTES = 256 * MIB;

const PROBLEMS: Readonly<Record<string, string>> = {
  [ERR_EOCDR_NOT_FOUND]: 'that was cut off: the list of its files is missing. Download or compress it again.',
  [ERR_SPLIT_ZIP_FILE]: 'in several parts. Unpack it first.',
  [ERR_ENCRYPTED_CENTRAL_DIRECTORY]: 'that is encrypted. Unpack it with its password first.',
};

/** All that zip.js uses of a reader to list an archive. */
function readerOf(file: ByteSource): Reader<unknown> {
  const readUint8Array = async (start: number, length: number): Promise<Uint8Array> => {
    if (Math.min(length, file.size - start) <= MAX_DIRECTORY_BYTES) return file.read(start, start + length);
    const problem = `The list of files in ${file.name} is over the limit of ${formatBytes(MAX_DIRECTORY_BYTES)}.`;
    throw new TabclusterError('LIMIT', `${problem} Unpack it first.`);
  };
  return { size: file.size, readUint8Array } as Reader<unknown>;
}

/** The archive's files, without its folders. Their sizes together are within the limit for an archive of its size. */
export async function readDirectory(archive: ByteSource): Promise<ZipEntry[]> {
  const refusal = (problem: string, cause?: unknown): TabclusterError =>
    new TabclusterError('BAD_INPUT', `${archive.name} is a zip archive ${problem}`, { cause });
  const entries = new Map<string, ZipEntry>();
  let total = 0;
  try {
    const reader = new ZipReader(readerOf(archive), { filenameValidation: 'tolerant' });
    for await (const entry of reader.getEntriesGenerator()) {
      // Some Windows tools write backslashes, which the format forbids.
      const steps = entry.filename.split(/[/\\]/);
      if (entry.directory || steps.at(-1) === '') continue;
      if (steps.includes('..') || /^([a-z]:)?$/i.test(steps[0] ?? ''))
        throw refusal(
          `with a name that leads out of it, ${describe(entry.filename)}. Compress its files again.`,
        );
      const path = steps.filter((step) => step !== '' && step !== '.').join('/');
      if (entries.has(path))
        throw refusal(`that holds ${describe(path)} twice. Unpack it first, and keep one.`);
      total += entry.uncompressedSize;
      entries.set(path, {
        path,
        size: entry.uncompressedSize,
        packedSize: entry.compressedSize,
        offset: entry.offset,
        method: entry.compressionMethod,
        checksum: (entry.crc32 ?? 0) | 0,
        isEncrypted: entry.encrypted,
        isLink: entry.symlink,
      });
    }
  } catch (cause) {
    if (cause instanceof TabclusterError) throw cause;
    const message = messageOf(cause);
    throw refusal(PROBLEMS[message] ?? `that is damaged (${message}). Download or compress it again.`, cause);
  }
  const limit = maxUnpackedBytes(archive.size);
  if (total <= limit) return [...entries.values()];
  throw new TabclusterError(
    'LIMIT',
    `${archive.name} unpacks to more than ${formatBytes(limit)}, the limit for a zip archive of its size. Unpack it first.`,
  );
}
