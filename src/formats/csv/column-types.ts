/** Decides each column's type and how its cells are interpreted, from the profiles of the whole file. */

import type { DataType, ScalarKind } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { type Conventions, hasPattern, type Interpretation } from '../spellings.ts';
import { mayBeSerialDate, whyText } from './hints.ts';
import {
  commaEvidence,
  type Doubt,
  doubtAboutCommas,
  doubtAboutDigits,
  doubtAboutPoints,
  longNumbersWarning,
} from './lookalikes.ts';
import { subjectOf } from './names.ts';
import { type ColumnProfile, DETECTED_KINDS, type Example, fitBit } from './profile.ts';
import { NO_SEPARATOR } from './records.ts';

export interface CsvColumn {
  readonly name: string;
  /** The column's position among the cells of a row. */
  readonly position: number;
  readonly kind: ScalarKind | 'null';
  readonly interpretation: Interpretation;
  /** The declared type, where it says more than `kind`: a decimal, an interval or a narrow number. */
  readonly refined?: DataType;
}

export interface ProfiledColumn extends Pick<CsvColumn, 'name' | 'position' | 'refined'> {
  readonly declared: CsvColumn['kind'] | undefined;
  readonly profile: ColumnProfile;
}

type Family = 'number' | 'time' | 'other';

function familyOf(kind: CsvColumn['kind']): Family {
  if (kind === 'date' || kind === 'timestamp') return 'time';
  return kind === 'integer' || kind === 'long' || kind === 'double' ? 'number' : 'other';
}

/** A column whose type is being settled. */
interface Candidate extends ProfiledColumn {
  kind: CsvColumn['kind'];
  /** Whether its cells may not be numbers at all, so that they say nothing of other columns. */
  isInDoubt: boolean;
}

/** The interpretations that columns have settled for themselves, each with the number of cells that firmly show it. */
type Shown = ReadonlyMap<Interpretation, number>;

export function settleColumns(
  profiled: readonly ProfiledColumn[],
  conventions: Conventions,
  fileSeparator: string,
  warn: Warn,
): CsvColumn[] {
  // A file of one column says as little about its decimal mark as one with commas does.
  const separator = fileSeparator.charCodeAt(0) === NO_SEPARATOR ? ',' : fileSeparator;
  const columns = profiled.map(
    (column): Candidate => ({
      ...column,
      kind: column.declared ?? narrowest(column.profile, [0, 1], conventions),
      isInDoubt: false,
    }),
  );
  weighLookalikes(columns, conventions, separator, warn);
  const shown = { number: shownBy(columns, 'number'), time: shownBy(columns, 'time') };

  return columns.map((column): CsvColumn => {
    const { name, position, declared, kind, profile } = column;
    const family = familyOf(kind);
    if (declared === undefined && kind === 'string' && !column.isInDoubt) explainText(column, warn);
    if (declared === undefined && family === 'number') explainSerialDates(column, warn);
    if (family === 'other') return { name, position, kind, interpretation: 0 };
    let interpretation = majority(profile);
    if (family === 'time' && hasPattern(conventions)) {
      const fits = (candidate: Interpretation) =>
        (profile.fits & fitBit(kind as 'date' | 'timestamp', candidate)) !== 0;
      return { name, position, kind, interpretation: !fits(0) && fits(1) ? 1 : 0 };
    }
    if (interpretation === undefined && profile.firstAmbiguous) {
      interpretation =
        family === 'time'
          ? settleOrder(name, profile.firstAmbiguous, kind, shown.time)
          : settleMark(name, profile.firstAmbiguous, separator, shown.number, warn);
    }
    interpretation ??= 0;
    return {
      name,
      position,
      kind: declared ?? narrowest(profile, [interpretation], conventions),
      interpretation,
      ...(column.refined && { refined: column.refined }),
    };
  });
}

/** Makes text of the columns of numbers that are likelier to be something else, and warns where that is open. */
function weighLookalikes(
  columns: readonly Candidate[],
  { decimal }: Conventions,
  separator: string,
  warn: Warn,
): void {
  const numbers = columns.filter(({ kind }) => familyOf(kind) === 'number');
  const withCommas = numbers.filter(({ profile }) => profile.marked.comma);
  const withPoints = numbers.filter(({ kind, profile }) => kind !== 'double' && majority(profile) === 1);
  const hasDecimalPoints = numbers.some(({ kind, profile }) => kind === 'double' && majority(profile) === 0);
  // Points between thousands and decimal commas, each of them weak alone, bear each other out.
  const hasDecimalCommas =
    (separator === ';' && !hasDecimalPoints) ||
    withCommas.some(hasFirmCommas) ||
    (withPoints.length > 0 && withCommas.some((column) => commaEvidence(column) === 'weak'));

  const doubtAbout = (column: Candidate): Doubt | undefined => {
    const { comma } = column.profile.marked;
    if (decimal) return doubtAboutDigits(column);
    if (withPoints.includes(column)) return doubtAboutPoints(column, hasDecimalCommas || separator === ';');
    if (!comma) return doubtAboutDigits(column);
    const evidence = commaEvidence(column);
    return evidence === 'firm' || (evidence === 'weak' && hasDecimalCommas)
      ? undefined
      : doubtAboutCommas(column, comma);
  };
  for (const column of numbers) {
    const doubt = column.declared === undefined ? doubtAbout(column) : undefined;
    if (!doubt) continue;
    column.isInDoubt = true;
    if (doubt.isText) column.kind = 'string';
    if (doubt.warning) warn(doubt.warning.line, doubt.warning.text);
  }
}

function hasFirmCommas(column: Candidate): boolean {
  return column.declared !== undefined || commaEvidence(column) === 'firm';
}

function shownBy(columns: readonly Candidate[], family: Family): Shown {
  const shown = new Map<Interpretation, number>();
  for (const column of columns) {
    const { name, kind, profile, isInDoubt } = column;
    const interpretation = majority(profile);
    if (interpretation === undefined || familyOf(kind) !== family) continue;
    if (isInDoubt || (family === 'number' && subjectOf(name) === 'code')) continue;
    const isWeak = profile.marked.comma && !hasFirmCommas(column);
    shown.set(
      interpretation,
      (shown.get(interpretation) ?? 0) + (isWeak ? 0 : profile.votes[interpretation]),
    );
  }
  return shown;
}

function narrowest(
  { fits, typed }: ColumnProfile,
  interpretations: readonly Interpretation[],
  conventions: Conventions,
): ScalarKind {
  if (typed === 0) return 'string';
  const byPattern = (['date', 'timestamp'] as const).find((kind) => fits & fitBit(kind, 0));
  if (byPattern && hasPattern(conventions)) return byPattern;
  return (
    DETECTED_KINDS.find((kind) =>
      interpretations.some((interpretation) => fits & fitBit(kind, interpretation)),
    ) ?? 'string'
  );
}

function majority({ votes: [first, second] }: ColumnProfile): Interpretation | undefined {
  if (first + second === 0) return undefined;
  return second > first ? 1 : 0;
}

function onlyOne(shown: Shown): Interpretation | undefined {
  return shown.size === 1 ? [...shown.keys()][0] : undefined;
}

function settleOrder(name: string, { line, text }: Example, kind: string, shown: Shown): Interpretation {
  const interpretation = onlyOne(shown);
  if (interpretation !== undefined) return interpretation;
  const mark = /[-/]/.exec(text)?.[0] ?? '/';
  const option = (...parts: string[]) => `{ dateFormat: '${parts.join(mark)}' }`;
  throw new Flaw(
    'content',
    line - 1,
    `the ${kind} ${describe(text)} in the column ${describe(name)} is ambiguous: nothing in the file shows whether ` +
      `the day or the month comes first. Set ${option('dd', 'MM', 'yyyy')} or ${option('MM', 'dd', 'yyyy')}.`,
  );
}

/** Decides a column's decimal mark. The separator is evidence too: files with decimal commas use semicolons. */
function settleMark(
  name: string,
  { line, text }: Example,
  separator: string,
  shown: Shown,
  warn: Warn,
): Interpretation {
  const interpretation = onlyOne(shown);
  const hasPoint = text.includes('.');
  const subject = `${describe(text)} in the column ${describe(name)}`;
  if (interpretation === 0 || (interpretation === 1 && (separator !== ',' || !hasPoint))) {
    const isUsualPoint = separator === ',' || (hasPoint && separator !== ';');
    const cells = shown.get(interpretation) as number;
    if (interpretation === 0 ? cells < 2 && !isUsualPoint : cells === 0) {
      const remark = `${subject} is read with a decimal ${interpretation === 0 ? 'point' : 'comma'}, of which other columns give little sign.`;
      warn(line, `${remark} Set { decimal: '.' } or { decimal: ',' }.`);
    }
    return interpretation;
  }
  if (shown.size === 0 && hasPoint && separator !== ';') return 0;
  if (shown.size === 0 && separator === ',') {
    warn(line, `${subject} is read as thousands. If its comma is a decimal mark, set { decimal: ',' }.`);
    return 0;
  }
  throw new Flaw(
    'content',
    line - 1,
    `the number ${subject} is ambiguous: nothing in the file shows whether its ${hasPoint ? 'point' : 'comma'} is a ` +
      "decimal mark or groups thousands. Set { decimal: '.' } or { decimal: ',' }.",
  );
}

const CODE = /^[+-]?\d+$/;

/** Says why a column that someone may take for numbers or dates is text. */
function explainText(column: ProfiledColumn, warn: Warn): void {
  const { name, profile } = column;
  const long = longNumbersWarning(column);
  if (long) warn(long.line, long.text);
  const example = profile.firstUntyped ?? profile.firstMisfit;
  if (!example || CODE.test(example.text)) return;
  const { line, text } = example;
  const subject = `the column ${describe(name)} is read as text, because`;
  if (profile.typed >= profile.untyped) {
    const advice = profile.firstUntyped
      ? ` If it stands for no value, set { nullValue: ${describe(text)} }.`
      : '';
    warn(line, `${subject} ${describe(text)} is not of the type of its other values.${advice}`);
    return;
  }
  const reason = whyText(text);
  if (reason) warn(line, `${subject} ${reason}`);
}

function explainSerialDates({ name, profile: { first } }: ProfiledColumn, warn: Warn): void {
  if (!first || !mayBeSerialDate(name, first.text)) return;
  const remark = `the column ${describe(name)} is read as numbers, though ${first.text} may be a spreadsheet's serial date.`;
  warn(first.line, `${remark} If it is, format the column as dates and export it again.`);
}
