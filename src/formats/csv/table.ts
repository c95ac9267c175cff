/** Describes a CSV file's table from the file's start: its dialect, where its rows begin, and its columns' names. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Mode } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import type { Conventions } from '../spellings.ts';
import type { Coding, Head } from '../text-file.ts';
import { declaredColumns, detectedColumns, hasHeader, type NamedColumn } from './header.ts';
import type { CsvFormat } from './kernels.ts';
import { type CsvLayout, detectLayout, noRowFlaw } from './layout.ts';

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
}

export function describeTable(
  name: string,
  head: Head,
  coding: Coding,
  request: CsvRequest,
  warn: Warn,
): Table {
  const { schema, quote = '"', mode = 'failfast', decimal, dateFormat, timestampFormat } = request;
  const codeOf = (character: string | undefined) => (character ? character.charCodeAt(0) : -1);
  const layout = detectLayout(head, {
    sep: request.sep,
    quote: codeOf(quote),
    escape: request.escape === quote ? -1 : codeOf(request.escape),
    trims: request.trim ?? true,
    skipRows: request.skipRows,
    hasNoHeader: request.header === false,
    names: schema?.map((field) => field.name),
  });
  const [first, ...below] = layout.rows;
  if (!first) refuseWithoutRows(name, head, layout, request);
  if (
    first &&
    /^\s*(?:\{\s*"|\[\s*[{[]|<[!?h])/.test(new TextDecoder().decode(head.bytes.subarray(0, 40))) &&
    !request.sep
  ) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${name} looks like JSON or a web page, not CSV. Use read.json, or set sep if it is CSV.`,
    );
  }
  const isHeader = first !== undefined && (request.header ?? hasHeader(first, below, schema, warn));
  const [title] = layout.titles;
  if (title && first) {
    const remark = `${describe(title.cells.join(' ').trim())} is taken for a title, and the table starts at line`;
    warn(title.start.lines + 1, `${remark} ${first.start.lines + 1}. If that is wrong, set skipRows.`);
  }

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
  const keepsBlankRows = request.keepBlankRows ?? (schema !== undefined && (!isHeader || first.isAllQuoted));
  return {
    named,
    format: {
      coding,
      rules: { ...layout.dialect, width, minWidth, keepsBlankRows, failsFast: mode === 'failfast' },
      preamble: first && isHeader ? first.end : title && first ? first.start : layout.origin,
      conventions: { decimal, dateFormat, timestampFormat, isDeclared: schema !== undefined },
      nullValues: request.nullValues ?? [],
      mode,
      misfitColumns: [],
    },
  };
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
