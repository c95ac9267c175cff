/** Opens a CSV file: finds its layout from its start, and its splits and types from a survey of all of it. */

import type { ByteSource } from '../../core/kernel.ts';
import { errorIn, Flaw, type Mode } from '../flaw.ts';
import { FileWarnings, type Opened, type Warn } from '../opened.ts';
import { cellKindOf, isRefined } from '../spellings.ts';
import { guessRanges, type ProvedSplit, proveSplits, type Surveyor } from '../splits.ts';
import { type Coding, detectCoding, type Head, readHead, withFallback } from '../text-file.ts';
import { quoteCell } from './cells.ts';
import { type CsvColumn, type ProfiledColumn, settleColumns } from './column-types.ts';
import type { CsvFormat, SurveySettings } from './format.ts';
import type { NamedColumn } from './header.ts';
import type { CsvFindings } from './kernels.ts';
import { type ColumnProfile, emptyProfile, fitBit, mergeProfile } from './profile.ts';
import { guessRecordStart } from './record-start.ts';
import { secondTableAdvice } from './records.ts';
import { type CsvRequest, describeTable, type Table } from './table.ts';
import { totalsWarning } from './totals.ts';

export type { CsvRequest };

export interface OpenedCsv extends Opened {
  readonly format: CsvFormat;
  readonly columns: readonly CsvColumn[];
}

export type Candidate = ProfiledColumn & NamedColumn;

/** A file that has been read through. It is plain data, so a task can make it. */
export interface SurveyedCsv {
  readonly format: CsvFormat;
  readonly candidates: readonly Candidate[];
  readonly proved: readonly ProvedSplit<CsvFindings>[];
  readonly warnings: string[];
}

type CsvSurveyor = Surveyor<SurveySettings, CsvFindings>;

export async function openCsvFile(
  file: ByteSource,
  request: CsvRequest,
  splits: number,
  surveyor: CsvSurveyor,
): Promise<OpenedCsv> {
  const surveyed = await surveyCsvFile(file, request, splits, surveyor);
  const { rules, conventions } = surveyed.format;
  const kept = withValues(surveyed.candidates);
  const { warn } = new FileWarnings(file.name, surveyed.warnings);
  let columns: CsvColumn[];
  try {
    columns = settleColumns(kept, conventions, String.fromCharCode(rules.separator), warn);
  } catch (thrown) {
    throw errorIn(file.name, 1, thrown);
  }
  const misfits = columns.filter((column, index) =>
    isMisfit(column, (kept[index] as Candidate).profile.fits),
  );
  return finishOpening(file.name, surveyed, { columns, misfits }, surveyor);
}

/** The first step of opening a file: it reads all of it, and decides nothing about types. */
export async function surveyCsvFile(
  file: ByteSource,
  request: CsvRequest,
  splits: number,
  surveyor: CsvSurveyor,
  describeHead = describeTable,
): Promise<SurveyedCsv> {
  return withCoding(file, request, async (head, coding) => {
    const warnings: string[] = [];
    const { warn } = new FileWarnings(file.name, warnings);
    const table = describeHead(file.name, head, coding, request, warn);
    return { ...(await surveyTable(file, table, request, splits, surveyor, warn)), warnings };
  });
}

/** Calls `open` with the file's start, and again if its encoding turns out to be another. */
export async function withCoding<Result extends { warnings: string[] }>(
  file: ByteSource,
  request: CsvRequest,
  open: (head: Head, coding: Coding) => Promise<Result>,
): Promise<Result> {
  const encoding = request.encoding ?? ((await startsAsWritten(file, request)) ? 'utf-8' : undefined);
  return withFallback(file, await detectCoding(file, encoding), request.encoding, async (coding) =>
    open(await readHead(file, coding, request.skipRows), coding),
  );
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
  warn: Warn,
): Promise<Omit<SurveyedCsv, 'warnings'>> {
  const { coding, rules, mode } = format;
  const candidates = named.map((column, index) => {
    const type = schema?.[index]?.type;
    const declared = type ? cellKindOf(type) : inferSchema ? undefined : 'string';
    return {
      ...column,
      declared,
      ...(type && isRefined(type) && { refined: type }),
      profile: emptyProfile(),
    };
  });
  const profiled = candidates.filter(({ declared, isPadding }) => declared !== 'string' || isPadding);
  const ranges = await guessRanges(file, coding, splitCount, (probe) =>
    guessRecordStart(probe, coding.encoding, rules),
  );
  const proved = await proveSplits(
    {
      settings: {
        ...format,
        profiled: profiled.map(({ position }) => position),
        kept: named.map(({ position }) => position),
      },
      ranges,
    },
    surveyor,
  );
  for (const { split, findings } of proved) {
    for (const [index, { profile }] of profiled.entries())
      mergeProfile(profile, findings.profiles[index] as ColumnProfile, split.line);
  }

  reportOtherHeaders(proved, mode, warn);
  return { format, candidates, proved };
}

/** The columns without those that have neither a name nor a value, unless that leaves none. */
export function withValues(candidates: readonly Candidate[]): readonly Candidate[] {
  const kept = candidates.filter(({ isPadding, profile }) => !isPadding || profile.first);
  return kept.length > 0 ? kept : candidates;
}

/** Whether some cell of a column may not be of its type. `fits` is that of its profile, and -1 if it has no values. */
export function isMisfit({ kind, interpretation, refined }: CsvColumn, fits: number): boolean {
  // A profile does not know how many digits the numbers have.
  if (refined) return fits !== -1;
  return kind !== 'string' && fits !== -1 && (kind === 'null' || !(fits & fitBit(kind, interpretation)));
}

/** The last step of opening a file, once its columns are settled. */
export async function finishOpening(
  name: string,
  surveyed: Omit<SurveyedCsv, 'candidates'>,
  { columns, misfits }: { columns: readonly CsvColumn[]; misfits: readonly CsvColumn[] },
  surveyor: CsvSurveyor,
): Promise<OpenedCsv> {
  let { format, proved } = surveyed;
  // Which cells are malformed depends on each column's interpretation, so only now can their rows be found and counted.
  if (misfits.length > 0) {
    format = { ...format, misfitColumns: misfits };
    const work = { settings: { ...format, profiled: [] }, ranges: proved.map(({ split }) => split) };
    proved = await proveSplits(work, surveyor).catch((thrown: unknown) => {
      throw errorIn(name, 1, thrown);
    });
  }
  const fileWarnings = new FileWarnings(name, surveyed.warnings);
  warnOfTotals(proved, fileWarnings.warn);
  return { ...fileWarnings.summarise(proved, format.mode), format, columns };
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
  const warning = label && totalsWarning(label.text);
  if (!label || !warning) return;
  warn(last.split.line + label.line, warning);
}
