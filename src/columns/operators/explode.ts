import { BATCH_ROWS, type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { DataType, Value } from '../types.ts';
import { pick, takeColumns } from './rows.ts';

export interface Explosion {
  /** The position of the column of arrays or maps. */
  readonly column: number;
  readonly element: DataType;
  readonly isOuter: boolean;
  readonly hasPosition: boolean;
  readonly kept: readonly number[];
}

/** One row for each element of the arrays: the `kept` columns, then the element. */
export function* explodeBatch(
  batch: ColumnBatch,
  { column, element, isOuter, hasPosition, kept }: Explosion,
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
    const items = (valueAt(batch.columns[column] as ColumnVector, row) ?? []) as Value[];
    const given = hasPosition ? items.map((item, position) => [position, item]) : items;
    for (const value of isOuter && given.length === 0 ? [null] : given) {
      elements.push(value);
      if (rows.push(row) === BATCH_ROWS) yield flush();
    }
  }
  if (rows.length > 0) yield flush();
}
