/** The aggregates that give one of their rows' values. */

import { comparatorFor } from '../compare.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { BOOLEAN, type DataType, type Value } from '../types.ts';
import type { Fold } from './by-group.ts';

/** `first` or `last`. A second argument, if there is one, says whether the row counts. */
export function atEnd(
  { name, type, argumentTypes }: AggregateCall,
  isLast: boolean,
  takesNull: boolean,
): Fold<Value | undefined> {
  const isFiltered = argumentTypes.length > 1;
  const take = (held: Value | undefined, value: Value) => (isLast || held === undefined ? value : held);
  return {
    saved: [
      [name, type],
      ['valueSet', BOOLEAN],
    ],
    empty: () => undefined,
    add: (held, value, counts) =>
      (isFiltered && !counts) || (value === null && !takesNull) ? held : take(held, value),
    merge: (held, [value = null, isSet]) => (isSet ? take(held, value) : held),
    save: (held) => [held ?? null, Number(held !== undefined)],
    result: (held) => held ?? null,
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
