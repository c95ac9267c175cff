import { TabclusterError } from '../core/errors.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import { readChunks } from './chunks.ts';
import { detectEncoding, HEAD_BYTES } from './encoding.ts';
import { gunzip, isGzip } from './gzip.ts';
import { LF, LineEnds } from './line-ends.ts';
import { MAX_LINE_BYTES, splitLines } from './lines.ts';

/** How much the search for a line end reads at a time. One is nearly always close by. */
const PROBE_BYTES = 64 * 1024;

/**
 * The lines of `files[0]` that start in this partition's share of its bytes. Gzip can only be read from its
 * start, so partition 0 takes all of such a file.
 */
export const readLines: Kernel<{ encoding?: string }, string> = async function* ({
  argument,
  partition,
  partitions,
  files: [file],
}) {
  if (!file) throw new TabclusterError('BAD_INPUT', 'There is no file to read lines from.');
  const head = await file.read(0, Math.min(HEAD_BYTES, file.size));
  if (isGzip(head)) {
    if (partition === 0) yield* gzipLines(file, argument.encoding);
    return;
  }

  const encoding = detectEncoding(head, file.name, argument.encoding);
  const ends = new LineEnds(encoding);
  const textBytes = file.size - encoding.markBytes;
  const boundary = (index: number) =>
    Math.min(file.size, encoding.markBytes + ends.alignUp(Math.floor((index * textBytes) / partitions)));
  const shareStart = boundary(partition);
  const shareEnd = boundary(partition + 1);

  const start =
    shareStart === encoding.markBytes ? shareStart : await nextLineStart(file, ends, shareStart, shareEnd);
  if (start >= shareEnd) return;
  // If no line starts within the limit, splitLines reports the long line before it runs out of bytes.
  const searchEnd = Math.min(file.size, shareEnd + MAX_LINE_BYTES + PROBE_BYTES);
  const end = await nextLineStart(file, ends, shareEnd, searchEnd);
  yield* splitLines(readChunks(file, start, end), { name: file.name, encoding, offset: start });
};

/** The first place at or after `position` where a line starts, or `limit` if there is none before that. */
async function nextLineStart(
  file: ByteSource,
  ends: LineEnds,
  position: number,
  limit: number,
): Promise<number> {
  if (position >= limit) return limit;
  // A line starts at `position` itself when the unit before it ends one.
  let offset = position - ends.unitBytes;
  for await (const chunk of readChunks(file, offset, limit, PROBE_BYTES)) {
    const index = ends.first(chunk);
    if (index >= 0) {
      const after = offset + index + ends.unitBytes;
      if (ends.unitAt(chunk, index) === LF) return after;
      const next = ends.unitAt(await file.read(after, after + ends.unitBytes), 0);
      return next === LF ? after + ends.unitBytes : after;
    }
    offset += chunk.length;
  }
  return limit;
}

async function* gzipLines(file: ByteSource, requested: string | undefined): AsyncGenerator<string[]> {
  const chunks = gunzip(file);
  const first = await chunks.next();
  if (first.done) return;
  const name = `${file.name} (uncompressed)`;
  const encoding = detectEncoding(first.value.subarray(0, HEAD_BYTES), name, requested);
  async function* text(start: Uint8Array) {
    yield start.subarray(encoding.markBytes);
    yield* chunks;
  }
  yield* splitLines(text(first.value), { name, encoding, offset: encoding.markBytes });
}
