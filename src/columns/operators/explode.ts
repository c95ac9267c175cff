import { BATCH_ROWS, type ColumnBatch, type ColumnVector, type ListColumn } from '../batch.ts';
import { presentSizes } from '../nested/rows.ts';
import { pick, takeColumns } from './rows.ts';

export interface Explosion {
  /** The position of the column of arrays or maps. */
  readonly column: number;
  readonly isOuter: boolean;
  readonly hasPosition: boolean;
  readonly kept: readonly number[];
}

/** One row for each element of the arrays: the `kept` columns, then the element. */
export function* explodeBatch(
  batch: ColumnBatch,
  { column, isOuter, hasPosition, kept }: Explosion,
): Generator<ColumnBatch> {
  const list = batch.columns[column] as ListColumn;
  const sizes = presentSizes(list);
  const counts = isOuter ? sizes.map((size) => Math.max(size, 1)) : sizes;
  const cursor = { row: 0, position: 0 };
  for (let left = counts.reduce((sum, count) => sum + count, 0); left > 0; left -= BATCH_ROWS) {
    const length = Math.min(left, BATCH_ROWS);
    const { rows, positions } = nextElements(counts, cursor, length);
    const elements = new Int32Array(length);
    for (let at = 0; at < length; at++) {
      const row = rows[at] as number;
      elements[at] = sizes[row] === 0 ? -1 : (list.offsets[row] as number) + (positions[at] as number);
    }
    let [element] = takeColumns([list.child], elements, isOuter) as [ColumnVector];
    if (hasPosition) {
      const children = [{ layout: 'numbers', values: positions, nulls: null } as const, element];
      const nulls = isOuter ? new Uint8Array(elements.map((at) => at >>> 31)) : null;
      element = { layout: 'struct', length, children, nulls };
    }
    yield { length, columns: [...takeColumns(pick(batch.columns, kept), rows), element] };
  }
}

/** The row, and the position in it, of so many elements from the cursor on. It moves the cursor past them. */
function nextElements(
  counts: Int32Array,
  cursor: { row: number; position: number },
  length: number,
): { rows: Int32Array; positions: Int32Array } {
  const rows = new Int32Array(length);
  const positions = new Int32Array(length);
  let { row, position } = cursor;
  for (let at = 0; at < length; at++) {
    while (position === counts[row]) {
      row++;
      position = 0;
    }
    rows[at] = row;
    positions[at] = position++;
  }
  Object.assign(cursor, { row, position });
  return { rows, positions };
}
