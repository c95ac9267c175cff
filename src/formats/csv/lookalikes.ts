/** Tells numbers from text that only looks like them: phone numbers, lists of ids, versions and codes. */

import { parseLong } from '../../columns/text.ts';
import { describe } from '../../core/describe.ts';
import { subjectOf } from './names.ts';
import type { ColumnProfile, Example, Marked } from './profile.ts';

/** Why a column whose cells all fit a type of number may hold something else. */
export interface Doubt {
  /** Whether text is the likelier reading. */
  readonly isText: boolean;
  /** There is none when that reading is far likelier. */
  readonly warning?: { readonly line: number; readonly text: string };
}

interface Column {
  readonly name: string;
  readonly profile: ColumnProfile;
}

const TEXT: Doubt = { isText: true };
const AS_TEXT = 'make it a string in a schema, or set { inferSchema: false }';
/** The digits of the shortest phone numbers, and of the usual ones. */
const SHORT_PHONE_DIGITS = 7;
const PHONE_DIGITS = 9;
/** In this many cells, lists would show a third item and numbers do not. */
const MANY_CELLS = 12;

function textBecause({ name }: Column, { line, text }: Example, may: string, advice: string): Doubt {
  const remark = `the column ${describe(name)} is read as text, because values such as ${describe(text)} may be ${may}.`;
  return { isText: true, warning: { line, text: `${remark} ${advice}` } };
}

function numbersThough({ name }: Column, { line, text }: Example, may: string, advice = ''): Doubt {
  const remark = `the column ${describe(name)} is read as numbers, though ${describe(text)} may be ${may}.`;
  return { isText: false, warning: { line, text: `${remark} If it is, ${AS_TEXT}.${advice}` } };
}

function firstOf({ examples }: Marked): Example {
  return examples[0] as Example;
}

const NUMBERS_BY_SCHEMA = 'If they are numbers, give the type in a schema.';

/** The doubt about a column of numbers that does not depend on the decimal mark, if there is one. */
export function doubtAboutDigits(column: Column): Doubt | undefined {
  const { typed, whole, marked, first } = column.profile;
  const subject = subjectOf(column.name);
  if (marked.exponent && whole + marked.exponent.count === typed) {
    const { examples } = marked.exponent;
    if (subject === 'code') return TEXT;
    const long = examples.find(({ text }) => /^\d{4}/.test(text));
    if (long) return textBecause(column, long, 'codes', NUMBERS_BY_SCHEMA);
    const odd = examples.find(({ text }) => !/^[1-9]e\d\d?$/.test(text));
    if (odd) return numbersThough(column, odd, 'a code');
  }
  if (marked.scientific && subject === 'code')
    return numbersThough(column, firstOf(marked.scientific), 'a code that a spreadsheet has rounded');
  if (subject === 'outline' && first && whole < typed && !marked.comma)
    return numbersThough(column, first, 'a version, of which 1.10 and 1.1 would be the same');
  if (whole < typed || subject === 'measure') return undefined;
  if (marked.plus && (subject === 'code' || marked.plus.count > whole / 2)) {
    return subject === 'code'
      ? TEXT
      : textBecause(column, firstOf(marked.plus), 'phone numbers', NUMBERS_BY_SCHEMA);
  }
  return marked.spaces && doubtAboutSpaces(column, marked.spaces);
}

/** Quantities differ in length, and phone numbers and codes mostly do not. */
function doubtAboutSpaces(column: Column, spaces: Marked): Doubt | undefined {
  const lengths = spaces.examples.map(({ text }) => text.replace(/\D/g, '').length);
  const shortest = Math.min(...lengths);
  const isOneLength = new Set(lengths).size === 1 && spaces.count === column.profile.whole;
  const isCode = subjectOf(column.name) === 'code';
  if (isCode && shortest >= SHORT_PHONE_DIGITS) return TEXT;
  if (isOneLength && (isCode || (shortest >= PHONE_DIGITS && spaces.count > 1)))
    return textBecause(column, firstOf(spaces), 'phone numbers or codes', NUMBERS_BY_SCHEMA);
  const isDoubtful = shortest >= PHONE_DIGITS || (isOneLength && shortest >= SHORT_PHONE_DIGITS - 1);
  return isDoubtful ? numbersThough(column, firstOf(spaces), 'a phone number or a code') : undefined;
}

/** Matches what a list of ids would not have: a sign, grouped thousands, an exponent or a leading zero. */
const SURE_DECIMAL = /^[-+−,]|^0,|,0|\d[^\d,]\d/;

/**
 * How well a column shows by itself that its commas are decimal marks, and do not part the items of a list as in `3,7`.
 * A program writes every number with the same places, or none with a zero at its end, so a mixture speaks against it.
 */
export function commaEvidence({ name, profile }: Column): 'firm' | 'weak' | 'against' {
  const { comma } = profile.marked;
  if (!comma) return 'weak';
  const texts = comma.examples.map(({ text }) => text);
  const subject = subjectOf(name);
  if (subject === 'list' || subject === 'code') return 'against';
  if (subject === 'measure' || texts.some((text) => SURE_DECIMAL.test(text))) return 'firm';
  const places = new Set(texts.map((text) => text.length - text.indexOf(',') - 1));
  const isEven = places.size === 1 && profile.whole === 0;
  if (!isEven && texts.some((text) => text.endsWith('0'))) return 'against';
  return comma.count >= MANY_CELLS || (isEven && comma.count >= MANY_CELLS / 2 && !places.has(1))
    ? 'firm'
    : 'weak';
}

/** The doubt about a column whose commas nothing shows to be decimal marks. */
export function doubtAboutCommas(column: Column, comma: Marked): Doubt {
  const advice = "If its commas are decimal marks, set { decimal: ',' }.";
  return subjectOf(column.name) === 'list'
    ? textBecause(column, firstOf(comma), 'lists', advice)
    : numbersThough(column, firstOf(comma), 'a list', ` ${advice}`);
}

const IP_ADDRESS = /^\d+(?:\.[0-2]\d\d){3}$/;

/** The doubt about a column such as `1.234.567`, which holds numbers only if its points group thousands. */
export function doubtAboutPoints(column: Column, hasDecimalCommas: boolean): Doubt | undefined {
  const first = column.profile.first as Example;
  const subject = subjectOf(column.name);
  if (hasDecimalCommas && !IP_ADDRESS.test(first.text) && subject !== 'code' && subject !== 'outline')
    return undefined;
  return textBecause(
    column,
    first,
    'addresses or versions',
    "If their points group thousands, set { decimal: ',' }.",
  );
}

/** The warning for a column that is text only because its whole numbers are past what a double holds. */
export function longNumbersWarning({ name, profile }: Column): Doubt['warning'] {
  const { huge } = profile.marked;
  if (!huge || huge.count + profile.whole < profile.typed + profile.untyped) return undefined;
  const tooLong = huge.examples.find(({ text }) => parseLong(text) === undefined);
  const { line, text } = tooLong ?? firstOf(huge);
  const remark = `the column ${describe(name)} is read as text, because ${text} is past 2^${tooLong ? 63 : 53}, so it orders as text, with 9 after 10.`;
  const advice = tooLong
    ? "To order it by size, use cast('double'), which rounds."
    : "To read it as exact numbers, give it the type long in a schema, or use cast('long').";
  return { line, text: `${remark} ${advice}` };
}
