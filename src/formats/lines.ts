import { TabclusterError } from '../core/errors.ts';
import { joinChunks } from './chunks.ts';
import { decodeStrictly, type Encoding } from './encoding.ts';
import { LineEnds } from './line-ends.ts';

/** The longest line: half of the longest string that Chromium can hold. */
export const MAX_LINE_BYTES = 256 * 1024 * 1024;

export interface TextOrigin {
  /** What to call the bytes in an error. */
  name: string;
  encoding: Encoding;
  /** Where the first chunk sits in the file. A line starts there. */
  offset: number;
}

/** Turns chunks of whole code units into batches of lines, without their line ends. */
export async function* splitLines(
  chunks: AsyncIterable<Uint8Array>,
  { name, encoding, offset }: TextOrigin,
): AsyncGenerator<string[]> {
  const ends = new LineEnds(encoding);
  let unfinished: Uint8Array[] = [];
  let unfinishedBytes = 0;
  let lineStart = offset;
  let afterCarriageReturn = false;

  // A piece ends at a line end, so it holds whole characters and decodes in one call.
  const linesOf = (piece: Uint8Array): string[] => {
    const text = decodeStrictly(piece, encoding, (index) => invalidBytes(name, encoding, lineStart + index));
    const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    if (lines.at(-1) === '') lines.pop();
    if (afterCarriageReturn && text.startsWith('\n')) lines.shift();
    afterCarriageReturn = text.endsWith('\r');
    lineStart += piece.length;
    return lines;
  };

  for await (const chunk of chunks) {
    if (unfinishedBytes + chunk.length > MAX_LINE_BYTES) {
      const first = ends.first(chunk);
      if (first < 0 || unfinishedBytes + first > MAX_LINE_BYTES) throw lineTooLong(name, lineStart);
    }
    const last = ends.last(chunk);
    if (last < 0) {
      unfinished.push(chunk);
      unfinishedBytes += chunk.length;
      continue;
    }
    const cut = last + ends.unitBytes;
    const lines = linesOf(joinChunks([...unfinished, chunk.subarray(0, cut)]));
    unfinished = [chunk.subarray(cut)];
    unfinishedBytes = chunk.length - cut;
    if (lines.length > 0) yield lines;
  }
  if (unfinishedBytes > 0) yield linesOf(joinChunks(unfinished));
}

function lineTooLong(name: string, offset: number): TabclusterError {
  return new TabclusterError(
    'LIMIT',
    `The line at byte ${offset} of ${name} is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB. ` +
      'Write the file with one record on each line.',
  );
}

export function invalidBytes(name: string, encoding: Encoding, offset: number): TabclusterError {
  const advice =
    encoding.markBytes > 0
      ? 'Its byte-order mark declares that encoding, so the file is damaged or cut off, or mixes encodings.'
      : "If it has another encoding, name it: sc.textFile(file, partitions, { encoding: 'windows-1252' }).";
  return new TabclusterError(
    'BAD_INPUT',
    `${name} is not valid ${encoding.name.toUpperCase()} at byte ${offset}. ${advice}`,
  );
}
