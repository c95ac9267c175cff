/** The aggregates whose state is a few numbers for each group. */

import { TabclusterError } from '../../core/errors.ts';
import type { ColumnVector, Nulls, NumberColumn } from '../batch.ts';
import type { Additions } from './additions.ts';
import type { Aggregator } from './aggregator.ts';
import { nullsBelow, numberColumn, Presence, Totals } from './group-numbers.ts';
import { addDoubles, addInts, addOnes } from './loops.ts';
import { columnValues } from './rows.ts';
import { WholeSums } from './whole-sums.ts';

function doublesOf(column: ColumnVector | undefined): NumberColumn['values'] {
  return column?.layout === 'numbers'
    ? column.values
    : Float64Array.from(columnValues(column as ColumnVector), Number);
}

function addCounts(counts: Float64Array, groups: Int32Array, nulls: Nulls, later?: Additions): void {
  if (nulls) {
    for (let row = 0; row < groups.length; row++)
      (counts[groups[row] as number] as number) += 1 - (nulls[row] as number);
  } else if (counts.length === 1) (counts[0] as number) += groups.length;
  else if (later) later.count(counts);
  else addOnes(counts, groups);
}

/** Adds a column's values, leaving out NULLs. */
function addUp(
  sums: Float64Array,
  groups: Int32Array,
  column: ColumnVector | undefined,
  later?: Additions,
): void {
  const values = doublesOf(column);
  const nulls = column?.nulls;
  if (!nulls && values instanceof Float64Array && later) later.sum(sums, values);
  else if (!nulls && values instanceof Float64Array) addDoubles(sums, groups, values);
  else if (!nulls && values instanceof Int32Array) addInts(sums, groups, values);
  else {
    for (let row = 0; row < groups.length; row++)
      if (!nulls || nulls[row] === 0) (sums[groups[row] as number] as number) += values[row] as number;
  }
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
    add: (groups, size, args, later) => addCounts(counts.of(size), groups, anyNull(args), later),
    merge: (groups, size, [partial]) => addUp(counts.of(size), groups, partial),
    state: (size) => [numberColumn(counts.of(size))],
    result: (size) => numberColumn(counts.of(size)),
  };
}

/** An aggregate whose partial results merge in the same way as its inputs add up, as a sum's do. */
export function selfMerging(
  add: (groups: Int32Array, size: number, column: ColumnVector, later?: Additions) => void,
  result: Aggregator['result'],
): Aggregator {
  const addFirst: Aggregator['add'] = (groups, size, [column], later) =>
    add(groups, size, column as ColumnVector, later);
  return { add: addFirst, merge: addFirst, state: (size) => [result(size)], result };
}

export function doubleSum(): Aggregator {
  const [sums, present] = [new Totals(), new Presence()];
  return selfMerging(
    (groups, size, column, later) => {
      present.mark(groups, size, column.nulls);
      addUp(sums.of(size), groups, column, later);
    },
    (size) => numberColumn(sums.of(size), present.nulls(size)),
  );
}

/** The exact sum of whole numbers, however large. */
export function wholeSum(): Aggregator {
  const sums = new WholeSums();
  return selfMerging(
    (groups, size, column) => sums.add(groups, size, column),
    (size) => sums.column(size),
  );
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
    add(groups, size, [column], later) {
      addUp(sums.of(size), groups, column, later);
      addCounts(counts.of(size), groups, column?.nulls ?? null, later);
    },
    merge(groups, size, [sum, count]) {
      addUp(sums.of(size), groups, sum);
      addUp(counts.of(size), groups, count);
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
