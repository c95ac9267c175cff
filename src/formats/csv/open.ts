/** Opens a CSV file: finds its layout from its start, and its splits and types from a survey of all of it. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import type { Mode } from '../flaw.ts';
import { FileWarnings, type Opened, type Warn } from '../opened.ts';
import type { Conventions } from '../spellings.ts';
import { guessRanges, type ProvedSplit, proveSplits, type Surveyor } from '../splits.ts';
import { type Coding, detectCoding, type Head, readHead, withFallback } from '../text-file.ts';
import { quoteCell } from './cells.ts';
import { type CsvColumn, settleColumns } from './column-types.ts';
import { declaredColumns, detectedColumns, hasHeader, type NamedColumn } from './header.ts';
import type { CsvFindings, CsvFormat, SurveySettings } from './kernels.ts';
import { type CsvLayout, detectLayout, noRowFlaw } from './layout.ts';
import { type ColumnProfile, emptyProfile, fitBit, mergeProfile } from './profile.ts';
import { guessRecordStart } from './record-start.ts';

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

export interface OpenedCsv extends Opened {
  readonly format: CsvFormat;
  readonly columns: readonly CsvColumn[];
}

type CsvSurveyor = Surveyor<SurveySettings, CsvFindings>;

const TOTAL_LABEL = /^(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal):?$/i;

export async function openCsvFile(
  file: ByteSource,
  request: CsvRequest,
  splits: number,
  surveyor: CsvSurveyor,
): Promise<OpenedCsv> {
  const encoding = request.encoding ?? ((await startsAsWritten(file, request)) ? 'utf-8' : undefined);
  return withFallback(file, await detectCoding(file, encoding), request.encoding, async (coding) => {
    const fileWarnings = new FileWarnings(file.name);
    const table = describeTable(file.name, await readHead(file, coding), coding, request, fileWarnings.warn);
    return surveyTable(file, table, request, splits, surveyor, fileWarnings);
  });
}

/**
 * Whether a file starts with its schema's first name in UTF-8. If so it is text, however many control codes its cells
 * hold.
 */
async function startsAsWritten(file: ByteSource, { schema }: CsvRequest): Promise<boolean> {
  const name = schema?.[0]?.name;
  if (name === undefined) return false;
  const start = new TextDecoder().decode(await file.read(0, 3 * name.length + 8));
  const [first, second] = [quoteCell(name), `"${name}"`];
  return [first, second].some(
    (cell) => start.startsWith(cell) && /^[,;\t|\n]/.test(start.slice(cell.length)),
  );
}

interface Table {
  readonly format: CsvFormat;
  readonly named: readonly NamedColumn[];
}

function describeTable(name: string, head: Head, coding: Coding, request: CsvRequest, warn: Warn): Table {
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

async function surveyTable(
  file: ByteSource,
  { format, named }: Table,
  { schema, inferSchema = true }: CsvRequest,
  splitCount: number,
  surveyor: CsvSurveyor,
  fileWarnings: FileWarnings,
): Promise<OpenedCsv> {
  const { warn } = fileWarnings;
  const { coding, rules, conventions, mode } = format;
  const candidates = named.map((column, index) => {
    const declared = (schema?.[index]?.type.kind ?? (inferSchema ? undefined : 'string')) as
      | CsvColumn['kind']
      | undefined;
    return { ...column, declared, profile: emptyProfile() };
  });
  const profiled = candidates.filter(({ declared, isPadding }) => declared !== 'string' || isPadding);
  const ranges = await guessRanges(file, coding, splitCount, (probe) =>
    guessRecordStart(probe, coding.encoding, rules),
  );
  let proved = await proveSplits(
    { settings: { ...format, profiled: profiled.map(({ position }) => position) }, ranges },
    surveyor,
  );
  for (const { split, findings } of proved) {
    for (const [index, { profile }] of profiled.entries())
      mergeProfile(profile, findings.profiles[index] as ColumnProfile, split.line);
  }

  const kept = candidates.filter(({ isPadding, profile }) => !isPadding || profile.first);
  const columns = settleColumns(
    kept.length > 0 ? kept : candidates,
    conventions,
    String.fromCharCode(rules.separator),
    warn,
  );
  const misfitColumns = columns.filter(({ kind, interpretation }, index) => {
    const profile = kept[index]?.profile;
    return (
      kind !== 'string' &&
      profile?.first &&
      (kind === 'null' || !(profile.fits & fitBit(kind, interpretation)))
    );
  });
  const splits = proved.map(({ split }) => split);
  // Which cells are malformed depends on each column's interpretation, so only now can their rows be found and counted.
  if (misfitColumns.length > 0)
    proved = await proveSplits(
      { settings: { ...format, misfitColumns, profiled: [] }, ranges: splits },
      surveyor,
    );

  warnOfTotals(proved, warn);
  return { ...fileWarnings.summarise(proved, mode), format: { ...format, misfitColumns }, columns };
}

function warnOfTotals(proved: readonly ProvedSplit<CsvFindings>[], warn: Warn): void {
  const last = proved.findLast(({ findings }) => findings.lastLabel);
  const label = last?.findings.lastLabel;
  if (!label || !TOTAL_LABEL.test(label.text)) return;
  const remark = `the last row starts with ${describe(label.text)}, and is read as data.`;
  warn(last.split.line + label.line, `${remark} If it is a row of totals, remove it or filter it out.`);
}
