/** The encoder of `saveAsTextFile`. */

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { OutputEncoder } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { type FileWriter, FrameWriter } from './frames.ts';
import { gzipped } from './gzip-writer.ts';
import { textBytes } from './text-bytes.ts';

/** Lines are encoded together once they have this many characters. */
const CHUNK_LENGTH = MIB;

export interface LinesStyle {
  readonly isGzip: boolean;
}

/** Makes one file, or none if there is no record. */
export const encodeLines: OutputEncoder<LinesStyle> = async function* (runs, { isGzip }) {
  const frames = new FrameWriter();
  let file: FileWriter | undefined;
  let lines: string[] = [];
  let length = 0;
  const writeLines = (): void => {
    file ??= isGzip ? gzipped(frames.open([])) : frames.open([]);
    lines.push('');
    file.write(textBytes(lines.join('\n'), 'A line of saveAsTextFile'));
    lines = [];
    length = 0;
  };
  for await (const records of runs) {
    for (const record of records) {
      const line = typeof record === 'string' ? record : lineOf(record);
      lines.push(line);
      length += line.length + 1;
      if (length < CHUNK_LENGTH) continue;
      writeLines();
      yield* frames.blocks.splice(0);
    }
  }
  if (length > 0) writeLines();
  file?.end();
  frames.flush();
  yield* frames.blocks;
};

/** A record's own text if it has one, and otherwise JSON. `String` would give `[object Object]`, and flatten arrays. */
function lineOf(record: unknown): string {
  if (record === undefined || typeof record === 'function' || typeof record === 'symbol')
    throw noText(record);
  if (typeof record !== 'object' || record === null) return String(record);
  if (record instanceof Date) return Number.isNaN(record.getTime()) ? 'Invalid Date' : record.toISOString();
  if (record instanceof Uint8Array) throw noText(record);
  const isList = Array.isArray(record) || ArrayBuffer.isView(record);
  const hasOwnText = typeof record.toString === 'function' && record.toString !== Object.prototype.toString;
  return hasOwnText && !isList ? String(record) : JSON.stringify(record, lossless);
}

/** Refuses what JSON would silently turn into `{}` or `null`. */
function lossless(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint' || typeof value === 'function') throw noText(value);
  if (typeof value === 'number' && !Number.isFinite(value)) throw noText(value);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (ArrayBuffer.isView(value) && Symbol.iterator in value) return [...(value as Iterable<unknown>)];
  if (Object.prototype.toString.call(value) !== '[object Object]') throw noText(value);
  return value;
}

function noText(value: unknown): TabclusterError {
  return new TabclusterError(
    'BAD_INPUT',
    `saveAsTextFile cannot write ${describe(value)} as text. Map each record to a string first, or write bytes with saveAsFiles.`,
  );
}
