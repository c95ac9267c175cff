/** Converts between batches and the rows that users' code sees. */

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { fromJs, toJs } from '../js-values.ts';
import { doubleText } from '../text.ts';
import type { Field, JsRules, Value } from '../types.ts';

export interface RowField extends Field {
  /** The property that holds the field in a row that is an object. */
  readonly key: string;
  /** The index that holds the field in a row that is an array. */
  readonly position: number;
  /** Set when strings were seen beside other values, which then become strings too. */
  readonly isMixed?: boolean;
}

export interface RowFormat {
  readonly fields: readonly RowField[];
  /** How many values a row that is an array has. `'bare'` means that a record is itself the one value. */
  readonly width: number | 'bare';
}

export function isObjectRow(row: unknown): row is Record<string, unknown> {
  return (
    typeof row === 'object' &&
    row !== null &&
    !(Symbol.iterator in row) &&
    !(row instanceof Date) &&
    !(row instanceof Promise)
  );
}

export function notARow(row: unknown): TabclusterError {
  const advice = "For single values, wrap each in an array or give a type, such as 'long', as the schema.";
  return new TabclusterError(
    'BAD_INPUT',
    `A row must be an object or an array, but one is ${describe(row)}. ${advice}`,
  );
}

function textOf(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return doubleText(value);
  return ['number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : value;
}

function checkRow(row: unknown, width: number): void {
  if (Array.isArray(row) ? row.length === width : isObjectRow(row)) return;
  if (!Array.isArray(row)) throw notARow(row);
  throw new TabclusterError(
    'BAD_INPUT',
    `There are ${width} columns, but a row has ${row.length} values: ${describe(row)}.`,
  );
}

function columnFrom(rows: readonly unknown[], field: RowField, isBare: boolean): ColumnVector {
  const { name, type, key, position, isMixed, nullable } = field;
  const convert = fromJs(type, name);
  const mustBeOwn = key in Object.prototype;
  const values = rows.map((row): Value => {
    let value = row;
    if (!isBare && Array.isArray(row)) value = row[position];
    else if (!isBare)
      value = mustBeOwn && !Object.hasOwn(row as object, key) ? null : (row as Record<string, unknown>)[key];
    return convert(isMixed ? textOf(value) : value);
  });
  if (!nullable && values.includes(null))
    throw new TabclusterError(
      'BAD_INPUT',
      `Column \`${name}\` is declared NOT NULL, but a row has no value for it.`,
    );
  return columnOf(type, values);
}

export function batchOfRows(rows: readonly unknown[], { fields, width }: RowFormat): ColumnBatch {
  if (width !== 'bare') for (const row of rows) checkRow(row, width);
  return { length: rows.length, columns: fields.map((field) => columnFrom(rows, field, width === 'bare')) };
}

/** A batch's rows as objects. Of two columns with one name, a row has the first. */
export function rowsOfBatch(
  batch: ColumnBatch,
  fields: readonly Field[],
  rules: JsRules,
): Record<string, unknown>[] {
  // Spreading makes own properties, so that assigning to one named __proto__ is harmless.
  const blank = Object.fromEntries(fields.map(({ name }) => [name, null]));
  const rows = Array.from({ length: batch.length }, (): Record<string, unknown> => ({ ...blank }));
  const filled = new Set<string>();
  for (const [position, { name, type }] of fields.entries()) {
    if (filled.has(name)) continue;
    filled.add(name);
    const convert = toJs(type, rules, name);
    const column = batch.columns[position] as ColumnVector;
    for (let row = 0; row < rows.length; row++)
      (rows[row] as Record<string, unknown>)[name] = convert(valueAt(column, row));
  }
  return rows;
}
