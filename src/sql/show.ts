/** The text of `show`. It is Spark's to the byte, so lengths are in UTF-16 units, as Java counts them. */

import { type ColumnBatch, type ColumnVector, valueAt } from '../columns/batch.ts';
import { toShownText } from '../columns/text.ts';
import type { Field } from '../columns/types.ts';
import { counted } from '../core/counted.ts';

export interface ShowFormat {
  readonly rows: number;
  /** The most characters in a cell, or 0 for no limit. */
  readonly truncate: number;
  readonly isVertical: boolean;
}

const MIN_WIDTH = 3;
const ELLIPSIS = '...';
/** The East Asian characters that Spark counts as two columns wide. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;
const ESCAPES = new Map(
  Object.entries({
    '\n': '\\n',
    '\r': '\\r',
    '\t': '\\t',
    '\f': '\\f',
    '\b': '\\b',
    '\v': '\\v',
    '\x07': '\\a',
  }),
);

export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => ESCAPES.get(control) ?? control);
}

function widthOf(text: string): number {
  return text.length + (text.match(WIDE)?.length ?? 0);
}

function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), MIN_WIDTH);
}

function padding(text: string, width: number): string {
  return ' '.repeat(width - widthOf(text));
}

function cut(text: string, limit: number): string {
  if (limit <= 0 || text.length <= limit) return text;
  return limit > ELLIPSIS.length
    ? `${text.slice(0, limit - ELLIPSIS.length)}${ELLIPSIS}`
    : text.slice(0, limit);
}

function table(header: readonly string[], rows: readonly string[][], alignsRight: boolean): string {
  const widths = header.map((name, column) => widest([name, ...rows.map((row) => row[column] as string)]));
  const rule = `+${widths.map((width) => '-'.repeat(width)).join('+')}+\n`;
  const cell = (text: string, column: number): string => {
    const space = padding(text, widths[column] as number);
    return alignsRight ? space + text : text + space;
  };
  const line = (cells: readonly string[]) => `|${cells.map(cell).join('|')}|\n`;
  return `${rule}${line(header)}${rule}${rows.map(line).join('')}${rule}`;
}

function records(header: readonly string[], rows: readonly string[][]): string {
  if (rows.length === 0) return '(0 rows)';
  const [nameWidth, valueWidth] = [widest(header), widest(rows.flat())];
  const line = (name: string, text: string) =>
    ` ${name}${padding(name, nameWidth)} | ${text}${padding(text, valueWidth)} `;
  const record = (row: readonly string[], index: number) =>
    `${`-RECORD ${index}`.padEnd(nameWidth + valueWidth + 5, '-')}\n${header.map((name, column) => line(name, row[column] as string)).join('\n')}\n`;
  return rows.map(record).join('');
}

/**
 * What `show` prints. `batches` holds the rows to show, and one more if there is one, which tells that some are left
 * out.
 */
export function showText(
  fields: readonly Field[],
  batches: readonly ColumnBatch[],
  format: ShowFormat,
): string {
  const printers = fields.map(({ type }) => toShownText(type));
  const all = batches.flatMap(({ length, columns }) =>
    Array.from({ length }, (_, row) =>
      printers.map((print, position) =>
        cut(escapeControls(print(valueAt(columns[position] as ColumnVector, row))), format.truncate),
      ),
    ),
  );
  const header = fields.map(({ name }) => escapeControls(name));
  const rows = all.slice(0, format.rows);
  const body = format.isVertical ? records(header, rows) : table(header, rows, format.truncate > 0);
  const hasFooter = all.length > rows.length && !(format.isVertical && rows.length === 0);
  const footer = hasFooter ? `only showing top ${counted(format.rows, 'row')}` : '';
  // Java writes the half of a surrogate pair that a cut leaves behind as a question mark.
  return `${body}${footer}`.replace(/\p{Cs}/gu, '?');
}
