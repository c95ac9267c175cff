/** Turns one column of a run of rows into a typed column. */

import type { ColumnVector } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Value } from '../../columns/types.ts';
import { type Conventions, cellParser, decimalMark, hasPattern } from '../spellings.ts';
import type { CsvColumn } from './column-types.ts';
import { Dictionary, distinctCells } from './dictionary.ts';
import type { Scanner } from './scanner.ts';

/**
 * Reads a column of the current rows. A cell that is not of its type becomes NULL, and `onMisfit` is called with its
 * row.
 */
export type ColumnReader = (onMisfit: (row: number) => void) => ColumnVector;

export function columnReader(
  records: Scanner,
  column: CsvColumn,
  conventions: Conventions,
  nullValues: readonly string[],
): ColumnReader {
  const { kind, position, interpretation } = column;
  if (kind === 'string') return stringReader(records, position, nullValues);
  const parse = kind === 'null' ? () => undefined : cellParser(kind, interpretation, conventions);
  const readPlain = nullValues.some((text) => /^-?\d/.test(text))
    ? undefined
    : plainReader(records, column, conventions);

  return (onMisfit) => {
    const { rows, starts, ends, quoted } = records;
    const base = position * records.capacity;
    const values = readPlain?.() ?? new Float64Array(rows).fill(Number.NaN);

    let nulls: Uint8Array | null = null;
    let boxed: Value[] | undefined;
    const setNull = (row: number): void => {
      nulls ??= new Uint8Array(rows);
      nulls[row] = 1;
      values[row] = 0;
    };
    const others: number[] = [];
    for (const row of unreadRows(values, kind === 'integer')) {
      const isEmpty = starts[base + row] === ends[base + row];
      if (isEmpty && !(kind === 'binary' && quoted[base + row])) setNull(row);
      else others.push(row);
    }
    const { codes, texts } = distinctCells(records, position, others);
    const parsed = texts.map((text) => (nullValues.includes(text) ? null : parse(text.trim())));
    for (const [index, row] of others.entries()) {
      const value = parsed[codes[index] as number];
      if (value === undefined) onMisfit(row);
      if (value === undefined || value === null) setNull(row);
      else if (typeof value === 'number') values[row] = value;
      else {
        boxed ??= [];
        boxed[row] = value;
      }
    }
    if (boxed || kind === 'binary') {
      const all = Array.from(values, (value, row) => (nulls?.[row] ? null : (boxed?.[row] ?? value)));
      return columnOf({ kind }, all);
    }
    return { layout: 'numbers', values: narrowed(values, kind), nulls };
  };
}

function unreadRows(values: Float64Array, isInteger: boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    if (isInteger ? (value | 0) !== value : Number.isNaN(value)) rows.push(row);
  }
  return rows;
}

function narrowed(values: Float64Array, kind: CsvColumn['kind']): Uint8Array | Int32Array | Float64Array {
  if (kind === 'boolean' || kind === 'null') return new Uint8Array(values);
  return kind === 'integer' || kind === 'date' ? new Int32Array(values) : values;
}

/** The fast reader of a column. It reads the plainly spelled cells, and leaves NaN for the others. */
function plainReader(
  records: Scanner,
  { kind, position, interpretation }: CsvColumn,
  conventions: Conventions,
): (() => Float64Array) | undefined {
  if (kind === 'integer' || kind === 'long' || kind === 'double') {
    const mark = kind === 'double' ? decimalMark(conventions, interpretation).charCodeAt(0) : -1;
    return () => records.plainValues(position, 'number', mark);
  }
  if ((kind !== 'date' && kind !== 'timestamp') || (hasPattern(conventions) && interpretation === 0))
    return undefined;
  return () => records.plainValues(position, kind);
}

/** The reader of a text column. Its batches share one dictionary for as long as that is small beside them. */
function stringReader(records: Scanner, position: number, nullValues: readonly string[]): ColumnReader {
  const dictionary = new Dictionary(records);
  const meansNull: boolean[] = [];
  let longestRun = 0;
  return () => {
    // The dictionary is measured against the longest run, since the short one at the end of a chunk says little about
    // repeats.
    longestRun = Math.max(longestRun, records.rows);
    if (dictionary.texts.length > longestRun / 2) {
      dictionary.clear();
      meansNull.length = 0;
    }
    const codes = dictionary.encode(position);
    const { quoted } = records;
    const base = position * records.capacity;
    const { texts } = dictionary;
    for (const text of texts.slice(meansNull.length))
      meansNull.push(text === '' || nullValues.includes(text));
    const nulls = meansNull.includes(true) ? new Uint8Array(codes.length) : null;
    for (let row = 0; nulls && row < codes.length; row++) {
      // Quotes make a cell text, even an empty one or one that spells the null value.
      if (meansNull[codes[row] as number] && quoted[base + row] === 0) nulls[row] = 1;
    }
    return { layout: 'strings', codes, dictionary: texts, nulls };
  };
}
