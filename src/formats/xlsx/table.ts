/** Finds the table in a sheet's cells, by the rules for CSV: below any titles, with or without a header. */

import type { MergeRange } from 'hucre';
import type { Field } from '../../columns/types.ts';
import { counted } from '../../core/counted.ts';
import { describe } from '../../core/describe.ts';
import { declaredColumns, detectedColumns, hasHeader } from '../csv/header.ts';
import { isTyped, type SampleRow, withLooks } from '../csv/sample.ts';
import { type Heading, headingOf, isAnotherHeader } from '../csv/second-table.ts';
import { tableAmong, tableStart } from '../csv/titles.ts';
import { totalsWarning } from '../csv/totals.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { type Area, addressOf } from './address.ts';
import type { Cell } from './cell.ts';
import { MergedCells } from './merged-cells.ts';

export interface TableOptions {
  /** Undefined if the table has to be found. */
  readonly area: Area | undefined;
  readonly header: boolean | undefined;
  readonly schema: readonly Field[] | undefined;
  readonly fillMerged: boolean | undefined;
}

export interface SheetTable {
  /** The sheet's rows that hold data, from 0. */
  readonly rows: readonly number[];
  /** Each with its place in the sheet, from 0. */
  readonly columns: readonly { readonly name: string; readonly column: number }[];
}

const SAMPLE_ROWS = 100;

/** Fills merged cells of the grid as it goes. Throws a `Flaw` if there is no one table. */
export function findTable(
  grid: Cell[][],
  merges: readonly MergeRange[],
  options: TableOptions,
  warn: Warn,
): SheetTable {
  const { area, header, schema } = options;
  const filled = [...grid.keys()].filter((row) => grid[row]?.some((cell) => cell !== null));
  if (filled.length === 0) throw new Flaw('content', area?.top ?? 0, 'there are no values from here on.');
  const merged = new MergedCells(grid, merges, filled);
  const rows = area ? filled : filled.slice(skipTitles(grid, filled, merged, header === true, warn));
  const columns = usedColumns(grid, rows);
  const sample = sampleOf(grid, rows, columns);
  const isHeader = header ?? hasHeader(sample, schema, [], warn);
  const data = rows.slice(isHeader ? 1 : 0);
  if (!area) checkEnd(grid, data, columns, headingOf(sample, isHeader), warn);
  merged.settle(data[0] ?? grid.length, options.fillMerged, warn);

  const top = rows[0] as number;
  const first = { ...sample[0], cells: merged.qualified(sample[0].cells, top, columns) };
  if (schema && !isHeader && columns.length !== schema.length) {
    const problem = `the table has ${counted(columns.length, 'column')} with values, and the schema has ${schema.length}.`;
    throw new Flaw('content', top, `${problem} Give each of those, or a header with the schema's names.`);
  }
  const named = schema ? declaredColumns(first, isHeader, schema, warn) : detectedColumns(first, isHeader);
  return {
    rows: data,
    columns: named.map(({ name, position }) => ({ name, column: columns[position] as number })),
  };
}

/** The columns that have a value in any of those rows. */
function usedColumns(grid: readonly Cell[][], rows: readonly number[]): number[] {
  return [...(grid[0] ?? []).keys()].filter((column) => rows.some((row) => grid[row]?.[column] !== null));
}

function textsOf(grid: readonly Cell[][], row: number, columns: readonly number[]): string[] {
  return columns.map((column) => String(grid[row]?.[column] ?? ''));
}

/** The first of those rows, as they would be in a CSV file that has the sheet's rows as its lines. */
function sampleOf(
  grid: readonly Cell[][],
  rows: readonly number[],
  columns: readonly number[],
): [SampleRow, ...SampleRow[]] {
  const sample = rows.slice(0, SAMPLE_ROWS).map((row, index): SampleRow => {
    const texts = textsOf(grid, row, columns);
    return {
      ...withLooks(texts, []),
      filled: texts.filter((text) => text !== '').length,
      quotedCells: 0,
      hasStrayQuote: false,
      followsBlank: index > 0 && rows[index - 1] !== row - 1,
      start: { bytes: 0, lines: row },
      end: { bytes: 0, lines: row + 1 },
    };
  });
  return sample as [SampleRow, ...SampleRow[]];
}

/** The number of filled rows above the table. */
function skipTitles(
  grid: readonly Cell[][],
  filled: readonly number[],
  merged: MergedCells,
  isHeader: boolean,
  warn: Warn,
): number {
  const columns = usedColumns(grid, filled);
  const sample = sampleOf(grid, filled, columns);
  let start = tableStart(sample, {
    separator: '\t',
    hasHeader: isHeader,
    lineOf: ({ cells }) => cells.join('\t'),
  });
  // A row with cells that are merged across columns names groups of them, if a fuller row of text follows.
  for (let next = sample[start + 1]; next; next = sample[++start + 1]) {
    const isGroups =
      merged.spansColumns(filled[start] as number) && next.filled > (sample[start] as SampleRow).filled;
    if (!isGroups || next.looks.some(isTyped)) break;
  }
  if (start === 0) return 0;

  const row = filled[start] as number;
  const place = addressOf(row, usedColumns(grid, filled.slice(start))[0] as number);
  const other = tableAmong(sample.slice(0, start), sample[start] as SampleRow);
  if (other) throw secondTable(row, place, other.start.lines);
  const title = describe(sample[0].cells.filter((cell) => cell !== '').join(' '));
  const more = start > 1 ? `, with the ${counted(start - 1, 'row')} below it,` : '';
  warn(
    (filled[0] as number) + 1,
    `${title}${more} is taken for a title, and the table starts at ${place}. If that is wrong, set range.`,
  );
  return start;
}

/** Looks for another table below the first, and for a row of totals. */
function checkEnd(
  grid: readonly Cell[][],
  data: readonly number[],
  columns: readonly number[],
  heading: Heading,
  warn: Warn,
): void {
  let mayStart = false;
  for (const [index, row] of data.entries()) {
    const followsBlank = index > 0 && data[index - 1] !== row - 1;
    if (!followsBlank && !mayStart) continue;
    const texts = textsOf(grid, row, columns);
    if (isAnotherHeader(withLooks(texts, []), heading))
      throw secondTable(
        row,
        addressOf(row, columns[texts.findIndex((text) => text !== '')] as number),
        (data[0] as number) - 1,
      );
    // A title may come between the blank row and the header.
    mayStart = followsBlank && texts.filter((text) => text !== '').length === 1;
  }
  const last = data.at(-1) ?? -1;
  const warning = totalsWarning(String(grid[last]?.find((cell) => cell !== null) ?? ''));
  if (warning) warn(last + 1, warning);
}

function secondTable(row: number, place: string, firstRow: number): Flaw {
  const problem = `a second table starts here, below the one at row ${Math.max(0, firstRow) + 1}.`;
  return new Flaw('content', row, `${problem} Choose one with range, as in { range: '${place}' }.`);
}
