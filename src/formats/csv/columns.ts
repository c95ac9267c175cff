/** Turns one column of a run of rows into a typed column. */

import type { ColumnVector, Nulls } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Value } from '../../columns/types.ts';
import { type Conventions, cellParser, decimalMark, hasPattern, refinedParser } from '../spellings.ts';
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
  const { kind, position } = column;
  if (kind === 'string') return stringReader(records, position, nullValues);
  const parse = textParser(column, conventions, nullValues);
  const readPlain =
    column.refined || nullValues.some((text) => /^-?\d/.test(text))
      ? undefined
      : plainReader(records, column, conventions);

  return (onMisfit) => {
    const values = readPlain?.() ?? new Float64Array(records.rows).fill(Number.NaN);
    const rows = unreadRows(values, kind === 'integer');
    const { codes, texts } = distinctCells(records, position, rows);
    const parsed = texts.map((text) => (text === '' ? null : parse(text)));
    const { quoted } = records;
    const base = position * records.capacity;
    const valueFor = (index: number) => {
      const [row, code] = [rows[index] as number, codes[index] as number];
      // Quotes tell binary data of no bytes from NULL.
      const value = kind === 'binary' && texts[code] === '' && quoted[base + row] ? parse('') : parsed[code];
      if (value === undefined) onMisfit(row);
      return value;
    };
    if (!column.refined) return typedColumn(kind, values, rows, valueFor);
    return columnOf(
      column.refined,
      rows.map((_, index) => valueFor(index) ?? null),
    );
  };
}

/** Gives a function that parses a cell of a column that is not text. It gives `undefined` for one of another type. */
export function textParser(
  { kind, interpretation, refined }: CsvColumn,
  conventions: Conventions,
  nullValues: readonly string[],
): (text: string) => Value | undefined {
  const parse = refined
    ? refinedParser(refined, decimalMark(conventions, interpretation))
    : kind === 'null' || kind === 'string'
      ? () => undefined
      : cellParser(kind, interpretation, conventions);
  return (text) => (nullValues.includes(text) ? null : parse(text.trim()));
}

/**
 * Completes a column whose plain cells are in `values` already.
 * @param rows those of the other cells, or `undefined` for every row
 * @param valueFor gives the value for an index into `rows`
 */
export function typedColumn(
  kind: CsvColumn['kind'],
  values: Float64Array,
  rows: ArrayLike<number> | undefined,
  valueFor: (index: number) => Value | undefined,
): ColumnVector {
  let nulls: Uint8Array | null = null;
  let boxed: Value[] | undefined;
  for (let index = 0, count = (rows ?? values).length; index < count; index++) {
    const row = rows ? (rows[index] as number) : index;
    const value = valueFor(index);
    if (typeof value === 'number') values[row] = value;
    else if (value === undefined || value === null) {
      nulls ??= new Uint8Array(values.length);
      nulls[row] = 1;
      values[row] = 0;
    } else {
      boxed ??= [];
      boxed[row] = value;
    }
  }
  if (boxed || kind === 'binary') {
    const all = Array.from(values, (value, row) => (nulls?.[row] ? null : (boxed?.[row] ?? value)));
    return columnOf({ kind }, all);
  }
  return { layout: 'numbers', values: narrowed(values, kind), nulls };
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
  const nullTexts = new NullTexts(nullValues);
  let longestRun = 0;
  return () => {
    // The dictionary is measured against the longest run, since the short one at the end of a chunk says little about
    // repeats.
    longestRun = Math.max(longestRun, records.rows);
    if (dictionary.texts.length > longestRun / 2) {
      dictionary.clear();
      nullTexts.clear();
    }
    const codes = dictionary.encode(position);
    const { texts } = dictionary;
    const nulls = nullTexts.among(texts, codes, records.quoted.subarray(position * records.capacity));
    return { layout: 'strings', codes, dictionary: texts, nulls };
  };
}

/** Knows which texts of a growing dictionary stand for NULL. */
export class NullTexts {
  readonly #meansNull: boolean[] = [];
  readonly #nullValues: readonly string[];

  constructor(nullValues: readonly string[]) {
    this.#nullValues = nullValues;
  }

  clear(): void {
    this.#meansNull.length = 0;
  }

  /** The NULL flags of some rows. `quoted` may be empty if no cell is. */
  among(texts: readonly string[], codes: Int32Array, quoted: Uint8Array): Nulls {
    const meansNull = this.#meansNull;
    for (const text of texts.slice(meansNull.length))
      meansNull.push(text === '' || this.#nullValues.includes(text));
    if (!meansNull.includes(true)) return null;
    const nulls = new Uint8Array(codes.length);
    for (let row = 0; row < codes.length; row++) {
      // Quotes make a cell text, even an empty one or one that spells the null value.
      if (meansNull[codes[row] as number] && (quoted.length === 0 || quoted[row] === 0)) nulls[row] = 1;
    }
    return nulls;
  }
}
