/** A CSV or JSON file as UTF-8, whatever its encoding and compression. */

import { describe } from '../core/describe.ts';
import type { ByteSource } from '../core/kernel.ts';
import { KIB, MIB } from '../core/limits.ts';
import { joinChunks, lendChunks } from './chunks.ts';
import { decompress, isCompressed } from './compression.ts';
import { detectEncoding, type Encoding, HEAD_BYTES } from './encoding.ts';
import { errorIn, Flaw } from './flaw.ts';
import { LF } from './line-ends.ts';
import { Utf8Check } from './utf8.ts';

export interface Coding {
  readonly isCompressed: boolean;
  readonly encoding: Encoding;
  /**
   * Whether Windows-1252 is only being tried because the file is not UTF-8. Text that does not look Western is then
   * refused.
   */
  readonly isGuess: boolean;
}

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Head {
  readonly bytes: Uint8Array;
  readonly isWhole: boolean;
}

export const MAX_HEAD_BYTES = 4 * MIB;
const HEAD_CHUNK_BYTES = 64 * KIB;
const HEAD_LINES = 50;

/**
 * What Western text does not have when it is read as Windows-1252: four accents or signs in a row, as Cyrillic,
 * Greek and East Asian code pages give; unassigned and rare codes; and UTF-8's accents and punctuation.
 */
const NOT_WESTERN = /[^\0-\x7f\xa0]{4}|[\x80-\x9fƒ]|[ÂÃ][\xa0-\xbf]|â€/;
const NAME_IT = "Name its encoding, as in { encoding: 'windows-1251' }, 'gbk' or 'shift_jis'";

export async function detectCoding(file: ByteSource, requested: string | undefined): Promise<Coding> {
  let head: Uint8Array = await file.read(0, HEAD_BYTES);
  const isPacked = isCompressed(head);
  if (isPacked) head = (await decompress(file, HEAD_BYTES).next()).value ?? new Uint8Array(0);
  return { isCompressed: isPacked, encoding: detectEncoding(head, file, requested), isGuess: false };
}

/** Opens a file as `coding` says, and again as Windows-1252 if nothing declared UTF-8 and it turns out not to be. */
export async function withFallback<Opened extends { warnings: string[] }>(
  file: ByteSource,
  coding: Coding,
  requested: string | undefined,
  open: (coding: Coding) => Promise<Opened>,
): Promise<Opened> {
  const { name, markBytes, fallback } = coding.encoding;
  try {
    return await open(coding);
  } catch (thrown) {
    const isUndeclared = requested === undefined && name === 'utf-8' && markBytes === 0;
    const isMisread = thrown instanceof Flaw && thrown.report.kind === 'encoding';
    if (!isUndeclared || !isMisread) throw errorIn(file.name, 1, thrown);
  }
  const guess = { ...coding, encoding: { name: fallback ?? 'windows-1252', markBytes }, isGuess: !fallback };
  const opened = await open(guess).catch((thrown: unknown) => {
    throw errorIn(file.name, 1, thrown);
  });
  if (guess.isGuess) {
    opened.warnings.unshift(
      `${file.name} is not UTF-8, and is read as Windows-1252. If accents look wrong, set the encoding option.`,
    );
  }
  return opened;
}

/** Enough of the text's start to see how it is laid out, below that many lines. */
export async function readHead(file: ByteSource, coding: Coding, skippedLines = 0): Promise<Head> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  let lines = 0;
  try {
    for await (const chunk of readUtf8(file, coding, { start: 0, end: file.size }, HEAD_CHUNK_BYTES)) {
      if (lines >= skippedLines + HEAD_LINES || bytes >= MAX_HEAD_BYTES)
        return { bytes: joinChunks(chunks), isWhole: false };
      chunks.push(file.localBlob ? chunk.slice() : chunk);
      bytes += chunk.length;
      for (let at = chunk.indexOf(LF); at >= 0; at = chunk.indexOf(LF, at + 1)) lines++;
    }
  } catch (thrown) {
    throw thrown instanceof Flaw ? thrown.after(lines) : thrown;
  }
  return { bytes: joinChunks(chunks), isWhole: true };
}

/**
 * A range of whole characters as UTF-8. A flaw's line is counted from the end of the chunk before. A file that needs no
 * conversion is not checked: see `utf8Checker`. In a task, a chunk is valid only until the next is asked for.
 */
export async function* readUtf8(
  file: ByteSource,
  coding: Coding,
  range: ByteRange,
  chunkBytes?: number,
): AsyncGenerator<Uint8Array> {
  if (coding.encoding.name === 'utf-8') {
    yield* readStored(file, coding, range, chunkBytes);
    return;
  }
  const encoder = new TextEncoder();
  for await (const text of readText(file, coding, range, chunkBytes)) yield encoder.encode(text);
}

/**
 * Checks chunk after chunk of UTF-8, and is called with none at the end.
 * @param isAscii spares the check of a chunk, for a caller that has a faster way to know
 */
export type Utf8Checker = (chunk?: Uint8Array, isAscii?: boolean) => void;

export function utf8Checker(coding: Coding): Utf8Checker | undefined {
  if (coding.encoding.name !== 'utf-8') return undefined;
  const decode = strictDecoder(coding);
  const check = new Utf8Check();
  return (chunk, isAscii) => {
    if (chunk && ((isAscii && check.unfinished.length === 0) || check.accepts(chunk))) return;
    // Decoding what is not valid UTF-8 throws the error that says where.
    decode(check.unfinished);
    if (chunk) decode(chunk);
    decode();
  };
}

export async function* readText(
  file: ByteSource,
  coding: Coding,
  range: ByteRange,
  chunkBytes?: number,
): AsyncGenerator<string> {
  const decode = strictDecoder(coding);
  for await (const chunk of readStored(file, coding, range, chunkBytes)) yield decode(chunk);
  decode();
}

async function* readStored(
  file: ByteSource,
  { isCompressed: isPacked, encoding }: Coding,
  { start, end }: ByteRange,
  chunkBytes?: number,
): AsyncGenerator<Uint8Array> {
  if (!isPacked) {
    yield* lendChunks(file, Math.max(start, encoding.markBytes), end, chunkBytes);
    return;
  }
  let skipped = encoding.markBytes;
  for await (const chunk of decompress(file, chunkBytes)) {
    yield chunk.subarray(skipped);
    skipped = 0;
  }
}

/** Gives a function that decodes chunk after chunk, and is called with none at the end. */
function strictDecoder({ encoding: { name }, isGuess }: Coding): (chunk?: Uint8Array) => string {
  const decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });
  return (chunk) => {
    // A decoder refuses shared memory, which is how an executor keeps the pieces of a file.
    const bytes = chunk && !(chunk.buffer instanceof ArrayBuffer) ? chunk.slice() : chunk;
    let text: string;
    try {
      text = decoder.decode(bytes, { stream: bytes !== undefined });
    } catch (thrown) {
      if (!(thrown instanceof TypeError)) throw thrown;
      const lenient = new TextDecoder(name).decode(bytes);
      const problem = `the text is not valid ${name.toUpperCase()}`;
      throw flawAt(lenient, lenient.search(/(?<=[^\ufffd])\ufffd/), problem, `${NAME_IT}, or repair it.`);
    }
    const odd = isGuess ? text.search(NOT_WESTERN) : -1;
    if (odd < 0) return text;
    const problem = 'the file is not valid UTF-8, and does not look like Windows-1252 either';
    throw flawAt(text, odd, problem, `${NAME_IT}. If it mixes encodings, save it again as UTF-8.`);
  };
}

function flawAt(text: string, index: number, problem: string, advice: string): Flaw {
  const at = Math.max(0, index);
  const line = text.slice(0, at).match(/\r\n?|\n/g)?.length ?? 0;
  const near = text === '' ? 'at its end' : `near ${describe(text.slice(Math.max(0, at - 12), at + 12))}`;
  return new Flaw('encoding', line, `${problem}, ${near}. ${advice}`);
}
