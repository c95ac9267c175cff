/** What the driver has settled about a CSV file, as its kernels are given it. */

import type { Mode } from '../flaw.ts';
import type { Conventions } from '../spellings.ts';
import type { Coding } from '../text-file.ts';
import type { CsvColumn } from './column-types.ts';
import type { RowRules } from './records.ts';
import type { Heading } from './second-table.ts';

export interface CsvFormat {
  readonly coding: Coding;
  readonly rules: RowRules;
  /** What comes before the first row: titles and the header. */
  readonly preamble: { readonly bytes: number; readonly lines: number };
  /** It is `null` where even blank rows are data, so that no other table is looked for. */
  readonly heading: Heading | null;
  readonly conventions: Conventions;
  readonly nullValues: readonly string[];
  readonly mode: Mode;
  /** The columns that are known to hold cells of the wrong type. */
  readonly misfitColumns: readonly CsvColumn[];
}

export interface SurveySettings extends CsvFormat {
  /** The positions of the columns to profile. */
  readonly profiled: readonly number[];
  /** The positions of the columns to leave with the executor, for scans. */
  readonly kept?: readonly number[];
}

export interface CsvScanSettings extends CsvFormat {
  readonly columns: readonly CsvColumn[];
}
