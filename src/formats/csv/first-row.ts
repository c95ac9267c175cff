/** Weighs whether a table's first row holds names or data, by how each cell compares with the column below it. */

import { areSerialNames, hasCommonWord, isCommonName, nameKey } from './names.ts';
import { type Cells, columnLook, isTyped, type Look } from './sample.ts';

export interface Verdict {
  readonly isHeader: boolean;
  /** Whether that reading is far likelier than the other. */
  readonly isSure: boolean;
}

const HEADER: Verdict = { isHeader: true, isSure: true };
const DATA: Verdict = { isHeader: false, isSure: true };
const MAYBE_HEADER: Verdict = { isHeader: true, isSure: false };
const MAYBE_DATA: Verdict = { isHeader: false, isSure: false };

/** A cell of the first row, and the values below it. */
interface Column {
  readonly position: number;
  readonly top: string;
  readonly topLook: Look;
  readonly values: readonly string[];
  readonly look: Look;
}

const YEAR = /^(?:19|20)\d\d$/;
const WHOLE = /^-?\d+$/;
/** The fewest values that show a column to be one of a few categories, or of one length. */
const MIN_PATTERN_VALUES = 4;

function columnsOf(first: Cells, rows: readonly Cells[]): Column[] {
  // A header that is repeated further down says nothing of the values.
  const below = rows.filter(({ cells }) => cells.length < 2 || cells.join() !== first.cells.join());
  return first.looks.map((topLook, position) => ({
    position,
    top: (first.cells[position] as string).trim(),
    topLook,
    values: below
      .filter(({ looks }) => (looks[position] ?? 'missing') !== 'missing')
      .map(({ cells }) => (cells[position] as string).trim()),
    look: columnLook(below, position),
  }));
}

function holdsForMost(values: readonly string[], test: (value: string) => boolean): boolean {
  return values.filter(test).length > values.length / 2;
}

export function judgeFirstRow(first: Cells, below: readonly Cells[], nullValues: readonly string[]): Verdict {
  const columns = columnsOf(first, below);
  const typed = columns.filter(({ topLook }) => isTyped(topLook));
  const overTyped = columns.filter(({ topLook, look }) => topLook === 'text' && isTyped(look));
  if (typed.length > 0) return judgeWithValues(columns, typed, overTyped);
  return overTyped.length > 0 ? HEADER : judgeText(columns, nullValues);
}

/** Whether a row could be a header by its own cells: it has no numbers or dates, or those are labels. */
export function mayBeHeader(row: Cells, below: readonly Cells[]): boolean {
  if (!row.looks.some(isTyped)) return true;
  const typed = columnsOf(row, below).filter(({ topLook }) => isTyped(topLook));
  return (typed.length > 1 && areYearLabels(typed)) || typed.every(isDateLabel);
}

/**
 * Judges a row that has numbers, dates or booleans.
 * @param overTyped the columns of such values that have text on top
 */
function judgeWithValues(
  columns: readonly Column[],
  typed: readonly Column[],
  overTyped: readonly Column[],
): Verdict {
  const [corner] = columns as [Column];
  // A table with labels down its side often leaves the cell above them empty.
  const hasEmptyCorner =
    corner.top === '' && corner.values.length > 0 && columns.slice(1).every(({ top }) => top);
  const hasName = columns.some(isNamed);
  const isLabelled = hasName || hasEmptyCorner || overTyped.length > 0;
  const alike = typed.filter(({ topLook, look }) => look === topLook || look === 'missing');
  const standOut = typed.every(standsOut);

  if (typed.every(isDateLabel) && (isLabelled || typed.length > 1 || isTyped(typed[0]?.look))) return HEADER;
  if (overTyped.length > alike.length || overTyped.some(isNamed)) return HEADER;
  if (areYearLabels(typed)) {
    if (isLabelled || (typed.length > 1 && standOut)) return HEADER;
    return typed.length > 1 && hasEvenSteps(typed) ? MAYBE_HEADER : MAYBE_DATA;
  }
  if (countsFromZero(typed.map(({ top }) => top))) {
    // These are the names that pandas gives to columns that have none.
    const hasIndex =
      hasEmptyCorner &&
      typed.length === columns.length - 1 &&
      corner.values.every((value) => WHOLE.test(value));
    if (hasIndex || (typed.length > 1 && (isLabelled || standOut))) return HEADER;
    if (typed.length > 1 || columns.length === 1) return alike.length > 0 ? MAYBE_DATA : MAYBE_HEADER;
  }
  if (typed.length > 2 && hasEvenSteps(typed) && (isLabelled || standOut))
    return isLabelled ? HEADER : MAYBE_HEADER;
  if (overTyped.length > 0) return isTyped(corner.topLook) ? MAYBE_DATA : MAYBE_HEADER;
  if (hasName && standOut) return MAYBE_HEADER;
  return isLabelled || alike.length === 0 ? MAYBE_DATA : DATA;
}

function isDateLabel({ topLook, look, values }: Column): boolean {
  return topLook === 'time' && look !== 'time' && !values.some((value) => shapeOf(value).includes('9-9-9'));
}

/** Whether the numbers are years in order, as in `country,2019,2021`, over values that are not years. */
function areYearLabels(typed: readonly Column[]): boolean {
  const steps = stepsOf(typed);
  return (
    typed.every(({ top }) => YEAR.test(top)) &&
    (steps.every((step) => step > 0) || steps.every((step) => step < 0)) &&
    !typed.every(({ values }) => holdsForMost(values, (value) => YEAR.test(value)))
  );
}

function stepsOf(typed: readonly Column[]): number[] {
  return typed.slice(1).map(({ top }, index) => Number(top) - Number(typed[index]?.top));
}

function hasEvenSteps(typed: readonly Column[]): boolean {
  const steps = stepsOf(typed);
  return typed.every(({ top }) => WHOLE.test(top)) && steps.every((step) => step !== 0 && step === steps[0]);
}

function countsFromZero(texts: readonly string[]): boolean {
  return texts.every((text, index) => text === String(index));
}

/** Whether a number is unlike all below it: whole where they are not, or far from them in size. */
function standsOut({ top, topLook, look, values }: Column): boolean {
  if (look === 'missing') return YEAR.test(top);
  if (look !== topLook) return true;
  if (!WHOLE.test(top)) return false;
  const isUnlike = (value: string) => !WHOLE.test(value) || (YEAR.test(top) && value.length !== top.length);
  return values.every(isUnlike);
}

/** Judges a row of text over columns of text, where only the words and their shapes can tell. */
function judgeText(columns: readonly Column[], nullValues: readonly string[]): Verdict {
  const filled = columns.filter(({ top }) => top !== '');
  const marks = filled.filter(({ topLook }) => topLook === 'missing');
  const isNull = ({ top }: Column) => top === '\\N' || nullValues.includes(top);
  const names = filled.filter(isNamed).length;
  const values = filled.filter((column) => isNull(column) || isLikeItsValues(column)).length;
  const hints = filled.filter((column) => !isLikeItsValues(column) && differsInStyle(column)).length;

  if (names > 0 && filled.every(({ top }) => isCommonName(top))) return HEADER;
  if (names > 0 && values > 0)
    return names >= values ? (names + hints > values ? HEADER : MAYBE_HEADER) : MAYBE_DATA;
  if (names > 0 || (values === 0 && areSerialNames(filled.map(({ top }) => top)))) return HEADER;
  if (values > 0)
    return hints >= values ? MAYBE_HEADER : filled.some(isNull) || values > 1 ? DATA : MAYBE_DATA;
  if (marks.some(({ look }) => isTyped(look))) return MAYBE_DATA;
  const [corner] = columns as [Column];
  const hasIndex = corner.top === '' && corner.values.length > 1 && countsFromZero(corner.values);
  const isLoneWord =
    columns.length === 1 && corner.values.length >= 2 * MIN_PATTERN_VALUES && !/\W/.test(corner.top);
  return hasIndex || (2 * hints > filled.length && (hints > 1 || isLoneWord)) ? HEADER : MAYBE_HEADER;
}

/** A text with each run of letters as `a` and each of digits as `9`, without the signs of numbers. */
function shapeOf(text: string): string {
  return text
    .replace(/(?<!\S)-(?=\d)/g, '')
    .replace(/\p{L}+/gu, 'a')
    .replace(/\d+/g, '9');
}

/** Whether a text is a code, an address on the internet or the like, which a name seldom is. */
function isCoded(text: string): boolean {
  return /\d|@|:\/\//.test(text);
}

/** Whether the top cell is a common name where the values are not, or is a plain word over codes. */
function isNamed({ top, topLook, look, values }: Column): boolean {
  if (topLook !== 'text' || values.some((value) => nameKey(value) === nameKey(top))) return false;
  if (isCommonName(top)) return !holdsForMost(values, isCommonName);
  return look === 'text' && values.length > 1 && !isCoded(top) && values.every(isCoded);
}

/** Whether the top cell is found again below, or is a code of the same make as those below. */
function isLikeItsValues({ top, values }: Column): boolean {
  if (values.includes(top)) return true;
  if (!isCoded(top)) return false;
  if (/.@.+\.|:\/\//.test(top)) return holdsForMost(values, (value) => /@|:\/\//.test(value));
  const stemOf = (text: string) => /^\p{L}*/u.exec(text)?.[0];
  return holdsForMost(values, (value) => shapeOf(value) === shapeOf(top) && stemOf(value) === stemOf(top));
}

const STYLES = [/^\p{Ll}/u, /^\P{Ll}*\p{Lu}\P{Ll}*$/u, /_|^\p{Ll}+\p{Lu}/u, /[?:)]$/, /^\p{ASCII}*$/u];

/** Whether the top cell is written in a way that none of the values is. One such column may be chance. */
function differsInStyle({ top, topLook, values }: Column): boolean {
  if (topLook !== 'text') return false;
  if (hasCommonWord(top) && !values.some(hasCommonWord)) return true;
  if (values.length < 2) return false;
  if (STYLES.some((style) => values.every((value) => style.test(value) !== style.test(top)))) return true;
  if (values.every((value) => value.length > 3 * top.length && value.includes(' '))) return true;
  if (values.length < MIN_PATTERN_VALUES) return false;
  const lengths = new Set(values.map(({ length }) => length));
  const isCategory = new Set(values).size <= values.length / MIN_PATTERN_VALUES;
  return isCategory || (lengths.size === 1 && Math.abs(top.length - (values[0] as string).length) > 1);
}
