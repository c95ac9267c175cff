/** Opens a CSV file: finds its layout from its start, and its splits and types from a survey of all of it. */

import { describe } from '../../core/describe.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { Flaw, type Mode } from '../flaw.ts';
import { FileWarnings, type Opened, type Warn } from '../opened.ts';
import { guessRanges, type ProvedSplit, proveSplits, type Surveyor } from '../splits.ts';
import { detectCoding, readHead, withFallback } from '../text-file.ts';
import { quoteCell } from './cells.ts';
import { type CsvColumn, settleColumns } from './column-types.ts';
import type { CsvFindings, CsvFormat, SurveySettings } from './kernels.ts';
import { type ColumnProfile, emptyProfile, fitBit, mergeProfile } from './profile.ts';
import { guessRecordStart } from './record-start.ts';
import { secondTableAdvice } from './records.ts';
import { type CsvRequest, describeTable, type Table } from './table.ts';

export type { CsvRequest };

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
    const table = describeTable(
      file.name,
      await readHead(file, coding, request.skipRows),
      coding,
      request,
      fileWarnings.warn,
    );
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

  reportOtherHeaders(proved, mode, warn);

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

/** Refuses a second table, unless the mode lets bad rows pass, and warns of a header that comes again. */
function reportOtherHeaders(proved: readonly ProvedSplit<CsvFindings>[], mode: Mode, warn: Warn): void {
  const [second, repeated] = (['secondTableLine', 'repeatedHeaderLine'] as const).map((finding) => {
    const found = proved.find(({ findings }) => findings[finding] !== null);
    return found && found.split.line + (found.findings[finding] as number);
  });
  if (second !== undefined) {
    const problem = 'a second table starts here: this row follows a blank one, and looks like a header.';
    const advice = secondTableAdvice(second - 1);
    if (mode === 'failfast')
      throw new Flaw('content', second - 1, `${problem} ${advice} If it is data, set mode to 'permissive'.`);
    warn(second, `${problem} Its rows are read as rows of the first. ${advice}`);
  } else if (repeated !== undefined) {
    warn(
      repeated,
      'the header comes again here, and is read as data. Filter such rows out, or read the files that were joined.',
    );
  }
}

function warnOfTotals(proved: readonly ProvedSplit<CsvFindings>[], warn: Warn): void {
  const last = proved.findLast(({ findings }) => findings.lastLabel);
  const label = last?.findings.lastLabel;
  if (!label || !TOTAL_LABEL.test(label.text)) return;
  const remark = `the last row starts with ${describe(label.text)}, and is read as data.`;
  warn(last.split.line + label.line, `${remark} If it is a row of totals, remove it or filter it out.`);
}
