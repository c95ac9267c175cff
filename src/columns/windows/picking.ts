/** The window functions that give the value of one other row. */

import { type ColumnVector, type Nulls, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import { concatBatches, rowsWhere, takeColumns, takeRows } from '../operators/rows.ts';
import type { Ranges, WindowEvaluator, WindowRows } from './boundaries.ts';
import type { Operand } from './frames.ts';

/** Stands for no row, and gives NULL. */
const NO_ROW = -1;

/** Computes a function for frames whose ends never move back, also from one call to the next. */
export type FrameEvaluator = (frames: Ranges) => ColumnVector;

export function picked(column: ColumnVector, rows: Int32Array): ColumnVector {
  return takeColumns([column], rows, rows.includes(NO_ROW))[0] as ColumnVector;
}

/** For each row, and for the end, how many rows before it are not NULL. */
export function presentBefore(nulls: Uint8Array): Int32Array {
  const counts = new Int32Array(nulls.length + 1);
  for (let row = 0; row < nulls.length; row++)
    counts[row + 1] = (counts[row] as number) + (nulls[row] ? 0 : 1);
  return counts;
}

/** Gives a function that finds a row in a range, passing over the `skipped`. `place` is from 1, or from -1 backwards. */
function placeFinder(place: number, skipped: Nulls): (start: number, end: number) => number {
  const find = (start: number, end: number): number =>
    Math.abs(place) > end - start ? NO_ROW : place > 0 ? start + place - 1 : end + place;
  if (!skipped) return find;
  const before = presentBefore(skipped);
  const present = rowsWhere(skipped.length, (row) => !skipped[row]);
  return (start, end) => {
    const found = find(before[start] as number, before[end] as number);
    return found === NO_ROW ? NO_ROW : (present[found] as number);
  };
}

export function nthValue({ column }: Operand, place: number, ignoresNulls: boolean): FrameEvaluator {
  const find = placeFinder(place, ignoresNulls ? column.nulls : null);
  return ({ starts, ends }) =>
    picked(
      column,
      starts.map((start, index) => find(start, ends[index] as number)),
    );
}

/** `lead`, or `lag` for a negative offset. Where there is no such row it gives the current row's `fallback`. */
export function offsetValue(
  { column, type }: Operand,
  fallback: Operand | undefined,
  offset: number,
  ignoresNulls: boolean,
): WindowEvaluator {
  const find = placeFinder(offset, ignoresNulls ? column.nulls : null);
  return ({ first, length, partitions: { starts, ends } }: WindowRows) => {
    const rows = new Int32Array(length);
    for (let index = 0, row = first; index < length; index++, row++) {
      if (offset === 0) rows[index] = row;
      else
        rows[index] = offset < 0 ? find(starts[index] as number, row) : find(row + 1, ends[index] as number);
    }
    const values = picked(column, rows);
    if (!fallback) return values;
    const missing = rowsWhere(length, (index) => rows[index] === NO_ROW).map((index) => first + index);
    const both = concatBatches(
      [type],
      [
        { length, columns: [values] },
        { length: missing.length, columns: [picked(fallback.column, missing)] },
      ],
    );
    let next = length;
    const sources = rows.map((row, index) => (row === NO_ROW ? next++ : index));
    return takeRows(both, sources).columns[0] as ColumnVector;
  };
}

/** `max`, or `min` with a `sign` of -1. A queue holds the rows of the frame that no later row beats, the best first. */
export function extremeValue({ column, type }: Operand, sign: 1 | -1): FrameEvaluator {
  const compare = comparatorFor(type);
  const { nulls } = column;
  let queue: number[] = [];
  let [head, next] = [0, 0];
  return ({ starts, ends }) => {
    const best = new Int32Array(starts.length);
    for (let index = 0; index < best.length; index++) {
      const start = starts[index] as number;
      for (next = Math.max(next, start); next < (ends[index] as number); next++) {
        if (nulls?.[next]) continue;
        const value = valueAt(column, next);
        while (
          queue.length > head &&
          sign * compare(value, valueAt(column, queue[queue.length - 1] as number)) > 0
        )
          queue.pop();
        queue.push(next);
      }
      while (head < queue.length && (queue[head] as number) < start) head++;
      best[index] = head < queue.length ? (queue[head] as number) : NO_ROW;
    }
    if (2 * head > queue.length) [queue, head] = [queue.slice(head), 0];
    return picked(column, best);
  };
}
