/** Works out from a file's first rows what separates its cells, and where its table starts. */

import { describe } from '../../core/describe.ts';
import { formatBytes, KIB } from '../../core/limits.ts';
import { Flaw } from '../flaw.ts';
import { MAX_COLUMNS } from '../limits.ts';
import type { Warn } from '../opened.ts';
import { type Head, MAX_HEAD_BYTES } from '../text-file.ts';
import { nameKey } from './names.ts';
import { checkForRareSeparator, checkForTable } from './one-column.ts';
import { type Dialect, NO_SEPARATOR } from './records.ts';
import { agreement, extentOf, isTyped, type Place, type SampleRow, sampleRows, textOf } from './sample.ts';
import { MAX_TITLE_ROWS, tableStart } from './titles.ts';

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
  /** The empty string stands for no separator. */
  readonly sep: string | undefined;
  readonly skipRows: number | undefined;
  readonly header: boolean | undefined;
  /** The names in the schema. */
  readonly names: readonly string[] | undefined;
  readonly nullValues: readonly string[];
}

const SEPARATORS = [',', ';', '\t', '|'];
/** How much text is searched for separators outside quotes. */
const SEARCHED_BYTES = 64 * KIB;
const SEP_LINE = /^(?:sep=([^\r\n\x80-\uffff])|"sep=([^\r\n\x80-\uffff])")[,;\t|]*(?:\r\n?|\n)/i;

/** The separator that a `sep=` line names. The writer puts a name or a value of that form in quotes. */
function announcedSeparator(head: Head, { names, header }: LayoutHints): string | undefined {
  const [, bare, quoted] = SEP_LINE.exec(new TextDecoder().decode(head.bytes.subarray(0, MAX_COLUMNS))) ?? [];
  const mayBeCell = names !== undefined && (header === false || /^sep=/i.test(names[0] ?? ''));
  return bare ?? (mayBeCell ? undefined : quoted);
}

export function detectLayout(head: Head, hints: LayoutHints, warn: Warn): CsvLayout {
  const announced = announcedSeparator(head, hints);
  const declared = hints.sep ?? announced;
  const origin = afterLines(head, Math.max(hints.skipRows ?? 0, announced ? 1 : 0));
  const layout =
    declared === undefined
      ? likeliestLayout(head, origin, hints, warn)
      : layoutWith(declared, head, origin, hints);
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
  const { quote, escape: escapeCode, header, names } = hints;
  const dialect = {
    separator: sep === '' ? NO_SEPARATOR : sep.charCodeAt(0),
    quote,
    escape: escapeCode,
    trims: hints.trims && sep !== ' ',
  };
  const rows = sampleRows(head, origin, dialect, hints.nullValues);
  let start = 0;
  if (hints.skipRows === undefined && header !== false) {
    start = rows.slice(0, MAX_TITLE_ROWS).findIndex((row) => hasNames(row, names));
    const lineOf = (row: SampleRow) => textOf(head, row);
    if (start < 0) start = tableStart(rows, { separator: sep, hasHeader: header === true, lineOf });
  }
  return { dialect, titles: rows.slice(0, start), rows: rows.slice(start), origin };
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

function separatorOf({ dialect }: CsvLayout): string {
  return String.fromCharCode(dialect.separator);
}

function widthOf({ rows }: CsvLayout): number {
  return rows[0]?.cells.length ?? 0;
}

function likeliestLayout(head: Head, origin: Place, hints: LayoutHints, warn: Warn): CsvLayout {
  const { names } = hints;
  const { lines, enclosed } = outsideQuotes(head, origin, hints.quote);
  const present = SEPARATORS.filter((sep) => sep === ',' || head.bytes.includes(sep.charCodeAt(0)));
  const layouts = present.map((sep) => layoutWith(sep, head, origin, hints));
  const named = layouts.find(({ rows: [first] }) => first && first.filled > 1 && hasNames(first, names));
  if (named) return named;
  const tables = layouts.filter((layout) => widthOf(layout) > 1 && !enclosed.includes(separatorOf(layout)));
  if (tables.length > 0) return bestOf(tables, warn);

  const ragged = layouts.find(isRagged);
  const [byComma] = layouts as [CsvLayout];
  if (ragged || (names && names.length > 1) || byComma.rows.length === 0) return ragged ?? byComma;
  const layout = layoutWith('', head, origin, hints);
  if (!names) {
    checkForTable(lines, origin.lines, SEPARATORS, hints.header === true, warn);
    checkForRareSeparator(layout.rows, warn);
  }
  return layout;
}

/** Whether a separator shows itself though the first row has none: beside a quoted cell, or only at the ends of rows. */
function isRagged({ rows }: CsvLayout): boolean {
  const split = rows.filter(({ cells }) => cells.length > 1);
  const isTrailing = split.length > rows.length / 3 && split.every((row) => extentOf(row) === 1);
  return isTrailing || split.some(({ quotedCells }) => quotedCells > 0);
}

/**
 * The file's first lines with each quoted field emptied, whichever separators stand around it. `enclosed` has the
 * separators that would cut such fields in two, and are little seen outside them.
 */
function outsideQuotes(head: Head, origin: Place, quote: number): { lines: string[]; enclosed: string[] } {
  const end = origin.bytes + SEARCHED_BYTES;
  const text = textOf(head, { start: origin, end: { ...origin, bytes: end } });
  const q = `\\x${(quote < 0 ? NO_SEPARATOR : quote).toString(16).padStart(2, '0')}`;
  const field = new RegExp(`(?<=(^|[,;\\t|]) ?)${q}(?:[^${q}]|${q}${q})*${q}(?= ?([,;\\t|]|$))`, 'gm');
  const cuts = new Map<string, number>();
  const bare = text.replace(field, (quoted, before: string, after: string) => {
    for (const sep of SEPARATORS) {
      const isForeign = [before, after].some((edge) => edge !== '' && edge !== sep);
      if (isForeign) cuts.set(sep, (cuts.get(sep) ?? 0) + quoted.split(sep).length - 1);
    }
    return `""${quoted.replace(/[^\r\n]/g, '')}`;
  });
  const lines = bare.split(/\r\n?|\n/);
  if (!head.isWhole || head.bytes.length > end) lines.pop();
  const enclosed = SEPARATORS.filter((sep) => {
    const count = cuts.get(sep) ?? 0;
    return count > 0 && (!lines[0]?.includes(sep) || count >= bare.split(sep).length - 1);
  });
  return { lines, enclosed };
}

/**
 * The best of the tables that different separators give: the one with the most rows that fit, then the one that leaves
 * the longest numbers and dates whole, and then the widest.
 */
function bestOf(tables: readonly CsvLayout[], warn: Warn): CsvLayout {
  const scored = tables.map((layout) => {
    const rows = [...layout.titles, ...layout.rows];
    const typedLength = layout.rows
      .flatMap(({ cells, looks }) => cells.filter((_, column) => isTyped(looks[column])))
      .join('').length;
    const explained = (agreement(layout.rows) * layout.rows.length + layout.titles.length / 2) / rows.length;
    return { layout, score: [explained, typedLength, widthOf(layout)] };
  });
  const compare = (a: number[], b: number[]) =>
    a.map((part, index) => (b[index] as number) - part).find((difference) => difference !== 0) ?? 0;
  const [best, second] = scored.sort((a, b) => compare(a.score, b.score)) as [
    (typeof scored)[0],
    (typeof scored)[0]?,
  ];
  if (!second || second.score[0] !== best.score[0]) return best.layout;
  const [one, another] = [best, second].map(({ layout }) => describe(separatorOf(layout)));
  const line = best.layout.rows[0]?.start.lines ?? 0;
  if (compare(best.score, second.score) === 0) {
    const problem = `the separator is ambiguous: ${one} and ${another} fit equally well.`;
    throw new Flaw('content', line, `${problem} Set { sep: ${one} } or { sep: ${another} }.`);
  }
  if (!accountsFor(best.layout, separatorOf(second.layout))) {
    const remark = `the separator is taken to be ${one}, though ${another} splits the rows as evenly.`;
    warn(line + 1, `${remark} Set { sep: ${one} } or { sep: ${another} }.`);
  }
  return best.layout;
}

/** Whether a table's first row has another separator only as a value would: in a number, a date or a sentence. */
function accountsFor(layout: CsvLayout, other: string): boolean {
  const [{ cells, looks }] = layout.rows as [SampleRow];
  const isBare = (cell: string) =>
    other === '\t' ? cell.includes(other) : cell.replaceAll(`${other} `, '').includes(other);
  return !cells.some((cell, column) => looks[column] === 'text' && isBare(cell));
}
