/** The scan of a converted sheet, in which each column of each run of rows is a JSON array. */

import type { ColumnBatch, ColumnVector } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { DataType, Value } from '../../columns/types.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import type { RangeWork } from '../splits.ts';
import type { ByteRange } from '../text-file.ts';

export interface SheetRun {
  readonly rows: number;
  readonly columns: readonly ByteRange[];
}

/** A number that JSON cannot hold is written as text. */
export function encodeValues(values: readonly Value[]): Uint8Array<ArrayBuffer> {
  const isOdd = (value: Value): boolean =>
    typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));
  return new TextEncoder().encode(
    JSON.stringify(values.map((value) => (isOdd(value) ? String(value) : value))),
  );
}

function decodeColumn(bytes: Uint8Array, type: DataType): ColumnVector {
  // A decoder refuses shared memory, which is how an executor keeps the pieces of a file.
  const values: Value[] = JSON.parse(new TextDecoder().decode(bytes.slice()));
  if (type.kind === 'string') return columnOf(type, values);
  const parse = type.kind === 'double' ? Number : BigInt;
  return columnOf(
    type,
    values.map((value) => (typeof value === 'string' ? parse(value) : value)),
  );
}

export const scanSheet: Kernel<
  RangeWork<{ types: readonly DataType[] }, readonly SheetRun[]>,
  ColumnBatch
> = async function* ({ argument: { settings, ranges }, partition, files }) {
  for (const run of ranges[partition] ?? []) {
    const columns: ColumnVector[] = [];
    for (const [index, { start, end }] of run.columns.entries())
      columns.push(
        decodeColumn(await (files[0] as ByteSource).read(start, end), settings.types[index] as DataType),
      );
    yield [{ length: run.rows, columns }];
  }
};
