/** The aggregates whose state is a few numbers for each group. */

import { TabclusterError } from '../../core/errors.ts';
import type { ColumnVector, Nulls, NumberColumn } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { type Long, toLong } from '../types.ts';
import type { Aggregator } from './aggregator.ts';
import { addDoubles, addInts } from './loops.ts';
import { columnValues } from './rows.ts';

/** A number for each group, at first 0. */
class Totals {
  #values = new Float64Array(0);

  of(size: number): Float64Array {
    if (this.#values.length < size) {
      const longer = new Float64Array(Math.max(size, 2 * this.#values.length));
      longer.set(this.#values);
      this.#values = longer;
    }
    return this.#values.subarray(0, size);
  }
}

/** Marks each group that has had a value, with a number above 0. Once all have, a sum can skip the marking. */
class Presence extends Totals {
  #firstMissing = 0;

  isFull(size: number): boolean {
    const marks = this.of(size);
    while (this.#firstMissing < size && marks[this.#firstMissing] !== 0) this.#firstMissing++;
    return this.#firstMissing === size;
  }
}

/**
 * Whether adding that many 32-bit values leaves every sum exact. Also false where checking each row would be cheaper.
 */
function hasRoom(sums: Float64Array, rows: number): boolean {
  const limit = Number.MAX_SAFE_INTEGER - rows * 2 ** 31;
  return sums.length <= rows / 8 && sums.every((sum) => Math.abs(sum) <= limit);
}

function doublesOf(column: ColumnVector | undefined): NumberColumn['values'] {
  return column?.layout === 'numbers'
    ? column.values
    : Float64Array.from(columnValues(column as ColumnVector), Number);
}

function numberColumn(values: Float64Array, nulls: Nulls = null): ColumnVector {
  return { layout: 'numbers', values, nulls };
}

function nullsBelow(counts: Float64Array, least: number): Nulls {
  return counts.some((count) => count < least)
    ? Uint8Array.from(counts, (count) => Number(count < least))
    : null;
}

function addCounts(counts: Float64Array, groups: Int32Array, nulls: Nulls): void {
  for (let row = 0; row < groups.length; row++)
    if (nulls === null || nulls[row] === 0) (counts[groups[row] as number] as number)++;
}

function addUp(sums: Float64Array, counts: Float64Array, groups: Int32Array, column: ColumnVector): void {
  const values = doublesOf(column);
  const { nulls } = column;
  for (let row = 0; row < groups.length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const group = groups[row] as number;
    (sums[group] as number) += values[row] as number;
    (counts[group] as number)++;
  }
}

function mergeSums(sums: Float64Array, groups: Int32Array, column: ColumnVector | undefined): void {
  const values = doublesOf(column);
  for (let row = 0; row < groups.length; row++)
    (sums[groups[row] as number] as number) += values[row] as number;
}

export function anyNull(columns: readonly ColumnVector[]): Nulls {
  return columns.reduce<Nulls>(
    (all, { nulls }) =>
      all && nulls ? all.map((isNull, row) => isNull | (nulls[row] as number)) : (all ?? nulls),
    null,
  );
}

export function countAggregator(): Aggregator {
  const counts = new Totals();
  return {
    add: (groups, size, args) => addCounts(counts.of(size), groups, anyNull(args)),
    merge: (groups, size, [partial]) => mergeSums(counts.of(size), groups, partial),
    state: (size) => [numberColumn(counts.of(size))],
    result: (size) => numberColumn(counts.of(size)),
  };
}

/** An aggregate whose partial results merge in the same way as its inputs add up, as a sum's do. */
export function selfMerging(
  add: (groups: Int32Array, size: number, column: ColumnVector) => void,
  result: Aggregator['result'],
): Aggregator {
  const addFirst: Aggregator['add'] = (groups, size, [column]) => add(groups, size, column as ColumnVector);
  return { add: addFirst, merge: addFirst, state: (size) => [result(size)], result };
}

export function doubleSum(): Aggregator {
  const [sums, counts] = [new Totals(), new Presence()];
  return selfMerging(
    (groups, size, column) => {
      if (
        column.layout === 'numbers' &&
        column.values instanceof Float64Array &&
        !column.nulls &&
        counts.isFull(size)
      )
        addDoubles(sums.of(size), groups, column.values);
      else addUp(sums.of(size), counts.of(size), groups, column);
    },
    (size) => numberColumn(sums.of(size), nullsBelow(counts.of(size), 1)),
  );
}

/** The sum of whole numbers. It adds in doubles while those are exact, and carries the excess in bigints. */
export function wholeSum(): Aggregator {
  const [totals, present] = [new Totals(), new Presence()];
  const carried = new Map<number, bigint>();
  const carry = (group: number, amount: bigint) => carried.set(group, (carried.get(group) ?? 0n) + amount);
  const add = (groups: Int32Array, size: number, column: ColumnVector): void => {
    const [sums, seen] = [totals.of(size), present.of(size)];
    const { values, nulls } = column as { values: ArrayLike<Long>; nulls: Nulls };
    if (values instanceof Int32Array && !nulls && present.isFull(size) && hasRoom(sums, groups.length)) {
      addInts(sums, groups, values);
      return;
    }
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== null && nulls[row] !== 0) continue;
      const group = groups[row] as number;
      const value = values[row] as Long;
      const sum = typeof value === 'number' ? (sums[group] as number) + value : Number.POSITIVE_INFINITY;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) sums[group] = sum;
      else carry(group, BigInt(value));
      seen[group] = 1;
    }
  };
  const sumsOf = (size: number): ColumnVector => {
    const column = numberColumn(totals.of(size), nullsBelow(present.of(size), 1));
    if (carried.size === 0) return column;
    const values = columnValues(column);
    for (const [group, amount] of carried) values[group] = toLong(amount + BigInt(values[group] as number));
    return columnOf({ kind: 'long' }, values);
  };
  return selfMerging(add, sumsOf);
}

export function longSum(): Aggregator {
  const sums = wholeSum();
  const result = (size: number): ColumnVector => {
    const column = sums.result(size);
    if (
      column.layout === 'boxed' &&
      column.values.some((sum) => typeof sum === 'bigint' && BigInt.asIntN(64, sum) !== sum)
    ) {
      const problem = '[ARITHMETIC_OVERFLOW] A sum does not fit in a long.';
      throw new TabclusterError('BAD_INPUT', `${problem} Cast the column to double before summing it.`);
    }
    return column;
  };
  return { ...sums, result };
}

export function average(): Aggregator {
  const [sums, counts] = [new Totals(), new Totals()];
  return {
    add: (groups, size, [column]) => addUp(sums.of(size), counts.of(size), groups, column as ColumnVector),
    merge(groups, size, [sum, count]) {
      mergeSums(sums.of(size), groups, sum);
      mergeSums(counts.of(size), groups, count);
    },
    state: (size) => [numberColumn(sums.of(size)), numberColumn(counts.of(size))],
    result(size) {
      const divisors = counts.of(size);
      return numberColumn(
        sums.of(size).map((sum, group) => sum / (divisors[group] as number)),
        nullsBelow(divisors, 1),
      );
    },
  };
}

/**
 * The standard deviation, by Welford's method and Chan's for merging. A sum of squares would lose its digits to a large
 * mean.
 */
export function deviation(): Aggregator {
  const totals = [new Totals(), new Totals(), new Totals()];
  const moments = (size: number) =>
    totals.map((total) => total.of(size)) as [Float64Array, Float64Array, Float64Array];
  return {
    add(groups, size, [column]) {
      const [counts, means, squares] = moments(size);
      const values = doublesOf(column);
      const nulls = column?.nulls;
      for (let row = 0; row < groups.length; row++) {
        if (nulls?.[row]) continue;
        const group = groups[row] as number;
        const distance = (values[row] as number) - (means[group] as number);
        const shift = distance / ++(counts[group] as number);
        (means[group] as number) += shift;
        (squares[group] as number) += distance * (distance - shift);
      }
    },
    merge(groups, size, state) {
      const [counts, means, squares] = moments(size);
      const [theirCounts, theirMeans, theirSquares] = [
        doublesOf(state[0]),
        doublesOf(state[1]),
        doublesOf(state[2]),
      ];
      for (let row = 0; row < groups.length; row++) {
        const group = groups[row] as number;
        const [ours, theirs] = [counts[group] as number, theirCounts[row] as number];
        if (theirs === 0) continue;
        const distance = (theirMeans[row] as number) - (means[group] as number);
        const shift = distance / (ours + theirs);
        counts[group] = ours + theirs;
        (means[group] as number) += shift * theirs;
        squares[group] =
          (squares[group] as number) + (theirSquares[row] as number) + distance * shift * ours * theirs;
      }
    },
    state: (size) => moments(size).map((values) => numberColumn(values)),
    result(size) {
      const [counts, , squares] = moments(size);
      const deviations = squares.map((sum, group) => Math.sqrt(sum / ((counts[group] as number) - 1)));
      return numberColumn(deviations, nullsBelow(counts, 2));
    },
  };
}
