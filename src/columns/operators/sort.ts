/** Stable sorts. Every key becomes words that order as it does, and those are sorted by radix. */

import { BATCH_ROWS, type Column, type ColumnBatch, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import type { DataType, Value } from '../types.ts';
import {
  type Batches,
  compact,
  compactStrings,
  concat,
  readAll,
  rowsWhere,
  take,
  takeInBatches,
  valuesOf,
} from './rows.ts';

export interface SortKey {
  readonly column: number;
  readonly type: DataType;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
const SIGN = 1 << 31;

/** The place of each value among the distinct ones. */
function ranksOf(values: readonly Value[], type: DataType): Int32Array {
  const compare = comparatorFor(type);
  const order = Array.from(rowsWhere(values.length, (index) => values[index] !== null));
  order.sort((a, b) => compare(values[a] as Value, values[b] as Value));
  const ranks = new Int32Array(values.length);
  for (let place = 1, rank = 0; place < order.length; place++) {
    const index = order[place] as number;
    if (compare(values[order[place - 1] as number] as Value, values[index] as Value) !== 0) rank++;
    ranks[index] = rank;
  }
  return ranks;
}

/** New arrays of unsigned words, the least significant first. */
function wordsOf(column: Column, type: DataType): Int32Array[] {
  if (column.layout === 'boxed') return [ranksOf(valuesOf(column), type)];
  if (column.layout === 'strings') {
    const { codes, dictionary } = compactStrings(column);
    const ranks = ranksOf(dictionary, type);
    for (let row = 0; row < codes.length; row++) codes[row] = ranks[codes[row] as number] as number;
    return [codes];
  }
  const { values } = column;
  const low = new Int32Array(values.length);
  if (!(values instanceof Float64Array)) {
    for (let row = 0; row < values.length; row++) low[row] = (values[row] as number) ^ SIGN;
    return [low];
  }
  const high = new Int32Array(values.length);
  const bits = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    // The bits of a negative number order backwards. -0 is taken as 0, and every NaN as the greatest.
    const flip = value < 0 ? -1 : 0;
    const isNan = Number.isNaN(value);
    low[row] = isNan ? 0 : (bits[2 * row] as number) ^ flip;
    high[row] = isNan ? -1 : ((bits[2 * row + 1] as number) | SIGN) ^ flip;
  }
  return [low, high];
}

function sortByWord(rows: Int32Array, wordOfRow: Int32Array): Int32Array {
  const { length } = rows;
  let words = new Int32Array(length);
  let varying = 0;
  for (let index = 0; index < length; index++) {
    words[index] = wordOfRow[rows[index] as number] as number;
    varying |= (words[index] as number) ^ (words[0] as number);
  }
  let order = rows;
  let [spareOrder, spareWords]: [Int32Array, typeof words] = [new Int32Array(length), new Int32Array(length)];
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    if (((varying >>> shift) & DIGIT_MASK) === 0) continue;
    const starts = new Int32Array(DIGIT_MASK + 2);
    for (let index = 0; index < length; index++)
      (starts[(((words[index] as number) >>> shift) & DIGIT_MASK) + 1] as number)++;
    for (let digit = 0; digit <= DIGIT_MASK; digit++)
      (starts[digit + 1] as number) += starts[digit] as number;
    for (let index = 0; index < length; index++) {
      const word = words[index] as number;
      const place = (starts[(word >>> shift) & DIGIT_MASK] as number)++;
      spareOrder[place] = order[index] as number;
      spareWords[place] = word;
    }
    [order, spareOrder, words, spareWords] = [spareOrder, order, spareWords, words];
  }
  return order;
}

export function sortedRows({ length, columns }: ColumnBatch, keys: readonly SortKey[]): Int32Array {
  let order = rowsWhere(length, () => true);
  for (const { column: position, type, ascending, nullsFirst } of keys.toReversed()) {
    const column = columns[position] as Column;
    const { nulls } = column;
    for (const word of wordsOf(column, type)) {
      if (!ascending) for (let row = 0; row < length; row++) word[row] = ~(word[row] as number);
      if (nulls) for (let row = 0; row < length; row++) if (nulls[row]) word[row] = 0;
      order = sortByWord(order, word);
    }
    if (nulls)
      order = sortByWord(
        order,
        new Int32Array(nulls).map((isNull) => isNull ^ Number(nullsFirst)),
      );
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
      const ours = valueAt(columns[column] as Column, row);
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
  return keys.map(({ column }) => valueAt(columns[column] as Column, row));
}

export async function* sort(
  keys: readonly SortKey[],
  types: readonly DataType[],
  input: Batches,
): AsyncGenerator<ColumnBatch> {
  const all = await readAll(types, input);
  yield* takeInBatches(all, sortedRows(all, keys));
}

/** The first `count` rows in order. It holds about twice that many, and drops at once what cannot be among them. */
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
      ? take(
          batch,
          rowsWhere(batch.length, (row) => compare(batch, row, bar) < 0),
        )
      : batch;
    if (contenders.length > 0) held.push(compact(contenders));
    heldRows += contenders.length;
    if (heldRows <= 2 * count + BATCH_ROWS / 64) continue;
    const all = concat(types, held);
    const best = compact(take(all, sortedRows(all, keys).subarray(0, count)));
    [held, heldRows, last] = [[best], count, keyAt(best, count - 1, keys)];
  }
  const all = concat(types, held);
  yield* takeInBatches(all, sortedRows(all, keys).subarray(0, count));
}
