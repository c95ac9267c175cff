/** What executors do with a Parquet file. */

import { BATCH_ROWS, type ColumnBatch } from '../../columns/batch.ts';
import { sliceColumn } from '../../columns/operators/rows.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { formatBytes } from '../../core/limits.ts';
import { MAX_COLUMN_CHUNK_BYTES } from '../limits.ts';
import type { RangeWork } from '../splits.ts';
import { chunkReader } from './chunk-bytes.ts';
import { type ColumnSlicer, readFlat } from './flat.ts';
import { type LeafPages, readNested } from './nested.ts';
import { type Chunk, pagesOf } from './pages.ts';
import { type Leaf, leavesOf, type ParquetColumn } from './schema.ts';
import { unreadable } from './unsupported.ts';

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
  const groups = ranges[partition] ?? [];
  const readerAt = (place: number) => chunkReader(file as ByteSource, groups[place]?.chunks.flat() ?? []);
  let ahead = readerAt(0);
  for (const [place, group] of groups.entries()) {
    const slicers: ColumnSlicer[] = [];
    const read = ahead;
    ahead = readerAt(place + 1);
    for (const [index, column] of settings.columns.entries()) {
      slicers.push(
        await readColumn((file as ByteSource).name, read, column, group, group.chunks[index] ?? []),
      );
    }
    for (let start = 0; start < group.rows; start += BATCH_ROWS) {
      const end = Math.min(group.rows, start + BATCH_ROWS);
      yield [{ length: end - start, columns: slicers.map((slice) => slice(start, end)) }];
    }
  }
};

async function readColumn(
  fileName: string,
  read: (chunk: Chunk) => Promise<Uint8Array>,
  { field, node }: ParquetColumn,
  { index, rows }: RowGroupPlan,
  chunks: readonly Chunk[],
): Promise<ColumnSlicer> {
  const subject = `The column ${describe(field.name)} in row group ${index} of ${fileName}`;
  const pages = new Map<Leaf, LeafPages>();
  for (const [place, leaf] of leavesOf(node).entries()) {
    const chunk = chunks[place] as Chunk;
    if (Math.max(chunk.end - chunk.start, chunk.rawBytes, 4 * chunk.levels) > MAX_COLUMN_CHUNK_BYTES) {
      const limit = formatBytes(MAX_COLUMN_CHUNK_BYTES);
      throw new TabclusterError(
        'LIMIT',
        `${subject} is over the limit of ${limit}. Write the file with smaller row groups.`,
      );
    }
    if (chunk.isEncrypted) {
      const advice = 'Select only columns that are not, or decrypt the file with its keys first.';
      throw new TabclusterError('BAD_INPUT', `${subject} is encrypted. ${advice}`);
    }
    if (chunk.codec === 'LZO') {
      throw new TabclusterError(
        'BAD_INPUT',
        `${subject} is compressed with LZO. Write it with snappy, gzip, zstd, brotli or lz4.`,
      );
    }
    pages.set(leaf, { pages: pagesOf(await read(chunk), chunk, leaf), levels: chunk.levels });
  }
  try {
    if (node.role === 'leaf') return readFlat(pages.get(node)?.pages ?? [], node, rows);
    const column = readNested(node, pages, rows);
    return (start, end) => sliceColumn(column, start, end);
  } catch (cause) {
    throw unreadable(subject, cause);
  }
}
