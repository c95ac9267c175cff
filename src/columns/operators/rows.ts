/** Picking, slicing and joining up the rows of batches. */

import {
  BATCH_ROWS,
  type ColumnBatch,
  type ColumnVector,
  type Nulls,
  type NumberColumn,
  type StringColumn,
  valueAt,
} from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { DataType, Value } from '../types.ts';
import { gatherDoubles, gatherInts } from './loops.ts';
import { type Arrays, newArrays } from './scratch.ts';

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

function takeBytes(source: Uint8Array, rows: Int32Array): Uint8Array {
  const taken = new Uint8Array(rows.length);
  if (source.length > 0)
    for (let index = 0; index < rows.length; index++) taken[index] = source[rows[index] as number] as number;
  return taken;
}

function takeColumn(column: ColumnVector, rows: Int32Array, gaps: Nulls, arrays: Arrays): ColumnVector {
  const nulls = column.nulls ? takeBytes(column.nulls, rows) : gaps;
  if (column.nulls && nulls && gaps)
    for (let row = 0; row < gaps.length; row++) if (gaps[row]) nulls[row] = 1;
  if (column.layout === 'strings') {
    const dictionary = column.dictionary.length > 0 ? column.dictionary : [''];
    return { layout: 'strings', codes: takeInts(column.codes, rows, arrays), dictionary, nulls };
  }
  if (column.layout === 'boxed')
    return { layout: 'boxed', values: Array.from(rows, (row) => column.values[row] ?? null), nulls };
  const { values } = column;
  if (values instanceof Int32Array)
    return { layout: 'numbers', values: takeInts(values, rows, arrays), nulls };
  return {
    layout: 'numbers',
    values: values instanceof Float64Array ? takeDoubles(values, rows, arrays) : takeBytes(values, rows),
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
  const gaps = new Uint8Array(rows.length);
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

/** A view of the rows from `start` up to `end`. */
export function slice(batch: ColumnBatch, start: number, end: number): ColumnBatch {
  if (start === 0 && end >= batch.length) return batch;
  const columns = batch.columns.map((column): ColumnVector => {
    const nulls = column.nulls?.subarray(start, end) ?? null;
    if (column.layout === 'strings') return { ...column, codes: column.codes.subarray(start, end), nulls };
    if (column.layout === 'boxed') return { layout: 'boxed', values: column.values.slice(start, end), nulls };
    return { layout: 'numbers', values: column.values.subarray(start, end), nulls };
  });
  return { length: Math.min(end, batch.length) - start, columns };
}

export function rowsWhere(length: number, isWanted: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (isWanted(row)) rows[count++] = row;
  return rows.subarray(0, count);
}

/**
 * Scratch space for `recode`, all zero between uses. It is reused because a dictionary may be far longer than its rows.
 */
let renumbering = new Int32Array(0);

/** Calls `codeFor` once for each string that a row uses, and writes the rows' new codes from `offset` on. */
function recode(
  { codes, dictionary }: StringColumn,
  into: Int32Array,
  offset: number,
  codeFor: (text: string) => number,
): void {
  if (renumbering.length < dictionary.length) renumbering = new Int32Array(dictionary.length);
  const known = renumbering;
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row] as number;
    if (known[code] === 0) known[code] = codeFor(dictionary[code] as string) + 1;
    into[offset + row] = (known[code] as number) - 1;
  }
  if (dictionary.length < 8 * codes.length) known.fill(0, 0, dictionary.length);
  else for (let row = 0; row < codes.length; row++) known[codes[row] as number] = 0;
}

export function compactStrings(column: StringColumn): StringColumn {
  const dictionary: string[] = [];
  const codes = new Int32Array(column.codes.length);
  recode(column, codes, 0, (text) => dictionary.push(text) - 1);
  return { layout: 'strings', codes, dictionary, nulls: column.nulls };
}

/** Drops unused strings from dictionaries that may have many. That pays before a batch is encoded. */
export function compact(batch: ColumnBatch): ColumnBatch {
  const columns = batch.columns.map((column) =>
    column.layout === 'strings' && column.dictionary.length > batch.length / 8
      ? compactStrings(column)
      : column,
  );
  return { length: batch.length, columns };
}

function concatStrings(parts: readonly StringColumn[], length: number, nulls: Nulls): StringColumn {
  const codes = new Int32Array(length);
  const dictionary: string[] = [];
  const known = new Map<string, number>();
  let offset = 0;
  for (const part of parts) {
    // The merged dictionary stops looking for repeats once very many strings have shown next to none.
    const isUnique = offset > 4 * BATCH_ROWS && dictionary.length > 0.8 * offset;
    recode(part, codes, offset, (text) => {
      let code = isUnique ? undefined : known.get(text);
      if (code === undefined) {
        code = dictionary.push(text) - 1;
        if (!isUnique) known.set(text, code);
      }
      return code;
    });
    offset += part.codes.length;
  }
  return { layout: 'strings', codes, dictionary, nulls };
}

function lengthOf(column: ColumnVector): number {
  return (column.layout === 'strings' ? column.codes : column.values).length;
}

export function columnValues(column: ColumnVector): Value[] {
  return Array.from({ length: lengthOf(column) }, (_, row) => valueAt(column, row));
}

function concatColumn(type: DataType, parts: readonly ColumnVector[], length: number): ColumnVector {
  const nulls = parts.some((part) => part.nulls) ? new Uint8Array(length) : null;
  let offset = 0;
  for (const part of parts) {
    if (part.nulls) nulls?.set(part.nulls, offset);
    offset += lengthOf(part);
  }
  if (parts.length > 0 && parts.every((part) => part.layout === 'strings'))
    return concatStrings(parts, length, nulls);
  if (parts.length === 0 || !parts.every((part) => part.layout === 'numbers'))
    return columnOf(type, parts.flatMap(columnValues));
  const width = parts.reduce((widest, { values }) => Math.max(widest, values.BYTES_PER_ELEMENT), 1);
  const values: Numbers = new (width === 8 ? Float64Array : width === 4 ? Int32Array : Uint8Array)(length);
  offset = 0;
  for (const part of parts) {
    values.set(part.values, offset);
    offset += part.values.length;
  }
  return { layout: 'numbers', values, nulls };
}

export function concatBatches(types: readonly DataType[], batches: readonly ColumnBatch[]): ColumnBatch {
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
    else if (column.layout === 'boxed') bytes += valueBytes(column.values);
    else bytes += 4 * length + valueBytes(column.dictionary);
  }
  return bytes;
}
