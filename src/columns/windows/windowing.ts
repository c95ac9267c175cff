/** What the window operator is asked to do, with columns by their positions. */

import type { AggregateCall } from '../operators/aggregators.ts';
import type { SortKey } from '../operators/sort.ts';
import type { DataType } from '../types.ts';
import type { WindowFrame, WindowFunction } from '../window.ts';

export interface WindowCall {
  readonly fn: WindowFunction<AggregateCall>;
  readonly frame: WindowFrame;
  readonly type: DataType;
  /** The positions of the operands. */
  readonly inputs: readonly number[];
}

/** The input is sorted by `partitionBy`, then by `orders`. The output is the input, then a column for each call. */
export interface Windowing {
  readonly types: readonly DataType[];
  readonly partitionBy: readonly number[];
  readonly orders: readonly SortKey[];
  readonly calls: readonly WindowCall[];
}
