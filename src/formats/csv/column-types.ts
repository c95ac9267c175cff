/** Decides each column's type and how its cells are interpreted, from the profiles of the whole file. */

import type { ScalarKind } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { type Conventions, hasPattern, type Interpretation, SHORT_YEAR_DATE } from '../spellings.ts';
import { type ColumnProfile, DETECTED_KINDS, type Example, fitBit } from './profile.ts';

export interface CsvColumn {
  readonly name: string;
  /** The column's position among the cells of a row. */
  readonly position: number;
  readonly kind: ScalarKind | 'null';
  readonly interpretation: Interpretation;
}

export interface ProfiledColumn extends Pick<CsvColumn, 'name' | 'position'> {
  readonly declared: CsvColumn['kind'] | undefined;
  readonly profile: ColumnProfile;
}

type Family = 'number' | 'time' | 'other';

function familyOf(kind: CsvColumn['kind']): Family {
  if (kind === 'date' || kind === 'timestamp') return 'time';
  return kind === 'integer' || kind === 'long' || kind === 'double' ? 'number' : 'other';
}

export function settleColumns(
  profiled: readonly ProfiledColumn[],
  conventions: Conventions,
  separator: string,
  warn: Warn,
): CsvColumn[] {
  const columns = profiled.map((column) => ({
    ...column,
    kind: column.declared ?? narrowest(column.profile, [0, 1], conventions),
  }));
  const hasDecimalCommas = columns.some(({ kind, profile }) => kind === 'double' && majority(profile) === 1);
  for (const column of conventions.decimal ? [] : columns) {
    if (!mayBeDottedCode(column, separator === ';' || hasDecimalCommas)) continue;
    const { line, text } = column.profile.first as Example;
    const remark = `the column ${describe(column.name)} is read as text, because values such as ${describe(text)} may be addresses or versions.`;
    warn(line, `${remark} If their points group thousands, set { decimal: ',' }.`);
    column.kind = 'string';
  }
  const shown = {
    number: new Set<Interpretation>(),
    time: new Set<Interpretation>(),
    other: new Set<Interpretation>(),
  };
  for (const { kind, profile } of columns) {
    const interpretation = majority(profile);
    if (interpretation !== undefined) shown[familyOf(kind)].add(interpretation);
  }

  return columns.map((column): CsvColumn => {
    const { name, position, declared, kind, profile } = column;
    const family = familyOf(kind);
    if (declared === undefined && kind === 'string') explainText(column, warn);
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
    };
  });
}

const IP_ADDRESS = /^\d+(?:\.[0-2]\d\d){3}$/;

/**
 * Whether a column may hold codes such as `1.234`: whole numbers only if points group thousands, with little sign that
 * they do.
 */
function mayBeDottedCode(
  { declared, kind, profile }: ProfiledColumn & Pick<CsvColumn, 'kind'>,
  suggestsDecimalCommas: boolean,
): boolean {
  const isGroupedByPoints = (kind === 'integer' || kind === 'long') && majority(profile) === 1;
  if (declared !== undefined || !isGroupedByPoints) return false;
  return !suggestsDecimalCommas || IP_ADDRESS.test(profile.first?.text ?? '');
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

function onlyOne(interpretations: ReadonlySet<Interpretation>): Interpretation | undefined {
  return interpretations.size === 1 ? [...interpretations][0] : undefined;
}

function settleOrder(
  name: string,
  { line, text }: Example,
  kind: string,
  shown: ReadonlySet<Interpretation>,
): Interpretation {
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
  shown: ReadonlySet<Interpretation>,
  warn: Warn,
): Interpretation {
  const interpretation = onlyOne(shown);
  const hasPoint = text.includes('.');
  if (interpretation === 0 || (interpretation === 1 && (separator !== ',' || !hasPoint)))
    return interpretation;
  if (shown.size === 0 && hasPoint && separator !== ';') return 0;
  const subject = `${describe(text)} in the column ${describe(name)}`;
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
const NUMBER_WITH_UNIT =
  /^(?:[-+]?\p{Sc} ?-?\d[\d., ]*|[-+]?\d[\d.,]*\s?(?:[\p{Sc}%]|°[CF]?)|[-+]?\d[\d.,]*\s\p{L}{1,3})$/u;

/** Says why a column that someone may take for numbers or dates is text. */
function explainText({ name, profile }: ProfiledColumn, warn: Warn): void {
  const example = profile.firstUntyped ?? profile.firstMisfit;
  if (!example || CODE.test(example.text)) return;
  const { line, text } = example;
  const subject = `the column ${describe(name)} is read as text, because`;
  if (profile.typed >= profile.untyped) {
    const advice = profile.firstUntyped
      ? ` If it stands for no value, set { nullValue: ${describe(text)} }.`
      : '';
    warn(line, `${subject} ${describe(text)} is not of the type of its other values.${advice}`);
  } else if (SHORT_YEAR_DATE.test(text)) {
    warn(line, `${subject} ${describe(text)} has no year of four digits. If it is a date, set dateFormat.`);
  } else if (NUMBER_WITH_UNIT.test(text)) {
    warn(line, `${subject} ${describe(text)} has a unit. To get numbers, use regexpExtract and cast.`);
  }
}

const DATE_NAME = /(?:^|[\W_])(?:[Dd]ate|DATE|[Dd]ay|DAY|[Dd]atum)$|[a-z]Date$/;
/** Matches a spreadsheet's serial date, in days since 1899-12-30, from 1982 to 2036. */
const SERIAL_DATE = /^[34]\d{4}(?:[.,]\d+)?$/;

function explainSerialDates({ name, profile: { first } }: ProfiledColumn, warn: Warn): void {
  if (!first || !DATE_NAME.test(name) || !SERIAL_DATE.test(first.text)) return;
  const remark = `the column ${describe(name)} is read as numbers, though ${first.text} may be a spreadsheet's serial date.`;
  warn(first.line, `${remark} If it is, format the column as dates and export it again.`);
}
