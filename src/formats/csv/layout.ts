/** Works out from a file's first rows what separates its cells, and where its table starts. */

import { describe } from '../../core/describe.ts';
import { formatBytes } from '../../core/limits.ts';
import { Flaw } from '../flaw.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { cellParser } from '../spellings.ts';
import { type Head, MAX_HEAD_BYTES } from '../text-file.ts';
import { type Dialect, Records } from './records.ts';

export interface Place {
  readonly bytes: number;
  readonly lines: number;
}

export interface SampleRow {
  readonly cells: readonly string[];
  /** Whether each cell is a number, a date or a boolean. */
  readonly typed: readonly boolean[];
  readonly filled: number;
  readonly isAllQuoted: boolean;
  readonly hasStrayQuote: boolean;
  readonly followsBlank: boolean;
  readonly start: Place;
  readonly end: Place;
}

export interface CsvLayout {
  readonly dialect: Dialect;
  /** The rows above the table. */
  readonly titles: readonly SampleRow[];
  /** The first rows of the table, the header included. Blank ones are left out. */
  readonly rows: readonly SampleRow[];
  /** Where the text starts, after a `sep=` line and `skipRows`. */
  readonly origin: Place;
}

export interface LayoutHints extends Omit<Dialect, 'separator'> {
  readonly sep: string | undefined;
  readonly skipRows: number | undefined;
  readonly hasNoHeader: boolean;
  /** The names in the schema. */
  readonly names: readonly string[] | undefined;
}

const SEPARATORS = [',', ';', '\t', '|'];
const SAMPLE_ROWS = 60;
const SAMPLE_CELLS = 100_000;
/** How many columns detection tries as every type. That is slow, and the first columns tell enough. */
const MAX_TYPED_COLUMNS = 50;
const MAX_TITLE_ROWS = 40;
const SEP_LINE = /^(?:sep=([^\r\n])|"sep=([^\r\n])")[,;\t|]*(?:\r\n?|\n)/i;

const typeTrials = (['double', 'timestamp', 'boolean'] as const).flatMap((kind) =>
  ([0, 1] as const).map((interpretation) => cellParser(kind, interpretation, { isDeclared: true })),
);

/** A column's name in the form in which names are compared. */
export function nameKey(name: string): string {
  return name.trim().normalize().toLowerCase();
}

/** The separator that a `sep=` line names. The writer puts a name or a value of that form in quotes. */
function announcedSeparator(head: Head, { names, hasNoHeader }: LayoutHints): string | undefined {
  const [, bare, quoted] = SEP_LINE.exec(String.fromCharCode(...head.bytes.subarray(0, MAX_COLUMNS))) ?? [];
  const mayBeCell = names !== undefined && (hasNoHeader || /^sep=/i.test(names[0] ?? ''));
  return bare ?? (mayBeCell ? undefined : quoted);
}

export function detectLayout(head: Head, hints: LayoutHints): CsvLayout {
  const announced = announcedSeparator(head, hints);
  const declared = hints.sep ?? announced;
  const origin = afterLines(head, Math.max(hints.skipRows ?? 0, announced ? 1 : 0));
  const layouts = (declared === undefined ? SEPARATORS : [declared]).map((sep) =>
    layoutWith(sep, head, origin, hints),
  );
  const layout = bestOf(layouts, hints.names);
  const [first] = layout.rows;
  if (first && first.cells.length > MAX_COLUMNS) {
    const problem = `the row has more than the limit of ${MAX_COLUMNS.toLocaleString('en')} columns.`;
    throw new Flaw('limit', first.start.lines, `${problem} Check the sep option, or split the file.`);
  }
  return layout;
}

function afterLines({ bytes, isWhole }: Head, lines: number): Place {
  let at = 0;
  for (let line = 0; line < lines; line++) {
    while (at < bytes.length && bytes[at] !== 0x0a && bytes[at] !== 0x0d) at++;
    if (at + 1 >= bytes.length) {
      if (isWhole) return { bytes: bytes.length, lines: line };
      throw new Flaw(
        'limit',
        line,
        `skipRows reaches past the first ${formatBytes(bytes.length)} of the file.`,
      );
    }
    at += bytes[at] === 0x0d && bytes[at + 1] === 0x0a ? 2 : 1;
  }
  return { bytes: at, lines };
}

function layoutWith(sep: string, head: Head, origin: Place, hints: LayoutHints): CsvLayout {
  const { quote, escape: escapeCode } = hints;
  const dialect = {
    separator: sep.charCodeAt(0),
    quote,
    escape: escapeCode,
    trims: hints.trims && sep !== ' ',
  };
  const rows = sampleRows(head, origin, dialect);
  const start = hints.skipRows !== undefined || hints.hasNoHeader ? 0 : tableStart(rows, hints.names);
  return { dialect, titles: rows.slice(0, start), rows: rows.slice(start), origin };
}

function sampleRows(head: Head, origin: Place, dialect: Dialect): SampleRow[] {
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
      cells,
      typed: cells.slice(0, MAX_TYPED_COLUMNS).map(isTyped),
      filled: cells.filter((cell) => cell !== '').length,
      isAllQuoted: !records.quoted.subarray(0, length).includes(0),
      hasStrayQuote: records.malformed[0] === 1,
      followsBlank: start.lines > (rows.at(-1)?.end.lines ?? start.lines),
      start,
      end: { bytes: origin.bytes + records.position, lines: records.line },
    });
  }
  return rows;
}

function isTyped(cell: string): boolean {
  const text = cell.trim();
  return (
    /\d|^(?:true|false|nan|-?infinity)$/i.test(text) && typeTrials.some((parse) => parse(text) !== undefined)
  );
}

/** The error for a file in which no row was found, though it is not empty. */
export function noRowFlaw({ isWhole }: Head, { origin }: CsvLayout): Flaw {
  const advice =
    "Close it, skip the line with skipRows, or set { quote: '' } if quotes are plain text in this file.";
  if (isWhole)
    return new Flaw('content', origin.lines, `a quote in the first row is never closed. ${advice}`);
  const problem = `no row ends within the first ${formatBytes(MAX_HEAD_BYTES)}, which is the limit for the first row`;
  return new Flaw('limit', origin.lines, `${problem}. A quote may be unclosed. ${advice}`);
}

function hasNames({ cells }: SampleRow, names: readonly string[] | undefined): boolean {
  if (!names || names.length > cells.length) return false;
  const keys = new Set(cells.map(nameKey));
  return names.every((name) => keys.has(nameKey(name)));
}

/** Whether some column has text in that row, and numbers, dates or booleans in most rows below it. */
export function headsTypedColumn({ cells, typed }: SampleRow, below: readonly SampleRow[]): boolean {
  return typed.some((isValue, column) => {
    if (isValue || cells[column] === '') return false;
    const filled = below.filter((row) => row.cells[column]);
    return filled.filter((row) => row.typed[column]).length > filled.length / 2;
  });
}

/** Whether the only numbers in a row are years in order, as in `country,2019,2020`. */
export function listsYears({ cells, typed }: SampleRow): boolean {
  const years = cells
    .filter((_, column) => typed[column])
    .map((cell) => (/^(?:19|20)\d\d$/.test(cell) ? Number(cell) : 0));
  const step = (years[1] ?? 0) - (years[0] ?? 0);
  const isEven = years.every((year, index) => year > 0 && year === (years[0] as number) + index * step);
  return years.length > 1 && isEven && [1, 5, 10].includes(Math.abs(step));
}

/**
 * The index of the row at which the table starts, below any titles. That is a row of text that is fuller than each
 * above it, if more shows that those are titles: they have one cell each, a blank row follows them, or it heads typed
 * columns.
 */
function tableStart(rows: readonly SampleRow[], names: readonly string[] | undefined): number {
  const named = rows.slice(0, MAX_TITLE_ROWS).findIndex((row) => hasNames(row, names));
  if (named >= 0) return named;
  let start = 0;
  let fullest = 0;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const above = rows.slice(0, index);
    const below = rows.slice(index + 1);
    const isText = !row.typed.includes(true) || listsYears(row);
    const isSetApart = row.followsBlank && above.every(({ cells }) => cells.length < row.cells.length);
    const areTitles = above.every(({ cells, filled }) => filled === 1 && cells[0] !== '');
    if (index > 0 && isText && row.filled > fullest && agreement([row, ...below]) > 0.5) {
      if (areTitles || isSetApart || (row.followsBlank && fullest <= 2) || headsTypedColumn(row, below))
        start = index;
    }
    fullest = Math.max(fullest, row.filled);
  }
  return start;
}

/** The share of rows that are as wide as the first, leaving aside empty cells at the end. */
function agreement(rows: readonly SampleRow[]): number {
  const extent = ({ cells }: SampleRow) => cells.findLastIndex((cell) => cell !== '') + 1;
  const [first] = rows;
  if (!first) return 0;
  const fits = (row: SampleRow) =>
    !row.hasStrayQuote && row.cells.length >= extent(first) && extent(row) <= first.cells.length;
  return rows.filter(fits).length / rows.length;
}

/**
 * The best of the layouts that different separators give: the one with the most rows that form a table, and then the
 * one that leaves the longest numbers and dates whole.
 */
function bestOf(layouts: readonly CsvLayout[], names: readonly string[] | undefined): CsvLayout {
  const width = ({ rows }: CsvLayout) => rows[0]?.cells.length ?? 0;
  const named = layouts.find(({ rows: [first] }) => first && first.filled > 1 && hasNames(first, names));
  if (named) return named;
  const tables = layouts.filter((layout) => width(layout) > 1);
  if (tables.length === 0) {
    // One column of numbers with commas in them has no separator at all.
    const [byComma, other] = layouts as [CsvLayout, CsvLayout?];
    const isOneColumn = other?.rows.slice(1).every(({ typed, cells }) => typed[0] && cells.length === 1);
    return other && isOneColumn && byComma.rows.length > 0 && agreement(byComma.rows) < 1 ? other : byComma;
  }
  const scored = tables.map((layout) => {
    const rows = [...layout.titles, ...layout.rows];
    const typedLength = layout.rows
      .flatMap(({ cells, typed }) => cells.filter((_, column) => typed[column]))
      .join('').length;
    const explained = (agreement(layout.rows) * layout.rows.length + layout.titles.length / 2) / rows.length;
    return { layout, score: [explained, typedLength, width(layout)] };
  });
  const compare = (a: number[], b: number[]) =>
    a.map((part, index) => (b[index] as number) - part).find((difference) => difference !== 0) ?? 0;
  const [best, second] = scored.sort((a, b) => compare(a.score, b.score)) as [
    (typeof scored)[0],
    (typeof scored)[0]?,
  ];
  if (!second || compare(best.score, second.score) !== 0) return best.layout;
  const [one, another] = [best, second].map(({ layout }) =>
    describe(String.fromCharCode(layout.dialect.separator)),
  );
  throw new Flaw(
    'content',
    best.layout.rows[0]?.start.lines ?? 0,
    `the separator is ambiguous: ${one} and ${another} fit equally well. Set { sep: ${one} } or { sep: ${another} }.`,
  );
}
