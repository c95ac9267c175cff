/** Picking, slicing and joining up the rows of batches. */

import { MIB } from '../../core/limits.ts';
import {
  BATCH_ROWS,
  type ColumnBatch,
  type ColumnVector,
  isNestedColumn,
  lengthOf,
  mapChildren,
  type Nulls,
  type NumberColumn,
  valueAt,
} from '../batch.ts';
import { columnOf } from '../builder.ts';
import { isPacked } from '../dictionary.ts';
import { concatNested, trimmed } from '../nested/rows.ts';
import type { DataType, Value } from '../types.ts';
import { gatherBytes, gatherDoubles, gatherInts } from './loops.ts';
import { type Arrays, newArrays, owned } from './scratch.ts';
import { compactStrings, concatStrings } from './string-rows.ts';

export type Batches = AsyncIterable<ColumnBatch>;
type Numbers = NumberColumn['values'];

function takeInts(source: Int32Array, rows: Int32Array, arrays: Arrays): Int32Array {
  const taken = arrays.ints(rows.length);
  gatherInts(source.length > 0 ? source : new Int32Array(1), rows, taken);
  return taken;
}

function takeDoubles(source: Float64Array, rows: Int32Array, arrays: Arrays): Float64Array {
  const taken = arrays.doubles(rows.length);
  gatherDoubles(source.length > 0 ? source : new Float64Array(1), rows, taken);
  return taken;
}

function takeBytes(source: Uint8Array, rows: Int32Array, arrays: Arrays): Uint8Array {
  const taken = arrays.bytes(rows.length);
  gatherBytes(source.length > 0 ? source : new Uint8Array(1), rows, taken);
  return taken;
}

function takeColumn(column: ColumnVector, rows: Int32Array, gaps: Nulls, arrays: Arrays): ColumnVector {
  const nulls = column.nulls ? takeBytes(column.nulls, rows, arrays) : gaps;
  if (column.nulls && nulls && gaps)
    for (let row = 0; row < gaps.length; row++) (nulls[row] as number) |= gaps[row] as number;
  if (column.layout === 'strings') {
    const dictionary = column.dictionary.length > 0 ? column.dictionary : [''];
    return { layout: 'strings', codes: takeInts(column.codes, rows, arrays), dictionary, nulls };
  }
  if (column.layout === 'boxed')
    return { layout: 'boxed', values: Array.from(rows, (row) => column.values[row] ?? null), nulls };
  if (column.layout === 'list') {
    const [offsets, sizes] = [takeInts(column.offsets, rows, arrays), takeInts(column.sizes, rows, arrays)];
    return { layout: 'list', offsets, sizes, child: column.child, nulls };
  }
  if (column.layout === 'struct')
    return {
      layout: 'struct',
      length: rows.length,
      children: takeColumns(column.children, rows, false, arrays),
      nulls,
    };
  const { values } = column;
  if (values instanceof Int32Array)
    return { layout: 'numbers', values: takeInts(values, rows, arrays), nulls };
  return {
    layout: 'numbers',
    values:
      values instanceof Float64Array ? takeDoubles(values, rows, arrays) : takeBytes(values, rows, arrays),
    nulls,
  };
}

/** Those rows of the columns, in that order. With `hasGaps`, row -1 stands for a row of NULLs. */
export function takeColumns(
  columns: readonly ColumnVector[],
  rows: Int32Array,
  hasGaps = false,
  arrays = newArrays,
): ColumnVector[] {
  if (!hasGaps) return columns.map((column) => takeColumn(column, rows, null, arrays));
  // Row -1 reads row 0 and is marked NULL afterwards, so that the loops need no branch.
  const gaps = arrays.bytes(rows.length);
  const filled = arrays.ints(rows.length);
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as number;
    gaps[index] = row >>> 31;
    filled[index] = row & ~(row >> 31);
  }
  return columns.map((column) => takeColumn(column, filled, gaps, arrays));
}

export function takeRows(batch: ColumnBatch, rows: Int32Array): ColumnBatch {
  return { length: rows.length, columns: takeColumns(batch.columns, rows) };
}

/** Those rows, in batches of the usual size. */
export function* takeInBatches(batch: ColumnBatch, rows: Int32Array): Generator<ColumnBatch> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const taken = takeRows(batch, rows.subarray(start, start + BATCH_ROWS));
    yield rows.length > BATCH_ROWS ? compact(taken) : taken;
  }
}

export function pick(columns: readonly ColumnVector[], positions: readonly number[]): ColumnVector[] {
  return positions.map((position) => columns[position] as ColumnVector);
}

export function sliceColumn(column: ColumnVector, start: number, end: number): ColumnVector {
  const nulls = column.nulls?.subarray(start, end) ?? null;
  switch (column.layout) {
    case 'numbers':
      return { layout: 'numbers', values: column.values.subarray(start, end), nulls };
    case 'strings':
      return { ...column, codes: column.codes.subarray(start, end), nulls };
    case 'boxed':
      return { layout: 'boxed', values: column.values.slice(start, end), nulls };
    case 'list':
      return {
        ...column,
        offsets: column.offsets.subarray(start, end),
        sizes: column.sizes.subarray(start, end),
        nulls,
      };
    case 'struct': {
      const children = column.children.map((child) => sliceColumn(child, start, end));
      return { layout: 'struct', length: Math.min(end, column.length) - start, children, nulls };
    }
  }
}

/** A view of the rows from `start` up to `end`. */
export function slice(batch: ColumnBatch, start: number, end: number): ColumnBatch {
  if (start === 0 && end >= batch.length) return batch;
  const columns = batch.columns.map((column) => sliceColumn(column, start, end));
  return { length: Math.min(end, batch.length) - start, columns };
}

export function rowsWhere(length: number, isWanted: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (isWanted(row)) rows[count++] = row;
  return rows.subarray(0, count);
}

function compactColumn(column: ColumnVector): ColumnVector {
  if (isNestedColumn(column))
    return mapChildren(column.layout === 'list' ? trimmed(column) : column, compactColumn);
  const isSparse = column.layout === 'strings' && column.dictionary.length > column.codes.length / 8;
  return isSparse ? compactStrings(column) : column;
}

/** Drops unused elements, and unused strings from dictionaries that may have many. That pays before a batch is encoded. */
export function compact({ length, columns }: ColumnBatch): ColumnBatch {
  return { length, columns: columns.map(compactColumn) };
}

export function columnValues(column: ColumnVector): Value[] {
  return Array.from({ length: lengthOf(column) }, (_, row) => valueAt(column, row));
}

export function concatColumn(
  type: DataType | undefined,
  parts: readonly ColumnVector[],
  length: number,
): ColumnVector {
  const nulls = parts.some((part) => part.nulls) ? new Uint8Array(length) : null;
  let offset = 0;
  for (const part of parts) {
    if (part.nulls) nulls?.set(part.nulls, offset);
    offset += lengthOf(part);
  }
  if (parts.length > 0 && parts.every((part) => part.layout === 'strings'))
    return concatStrings(parts, length, nulls);
  if (parts.length > 0 && parts.every(isNestedColumn)) return concatNested(parts, length, nulls);
  if (parts.length === 0 || !parts.every((part) => part.layout === 'numbers')) {
    const values = parts.flatMap(columnValues);
    return type ? columnOf(type, values) : { layout: 'boxed', values, nulls };
  }
  const width = parts.reduce((widest, { values }) => Math.max(widest, values.BYTES_PER_ELEMENT), 1);
  const values: Numbers = new (width === 8 ? Float64Array : width === 4 ? Int32Array : Uint8Array)(length);
  offset = 0;
  for (const part of parts) {
    values.set(part.values, offset);
    offset += part.values.length;
  }
  return { layout: 'numbers', values, nulls };
}

/** The rows of all the batches. A column's type is needed only if there may be no batch. */
export function concatBatches(
  types: readonly (DataType | undefined)[],
  batches: readonly ColumnBatch[],
): ColumnBatch {
  if (batches.length === 1) return batches[0] as ColumnBatch;
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns = types.map((type, position) =>
    concatColumn(
      type,
      batches.map((batch) => batch.columns[position] as ColumnVector),
      length,
    ),
  );
  return { length, columns };
}

/** A batch of fewer rows costs its consumer more in fixed costs than a copy of it does. */
const MIN_BATCH_ROWS = BATCH_ROWS / 8;

/** Joins up runs of short batches. Their arrays may be reused ones. Long batches pass as they are. */
export async function* merged(input: Batches): AsyncGenerator<ColumnBatch> {
  const held: ColumnBatch[] = [];
  let [rows, bytes] = [0, 0];
  const flush = (): ColumnBatch => {
    [rows, bytes] = [0, 0];
    const untyped = (held[0] as ColumnBatch).columns.map(() => undefined);
    return concatBatches(untyped, held.splice(0));
  };
  for await (const batch of input) {
    if (batch.length >= MIN_BATCH_ROWS) {
      if (held.length > 0) yield flush();
      yield batch;
      continue;
    }
    const short = owned(compact(batch));
    held.push(short);
    rows += short.length;
    bytes += bytesOf(short);
    if (rows >= 2 * MIN_BATCH_ROWS || bytes >= MIB) yield flush();
  }
  if (held.length > 0) yield flush();
}

export async function readAll(types: readonly DataType[], input: Batches): Promise<ColumnBatch> {
  const batches: ColumnBatch[] = [];
  for await (const batch of input) batches.push(batch);
  return concatBatches(types, batches);
}

function valueBytes(value: Value): number {
  if (typeof value === 'string') return 4 + value.length;
  if (value instanceof Uint8Array) return 8 + value.length;
  return Array.isArray(value) ? value.reduce((sum: number, item: Value) => sum + valueBytes(item), 8) : 8;
}

/** About how many bytes a batch takes. */
export function bytesOf({ length, columns }: ColumnBatch): number {
  let bytes = 0;
  for (const column of columns) {
    if (column.layout === 'numbers') bytes += column.values.byteLength;
    else if (column.layout === 'struct') bytes += bytesOf({ length, columns: column.children });
    else if (column.layout === 'list')
      bytes += 8 * length + bytesOf({ length: lengthOf(column.child), columns: [column.child] });
    else if (column.layout === 'boxed') bytes += valueBytes(column.values);
    else if (!isPacked(column.dictionary)) bytes += 4 * length + valueBytes(column.dictionary);
    else bytes += 4 * (length + column.dictionary.length) + 8 + column.dictionary.bytes.length;
  }
  return bytes;
}
