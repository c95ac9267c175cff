/**
 * The form in which a survey leaves a split's columns with its executor, so that a scan need not parse them again.
 *
 * A survey does not know the types, which depend on the whole file. So it keeps what is true of any type: the value of
 * each plainly spelled number or time, and the text of every other cell.
 */

import type { ByteRange } from '../text-file.ts';
import type { CsvFormat } from './format.ts';

/** One column of one batch. */
export interface KeptColumn {
  /** The plain cells' values, with 0 for the others. A column that is kept as text has none. */
  readonly values: Int32Array | Float64Array;
  /** In a column with values, the rows of the other cells. */
  readonly gaps: Int32Array;
  /** For each cell that is kept as text, its place in the dictionary. */
  readonly codes: Uint8Array | Uint16Array | Int32Array;
  /** In a column of text that has quoted cells, which those are. */
  readonly quoted: Uint8Array;
  /** The UTF-8 of the texts that this batch adds to the dictionary, and where each ends. */
  readonly pool: Uint8Array;
  readonly poolEnds: Int32Array;
}

/** What was kept of a split. It is stored last, so that it names only blocks that were handed over. */
export interface KeptIndex {
  /** Tells this survey's blocks from those of another attempt, whose batches may end at other rows. */
  readonly attempt: string;
  readonly positions: readonly number[];
  readonly batches: KeptBatch[];
}

export interface KeptBatch {
  readonly rows: number;
  /** For each column, a bit for each form among its plain cells, or `AS_TEXT`. */
  readonly forms: readonly number[];
  /** For each column, whether its dictionary starts afresh. */
  readonly restarts: readonly boolean[];
}

/** It has all that decides which cells a range holds, since one file may be surveyed in several ways. */
export function indexKey({ coding, rules, preamble, mode }: CsvFormat, { start, end }: ByteRange): string {
  return [start, end, coding.encoding.name, preamble.bytes, mode, ...Object.values(rules)].join();
}

export function columnKey(attempt: string, batch: number, position: number): string {
  return `${attempt}/${batch}/${position}`;
}

const ARRAYS = {
  values: { 4: Int32Array, 8: Float64Array },
  gaps: { 4: Int32Array },
  codes: { 1: Uint8Array, 2: Uint16Array, 4: Int32Array },
  quoted: { 1: Uint8Array },
  pool: { 1: Uint8Array },
  poolEnds: { 4: Int32Array },
};

type Part = keyof KeptColumn;
type ArrayType = new (buffer: ArrayBufferLike, offset: number, length: number) => KeptColumn[Part];

const PARTS = Object.keys(ARRAYS) as Part[];
/** A block starts with two integers for each array: its length, and the bytes of one item. */
const HEADER_BYTES = 8 * PARTS.length;

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** @param codeBytes how many bytes each code needs */
export function packColumn(column: KeptColumn, codeBytes: number): Uint8Array {
  const sizeOf = (part: Part) => (part === 'codes' ? codeBytes : column[part].BYTES_PER_ELEMENT);
  const bytes = PARTS.reduce((sum, part) => sum + aligned(column[part].length * sizeOf(part)), HEADER_BYTES);
  const block = new Uint8Array(bytes);
  new Int32Array(block.buffer, 0, 2 * PARTS.length).set(
    PARTS.flatMap((part) => [column[part].length, sizeOf(part)]),
  );
  const packed = unpackColumn(block);
  for (const part of PARTS) packed[part].set(column[part]);
  return block;
}

/** The arrays are views of the block. */
export function unpackColumn({ buffer, byteOffset }: Uint8Array): KeptColumn {
  const header = new Int32Array(buffer, byteOffset, 2 * PARTS.length);
  let offset = byteOffset + HEADER_BYTES;
  const arrays = PARTS.map((part, index) => {
    const [length, size] = header.subarray(2 * index) as unknown as [number, number];
    const array = new ((ARRAYS[part] as Record<number, ArrayType>)[size] as ArrayType)(
      buffer,
      offset,
      length,
    );
    offset += aligned(array.byteLength);
    return [part, array];
  });
  return Object.fromEntries(arrays);
}
