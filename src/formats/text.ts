import { TabclusterError } from '../core/errors.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import { formatBytes } from '../core/limits.ts';
import { joinChunks, readChunks } from './chunks.ts';
import { decompress, isCompressed } from './compression.ts';
import { decodeStrictly, detectEncoding, HEAD_BYTES } from './encoding.ts';
import { LF, LineEnds } from './line-ends.ts';
import { invalidBytes, MAX_LINE_BYTES, splitLines, type TextOrigin } from './lines.ts';

/** How much the search for a line end reads at a time. One is nearly always close by. */
const PROBE_BYTES = 64 * 1024;

/**
 * The lines of `files[0]` that start in this partition's share of its bytes. A compressed file can only be read
 * from its start, so partition 0 takes all of it.
 */
export const readLines: Kernel<{ encoding?: string }, string> = async function* ({
  argument,
  partition,
  partitions,
  files: [file],
}) {
  if (!file) throw new TabclusterError('BAD_INPUT', 'There is no file to read lines from.');
  const head = await file.read(0, Math.min(HEAD_BYTES, file.size));
  if (isCompressed(head)) {
    if (partition > 0) return;
    const { chunks, origin } = await openText(file, argument.encoding);
    yield* splitLines(chunks, origin);
    return;
  }

  const encoding = detectEncoding(head, file, argument.encoding);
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

/** All of a file's text, without its byte-order mark, and with its line ends as they are. */
export async function readWholeText(file: ByteSource, requested: string | undefined): Promise<string> {
  const { chunks, origin } = await openText(file, requested);
  const all: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    all.push(chunk);
    bytes += chunk.length;
    if (bytes <= MAX_LINE_BYTES) continue;
    const problem = `${origin.name} is over the limit of ${formatBytes(MAX_LINE_BYTES)} for one text.`;
    throw new TabclusterError('LIMIT', `${problem} Read its lines with textFile.`);
  }
  const { name, encoding, offset } = origin;
  return decodeStrictly(joinChunks(all), encoding, (index) => invalidBytes(name, encoding, offset + index));
}

/** A file's text from its start, whether it is compressed or not. */
async function openText(
  file: ByteSource,
  requested: string | undefined,
): Promise<{ chunks: AsyncIterable<Uint8Array>; origin: TextOrigin }> {
  const isPacked = isCompressed(await file.read(0, HEAD_BYTES));
  const stored = isPacked ? decompress(file, undefined, false) : readChunks(file, 0, file.size);
  const first: Uint8Array = (await stored.next()).value ?? new Uint8Array(0);
  const name = isPacked ? `${file.name} (uncompressed)` : file.name;
  const encoding = detectEncoding(first.subarray(0, HEAD_BYTES), { name, charset: file.charset }, requested);
  async function* chunks() {
    yield first.subarray(encoding.markBytes);
    yield* stored;
  }
  return { chunks: chunks(), origin: { name, encoding, offset: encoding.markBytes } };
}
