/** Opens a Parquet file by its footer, and plans which parts of it a scan reads. */

import type { ColumnMetaData, ParquetParsers, RowGroup } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import type { TypeRules } from '../../columns/types.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { formatBytes, MIB } from '../../core/limits.ts';
import { binaryFormatOf } from '../binary.ts';
import { isCompressed } from '../compression.ts';
import { legacyCalendarOf } from './calendar.ts';
import { startOfLastFile } from './joined-files.ts';
import type { ParquetWork, RowGroupPlan } from './kernels.ts';
import type { Chunk } from './pages.ts';
import { mayMatch, type PruningCondition } from './pruning.ts';
import { columnsOf, leavesOf, type ParquetColumn } from './schema.ts';
import { intervalLeaves } from './spark-schema.ts';
import { type ChunkSummary, summaryOf } from './summary.ts';
import { Unsupported, unreadable } from './unsupported.ts';
import { isOlder, parquetMrVersion } from './writer-version.ts';

const MAGIC = 'PAR1';
/** The last bytes of a Parquet file: the footer's length, and the magic. */
const TAIL_BYTES = 8;
const MAX_FOOTER_BYTES = 256 * MIB;
/** Before 1.2.9, parquet-mr left the header of a dictionary page out of its chunk's size. */
const MAX_PAGE_HEADER_BYTES = 100;
/** Row groups share a split until it has this many rows, or as many as its share of the file. */
const MIN_SPLIT_ROWS = 65_536;
const MAX_SPLIT_ROWS = 1_000_000;

/** Parsers that leave statistics as they are stored, in place of hyparquet's conversions. */
const STORED: Partial<ParquetParsers> = Object.fromEntries(
  [
    'stringFromBytes',
    'dateFromDays',
    'timestampFromMilliseconds',
    'timestampFromMicroseconds',
    'timestampFromNanoseconds',
  ].map((name) => [name, (stored: unknown) => stored]),
);

interface Group {
  readonly rows: number;
  readonly metadata: readonly ColumnMetaData[];
  readonly chunks: readonly Chunk[];
}

export class ParquetFile {
  readonly #groups: readonly Group[];

  constructor(
    readonly columns: readonly ParquetColumn[],
    groups: readonly Group[],
  ) {
    this.#groups = groups;
  }

  estimateBytes(columns: readonly number[]): number {
    const leaves = this.#pick(columns).flatMap(({ node }) => leavesOf(node));
    // Dictionary and run-length coding can make a chunk far smaller than the column that it becomes.
    const sizeOf = ({ rawBytes, levels }: Chunk) => Math.max(rawBytes, 8 * levels);
    return this.#groups.reduce(
      (total, { chunks }) => leaves.reduce((sum, { index }) => sum + sizeOf(chunks[index] as Chunk), total),
      0,
    );
  }

  get rows(): number {
    return this.#groups.reduce((total, { rows }) => total + rows, 0);
  }

  /** What the footer says of a column, in each row group. */
  summaries(column: number): ChunkSummary[] {
    const node = this.columns[column]?.node;
    if (node?.role !== 'leaf') return [];
    return this.#groups.map(({ metadata }) => summaryOf(node, metadata[node.index] as ColumnMetaData));
  }

  plan(
    wanted: readonly number[],
    filters: readonly (PruningCondition & { readonly column: number })[],
    parallelism: number,
  ): ParquetWork {
    const columns = this.#pick(wanted);
    const leaves = columns.map(({ node }) => leavesOf(node));
    const plans = this.#groups.flatMap(({ rows, metadata, chunks }, index): RowGroupPlan[] => {
      const isWanted = filters.every((filter) => {
        const node = this.columns[filter.column]?.node;
        return node?.role !== 'leaf' || mayMatch(filter, node, metadata[node.index] as ColumnMetaData);
      });
      if (!isWanted || rows === 0) return [];
      return [{ index, rows, chunks: leaves.map((own) => own.map((leaf) => chunks[leaf.index] as Chunk)) }];
    });

    const share = this.#groups.reduce((total, { rows }) => total + rows, 0) / parallelism;
    const splitRows = Math.min(MAX_SPLIT_ROWS, Math.max(MIN_SPLIT_ROWS, share));
    const ranges: RowGroupPlan[][] = [[]];
    let rows = 0;
    for (const plan of plans) {
      if (rows >= splitRows) {
        ranges.push([]);
        rows = 0;
      }
      ranges.at(-1)?.push(plan);
      rows += plan.rows;
    }
    return { settings: { columns }, ranges };
  }

  #pick(columns: readonly number[]): ParquetColumn[] {
    return columns.map((index) => this.columns[index] as ParquetColumn);
  }
}

export async function openParquetFile(file: ByteSource, types: TypeRules): Promise<ParquetFile> {
  const footer = await readFooter(file);
  try {
    const metadata = parquetMetadata(footer.buffer, { parsers: STORED, geoparquet: false });
    const dataEnd = file.size - footer.length;
    const last = await startOfLastFile(file, metadata, dataEnd);
    if (last !== undefined) {
      throw new TabclusterError(
        'BAD_INPUT',
        `${file.name} is several Parquet files joined into one, with the last from byte ${last} on. ` +
          'Parquet cannot be joined like text: give read.parquet a list of the files.',
      );
    }
    // Under JavaScript's rules, an interval that Spark wrote is the number that it is stored as.
    const intervals =
      types === 'spark' || metadata.created_by === 'tabcluster' ? intervalLeaves(metadata) : [];
    const columns = columnsOf(metadata.schema, file.name, {
      types,
      calendar: legacyCalendarOf(metadata),
      intervals,
    });
    const leafCount = columns.flatMap(({ node }) => leavesOf(node)).length;
    const library = parquetMrVersion(metadata.created_by);
    const overrun = library !== undefined && isOlder(library, '1.2.9') ? MAX_PAGE_HEADER_BYTES : 0;
    return new ParquetFile(
      columns,
      metadata.row_groups.map((group) => groupOf(group, leafCount, dataEnd, overrun)),
    );
  } catch (cause) {
    throw unreadable(`The Parquet file ${file.name}`, cause);
  }
}

async function readFooter(file: ByteSource): Promise<Uint8Array<ArrayBuffer>> {
  const refusal = (problem: string) => new TabclusterError('BAD_INPUT', `${file.name} ${problem}`);
  if (file.size === 0) throw refusal('is empty. Export or download it again.');
  const [head, tail] = await Promise.all([
    file.read(0, 512),
    file.read(Math.max(0, file.size - TAIL_BYTES), file.size),
  ]);
  const [start, end] = [head.subarray(0, 4), tail.subarray(-4)].map((bytes) => String.fromCharCode(...bytes));
  if (start === 'PARE' || end === 'PARE')
    throw refusal('is an encrypted Parquet file. Decrypt it with its keys first.');
  if (start !== MAGIC) {
    if (isCompressed(head)) throw refusal('is a gzip or zstd file, not Parquet. Unpack it first.');
    const format = binaryFormatOf(head);
    throw refusal(
      `is ${format ? `${format.kind}, not` : 'not'} a Parquet file. If it is text, use read.csv or read.json.`,
    );
  }
  const length =
    tail.length < TAIL_BYTES ? 0 : new DataView(tail.buffer, tail.byteOffset).getUint32(0, true) + TAIL_BYTES;
  if (end !== MAGIC || length === 0 || length > file.size - MAGIC.length) {
    throw refusal(
      `is a Parquet file that was cut off after ${file.size} bytes: its footer is missing. Download or write it again.`,
    );
  }
  if (length > MAX_FOOTER_BYTES) {
    throw new TabclusterError(
      'LIMIT',
      `The footer of ${file.name} is over the limit of ${formatBytes(MAX_FOOTER_BYTES)}. Write it with fewer row groups.`,
    );
  }
  return new Uint8Array(await file.read(file.size - length, file.size));
}

/** @param overrun how far a chunk may go on past the end that the footer gives it */
function groupOf(
  { num_rows: rows, columns }: RowGroup,
  leafCount: number,
  dataEnd: number,
  overrun: number,
): Group {
  if (columns.length !== leafCount || !(rows >= 0)) throw new Error('a row group does not match the schema');
  const metadata = columns.map(({ meta_data: chunk, file_path: path, crypto_metadata: encryption }) => {
    if (path) throw new Unsupported('it only sums up other files, such as _metadata does: read their folder');
    if (chunk) return chunk;
    throw encryption
      ? new Unsupported('it is encrypted: decrypt it with its keys first')
      : new Error('a column is missing');
  });
  const chunks = metadata.map((chunk, index): Chunk => {
    // Some writers give 0 for a dictionary that is not there, and others for data pages that are not there.
    const offsets = [chunk.dictionary_page_offset, chunk.data_page_offset]
      .map(Number)
      .filter((offset) => offset > 0);
    const start = offsets.length > 0 ? Math.min(...offsets) : 0;
    const end = start + Number(chunk.total_compressed_size);
    if (!(start <= end && end <= dataEnd)) throw new Error('part of its data was cut off');
    return {
      start,
      end: Math.min(dataEnd, end + overrun),
      codec: chunk.codec,
      levels: Number(chunk.num_values),
      rawBytes: Number(chunk.total_uncompressed_size),
      ...(columns[index]?.crypto_metadata && { isEncrypted: true }),
    };
  });
  return { rows: Number(rows), metadata, chunks };
}
