/** Counts, sums and averages over frames, in constant time for each row. */

import type { ColumnVector, Nulls, NumberColumn } from '../batch.ts';
import { type FrameEvaluator, presentBefore } from './picking.ts';

function numbers(values: Int32Array | Float64Array, nulls: Nulls): ColumnVector {
  return { layout: 'numbers', values, nulls: nulls?.includes(1) ? nulls : null };
}

/** Counts the rows that are not among the `nulls`. */
export function frameCount(nulls: Nulls): FrameEvaluator {
  const before = nulls && presentBefore(nulls);
  return ({ starts, ends }) => {
    const counts = new Int32Array(starts.length);
    for (let index = 0; index < counts.length; index++) {
      const start = starts[index] as number;
      const end = ends[index] as number;
      counts[index] = before ? (before[end] as number) - (before[start] as number) : end - start;
    }
    return numbers(counts, null);
  };
}

/** Whether the values are whole, and so small that doubles hold every sum of them exactly. */
export function sumsExactly({ values, nulls }: NumberColumn): boolean {
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    if (nulls?.[row]) continue;
    const value = values[row] as number;
    if (Math.floor(value) !== value) return false;
    total += Math.abs(value);
  }
  return total <= Number.MAX_SAFE_INTEGER;
}

/**
 * Keeps a running sum, which takes in the rows that enter the frame and gives up those that leave. Giving up a row would
 * leave its rounding error behind, so either the sums are exact, or no row leaves a frame within its partition.
 */
export function frameSum({ values, nulls }: NumberColumn, isAverage: boolean): FrameEvaluator {
  const running = { from: 0, to: 0, sum: 0, count: 0 };
  return ({ starts, ends }) => {
    const [results, empty] = [new Float64Array(starts.length), new Uint8Array(starts.length)];
    let { from, to, sum, count } = running;
    for (let index = 0; index < results.length; index++) {
      const start = starts[index] as number;
      if (start >= to) {
        from = to = start;
        sum = count = 0;
      }
      for (; from < start; from++) {
        if (nulls !== null && nulls[from] !== 0) continue;
        sum -= values[from] as number;
        count--;
      }
      for (const end = ends[index] as number; to < end; to++) {
        if (nulls !== null && nulls[to] !== 0) continue;
        sum += values[to] as number;
        count++;
      }
      if (count === 0) empty[index] = 1;
      else results[index] = isAverage ? sum / count : sum;
    }
    Object.assign(running, { from, to, sum, count });
    return numbers(results, empty);
  };
}
