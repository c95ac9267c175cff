/** The kernels of the RDDs that read a pack of files: their lines, their texts or their bytes. */

import { TabclusterError } from '../core/errors.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import { formatBytes, GIB, MIB } from '../core/limits.ts';
import { readChunks } from './chunks.ts';
import { type PackedRead, unpack } from './packed.ts';
import { readLines, readWholeText } from './text.ts';

/** Which of a file's equal shares to read. */
export type Share = readonly [index: number, count: number];

export interface FileRecordsWork {
  readonly encoding?: string;
  readonly reads: readonly PackedRead<Share>[];
}

/** The largest file that is one record, which must still fit in a block once it is encoded. */
const MAX_WHOLE_FILE_BYTES = GIB;
/** Whole files are passed on once they add up to this much. */
const BATCH_BYTES = MIB;

export const textFile: Kernel<FileRecordsWork, string> = async function* ({ argument, files: [pack] }) {
  for await (const [file, [partition, partitions]] of unpack(pack as ByteSource, argument.reads))
    yield* readLines({ argument, partition, partitions, files: [file], parents: [] });
};

export const wholeTextFiles = wholeFiles(readWholeText);

export const binaryFiles = wholeFiles(async (file) => {
  if (file.size <= BATCH_BYTES) return ownBytes(await file.read(0, file.size));
  if (file.size > MAX_WHOLE_FILE_BYTES) {
    const problem = `${file.name} has ${formatBytes(file.size)}, which is over the limit of ${formatBytes(MAX_WHOLE_FILE_BYTES)} for one record.`;
    throw new TabclusterError('LIMIT', `${problem} Leave it out with a glob, or cut it into parts.`);
  }
  const bytes = new Uint8Array(file.size);
  let at = 0;
  for await (const chunk of readChunks(file, 0, file.size)) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
});

/** A task may change a record, hand its buffer to a decoder, or make a Blob of it. None works on shared memory. */
function ownBytes(bytes: Uint8Array): Uint8Array {
  return bytes.buffer instanceof ArrayBuffer && bytes.buffer.byteLength === bytes.length
    ? bytes
    : bytes.slice();
}

function wholeFiles<Content extends string | Uint8Array>(
  read: (file: ByteSource, encoding: string | undefined) => Promise<Content>,
): Kernel<FileRecordsWork, [string, Content]> {
  return async function* ({ argument: { reads, encoding }, files: [pack] }) {
    let batch: [string, Content][] = [];
    let bytes = 0;
    for await (const [file] of unpack(pack as ByteSource, reads)) {
      const content = await read(file, encoding);
      batch.push([file.name, content]);
      bytes += content.length;
      if (bytes < BATCH_BYTES) continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
    if (batch.length > 0) yield batch;
  };
}

export { readLines };
