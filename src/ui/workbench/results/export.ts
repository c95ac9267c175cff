/** A result as a CSV or JSON file. What the format cannot hold is written as near as it can be, and reported. */
import { FlatMap } from '../../../core/flat-map.ts';
import { guardFormula, quoteCell } from '../../../formats/csv/cells.ts';
import { format } from '../../format.ts';
import type { Result } from './result.ts';

export interface Exported {
  text: string;
  /** A phrase for each kind of change that a value needed. */
  changes: string[];
}

type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export function toCsv({ columns, rowCount }: Result): Exported {
  const changes = new Set<string>();
  const textCell = (text: string): string => {
    const guarded = guardFormula(text);
    if (guarded !== text) changes.add('cells that a spreadsheet would run start with an apostrophe');
    return quoteCell(guarded);
  };
  const csvCell = (cell: unknown): string => {
    if (cell === null || cell === undefined) return '';
    if (typeof cell === 'number' || typeof cell === 'bigint')
      return Object.is(cell, -0) ? '-0' : String(cell);
    const json = jsonOf(cell, changes, []);
    return textCell(typeof json === 'string' ? json : JSON.stringify(json));
  };
  const lines = [columns.map(({ name }) => textCell(name)).join()];
  for (let row = 0; row < rowCount; row++) lines.push(columns.map(({ cells }) => csvCell(cells[row])).join());
  const text = `${lines.join('\r\n')}\r\n`;
  // Without a byte order mark, Excel reads the file in the system's own code page.
  return { text: /\P{ASCII}/u.test(text) ? `\uFEFF${text}` : text, changes: [...changes] };
}

export function toJson({ columns, rowCount }: Result): Exported {
  const changes = new Set<string>();
  const lines = Array.from({ length: rowCount }, (_, row) => {
    const present = columns.filter(({ cells }) => row in cells);
    return JSON.stringify(
      Object.fromEntries(present.map(({ name, cells }) => [name, jsonOf(cells[row], changes, [])])),
    );
  });
  return { text: `[\n${lines.join(',\n')}\n]\n`, changes: [...changes] };
}

function jsonOf(value: unknown, changes: Set<string>, parents: readonly object[]): Json {
  const changed = (change: string, json: Json): Json => {
    changes.add(change);
    return json;
  };
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return changed('undefined is null', null);
  if (typeof value === 'bigint') return changed('bigints are strings of digits', String(value));
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return changed('-0 is 0', 0);
    return Number.isFinite(value) ? value : changed('NaN and infinities are strings', String(value));
  }
  if (value instanceof Date && !Number.isNaN(value.getTime()))
    return changed('dates are ISO 8601 strings', value.toISOString());

  if (typeof value === 'object') {
    if (parents.includes(value)) return changed('a value that holds itself is cut short', '[Circular]');
    const path = [...parents, value];
    const inner = (item: unknown): Json => jsonOf(item, changes, path);
    if (Array.isArray(value)) return Array.from(value, inner);
    if (value instanceof Map || value instanceof FlatMap)
      return changed('Maps are arrays of pairs', Array.from(value, inner));
    if (value instanceof Set || isTypedArray(value))
      return changed('Sets and typed arrays are arrays', Array.from(value, inner));
    if (Object.prototype.toString.call(value) === '[object Object]')
      return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, inner(field)]));
  }
  return changed('other values are written as they print', format(value));
}

function isTypedArray(value: object): value is Iterable<unknown> {
  return ArrayBuffer.isView(value) && Symbol.iterator in value;
}
