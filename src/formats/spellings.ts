/** The ways in which people write numbers, dates and booleans in cells. */

import { fromBase64 } from '../columns/base64.ts';
import { timestampAt, validDays } from '../columns/calendar.ts';
import { momentOf } from '../columns/datetime-text.ts';
import { readDecimal } from '../columns/decimal.ts';
import { intervalParser, parseDouble, parseInteger, parseLong } from '../columns/text.ts';
import { patternParser } from '../columns/time-options.ts';
import {
  bitsOf,
  type DataType,
  integerIfFits,
  isInterval,
  type Long,
  type ScalarKind,
  type Value,
} from '../columns/types.ts';

/** What the reader's options say about how values are spelled. */
export interface Conventions {
  readonly decimal?: '.' | ',';
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  /** Whether a schema gives the types. If so `007` is a number, and a long may have all its 64 bits. */
  readonly isDeclared: boolean;
}

/**
 * Which of two ways a column's cells are all read. For numbers, 0 is a decimal point and 1 a decimal comma. For dates
 * they are day first and month first or, given a pattern, that pattern and the common spellings.
 */
export type Interpretation = 0 | 1;

export type CellKind = Exclude<ScalarKind, 'string'>;
/** Parses a cell as one type, or gives `undefined` if it is not of that type. */
export type CellParser = (text: string) => Value | undefined;

const NUMBERS = {
  '.': /^([+\-−]?)(\d*|[1-9]\d{0,2}([, \xa0\u202f'’])\d{3}(?:\3\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[+-]?\d+)?$/i,
  ',': /^([+\-−]?)(\d*|[1-9]\d{0,2}([. \xa0\u202f'’])\d{3}(?:\3\d{3})*)(?:,(\d+))?(e[+-]?\d+)?$/i,
};
/** Digits and signs as East Asian keyboards type them. */
const FULL_WIDTH = /^[＋-．０-９]+$/;
const NOT_FINITE = /^(?:NaN|nan|[+-]?(?:[Ii]nf|INF|[Ii]nfinity))$/;

const YEAR_FIRST = /^(?<year>\d{4}|[+-]\d{4,7})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)/;
const YEAR_LAST = /^(?<first>\d\d?)(?<mark>[-/.])(?<second>\d\d?)\k<mark>(?<year>\d{4})/;
const DAY_THEN_NAME =
  /^(?:[a-z]{3,9},? )?(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?<name>[a-z]{3,9})[.,]?[ -](?<year>\d{4})/i;
const NAME_THEN_DAY =
  /^(?:[a-z]{3,9},? )?(?<name>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})/i;
const TIME =
  /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s?([AaPp][Mm])? ?(Z|UTC|GMT|(?:UTC|GMT)?[+-][\d:]{1,5})?$/;
const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

/** A date such as `01/02/24`, which leaves open both its century and which part is the year. */
export const SHORT_YEAR_DATE = /^\d\d?([-/.])(?:\d\d?|[a-z]{3})\1\d\d(?: \d.*)?$/i;

export function hasPattern({ dateFormat, timestampFormat }: Conventions): boolean {
  return dateFormat !== undefined || timestampFormat !== undefined;
}

export function decimalMark({ decimal }: Conventions, interpretation: Interpretation): '.' | ',' {
  return decimal ?? (interpretation === 0 ? '.' : ',');
}

export function cellParser(
  kind: CellKind,
  interpretation: Interpretation,
  conventions: Conventions,
): CellParser {
  switch (kind) {
    case 'boolean':
      return (text) => (/^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : undefined);
    case 'binary':
      return fromBase64;
    case 'date':
    case 'timestamp':
      return timeParser(kind, interpretation, conventions);
    default:
      return numberParser(kind, decimalMark(conventions, interpretation), conventions.isDeclared);
  }
}

/** A number's cell without its grouping, and with a point as its decimal mark. */
function plainNumber(
  cell: string,
  mark: '.' | ',',
): { text: string; isWhole: boolean; isCode: boolean } | undefined {
  const [, sign, grouped = '', , fraction, exponent] =
    NUMBERS[mark].exec(FULL_WIDTH.test(cell) ? cell.normalize('NFKC') : cell) ?? [];
  if (grouped === '' && !fraction) return undefined;
  const whole = (sign === '' || sign === '+' ? '' : '-') + grouped.replace(/\D/g, '');
  const isWhole = fraction === undefined && exponent === undefined;
  const isCode = /^0\d/.test(grouped) || (isWhole && !Number.isSafeInteger(Number(whole)));
  return { text: isWhole ? whole : `${whole}.${fraction ?? ''}${exponent ?? ''}`, isWhole, isCode };
}

function numberParser(kind: 'integer' | 'long' | 'double', mark: '.' | ',', isDeclared: boolean): CellParser {
  return (cell) => {
    const number = plainNumber(cell, mark);
    if (!number) return kind === 'double' && NOT_FINITE.test(cell) ? parseDouble(cell) : undefined;
    const { text, isWhole, isCode } = number;
    if (isCode && !isDeclared) return undefined;
    if (kind !== 'double') return isWhole ? (kind === 'long' ? parseLong : parseInteger)(text) : undefined;
    const value = Number(text);
    return Number.isFinite(value) ? value : undefined;
  };
}

/** Whether a type is one that only a schema gives to a column of text: a decimal, an interval or a narrow number. */
export function isRefined(type: DataType): boolean {
  return type.kind === 'decimal' || isInterval(type) || bitsOf(type) !== undefined;
}

/** The kind of cell by which a declared column's spelling is found out, such as its decimal mark. */
export function cellKindOf(type: DataType): ScalarKind | 'null' {
  return type.kind === 'decimal' ? 'double' : isInterval(type) ? 'long' : (type.kind as ScalarKind);
}

/** The parser for a type that {@link isRefined}. */
export function refinedParser(type: DataType, mark: '.' | ','): CellParser {
  if (isInterval(type)) return intervalParser(type);
  if (type.kind === 'decimal') return (cell) => readDecimal(plainNumber(cell, mark)?.text ?? '', type);
  const parse = numberParser(type.kind as 'integer' | 'double', mark, true);
  return (cell) => {
    const value = parse(cell) as number | undefined;
    return type.kind === 'integer' ? integerIfFits(value, type) : value && Math.fround(value);
  };
}

function timeParser(
  kind: 'date' | 'timestamp',
  interpretation: Interpretation,
  conventions: Conventions,
): CellParser {
  const { dateFormat, timestampFormat } = conventions;
  const pattern = kind === 'date' ? dateFormat : timestampFormat;
  if (!hasPattern(conventions))
    return (text) => commonTime(text, kind, interpretation === 0 ? 'day' : 'month');
  if (interpretation === 0) return pattern === undefined ? () => undefined : patternParser(kind, pattern);
  const firstLetter = /[dMy]/.exec(pattern ?? dateFormat ?? timestampFormat ?? '')?.[0];
  const order = firstLetter === 'd' ? 'day' : firstLetter === 'M' ? 'month' : undefined;
  return (text) => commonTime(text, kind, order);
}

function commonTime(
  text: string,
  kind: 'date' | 'timestamp',
  order: 'day' | 'month' | undefined,
): Long | undefined {
  const match =
    YEAR_FIRST.exec(text) ?? YEAR_LAST.exec(text) ?? DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text);
  if (!match?.groups) return undefined;
  const { year, first, second, mark, name } = match.groups;
  let { month, day } = match.groups;
  if (name !== undefined) month = String(MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1);
  else if (mark !== undefined) {
    // A date with points between its parts is always day first. With other marks, the order must be known.
    if (order === undefined && mark !== '.') return undefined;
    [day, month] = order === 'day' || mark === '.' ? [first, second] : [second, first];
  }
  const days = validDays(Number(year), Number(month), Number(day));
  const rest = text.slice(match[0].length);
  if (days === undefined || (kind === 'date' && rest !== '')) return undefined;
  if (rest === '') return kind === 'date' ? days : timestampAt(days, 0);

  const [, hours, minute, seconds = 0, fraction, half, zone] = TIME.exec(rest) ?? [];
  if (hours === undefined || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  return momentOf(days, hour, Number(minute), Number(seconds), fraction, zone);
}
