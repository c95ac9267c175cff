/** The aggregates that give one of their rows' values. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { comparatorFor } from '../compare.ts';
import type { AggregateCall, AggregateFunction, Aggregator } from '../operators/aggregator.ts';
import { BOOLEAN, type DataType, type Value } from '../types.ts';
import type { Fold } from './by-group.ts';

const VALUE_BYTES = 48;

/** Keeps each group's first or last value. Its state is that value, and whether the group has had one. */
function endAggregator(type: DataType, isLast: boolean, takesNull: boolean): Aggregator {
  const values: (Value | undefined)[] = [];
  const all = (size: number) => {
    while (values.length < size) values.push(undefined);
    return values;
  };
  // A second column, if there is one, says whether the row counts.
  const take: Aggregator['add'] = (groups, size, [first, counts]) => {
    const column = first as ColumnVector;
    all(size);
    for (let row = 0; row < groups.length; row++) {
      const group = groups[row] as number;
      if (!isLast && values[group] !== undefined) continue;
      if ((takesNull || !column.nulls?.[row]) && (!counts || valueAt(counts, row)))
        values[group] = valueAt(column, row);
    }
  };
  const result = (size: number) =>
    columnOf(
      type,
      all(size).map((value) => value ?? null),
    );
  return {
    add: take,
    merge: take,
    state: (size) => [
      result(size),
      columnOf(
        BOOLEAN,
        all(size).map((value) => Number(value !== undefined)),
      ),
    ],
    result,
    bytes: (size) => VALUE_BYTES * size,
  };
}

export function atEnd(isLast: boolean, takesNull: boolean): AggregateFunction {
  return {
    state: ({ name, type }) => [
      [name, type],
      ['valueSet', BOOLEAN],
    ],
    aggregator: ({ type }) => endAggregator(type, isLast, takesNull),
  };
}

/** `min_by` or `max_by`. Of rows that tie, the last one wins, as in Spark. */
export function extremeBy({ type, argumentTypes }: AggregateCall, sign: 1 | -1): Fold<[Value, Value]> {
  const orderType = argumentTypes[1] as DataType;
  const compare = comparatorFor(orderType);
  const add = (best: [Value, Value], value: Value, order: Value): [Value, Value] =>
    order !== null && (best[1] === null || sign * compare(order, best[1]) >= 0) ? [value, order] : best;
  return {
    saved: [
      ['value', type],
      ['ordering', orderType],
    ],
    empty: () => [null, null],
    add,
    merge: (best, [value = null, order = null]) => add(best, value, order),
    save: (best) => best,
    result: ([value]) => value,
  };
}
