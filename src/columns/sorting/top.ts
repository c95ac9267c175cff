import type { ColumnBatch, ColumnVector } from '../batch.ts';
import type { OperatorMemory } from '../memory/pool.ts';
import { selfContained } from '../memory/self-contained.ts';
import {
  type Batches,
  bytesOf,
  compact,
  concatBatches,
  rowsWhere,
  slice,
  takeRows,
} from '../operators/rows.ts';
import { keyAt, rowComparator, type SortKey, sortedRows } from '../operators/sort.ts';
import type { Value } from '../types.ts';
import { type Sorting, sortBatches } from './external-sort.ts';

/** How many rows more than twice the wanted ones are gathered before the best are picked from them. */
const SLACK_ROWS = 1024;

/** The rows whose first key is not plainly past that of `last`. Most rows are ruled out so, with no comparator. */
function candidates({ length, columns }: ColumnBatch, key: SortKey, last: Value): Int32Array {
  const column = columns[key.column] as ColumnVector;
  if (column.layout !== 'numbers' || typeof last !== 'number') return rowsWhere(length, () => true);
  const { values, nulls } = column;
  const sign = key.ascending ? 1 : -1;
  const bar = sign * last;
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++)
    if (!(sign * (values[row] as number) > bar) || (nulls !== null && nulls[row] !== 0)) rows[count++] = row;
  return rows.subarray(0, count);
}

/**
 * The rows that may be among the first `count`. It holds about twice that many, and drops at once any row that cannot be
 * among them. If so many do not fit in memory, it passes on all the rest.
 */
async function* contenders(
  count: number,
  { keys, types }: Sorting,
  input: Batches,
  limit: number,
): AsyncGenerator<ColumnBatch> {
  const compare = rowComparator(keys);
  const held: ColumnBatch[] = [];
  let [rows, bytes] = [0, 0];
  let last: Value[] | undefined;
  for await (let batch of input) {
    const bar = last;
    if (bar) {
      const whole = batch;
      const near = candidates(whole, keys[0] as SortKey, bar[0] as Value);
      batch = takeRows(
        whole,
        near.filter((row) => compare(whole, row, bar) < 0),
      );
    }
    if (batch.length === 0) continue;
    held.push(selfContained(batch));
    rows += batch.length;
    if (bytes <= limit && rows > 2 * count + SLACK_ROWS) {
      const all = concatBatches(types, held.splice(0));
      const best = compact(takeRows(all, sortedRows(all, keys).subarray(0, count)));
      held.push(best);
      [rows, bytes, last] = [count, 0, keyAt(best, count - 1, keys)];
    }
    bytes += bytesOf(held.at(-1) as ColumnBatch);
    if (bytes > limit) yield* held.splice(0);
  }
  yield* held;
}

/** The first `count` rows in sorted order. */
export async function* top(
  count: number,
  sorting: Sorting,
  input: Batches,
  memory: OperatorMemory,
): AsyncGenerator<ColumnBatch> {
  let left = count;
  for await (const batch of sortBatches(
    sorting,
    contenders(count, sorting, input, memory.limit / 2),
    memory,
  )) {
    yield batch.length > left ? compact(slice(batch, 0, left)) : batch;
    left -= batch.length;
    if (left <= 0) return;
  }
}
