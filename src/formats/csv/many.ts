/** Decides the columns of many CSV files together, as if their rows were in one. */

import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import {
  type FileLines,
  Interner,
  isBlank,
  linesBefore,
  type ManySurveys,
  packSurveyor,
} from '../many-surveys.ts';
import type { Conventions } from '../spellings.ts';
import { type CsvColumn, settleColumns } from './column-types.ts';
import type { SurveySettings } from './format.ts';
import { type CsvFindings, surveyCsv } from './kernels.ts';
import { describingLike, type Lead } from './lead.ts';
import { nameKey } from './names.ts';
import { type Candidate, isMisfit, type SurveyedCsv, surveyCsvFile, withValues } from './open.ts';
import { type ColumnProfile, emptyProfile, mergeProfile } from './profile.ts';
import type { CsvRequest } from './table.ts';

export interface ManyCsvRequest {
  readonly request: CsvRequest;
  readonly lead: Lead;
  readonly mayDiffer: boolean;
}

interface Total extends Candidate {
  /** The parts of its profile that come from the files of each separator. */
  readonly bySeparator: Map<string, ColumnProfile>;
}

/** The columns by the keys of their names. */
export type CsvTotals = Map<string, Total>;

export interface KeptCsv extends Omit<SurveyedCsv, 'candidates'> {
  /** `fits` is that of the file's own profile. Only a declared type can fail to fit. */
  readonly columns: readonly { key: string; position: number; fits: number }[];
}

/** Thrown in the place of describing a blank file. */
class Blank extends Error {}

const interners = new WeakMap<CsvTotals, Interner>();

export const csvSurveys: ManySurveys<ManyCsvRequest, CsvTotals, KeptCsv, SurveySettings, CsvFindings> = {
  surveyRange: surveyCsv,
  noTotals: () => new Map(),
  async add(totals, { file, index, splits, surveyor }, { request, lead, mayDiffer }) {
    const describeFile = describingLike(lead, index, mayDiffer);
    const surveyed = await surveyCsvFile(file, request, splits, surveyor, (name, head, ...rest) => {
      if (isBlank(head)) throw new Blank();
      return describeFile(name, head, ...rest);
    }).catch((thrown: unknown) => {
      if (!(thrown instanceof Blank)) throw thrown;
    });
    if (!surveyed) return null;
    const { candidates, format, proved, warnings } = surveyed;
    const keys = keysOf(candidates);
    const separator = String.fromCharCode(format.rules.separator);
    addTo(
      totals,
      candidates.map((column, at) => [
        keys[at] as string,
        { ...column, bySeparator: new Map([[separator, column.profile]]) },
      ]),
      linesBefore(index),
    );
    const interner = interners.get(totals) ?? new Interner();
    interners.set(totals, interner);
    const columns = candidates.map(({ position, declared, profile }, at) => ({
      key: keys[at] as string,
      position,
      fits: declared ? profile.fits : -1,
    }));
    return {
      format: interner.intern(format),
      columns: interner.intern(columns),
      proved: proved.map(({ split, findings }) => ({ split, findings: { ...findings, profiles: [] } })),
      warnings,
    };
  },
};

export const surveyCsvPack = packSurveyor(csvSurveys);

/** A schema may hold names that differ only in letter case, and is the same for all files. */
function keysOf(candidates: readonly Candidate[]): string[] {
  const keys = candidates.map(({ name }) => nameKey(name));
  return new Set(keys).size === keys.length ? keys : keys.map((key, at) => `${at} ${key}`);
}

function addTo(totals: CsvTotals, columns: Iterable<readonly [string, Total]>, firstLine: number): void {
  for (const [key, column] of columns) {
    const total = totals.get(key) ?? { ...column, profile: emptyProfile(), bySeparator: new Map() };
    totals.set(key, total);
    mergeProfile(total.profile, column.profile, firstLine);
    for (const [separator, profile] of column.bySeparator) {
      if (!total.bySeparator.has(separator)) total.bySeparator.set(separator, emptyProfile());
      mergeProfile(total.bySeparator.get(separator), profile, firstLine);
    }
  }
}

/**
 * Files with different separators may come from different locales. So `1.234` in a file with commas does not become
 * 1234 just because one with semicolons has decimal commas, nor the other way round.
 */
function refuseBorrowedMark({ name, kind, interpretation }: CsvColumn, { bySeparator }: Total): void {
  if (bySeparator.size < 2 || !['integer', 'long', 'double'].includes(kind)) return;
  const hasDecimalComma = interpretation === 1;
  for (const [separator, { firstAmbiguous, votes }] of bySeparator) {
    if (!firstAmbiguous || votes[interpretation] > 0 || hasDecimalComma === (separator === ';')) continue;
    throw new Flaw(
      'content',
      firstAmbiguous.line - 1,
      `the number ${describe(firstAmbiguous.text)} in the column ${describe(name)} is ambiguous: only files with ` +
        `another separator show a decimal ${hasDecimalComma ? 'comma' : 'point'}. Read the two kinds of file apart, ` +
        `or set { decimal: '${hasDecimalComma ? ',' : '.'}' } if all of them have it.`,
    );
  }
}

/** Settles each column's type over all the files, and gives a function that finds those columns in one of them. */
export function settleTogether(
  parts: readonly CsvTotals[],
  kept: readonly KeptCsv[],
  lines: FileLines,
): (file: KeptCsv) => { columns: CsvColumn[]; misfits: CsvColumn[] } {
  const totals: CsvTotals = new Map();
  for (const part of parts) addTo(totals, part, 0);
  const keyOf = new Map<Candidate, string>([...totals].map(([key, column]) => [column, key]));
  const candidates = withValues([...totals.values()]);
  const separators = kept.map(({ format }) => String.fromCharCode(format.rules.separator));
  // A semicolon leaves the most open about a decimal mark, so that nothing is guessed which one file makes doubtful.
  const separator = separators.includes(';') ? ';' : (separators[0] as string);
  const conventions = kept[0]?.format.conventions as Conventions;
  const settled = lines.naming(() => settleColumns(candidates, conventions, separator, lines.warn));
  const byKey = new Map(settled.map((column, at) => [keyOf.get(candidates[at] as Candidate), column]));
  if (!conventions.decimal)
    lines.naming(() => {
      for (const [key, column] of byKey) refuseBorrowedMark(column, totals.get(key as string) as Total);
    });

  const known = new Map<KeptCsv['columns'], { columns: CsvColumn[]; misfits: CsvColumn[] }>();
  return ({ columns: own }) => {
    const found = known.get(own) ?? { columns: [], misfits: [] };
    if (known.has(own)) return found;
    known.set(own, found);
    for (const { key, position, fits } of own) {
      const shared = byKey.get(key);
      if (!shared) continue;
      const column = { ...shared, position };
      found.columns.push(column);
      if (isMisfit(column, fits)) found.misfits.push(column);
    }
    return found;
  };
}
