/** Columns and batches are plain data, so they are cached, shuffled and broadcast as any record is. */

import { type Dictionary, textAt } from './dictionary.ts';
import { nestedReader } from './nested/read.ts';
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

/** Binary data, and longs of which some are bigints. */
export interface BoxedColumn {
  readonly layout: 'boxed';
  readonly values: readonly Value[];
  readonly nulls: Nulls;
}

/**
 * Arrays, or maps, whose child is then a struct of key and value. A row has `sizes[row]` rows of the child, from
 * `offsets[row]` on. As in Arrow's list views, rows may share elements or leave some out, so picking rows copies none.
 */
export interface ListColumn {
  readonly layout: 'list';
  readonly offsets: Int32Array;
  readonly sizes: Int32Array;
  readonly child: ColumnVector;
  readonly nulls: Nulls;
}

/** Structs, as a column for each field. */
export interface StructColumn {
  readonly layout: 'struct';
  readonly length: number;
  readonly children: readonly ColumnVector[];
  readonly nulls: Nulls;
}

/** A column of a nested type always has one of these layouts, and is never boxed. */
export type NestedColumn = ListColumn | StructColumn;

export type ColumnVector = NumberColumn | StringColumn | BoxedColumn | NestedColumn;

/** Rows, by column. Nothing changes a batch once it is made, so batches share columns freely. */
export interface ColumnBatch {
  readonly length: number;
  readonly columns: readonly ColumnVector[];
}

/** Readers make batches of about this many rows. Any length is valid. */
export const BATCH_ROWS = 65_536;

export function isNestedColumn(column: ColumnVector): column is NestedColumn {
  return column.layout === 'list' || column.layout === 'struct';
}

export function lengthOf(column: ColumnVector): number {
  if (isNestedColumn(column)) return column.layout === 'list' ? column.sizes.length : column.length;
  return (column.layout === 'strings' ? column.codes : column.values).length;
}

/** The column with each of its children changed. The children keep their lengths. */
export function mapChildren(
  column: NestedColumn,
  change: (child: ColumnVector) => ColumnVector,
): NestedColumn {
  return column.layout === 'list'
    ? { ...column, child: change(column.child) }
    : { ...column, children: column.children.map((child) => change(child)) };
}

export function valueAt(column: ColumnVector, row: number): Value {
  if (column.nulls?.[row]) return null;
  if (isNestedColumn(column)) return nestedReader(column)(row);
  return (
    column.layout === 'strings' ? textAt(column.dictionary, column.codes[row] as number) : column.values[row]
  ) as Value;
}
