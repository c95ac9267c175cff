/** The frame of the aggregates that keep one JavaScript value for each group, and take their rows one at a time. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { AggregateCall, Aggregator } from '../operators/aggregator.ts';
import type { DataType, Value } from '../types.ts';

/** What an object and its slot in an array take, before its contents. */
const GROUP_BYTES = 64;

/** One aggregate function, for one group. `add` and `merge` give the new state, which may be the old one changed. */
export interface Fold<State> {
  /** The names and types of what `save` gives. */
  readonly saved: readonly (readonly [name: string, type: DataType])[];
  empty(): State;
  /** Takes a row's arguments, NULLs included. */
  add(state: State, first: Value, second: Value): State;
  /** Takes what `save` gave for later rows. */
  merge(state: State, saved: readonly Value[]): State;
  /** Gives values that later changes to the state leave alone. */
  save(state: State): Value[];
  result(state: State): Value;
  /** The memory of a state that can grow. */
  bytes?(state: State): number;
}

export function byGroup<State>(fold: Fold<State>, { type }: AggregateCall): Aggregator {
  const { bytes } = fold;
  const states: State[] = [];
  const all = (size: number): State[] => {
    while (states.length < size) states.push(fold.empty());
    return states;
  };
  return {
    add(groups, size, [first, second]) {
      all(size);
      for (let row = 0; row < groups.length; row++) {
        const group = groups[row] as number;
        states[group] = fold.add(
          states[group] as State,
          valueAt(first as ColumnVector, row),
          second ? valueAt(second, row) : null,
        );
      }
    },
    merge(groups, size, columns) {
      all(size);
      for (const [row, group] of groups.entries())
        states[group] = fold.merge(
          states[group] as State,
          columns.map((column) => valueAt(column, row)),
        );
    },
    state(size) {
      const rows = all(size).map(fold.save);
      return fold.saved.map(([, savedType], index) =>
        columnOf(
          savedType,
          rows.map((row) => row[index] as Value),
        ),
      );
    },
    result: (size) => columnOf(type, all(size).map(fold.result)),
    bytes: (size) => (bytes ? states.reduce((sum, state) => sum + bytes(state), 0) : 0) + GROUP_BYTES * size,
  };
}
