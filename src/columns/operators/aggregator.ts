import type { ColumnVector } from '../batch.ts';
import type { AggregateName } from '../expression.ts';
import type { DataType, Value } from '../types.ts';
import type { Additions } from './additions.ts';

export interface AggregateCall {
  readonly name: AggregateName;
  readonly isDistinct: boolean;
  readonly argumentTypes: readonly DataType[];
  readonly type: DataType;
  readonly parameters?: readonly Value[] | undefined;
}

export interface AggregateFunction {
  /** The columns of its state between the partial and the final step. */
  state(call: AggregateCall): [name: string, type: DataType][];
  aggregator(call: AggregateCall): Aggregator;
}

/**
 * One aggregate function's state. In each method, `groups` has each row's group number, and `size` counts the groups.
 * The arrays of the arguments may be overwritten after the call.
 */
export interface Aggregator {
  /** @param later takes additions that the caller will make before it does anything else with the aggregator */
  add(groups: Int32Array, size: number, args: readonly ColumnVector[], later?: Additions): void;
  /** Takes in rows of what `state` gave. */
  merge(groups: Int32Array, size: number, state: readonly ColumnVector[]): void;
  state(size: number): ColumnVector[];
  result(size: number): ColumnVector;
  /** The memory of a state that is more than a few numbers for each group. */
  bytes?(size: number): number;
}
