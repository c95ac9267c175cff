/** Measures the columns of rows that the driver holds. */

import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Value } from '../../columns/types.ts';
import type { ColumnStatistics } from './statistics.ts';

/** Whole numbers are counted in a bitmap of up to this many bits. */
const MAX_COUNTED_SPAN = 2 ** 27;

function countWhole(
  values: ArrayLike<number>,
  nulls: ColumnVector['nulls'],
  min: number,
  max: number,
): number {
  const words = new Int32Array(((max - min) >>> 5) + 1);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (nulls?.[row]) continue;
    const offset = (values[row] as number) - min;
    const word = words[offset >>> 5] as number;
    count += 1 - ((word >>> offset) & 1);
    words[offset >>> 5] = word | (1 << offset);
  }
  return count;
}

/** @param isWhole whether the column holds whole numbers. Only those are counted. */
export function measureColumn(column: ColumnVector, isWhole: boolean): ColumnStatistics {
  const flags = column.nulls;
  const nulls = flags?.reduce((count, flag) => count + flag, 0) ?? 0;
  if (column.layout !== 'numbers') return { nulls };
  const { values } = column;
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let row = 0; row < values.length; row++) {
    if (flags?.[row]) continue;
    const value = values[row] as number;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (!Number.isFinite(max - min)) return { nulls };
  const canCount = isWhole && max - min < MAX_COUNTED_SPAN;
  return { nulls, range: [min, max], distinct: canCount ? countWhole(values, flags, min, max) : undefined };
}

/** The different values of a column of numbers or strings, NULL aside, unless there are more than `limit`. */
export function distinctValues(
  { length, columns }: ColumnBatch,
  position: number,
  limit: number,
): Value[] | undefined {
  const values = new Set<Value>();
  for (let row = 0; row < length; row++) {
    const value = valueAt(columns[position] as ColumnVector, row);
    if (value !== null && values.add(value).size > limit) return undefined;
  }
  return [...values];
}
