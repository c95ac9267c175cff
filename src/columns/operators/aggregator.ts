import type { ColumnVector } from '../batch.ts';

/**
 * One aggregate function's state. In each method, `groups` has each row's group number, and `size` counts the groups.
 */
export interface Aggregator {
  add(groups: Int32Array, size: number, args: readonly ColumnVector[]): void;
  /** Takes in rows of what `state` gave. */
  merge(groups: Int32Array, size: number, state: readonly ColumnVector[]): void;
  state(size: number): ColumnVector[];
  result(size: number): ColumnVector;
}
