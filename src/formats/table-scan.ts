/** Runs one format's scan over each file of a pack, and gives the rows the table's columns. */

import { BATCH_ROWS, type ColumnBatch, type ColumnVector } from '../columns/batch.ts';
import { columnOf } from '../columns/builder.ts';
import { concatBatches, takeColumns } from '../columns/operators/rows.ts';
import { typeText } from '../columns/type-text.ts';
import type { DataType, Field, Value } from '../columns/types.ts';
import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import { MIB } from '../core/limits.ts';
import { type PackedRead, unpack } from './packed.ts';
import type { RangeWork } from './splits.ts';
import { columnConverter, Inexact } from './widening.ts';

/** Where a column comes from: the file's own batches, or one value for all its rows. */
export type ColumnSource = { readonly position: number; readonly type: DataType } | { readonly value: Value };

export interface FileScan {
  /** For the format's kernel, with one range. */
  readonly argument: RangeWork<unknown, unknown>;
  readonly sources: readonly ColumnSource[];
}

export interface TableScan {
  readonly fields: readonly Field[];
  readonly reads: readonly PackedRead<FileScan>[];
}

/** Each batch costs the operators after it a fixed time, so shorter ones are joined up. */
const MIN_BATCH_ROWS = BATCH_ROWS / 16;
/** Few rows may be long ones, so batches are joined only from this much of files. */
const MAX_JOINED_BYTES = 8 * MIB;

/** Its attachment is the format's scan kernel. */
export const scanFiles: Kernel<TableScan, ColumnBatch> = async function* ({
  argument: { fields, reads },
  files: [pack],
  attachments,
}) {
  const scan = attachments?.[0] as Kernel<unknown, ColumnBatch>;
  const types = fields.map(({ type }) => type);
  const short: ColumnBatch[] = [];
  let [rows, bytes] = [0, 0];
  for await (const [file, { argument, sources }] of unpack(pack as ByteSource, reads)) {
    const makers = fields.map((field, index) => columnMaker(file, field, sources[index] as ColumnSource));
    for await (const batches of scan({ argument, partition: 0, partitions: 1, files: [file], parents: [] })) {
      for (const batch of batches) {
        const isShort = batch.length < MIN_BATCH_ROWS;
        if (!isShort && short.length > 0) yield [concatBatches(types, short.splice(0))];
        short.push({ length: batch.length, columns: makers.map((make) => make(batch)) });
        [rows, bytes] = [rows + batch.length, bytes + file.size];
        if (rows < MIN_BATCH_ROWS && bytes < MAX_JOINED_BYTES) continue;
        yield [concatBatches(types, short.splice(0))];
        [rows, bytes] = [0, 0];
      }
    }
  }
  if (short.length > 0) yield [concatBatches(types, short)];
};

function columnMaker(
  file: ByteSource,
  { name, type }: Field,
  source: ColumnSource,
): (batch: ColumnBatch) => ColumnVector {
  if ('value' in source) {
    const single = [columnOf(type, [source.value])];
    return ({ length }) => takeColumns(single, new Int32Array(length))[0] as ColumnVector;
  }
  const convert = columnConverter(source.type, type);
  return ({ columns }) => {
    const column = columns[source.position] as ColumnVector;
    try {
      return convert ? convert(column) : column;
    } catch (thrown) {
      if (!(thrown instanceof Inexact)) throw thrown;
      throw new TabclusterError(
        'BAD_INPUT',
        `${file.name}: ${thrown.message} in the column ${describe(name)} has no exact form as a ${typeText(type)}, the type that other files give it. Read those files apart, and cast it.`,
      );
    }
  };
}
