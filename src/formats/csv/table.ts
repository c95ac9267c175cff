/** Describes a CSV file's table from the file's start: its dialect, where its rows begin, and its columns' names. */

import type { Field } from '../../columns/types.ts';
import { counted } from '../../core/counted.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { Flaw, type Mode } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import type { Conventions } from '../spellings.ts';
import type { Coding, Head } from '../text-file.ts';
import type { CsvFormat } from './format.ts';
import { declaredColumns, detectedColumns, hasHeader, type NamedColumn } from './header.ts';
import { type CsvLayout, detectLayout, noRowFlaw } from './layout.ts';
import { secondTableAdvice } from './records.ts';
import { headsTypedColumn, isTyped, type SampleRow } from './sample.ts';
import { headingOf } from './second-table.ts';
import { tableAmong } from './titles.ts';

/** The reader's options, once they have been checked. What is left out is detected. */
export interface CsvRequest extends Omit<Conventions, 'isDeclared'> {
  readonly header?: boolean;
  readonly sep?: string;
  readonly quote?: string;
  readonly escape?: string;
  readonly trim?: boolean;
  readonly encoding?: string;
  readonly schema?: readonly Field[];
  readonly inferSchema?: boolean;
  readonly nullValues?: readonly string[];
  readonly skipRows?: number;
  readonly keepBlankRows?: boolean;
  readonly mode?: Mode;
}

export interface Table {
  readonly format: CsvFormat;
  readonly named: readonly NamedColumn[];
  /** What files that are read together must agree on. */
  readonly firstRow: FirstRow;
}

export interface FirstRow {
  readonly cells: readonly string[];
  /** Counted from 0. */
  readonly line: number;
  readonly isHeader: boolean;
  /** Whether it has only text, and stands above numbers or dates. */
  readonly isPlainlyHeader: boolean;
}

/** What a file's name says of how it was written. */
export function habitsOf(name: string): { keepsBlankRows: boolean; escape: string | undefined } {
  return {
    // Spark and DuckDB, which name a table's parts so, write a row of NULLs as bare separators.
    keepsBlankRows: /(?:^|\/)(?:part-|data_)\d[^/]*$/.test(name),
    // Only Spark puts a UUID and a counter there, and it writes a backslash before a quote.
    escape: /(?:^|\/)part-\d+-[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}[.-]c\d{3}\.[^/]*$/.test(name)
      ? '\\'
      : undefined,
  };
}

export function describeTable(
  name: string,
  head: Head,
  coding: Coding,
  request: CsvRequest,
  warn: Warn,
): Table {
  const { schema, quote = '"', mode = 'failfast', decimal, dateFormat, timestampFormat } = request;
  const { nullValues = [] } = request;
  const habits = habitsOf(name);
  const codeOf = (character: string | undefined) => (character ? character.charCodeAt(0) : -1);
  const layout = detectLayout(
    head,
    {
      sep: request.sep,
      quote: codeOf(quote),
      escape: request.escape === quote ? -1 : codeOf(request.escape ?? habits.escape),
      trims: request.trim ?? true,
      skipRows: request.skipRows,
      header: request.header,
      names: schema?.map((field) => field.name),
      nullValues,
    },
    warn,
  );
  const [first, ...below] = layout.rows;
  if (!first) refuseWithoutRows(name, head, layout, request);
  if (
    first &&
    /^\s*(?:\{\s*"|\[\s*[{[]|<[!?h])/.test(new TextDecoder().decode(head.bytes.subarray(0, 40))) &&
    request.sep === undefined
  ) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${name} looks like JSON or a web page, not CSV. Use read.json, or set sep if it is CSV.`,
    );
  }
  const [title] = layout.titles;
  if (title && first) reportTitles(layout.titles, first, schema !== undefined, warn);
  const isHeader =
    first !== undefined && (request.header ?? hasHeader([first, ...below], schema, nullValues, warn));

  let named: NamedColumn[] = (schema ?? []).map((field, position) => ({
    name: field.name,
    position,
    isPadding: false,
  }));
  if (first)
    named = schema ? declaredColumns(first, isHeader, schema, warn) : detectedColumns(first, isHeader);
  const width = first && isHeader ? first.cells.length : named.length;
  const lastNamed = first && isHeader ? first.cells.findLastIndex((cell) => cell !== '') : -1;
  const minWidth = Math.max(lastNamed, named.findLast(({ isPadding }) => !isPadding)?.position ?? 0) + 1;
  // The writer quotes the whole header of a table that has a row of NULLs, which a spreadsheet does not do.
  const keepsBlankRows =
    request.keepBlankRows ??
    (habits.keepsBlankRows ||
      (schema !== undefined && (!isHeader || first.quotedCells === first.cells.length)));
  return {
    named,
    firstRow: {
      cells: first?.cells ?? [],
      line: first?.start.lines ?? 0,
      isHeader,
      isPlainlyHeader: first !== undefined && !first.looks.some(isTyped) && headsTypedColumn(first, below),
    },
    format: {
      coding,
      rules: { ...layout.dialect, width, minWidth, keepsBlankRows, failsFast: mode === 'failfast' },
      preamble: first && isHeader ? first.end : title && first ? first.start : layout.origin,
      heading: keepsBlankRows ? null : headingOf(layout.rows, isHeader),
      conventions: { decimal, dateFormat, timestampFormat, isDeclared: schema !== undefined },
      nullValues,
      mode,
      misfitColumns: [],
    },
  };
}

/** Says which rows above the header are skipped. If they are a table too, only a schema can say which one is wanted. */
function reportTitles(titles: readonly SampleRow[], header: SampleRow, hasSchema: boolean, warn: Warn): void {
  const { lines } = header.start;
  const other = hasSchema ? undefined : tableAmong(titles, header);
  if (other) {
    const problem = `a second table starts here, below the one at line ${other.start.lines + 1}.`;
    throw new Flaw('content', lines, `${problem} ${secondTableAdvice(lines)}`);
  }
  const [{ cells, start }] = titles as [SampleRow];
  const more = titles.length > 1 ? `, with the ${counted(titles.length - 1, 'row')} below it,` : '';
  const remark = `${describe(cells.join(' ').trim())}${more} is taken for a title, and the table starts at line`;
  warn(start.lines + 1, `${remark} ${lines + 1}. If that is wrong, set skipRows.`);
}

/** Throws for a file in which no row was found, unless it has a schema and no header, which makes it an empty table. */
function refuseWithoutRows(
  name: string,
  head: Head,
  layout: CsvLayout,
  { schema, header }: CsvRequest,
): void {
  const rest = head.bytes.subarray(layout.origin.bytes);
  if (rest.includes(layout.dialect.quote) || (!head.isWhole && !schema)) throw noRowFlaw(head, layout);
  if (schema && header === false) return;
  const what = layout.origin.lines > 0 ? `has no rows after line ${layout.origin.lines}` : 'is empty';
  throw new TabclusterError(
    'BAD_INPUT',
    `${name} ${what}: it has no header and no data. Export or download it again.`,
  );
}
