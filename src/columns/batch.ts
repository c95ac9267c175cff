/** Columns and batches are plain data, so they are cached, shuffled and broadcast as any record is. */

import { type Dictionary, textAt } from './dictionary.ts';
import type { Value } from './types.ts';

/** A column's NULL flags: 1 where a row is NULL, whose value then means nothing. `null` says that no row is. */
export type Nulls = Uint8Array | null;

/**
 * A column of numbers. Booleans are bytes, integers and dates are 32 bits, and doubles are 64. Longs and timestamps are
 * in whichever of the last two holds them exactly, or else in a {@link BoxedColumn}.
 */
export interface NumberColumn {
  readonly layout: 'numbers';
  readonly values: Uint8Array | Int32Array | Float64Array;
  readonly nulls: Nulls;
}

/** Strings as codes into a dictionary, which may hold a string twice or unused. Every code is valid, a NULL's too. */
export interface StringColumn {
  readonly layout: 'strings';
  readonly codes: Int32Array;
  readonly dictionary: Dictionary;
  readonly nulls: Nulls;
}

/** Binary data, arrays, structs, and longs of which some are bigints. */
export interface BoxedColumn {
  readonly layout: 'boxed';
  readonly values: readonly Value[];
  readonly nulls: Nulls;
}

export type ColumnVector = NumberColumn | StringColumn | BoxedColumn;

/** Rows, by column. Nothing changes a batch once it is made, so batches share columns freely. */
export interface ColumnBatch {
  readonly length: number;
  readonly columns: readonly ColumnVector[];
}

/** Readers make batches of about this many rows. Any length is valid. */
export const BATCH_ROWS = 65_536;

export function valueAt(column: ColumnVector, row: number): Value {
  if (column.nulls?.[row]) return null;
  return (
    column.layout === 'strings' ? textAt(column.dictionary, column.codes[row] as number) : column.values[row]
  ) as Value;
}
