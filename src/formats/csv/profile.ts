/** Learns which types each column's cells fit. */

import {
  type CellKind,
  type Conventions,
  cellParser,
  hasPattern,
  type Interpretation,
} from '../spellings.ts';
import { distinctCells } from './dictionary.ts';
import { FORMS, type Scanner } from './scanner.ts';

/** In place of the forms of a column's plain cells: it has none that count, and is kept as text. */
export const AS_TEXT = 0;

/** The types that detection tries, from the narrowest to the widest. */
export const DETECTED_KINDS = ['boolean', 'integer', 'long', 'double', 'date', 'timestamp'] as const;

export function fitBit(kind: CellKind, interpretation: Interpretation): number {
  const index = (DETECTED_KINDS as readonly CellKind[]).indexOf(kind);
  return index < 0 ? 0 : 1 << (2 * index + interpretation);
}

export interface Example {
  readonly line: number;
  readonly text: string;
}

/** Spellings that leave open whether a cell is a number. `lookalikes.ts` weighs them. */
const MARKS = {
  comma: /^[^,]*,\d+(?:e[+-]?\d+)?$/i,
  spaces: /^\+?\d{1,3}(?: \d{3})+$/,
  plus: /^\+\d{8,}$/,
  exponent: /^\d+e\d+$/i,
  scientific: /^\d\.\d+E\+\d\d$/,
  huge: /^-?[1-9]\d{15,}$/,
};

type Mark = keyof typeof MARKS;

/** The cells of a column that have one of those spellings: how many, and the first few. */
export interface Marked {
  count: number;
  readonly examples: Example[];
}

export interface ColumnProfile {
  /** The `fitBit` of each type and interpretation that every cell fits. */
  fits: number;
  /** How many of the cells that were looked at fit some type, and how many none. */
  typed: number;
  untyped: number;
  /** How many are whole numbers. */
  whole: number;
  readonly marked: Partial<Record<Mark, Marked>>;
  /** For each interpretation, how many cells make sense under it alone. */
  votes: [number, number];
  first: Example | null;
  firstUntyped: Example | null;
  /** The first cell that does not go with those before it. */
  firstMisfit: Example | null;
  /** The first cell that has two different values, by how it is read. */
  firstAmbiguous: Example | null;
}

export function emptyProfile(): ColumnProfile {
  const examples = { first: null, firstUntyped: null, firstMisfit: null, firstAmbiguous: null };
  return { fits: -1, typed: 0, untyped: 0, whole: 0, marked: {}, votes: [0, 0], ...examples };
}

function markedIn({ marked }: ColumnProfile, mark: Mark): Marked {
  marked[mark] ??= { count: 0, examples: [] };
  return marked[mark];
}

/** Adds to a column's profile that of a split that starts at `firstLine`. */
export function mergeProfile(total: ColumnProfile, part: ColumnProfile, firstLine: number): void {
  const placed = (example: Example | null) =>
    example && { text: example.text, line: firstLine + example.line };
  total.fits &= part.fits;
  total.typed += part.typed;
  total.untyped += part.untyped;
  total.whole += part.whole;
  for (const [mark, { count, examples }] of Object.entries(part.marked)) {
    const marked = markedIn(total, mark as Mark);
    marked.count += count;
    const added = examples.slice(0, MAX_MARKED_EXAMPLES - marked.examples.length);
    marked.examples.push(...added.map((example) => placed(example) as Example));
  }
  total.votes = [total.votes[0] + part.votes[0], total.votes[1] + part.votes[1]];
  total.first ??= placed(part.first);
  total.firstUntyped ??= placed(part.firstUntyped);
  total.firstAmbiguous ??= placed(part.firstAmbiguous);
  if (total.fits === 0) total.firstMisfit ??= placed(part.firstMisfit ?? part.first);
}

interface Fit {
  readonly bits: number;
  readonly only: Interpretation | undefined;
  readonly isAmbiguous: boolean;
  readonly mark: Mark | undefined;
}

/** Gives a function that tries a cell as every type. */
function fitter(conventions: Conventions): (text: string) => Fit {
  const trials = DETECTED_KINDS.map((kind) => ({
    kind,
    first: cellParser(kind, 0, conventions),
    second: cellParser(kind, 1, conventions),
  }));
  return (text) => {
    let bits = 0;
    let only: Interpretation | undefined;
    let isAmbiguous = false;
    for (const { kind, first, second } of trials) {
      const [a, b] = [first(text), second(text)];
      if (a !== undefined) bits |= fitBit(kind, 0);
      if (b !== undefined) bits |= fitBit(kind, 1);
      if ((kind !== 'double' && kind !== 'timestamp') || Object.is(a, b)) continue;
      if (a === undefined || b === undefined) only = a === undefined ? 1 : 0;
      else isAmbiguous = true;
    }
    return { bits, only, isAmbiguous, mark: markOf(text, bits, only) };
  };
}

function markOf(text: string, bits: number, only: Interpretation | undefined): Mark | undefined {
  if (bits === 0) return MARKS.huge.test(text) ? 'huge' : undefined;
  if (only === 1 && bits & fitBit('double', 1)) return MARKS.comma.test(text) ? 'comma' : undefined;
  return (['spaces', 'plus', 'exponent', 'scientific'] as const).find((mark) => MARKS[mark].test(text));
}

/** A column is known to be plain text once this many cells, and most of them, fit no type. */
const TEXT_CELLS = 32;
const FIRST_LOOK_ROWS = 64;
const MAX_EXAMPLE_LENGTH = 60;
const MAX_MARKED_EXAMPLES = 16;
const MAX_REMEMBERED_FITS = 100_000;
/** Matches a date pattern such as `yyyyMMdd`, whose dates look like numbers. */
const NUMBER_LIKE_PATTERN = /^[a-z]+[.,]?[a-z]*$/i;

export class ColumnProfiler {
  readonly #fitOf: (text: string) => Fit;
  readonly #fits = new Map<string, Fit>();
  readonly #knows: { numbers: boolean; times: boolean };
  readonly #conventions: Conventions;
  readonly #nullValues: readonly string[];

  constructor(conventions: Conventions, nullValues: readonly string[]) {
    this.#conventions = conventions;
    this.#nullValues = nullValues;
    const { dateFormat = '', timestampFormat = '' } = conventions;
    this.#fitOf = fitter(conventions);
    // One cell is tested for all of its form, unless an option such as `nullValue` could tell them apart.
    const hasPlainNull = nullValues.some((text) => /^-?\d/.test(text));
    this.#knows = {
      numbers: !hasPlainNull && ![dateFormat, timestampFormat].some((p) => NUMBER_LIKE_PATTERN.test(p)),
      times: !hasPlainNull && !hasPattern(conventions),
    };
  }

  /**
   * Adds a run of a column. It gives the bits of the forms of the cells, whose values the scanner then holds, or
   * `AS_TEXT` if the column is no longer of one type.
   */
  add(profile: ColumnProfile, records: Scanner, column: number): number {
    let forms = FORMS.other;
    for (let from = 0, to = 0; from < records.rows; from = to) {
      if (!this.#conventions.isDeclared && profile.untyped > Math.max(TEXT_CELLS, profile.typed))
        return AS_TEXT;
      to = from === 0 && profile.first === null ? Math.min(FIRST_LOOK_ROWS, records.rows) : records.rows;
      forms |= this.#addRows(profile, records, column, from, to);
    }
    return profile.fits === 0 ? AS_TEXT : forms;
  }

  #addRows(profile: ColumnProfile, records: Scanner, column: number, from: number, to: number): number {
    const { forms, others } = records.sortByForm(column, from, to, this.#knows);
    const kinds: { row: number; text: string; count: number }[] = [];
    const { codes, texts } = distinctCells(records, column, others);
    for (let index = 0; index < codes.length; index++) {
      const code = codes[index] as number;
      kinds[code] ??= { row: others[index] as number, text: texts[code] as string, count: 0 };
      kinds[code].count++;
    }
    for (const { row, count } of forms) kinds.push({ row, text: records.text(column, row), count });
    const commas = profile.marked.comma?.count;
    for (const { row, text, count } of kinds.sort((a, b) => a.row - b.row)) {
      this.#note(profile, text, count, records.lines[row] as number);
    }
    const { comma } = profile.marked;
    if (comma && comma.count !== commas) this.#sampleCommas(comma, records, column, from, to);
    return forms.reduce((bits, { bit }) => bits | bit, 0);
  }

  /** One cell stands for all with a decimal comma, but lists are told from numbers by how such cells differ. */
  #sampleCommas(comma: Marked, records: Scanner, column: number, from: number, to: number): void {
    for (let row = from; row < to && comma.examples.length < MAX_MARKED_EXAMPLES; row++) {
      const text = records.text(column, row);
      if (text.includes(',') && this.#fit(text).mark === 'comma')
        comma.examples.push({ line: records.lines[row] as number, text: text.trim() });
    }
  }

  #fit(cell: string): Fit {
    if (this.#fits.size === MAX_REMEMBERED_FITS) this.#fits.clear();
    const fit = this.#fits.get(cell) ?? this.#fitOf(cell.trim());
    this.#fits.set(cell, fit);
    return fit;
  }

  #note(profile: ColumnProfile, cell: string, count: number, line: number): void {
    if (this.#nullValues.includes(cell)) return;
    const fit = this.#fit(cell);
    const example = { line, text: cell.slice(0, MAX_EXAMPLE_LENGTH) };
    profile.first ??= example;
    profile.fits &= fit.bits;
    if (profile.fits === 0) profile.firstMisfit ??= example;
    if (fit.isAmbiguous) profile.firstAmbiguous ??= example;
    if (fit.only !== undefined) profile.votes[fit.only] += count;
    if (fit.bits & fitBit('long', 0) && fit.bits & fitBit('long', 1)) profile.whole += count;
    if (fit.mark) {
      const marked = markedIn(profile, fit.mark);
      marked.count += count;
      if (fit.mark !== 'comma' && marked.examples.length < MAX_MARKED_EXAMPLES) marked.examples.push(example);
    }
    if (fit.bits !== 0) profile.typed += count;
    else {
      profile.untyped += count;
      profile.firstUntyped ??= example;
    }
  }
}
