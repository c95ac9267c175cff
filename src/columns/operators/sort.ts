/** Stable sorts of rows. Each key is turned into 32-bit words that order as it does, and those are sorted by radix. */

import { SIGN_BIT, sortByWord, wordsOfDoubles } from '../../core/radix-sort.ts';
import { sortedPositions } from '../../core/sorted-positions.ts';
import { BATCH_ROWS, type ColumnBatch, type ColumnVector, isNestedColumn, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import { textsOf } from '../dictionary.ts';
import type { DataType, Value } from '../types.ts';
import {
  type Batches,
  columnValues,
  compact,
  concatBatches,
  readAll,
  rowsWhere,
  takeInBatches,
  takeRows,
} from './rows.ts';
import { compactStrings } from './string-rows.ts';

export interface SortKey {
  readonly column: number;
  readonly type: DataType;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

/** The place of each value among the distinct ones. */
function ranksOf(values: readonly Value[], type: DataType): Int32Array {
  const compare = comparatorFor(type);
  const order =
    type.kind === 'string'
      ? sortedPositions(values, true)
      : rowsWhere(values.length, (index) => values[index] !== null).sort((a, b) =>
          compare(values[a] as Value, values[b] as Value),
        );
  const ranks = new Int32Array(values.length);
  for (let place = 1, rank = 0; place < order.length; place++) {
    const index = order[place] as number;
    if (compare(values[order[place - 1] as number] as Value, values[index] as Value) !== 0) rank++;
    ranks[index] = rank;
  }
  return ranks;
}

/** A column's sort keys as new arrays of unsigned 32-bit words, the least significant first. */
function wordsOf(column: ColumnVector, type: DataType): Int32Array[] {
  if (column.layout === 'boxed' || isNestedColumn(column)) return [ranksOf(columnValues(column), type)];
  if (column.layout === 'strings') {
    const { codes, dictionary } = compactStrings(column);
    const ranks = ranksOf(textsOf(dictionary), type);
    for (let row = 0; row < codes.length; row++) codes[row] = ranks[codes[row] as number] as number;
    return [codes];
  }
  const { values } = column;
  if (values instanceof Float64Array) return wordsOfDoubles(values);
  const words = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++) words[row] = (values[row] as number) ^ SIGN_BIT;
  return [words];
}

export function sortedRows({ length, columns }: ColumnBatch, keys: readonly SortKey[]): Int32Array {
  let order = rowsWhere(length, () => true);
  for (const { column: position, type, ascending, nullsFirst } of keys.toReversed()) {
    const column = columns[position] as ColumnVector;
    const { nulls } = column;
    for (const word of wordsOf(column, type)) {
      if (nulls) for (let row = 0; row < length; row++) if (nulls[row]) word[row] = 0;
      order = sortByWord(order, word, ascending);
    }
    if (nulls) order = sortByWord(order, new Int32Array(nulls), !nullsFirst);
  }
  return order;
}

/** Orders a row of a batch against a key that is given as its values. */
export function rowComparator(
  keys: readonly SortKey[],
): (batch: ColumnBatch, row: number, key: readonly Value[]) => number {
  const comparators = keys.map(({ type }) => comparatorFor(type));
  return ({ columns }, row, key) => {
    for (let index = 0; index < keys.length; index++) {
      const { column, ascending, nullsFirst } = keys[index] as SortKey;
      const ours = valueAt(columns[column] as ColumnVector, row);
      const theirs = key[index] as Value;
      if (ours === theirs) continue;
      if (ours === null || theirs === null) return (ours === null) === nullsFirst ? -1 : 1;
      const order = comparators[index]?.(ours, theirs) as number;
      if (order !== 0) return ascending ? order : -order;
    }
    return 0;
  };
}

export function keyAt({ columns }: ColumnBatch, row: number, keys: readonly SortKey[]): Value[] {
  return keys.map(({ column }) => valueAt(columns[column] as ColumnVector, row));
}

export async function* sortBatches(
  keys: readonly SortKey[],
  types: readonly DataType[],
  input: Batches,
): AsyncGenerator<ColumnBatch> {
  const all = await readAll(types, input);
  yield* takeInBatches(all, sortedRows(all, keys));
}

/**
 * The first `count` rows in sorted order. It holds about twice that many, and drops at once any row that cannot be
 * among them.
 */
export async function* top(
  count: number,
  keys: readonly SortKey[],
  types: readonly DataType[],
  input: Batches,
): AsyncGenerator<ColumnBatch> {
  const compare = rowComparator(keys);
  let held: ColumnBatch[] = [];
  let heldRows = 0;
  let last: Value[] | undefined;
  for await (const batch of input) {
    const bar = last;
    const contenders = bar
      ? takeRows(
          batch,
          rowsWhere(batch.length, (row) => compare(batch, row, bar) < 0),
        )
      : batch;
    if (contenders.length > 0) held.push(compact(contenders));
    heldRows += contenders.length;
    if (heldRows <= 2 * count + BATCH_ROWS / 64) continue;
    const all = concatBatches(types, held);
    const best = compact(takeRows(all, sortedRows(all, keys).subarray(0, count)));
    [held, heldRows, last] = [[best], count, keyAt(best, count - 1, keys)];
  }
  const all = concatBatches(types, held);
  yield* takeInBatches(all, sortedRows(all, keys).subarray(0, count));
}
