/** The order of rows by their sort keys. */

import { type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import { type RadixKey, radixSort } from '../sorting/radix.ts';
import { intWords, wordsOf } from '../sorting/sort-words.ts';
import type { DataType, Value } from '../types.ts';
import type { SortDirection } from '../window.ts';

export interface SortKey extends SortDirection {
  readonly column: number;
  readonly type: DataType;
}

/** The numbers of a batch's rows in sorted order. Rows that tie keep their order. */
export function sortedRows({ length, columns }: ColumnBatch, keys: readonly SortKey[]): Int32Array {
  const radixKeys = keys.flatMap(({ column: position, type, ascending, nullsFirst }): RadixKey[] => {
    const column = columns[position] as ColumnVector;
    const { nulls } = column;
    const values = { ascending, open: () => wordsOf(column, type) };
    return nulls ? [{ ascending: !nullsFirst, open: () => intWords(nulls) }, values] : [values];
  });
  return radixSort(length, radixKeys);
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
