import { BATCH_ROWS, type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { DataType, Value } from '../types.ts';
import { pick, takeColumns } from './rows.ts';

/** One row for each element of the arrays: the `kept` columns, then the element. */
export function* explodeBatch(
  batch: ColumnBatch,
  arrays: ColumnVector,
  element: DataType,
  kept: readonly number[],
): Generator<ColumnBatch> {
  const rows: number[] = [];
  const elements: Value[] = [];
  const flush = (): ColumnBatch => ({
    length: rows.length,
    columns: [
      ...takeColumns(pick(batch.columns, kept), new Int32Array(rows.splice(0))),
      columnOf(element, elements.splice(0)),
    ],
  });
  for (let row = 0; row < batch.length; row++) {
    for (const value of (valueAt(arrays, row) ?? []) as Value[]) {
      elements.push(value);
      if (rows.push(row) === BATCH_ROWS) yield flush();
    }
  }
  if (rows.length > 0) yield flush();
}
