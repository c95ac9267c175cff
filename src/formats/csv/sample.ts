/** The first rows of a CSV file as one dialect reads them, which is what detection looks at. */

import { MAX_COLUMNS } from '../limits.ts';
import { cellParser } from '../spellings.ts';
import type { Head } from '../text-file.ts';
import { type Dialect, Records } from './records.ts';

export interface Place {
  readonly bytes: number;
  readonly lines: number;
}

/** What a cell looks like by itself. A `missing` one is empty, or has a mark such as `NA`. */
export type Look = 'number' | 'time' | 'boolean' | 'text' | 'missing';

/** A row's cells, and the looks of the first few. */
export interface Cells {
  readonly cells: readonly string[];
  readonly looks: readonly Look[];
}

export interface SampleRow extends Cells {
  readonly filled: number;
  readonly quotedCells: number;
  readonly hasStrayQuote: boolean;
  readonly followsBlank: boolean;
  readonly start: Place;
  readonly end: Place;
}

const SAMPLE_ROWS = 60;
const SAMPLE_CELLS = 100_000;
/** How many columns detection tries as every type. That is slow, and the first columns tell enough. */
const MAX_TYPED_COLUMNS = 50;

/** What databases, spreadsheets and statistics programs write for no value. `Na` is not here, since it is sodium. */
const MISSING_MARK =
  /^(?:\\N|NA|na|#?[Nn][/.][AaDd]\.?|<NA>|NaN|nan|NaT|\(?(?:NULL|[Nn]ull)\)?|NONE|[Nn]one|NIL|nil|undefined|MISSING|[Mm]issing|UNKNOWN|[Uu]nknown|#[A-Z/0]+[!?]|[-–—.?*]+)$/;

const TRIALS = (
  [
    ['number', 'double'],
    ['time', 'timestamp'],
    ['boolean', 'boolean'],
  ] as const
).flatMap(([look, kind]) =>
  ([0, 1] as const).map((interpretation) => ({
    look,
    parse: cellParser(kind, interpretation, { isDeclared: true }),
  })),
);

export function isTyped(look: Look | undefined): boolean {
  return look === 'number' || look === 'time' || look === 'boolean';
}

function lookOf(cell: string, nullValues: readonly string[]): Look {
  const text = cell.trim();
  if (text === '' || nullValues.includes(cell) || MISSING_MARK.test(text)) return 'missing';
  if (!/\d|^(?:true|false|-?infinity)$/i.test(text)) return 'text';
  return TRIALS.find(({ parse }) => parse(text) !== undefined)?.look ?? 'text';
}

export function withLooks(cells: readonly string[], nullValues: readonly string[]): Cells {
  return { cells, looks: cells.slice(0, MAX_TYPED_COLUMNS).map((cell) => lookOf(cell, nullValues)) };
}

/** How many cells a row has, up to its last filled one. */
export function extentOf({ cells }: Cells): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

/** The look that most values of a column have. It is `missing` only if the column has no values. */
export function columnLook(rows: readonly Cells[], column: number): Look {
  const looks = rows.map((row) => row.looks[column] ?? 'missing').filter((look) => look !== 'missing');
  if (looks.length === 0) return 'missing';
  const typed = looks.filter(isTyped);
  if (typed.length <= looks.length / 2) return 'text';
  const count = (look: Look) => typed.filter((other) => other === look).length;
  return [...new Set(typed)].reduce((best, look) => (count(look) > count(best) ? look : best));
}

/** Whether some column has text in that row, and numbers, dates or booleans in most rows below it. */
export function headsTypedColumn({ looks }: Cells, below: readonly Cells[]): boolean {
  return looks.some((look, column) => look === 'text' && isTyped(columnLook(below, column)));
}

/** The share of rows that are as wide as the first, leaving aside empty cells at the end. */
export function agreement(rows: readonly SampleRow[]): number {
  const [first] = rows;
  if (!first) return 0;
  const fits = (row: SampleRow) =>
    !row.hasStrayQuote && row.cells.length >= extentOf(first) && extentOf(row) <= first.cells.length;
  return rows.filter(fits).length / rows.length;
}

/** Whether a space follows each separator in a line, as in a sentence or an address. */
export function isProse(line: string, separator: string): boolean {
  const [, ...rest] = line.trim().split(separator);
  return separator !== '\t' && rest.length > 0 && rest.every((part) => part.startsWith(' '));
}

const utf8 = new TextDecoder();

export function textOf(head: Head, { start, end }: Pick<SampleRow, 'start' | 'end'>): string {
  return utf8.decode(head.bytes.subarray(start.bytes, end.bytes));
}

/** The first rows from `origin` on, without the blank ones. */
export function sampleRows(
  head: Head,
  origin: Place,
  dialect: Dialect,
  nullValues: readonly string[],
): SampleRow[] {
  const open = (width: number): Records => {
    const records = new Records(
      { ...dialect, width, minWidth: 0, keepsBlankRows: false, failsFast: false },
      1,
    );
    records.append(head.bytes.subarray(origin.bytes));
    records.line = origin.lines;
    return records;
  };
  const counter = open(1);
  let width = 1;
  for (let row = 0; row < SAMPLE_ROWS && counter.nextOne(head.isWhole); row++) {
    width = Math.min(Math.max(width, counter.lastRow.cells), MAX_COLUMNS + 1);
  }
  const records = open(width);
  const rows: SampleRow[] = [];
  for (let count = 0; rows.length < SAMPLE_ROWS && count < SAMPLE_CELLS && records.nextOne(head.isWhole); ) {
    const length = Math.min(width, records.lastRow.cells);
    const cells = Array.from({ length }, (_, column) => records.text(column, 0));
    const start = { bytes: origin.bytes + records.lastRow.position, lines: records.lines[0] as number };
    count += length;
    rows.push({
      ...withLooks(cells, nullValues),
      filled: cells.filter((cell) => cell !== '').length,
      quotedCells: records.quoted.subarray(0, length).filter((mark) => mark !== 0).length,
      hasStrayQuote: records.malformed[0] === 1,
      followsBlank: start.lines > (rows.at(-1)?.end.lines ?? start.lines),
      start,
      end: { bytes: origin.bytes + records.position, lines: records.line },
    });
  }
  return rows;
}
