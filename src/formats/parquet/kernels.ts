/** What executors do with a Parquet file. */

import { BATCH_ROWS, type ColumnBatch } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { formatBytes } from '../../core/limits.ts';
import { CHUNK_BYTES, joinChunks, readChunks } from '../chunks.ts';
import { MAX_COLUMN_CHUNK_BYTES } from '../limits.ts';
import type { RangeWork } from '../splits.ts';
import { type ColumnSlicer, readFlat } from './flat.ts';
import { readNested } from './nested.ts';
import { type Chunk, type Page, pagesOf } from './pages.ts';
import { type Leaf, leavesOf, type ParquetColumn } from './schema.ts';

export interface RowGroupPlan {
  /** The row group's position in the file, from 0. */
  readonly index: number;
  readonly rows: number;
  /** For each wanted column, the chunk of each of its leaves. */
  readonly chunks: readonly (readonly Chunk[])[];
}

export type ParquetWork = RangeWork<{ readonly columns: readonly ParquetColumn[] }, readonly RowGroupPlan[]>;

export const scanParquet: Kernel<ParquetWork, ColumnBatch> = async function* ({
  argument: { settings, ranges },
  partition,
  files: [file],
}) {
  for (const group of ranges[partition] ?? []) {
    const slicers: ColumnSlicer[] = [];
    for (const [index, column] of settings.columns.entries()) {
      slicers.push(await readColumn(file as ByteSource, column, group, group.chunks[index] ?? []));
    }
    for (let start = 0; start < group.rows; start += BATCH_ROWS) {
      const end = Math.min(group.rows, start + BATCH_ROWS);
      yield [{ length: end - start, columns: slicers.map((slice) => slice(start, end)) }];
    }
  }
};

async function readColumn(
  file: ByteSource,
  { field, node }: ParquetColumn,
  { index, rows }: RowGroupPlan,
  chunks: readonly Chunk[],
): Promise<ColumnSlicer> {
  const subject = `The column ${describe(field.name)} in row group ${index} of ${file.name}`;
  const pages = new Map<Leaf, Iterable<Page>>();
  for (const [place, leaf] of leavesOf(node).entries()) {
    const chunk = chunks[place] as Chunk;
    if (Math.max(chunk.end - chunk.start, chunk.rawBytes, 4 * chunk.levels) > MAX_COLUMN_CHUNK_BYTES) {
      const limit = formatBytes(MAX_COLUMN_CHUNK_BYTES);
      throw new TabclusterError(
        'LIMIT',
        `${subject} is over the limit of ${limit}. Write the file with smaller row groups.`,
      );
    }
    if (chunk.codec === 'LZO') {
      throw new TabclusterError(
        'BAD_INPUT',
        `${subject} is compressed with LZO. Write it with snappy, gzip, zstd, brotli or lz4.`,
      );
    }
    const pieces: Uint8Array[] = [];
    for await (const piece of readChunks(file, chunk.start, chunk.end, 4 * CHUNK_BYTES)) pieces.push(piece);
    const bytes = joinChunks(pieces);
    // A decoder refuses shared memory, which is how a peer keeps the pieces of a file.
    pages.set(leaf, pagesOf(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice(), chunk, leaf));
  }
  try {
    if (node.role === 'leaf') return readFlat(pages.get(node) ?? [], node, rows);
    const values = readNested(node, pages, rows);
    return (start, end) => columnOf(field.type, values.slice(start, end));
  } catch (cause) {
    const advice = 'The file is probably damaged: download or write it again.';
    throw new TabclusterError('BAD_INPUT', `${subject} cannot be read (${messageOf(cause)}). ${advice}`, {
      cause,
    });
  }
}
