/** The spellings of an interval: `INTERVAL 1 DAY 2 HOURS`, `INTERVAL '1 day 2 hours'` and `INTERVAL '1 2' DAY TO HOUR`. */

import { type ExactNumber, readExact, shifted } from '../../columns/decimal.ts';
import {
  INTERVAL_UNITS,
  intervalBetween,
  intervalIfFits,
  intervalText,
  malformedClass,
  UNIT_SIZES,
} from '../../columns/interval.ts';
import { intervalParser, trimmed } from '../../columns/text.ts';
import { typeSql } from '../../columns/type-text.ts';
import { type IntervalType, type IntervalUnit, intervalOf, type Long } from '../../columns/types.ts';
import type { Syntax } from './syntax.ts';
import type { Tokens } from './tokens.ts';

type Literal = Extract<Syntax, { kind: 'literal' }>;
/** Makes the error for a literal. */
type Refuse = (problem: string, errorClass?: string) => Error;

/** A number of one unit, such as `2 hours`. */
interface Part {
  readonly isNegated: boolean;
  readonly amount: string;
  readonly word: string;
}

/** By each word for a unit: the unit of the type that it gives, and its size in months or microseconds. */
const WORDS = new Map<string, readonly [IntervalUnit, number]>([
  ...INTERVAL_UNITS.map((unit) => [unit, [unit, UNIT_SIZES[unit]]] as const),
  ['week', ['day', 7 * UNIT_SIZES.day]],
  ['millisecond', ['second', 1000]],
  ['microsecond', ['second', 1]],
]);
export const INTERVAL_RANGES =
  'An interval goes from YEAR TO MONTH, or from one of DAY, HOUR and MINUTE to a smaller unit';
const AMOUNT = /^([+-]?)\s*(\d+(?:\.\d{0,9})?|\.\d{1,9})$/;

function singular(word: string): string {
  return word.toLowerCase().replace(/s$/, '');
}

function isUnit(keyword: string): boolean {
  return WORDS.has(singular(keyword)) || singular(keyword) === 'nanosecond';
}

/** Reads an interval literal, if one comes next. Otherwise `interval` is a column's name. */
export function readInterval(tokens: Tokens): Literal | undefined {
  if (tokens.keyword() !== 'interval' || !(isPart(tokens, 1) || tokens.peek(1).kind === 'string'))
    return undefined;
  const { start } = tokens.next();
  const refuse: Refuse = (problem, errorClass = 'INVALID_INTERVAL_FORMAT') =>
    tokens.error(problem, start, errorClass);
  if (!isPart(tokens, 0)) return sumOf(partsIn(tokens.next().text, refuse), refuse);
  const parts: Part[] = [];
  do {
    const isNegated = !tokens.accept('+') && tokens.accept('-');
    const { kind, text: amount } = tokens.next();
    const word = singular(tokens.next().text);
    if (tokens.keyword() === 'to' && isUnit(tokens.keyword(1))) {
      tokens.next();
      const type = intervalBetween(word, singular(tokens.next().text));
      if (!type) throw refuse(INTERVAL_RANGES, 'INVALID_INTERVAL_FORMAT.UNSUPPORTED_FROM_TO_EXPRESSION');
      if (kind !== 'string' || parts.length > 0 || isPart(tokens, 0))
        throw refuse("An interval with TO takes one string, as in INTERVAL '1 12' DAY TO HOUR");
      return inRange(isNegated, amount, type, refuse);
    }
    parts.push({ isNegated, amount, word });
  } while (isPart(tokens, 0));
  return sumOf(parts, refuse);
}

function isPart(tokens: Tokens, ahead: number): boolean {
  const amount = ['+', '-'].includes(tokens.keyword(ahead)) ? ahead + 1 : ahead;
  return ['number', 'string'].includes(tokens.peek(amount).kind) && isUnit(tokens.keyword(amount + 1));
}

function inRange(isNegated: boolean, text: string, type: IntervalType, refuse: Refuse): Literal {
  const signed = isNegated ? `-${trimmed(text)}`.replace(/^--/, '').replace(/^-\+/, '-') : text;
  const value = intervalParser(type)(signed);
  if (value !== undefined) return { kind: 'literal', type, value };
  const example = intervalText(type.kind === 'yearMonth' ? 14 : 93_784_000_000, type);
  throw refuse(`This is not a valid literal like ${example}, or it is out of range`, malformedClass(type));
}

function partsIn(text: string, refuse: Refuse): Part[] {
  const words = trimmed(text)
    .replace(/^interval\s+/i, '')
    .replace(/([+-])\s+/g, '$1')
    .split(/\s+/);
  const parts: Part[] = [];
  for (let index = 0; index < words.length; index += 2) {
    const [amount = '', word = ''] = words.slice(index, index + 2);
    if (!AMOUNT.test(amount) || !WORDS.has(singular(word)))
      throw refuse("This is not a valid literal like INTERVAL '1 day 12 hours'", 'INVALID_TYPED_LITERAL');
    parts.push({ isNegated: false, amount, word: singular(word) });
  }
  return parts;
}

function sumOf(parts: readonly Part[], refuse: Refuse): Literal {
  let total = 0n;
  const units = parts.map(({ isNegated, amount, word }) => {
    const [unit, size] = WORDS.get(word) ?? [];
    if (!unit || !size)
      throw refuse(
        'The smallest unit of an interval is a microsecond',
        'INVALID_INTERVAL_FORMAT.INVALID_UNIT',
      );
    const [, sign, number] = AMOUNT.exec(trimmed(amount)) ?? [];
    if (number === undefined || (number.includes('.') && word !== 'second'))
      throw refuse(`The ${word}s of an interval must be a ${word === 'second' ? '' : 'whole '}number`);
    const { digits, scale } = readExact(number) as ExactNumber;
    total += shifted(digits * BigInt(isNegated === (sign === '-') ? size : -size), -scale, 'down');
    return unit;
  });
  const ordered = INTERVAL_UNITS.filter((unit) => units.includes(unit));
  const type = intervalOf(ordered[0] as IntervalUnit, ordered.at(-1));
  if (type.kind !== intervalOf(type.end).kind)
    throw refuse('An interval cannot mix years or months with days or less. Add two intervals in turn');
  const value: Long | undefined = intervalIfFits(total, type);
  if (value !== undefined) return { kind: 'literal', type, value };
  throw refuse(`This does not fit in ${typeSql(type)}`, 'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION');
}
