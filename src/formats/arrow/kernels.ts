/** What executors do with an Arrow file or stream. */

import type { RecordBatch } from '@uwdata/flechette';
import { CompressionType, Type, Version } from '@uwdata/flechette/src/constants.js';
import { readInt64 } from '@uwdata/flechette/src/util/read.js';
import { decompressZstd } from 'hyparquet-compressors';
import { BATCH_ROWS, type ColumnBatch } from '../../columns/batch.ts';
import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { formatBytes } from '../../core/limits.ts';
import { MAX_COLUMN_CHUNK_BYTES } from '../limits.ts';
import { Unsupported, unreadable } from '../parquet/unsupported.ts';
import type { RangeWork } from '../splits.ts';
import { type ArrowArray, columnSlicer } from './arrays.ts';
import { decompressLz4Frame } from './lz4-frame.ts';
import { readMessage, type Span, WindowedFile } from './messages.ts';
import type { ArrowField, ArrowType } from './types.ts';

export interface ArrowScan {
  /** All that the file has, since a column's place in a batch depends on those before it. */
  readonly schema: readonly ArrowField[];
  readonly columns: readonly { readonly position: number; readonly field: Field }[];
}

/** A range lists its messages in the order to read them, after those of the dictionaries that it starts with. */
export type ArrowWork = RangeWork<ArrowScan, readonly Span[]>;

type Dictionaries = Map<number, readonly ArrowArray[]>;

export const scanArrow: Kernel<ArrowWork, ColumnBatch> = async function* ({
  argument: { settings, ranges },
  partition,
  files: [source],
}) {
  const { name } = source as ByteSource;
  const file = new WindowedFile(source as ByteSource);
  const types = settings.schema.map(({ type }) => type);
  const wanted = new Map(
    settings.columns.flatMap(({ position }) => dictionariesIn(types[position] as ArrowType)),
  );
  const dictionaries: Dictionaries = new Map();
  let column: string | undefined;
  try {
    for (const [start] of ranges[partition] ?? []) {
      column = undefined;
      const message = await readMessage(file, start);
      if (message.kind === 'dictionary') {
        const { id, isDelta, data } = message.decode();
        const type = wanted.get(id);
        if (!type) continue;
        const chunk = await new BatchBody(file, message, data, dictionaries).locate(type)();
        dictionaries.set(id, [...((isDelta && dictionaries.get(id)) || []), chunk]);
        continue;
      }
      if (message.kind !== 'records') throw new Error('its index points to no batch');
      const batch = message.decode();
      const body = new BatchBody(file, message, batch, dictionaries);
      const loaders = types.map((type) => body.locate(type));
      const rows = batch.length ?? 0;
      if (rows !== (batch.nodes[0]?.length ?? rows)) throw new Error('a batch is not as long as its columns');
      const slicers: ReturnType<typeof columnSlicer>[] = [];
      for (const { position, field } of settings.columns) {
        column = field.name;
        const array = await (loaders[position] as () => Promise<ArrowArray>)();
        if (array.length !== rows) throw new Error('it is not as long as its batch');
        slicers.push(columnSlicer(array, field.type));
      }
      for (let from = 0; from < rows; from += BATCH_ROWS) {
        const to = Math.min(rows, from + BATCH_ROWS);
        const columns = slicers.map((slice, index) => {
          column = settings.columns[index]?.field.name;
          return slice(from, to);
        });
        yield [{ length: to - from, columns }];
      }
    }
  } catch (cause) {
    throw unreadable(column === undefined ? name : `The column ${describe(column)} of ${name}`, cause);
  }
};

/** The type of the values of each dictionary in a type, by its id. */
function dictionariesIn({ dictionary, children }: ArrowType): [number, ArrowType][] {
  if (dictionary) return [[dictionary.id, dictionary.values], ...dictionariesIn(dictionary.values)];
  return children.flatMap(({ type }) => dictionariesIn(type));
}

/** The body of one batch. Its metadata lists the arrays and their buffers flat, in the order of the schema. */
class BatchBody {
  readonly #file: WindowedFile;
  readonly #place: { bodyStart: number; end: number; version: number };
  readonly #batch: RecordBatch;
  readonly #dictionaries: Dictionaries;
  readonly #next = { node: 0, region: 0, variadic: 0 };

  constructor(
    file: WindowedFile,
    place: { bodyStart: number; end: number; version: number },
    batch: RecordBatch,
    dictionaries: Dictionaries,
  ) {
    this.#file = file;
    this.#place = place;
    this.#batch = batch;
    this.#dictionaries = dictionaries;
  }

  /** Moves past the next array, and gives a function that reads it. So a column that is not wanted is never read. */
  locate(type: ArrowType): () => Promise<ArrowArray> {
    const next = this.#next;
    const node = this.#batch.nodes[next.node++];
    const count = this.#bufferCount(type);
    const regions = this.#batch.regions.slice(next.region, next.region + count);
    next.region += count;
    if (!node || node.length < 0 || regions.length !== count)
      throw new Error('a batch does not fit the schema');
    const childLoaders = type.children.map((child) => this.locate(child.type));
    return async () => {
      const [validity, ...buffers] = await inTurn(regions.map((region) => () => this.#read(region)));
      return {
        type,
        length: node.length,
        validity: node.nullCount === 0 ? undefined : validity,
        buffers,
        firstBit: 0,
        children: await inTurn(childLoaders),
        dictionary: (type.dictionary && this.#dictionaries.get(type.dictionary.id)) ?? [],
      };
    };
  }

  /** With the validity, which comes first. */
  #bufferCount({ typeId, isDense }: ArrowType): number {
    switch (typeId) {
      case Type.Null:
      case Type.RunEndEncoded:
        return 0;
      case Type.Struct:
      case Type.FixedSizeList:
        return 1;
      case Type.Union:
        return (isDense ? 2 : 1) + (this.#place.version === Version.V4 ? 1 : 0);
      case Type.Binary:
      case Type.LargeBinary:
      case Type.Utf8:
      case Type.LargeUtf8:
      case Type.ListView:
      case Type.LargeListView:
        return 3;
      case Type.BinaryView:
      case Type.Utf8View:
        return 2 + (this.#batch.variadic[this.#next.variadic++] ?? Number.NaN);
      default:
        return 2;
    }
  }

  async #read({ offset, length }: RecordBatch['regions'][number]): Promise<Uint8Array> {
    if (length === 0) return new Uint8Array();
    const start = this.#place.bodyStart + offset;
    if (offset < 0 || start + length > this.#place.end) throw new Error('a buffer lies outside its batch');
    const bytes = await this.#file.read(start, start + checkedSize(length));
    const { compression } = this.#batch;
    if (!compression) return bytes;
    // Each buffer starts with its own size, which is -1 if compressing it did not pay.
    const [size, packed] = [readInt64(bytes, 0), bytes.subarray(8)];
    if (size === -1) return packed;
    if (checkedSize(size) === 0) return new Uint8Array();
    if (compression.codec === CompressionType.LZ4_FRAME) return decompressLz4Frame(packed, size);
    if (compression.codec !== CompressionType.ZSTD)
      throw new Unsupported('it is compressed with neither LZ4 nor zstd');
    const unpacked = decompressZstd(packed);
    if (unpacked.length !== size) throw new Error('a buffer is not of the size that it states');
    return unpacked;
  }
}

async function inTurn<Result>(steps: readonly (() => Promise<Result>)[]): Promise<Result[]> {
  const results: Result[] = [];
  for (const step of steps) results.push(await step());
  return results;
}

function checkedSize(bytes: number): number {
  if (bytes <= MAX_COLUMN_CHUNK_BYTES) return bytes;
  throw new Unsupported(
    `one batch of it is over the limit of ${formatBytes(MAX_COLUMN_CHUNK_BYTES)}: write it in smaller batches`,
  );
}
