/** Spark's datetime patterns, such as `dd/MM/yyyy HH:mm`, in English and UTC. */

import { describe } from '../core/describe.ts';
import {
  type CivilDate,
  civilDate,
  dayOf,
  daysOf,
  MONTH_NAMES,
  type TimeOfDay,
  timeOfDay,
  validDays,
  WEEKDAY_NAMES,
  weekdayOf,
} from './calendar.ts';
import { momentOf, offsetSeconds, padded, yearText } from './datetime-text.ts';
import { dataError } from './expressions/data-error.ts';
import { literalCharacter } from './expressions/java-regex.ts';
import type { Long } from './types.ts';

/** How often each letter of a pattern may be repeated. */
const MAX_WIDTHS = new Map(
  Object.entries({
    G: 4,
    y: 6,
    M: 4,
    L: 4,
    d: 2,
    D: 3,
    Q: 4,
    q: 2,
    F: 1,
    E: 4,
    a: 1,
    H: 2,
    h: 2,
    K: 2,
    k: 2,
    m: 2,
    s: 2,
    S: 9,
    X: 5,
    x: 5,
    Z: 5,
    z: 4,
    O: 4,
    V: 2,
  }),
);

/** In English, the forms that stand alone are those within a date. */
const SAME_LETTERS = new Map([
  ['L', 'M'],
  ['q', 'Q'],
]);
const QUARTERS = ['1st', '2nd', '3rd', '4th'];
const ERAS = ['Before Christ', 'Anno Domini'];

type Token =
  | { readonly kind: 'field'; readonly letter: string; readonly width: number }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: '[' | ']' };
type Moment = CivilDate & TimeOfDay & { readonly days: number };

function badPattern(pattern: string, reason: string): Error {
  const advice = "Patterns look like yyyy-MM-dd'T'HH:mm:ss.SSS, with any other letters in single quotes.";
  return dataError(
    'INVALID_DATETIME_PATTERN',
    `In the datetime pattern ${describe(pattern)}, ${reason}. ${advice}`,
  );
}

function tokensOf(pattern: string): Token[] {
  let depth = 0;
  const tokens = Array.from(
    pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'|./gsu),
    ([text, letter, quoted]): Token => {
      if (quoted !== undefined)
        return { kind: 'text', text: quoted === '' ? "'" : quoted.replaceAll("''", "'") };
      if (text === "'") throw badPattern(pattern, 'a quote is not closed');
      if (text === '[' || text === ']') {
        depth += text === '[' ? 1 : -1;
        if (depth < 0) throw badPattern(pattern, '] has no [ before it');
        return { kind: text };
      }
      if (letter === undefined) return { kind: 'text', text };
      if (text.length > (MAX_WIDTHS.get(letter) ?? 0) || ['V', 'OO', 'OOO'].includes(text))
        throw badPattern(pattern, `${text} is not supported`);
      return { kind: 'field', letter: SAME_LETTERS.get(letter) ?? letter, width: text.length };
    },
  );
  return [...tokens, ...Array.from({ length: depth }, (): Token => ({ kind: ']' }))];
}

function shortened(name: string, width: number): string {
  return width === 4 ? name : name.slice(0, 3);
}

export function timestampFormatter(pattern: string): (timestamp: Long) => string {
  const tokens = tokensOf(pattern);
  const hasEra = tokens.some((token) => token.kind === 'field' && token.letter === 'G');
  return (timestamp) => {
    const days = dayOf(timestamp);
    const moment = { ...civilDate(days), ...timeOfDay(timestamp), days };
    let text = '';
    for (const token of tokens) {
      if (token.kind === 'text') text += token.text;
      else if (token.kind === 'field') text += fieldText(token.letter, token.width, moment, hasEra);
    }
    return text;
  };
}

function fieldText(letter: string, width: number, moment: Moment, hasEra: boolean): string {
  const { year, month, hour } = moment;
  switch (letter) {
    case 'G':
      return width === 4 ? (ERAS[Number(year > 0)] as string) : year > 0 ? 'AD' : 'BC';
    case 'y': {
      const shown = hasEra && year <= 0 ? 1 - year : year;
      return width === 2 ? padded(Math.abs(shown) % 100, 2) : yearText(shown, width);
    }
    case 'F':
      return String(((moment.day - 1) % 7) + 1);
    case 'M':
      return width < 3 ? padded(month, width) : shortened(MONTH_NAMES[month - 1] as string, width);
    case 'd':
      return padded(moment.day, width);
    case 'D':
      return padded(moment.days - daysOf(year, 1, 1) + 1, width);
    case 'Q': {
      const quarter = Math.ceil(month / 3);
      return width < 3
        ? padded(quarter, width)
        : width === 3
          ? `Q${quarter}`
          : `${QUARTERS[quarter - 1]} quarter`;
    }
    case 'E':
      return shortened(WEEKDAY_NAMES[weekdayOf(moment.days)] as string, width);
    case 'a':
      return hour < 12 ? 'AM' : 'PM';
    case 'H':
      return padded(hour, width);
    case 'k':
      return padded(hour || 24, width);
    case 'K':
      return padded(hour % 12, width);
    case 'h':
      return padded(hour % 12 || 12, width);
    case 'm':
      return padded(moment.minute, width);
    case 's':
      return padded(moment.second, width);
    case 'S':
      return padded(moment.micros, 6).padEnd(width, '0').slice(0, width);
    case 'x':
      return width === 1 ? '+00' : width % 2 === 0 ? '+0000' : '+00:00';
    case 'Z':
      return width < 4 ? '+0000' : width === 4 ? 'GMT' : 'Z';
    case 'O':
      return 'GMT';
    case 'z':
    case 'V':
      return width === 4 ? 'Coordinated Universal Time' : 'UTC';
    default:
      return 'Z';
  }
}

/**
 * A parser for a pattern. It gives `undefined` for text that does not fit, and takes missing fields from 1970-01-01.
 */
export function timestampParser(pattern: string): (text: string) => Long | undefined {
  const tokens = tokensOf(pattern);
  const fields = tokens.filter((token) => token.kind === 'field');
  const formatOnly = fields.find(({ letter }) => 'EQFGO'.includes(letter));
  if (formatOnly) throw badPattern(pattern, `${formatOnly.letter} can be written but not read`);
  const regex = new RegExp(`^${tokens.map(tokenRegex).join('')}$`, 'iu');
  return (text) => {
    const match = regex.exec(text);
    if (!match) return undefined;
    const found: Record<string, string | undefined> = {};
    for (const [index, { letter, width }] of fields.entries()) {
      const part = match[index + 1];
      if (part === undefined) continue;
      const value = fieldValue(letter, width, part);
      if ((found[letter] ?? value) !== value) return undefined;
      found[letter] = value;
    }
    return timestampFrom(found);
  };
}

/** A field's text in one spelling, so that a field that is given twice can be compared with itself. */
function fieldValue(letter: string, width: number, part: string): string {
  if (letter === 'y' && width === 2) return `20${part}`;
  if (letter === 'M' && width > 2)
    return String(MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(part.toLowerCase())) + 1);
  if (letter === 'S') return part.padEnd(9, '0');
  if (letter === 'z' || letter === 'V') return part;
  return 'aXxZ'.includes(letter) ? part.toUpperCase() : String(Number(part));
}

function tokenRegex(token: Token): string {
  if (token.kind === 'text') return Array.from(token.text, literalCharacter).join('');
  if (token.kind !== 'field') return token.kind === '[' ? '(?:' : ')?';
  const { letter, width } = token;
  if (letter === 'y')
    return width === 2
      ? '(\\d\\d)'
      : width < 4
        ? `(-?\\d{${width},6})`
        : `(-?\\d{${width}}|[+-]\\d{${width + 1},})`;
  if (letter === 'M' && width > 2)
    return `(${MONTH_NAMES.map((month) => shortened(month, width)).join('|')})`;
  if (letter === 'a') return '(AM|PM)';
  if (letter === 'S') return `(\\d{1,${width}})`;
  if (letter === 'z' || letter === 'V') return '([a-z][\\w/+:-]*|[+-]\\d\\d:\\d\\d)';
  if (letter === 'Z' && width < 5) return width === 4 ? '(GMT(?:[+-]\\d\\d:\\d\\d)?)' : '([+-]\\d{4})';
  if ('XxZ'.includes(letter)) {
    const minutes = ['(?:\\d\\d)?', '\\d\\d', ':\\d\\d', '\\d\\d(?:\\d\\d)?', ':\\d\\d(?::\\d\\d)?'][
      width - 1
    ];
    return `(${letter === 'x' ? '' : 'Z|'}[+-]\\d\\d${minutes})`;
  }
  return `(\\d{${width},${letter === 'D' ? 3 : 2}})`;
}

function timestampFrom(found: Record<string, string | undefined>): Long | undefined {
  const { m = 0, s = 0, S } = found;
  const [days, hour] = [dayFrom(found), hourFrom(found)];
  const offsets = [found.X, found.x, found.Z].flatMap((offset) => (offset ? [offsetSeconds(offset, 0)] : []));
  if (days === undefined || hour === undefined || offsets.some((offset) => offset !== offsets[0]))
    return undefined;
  return momentOf(days, hour, Number(m), Number(s), S, found.V ?? found.z ?? found.X ?? found.x ?? found.Z);
}

/** The day that the fields name, or `undefined` if there is none or they disagree. */
function dayFrom({ y = '1970', M, d, D }: Record<string, string | undefined>): number | undefined {
  if (D === undefined) return validDays(Number(y), Number(M ?? 1), Number(d ?? 1));
  const days = daysOf(Number(y), 1, Number(D));
  const { year, month, day } = civilDate(days);
  return year === Number(y) && month === Number(M ?? month) && day === Number(d ?? day) ? days : undefined;
}

/** The hour that the fields name, or `undefined` if there is none or they disagree. */
function hourFrom({ H, k, h, K, a }: Record<string, string | undefined>): number | undefined {
  const within = (text: string, min: number, max: number) => Number(text) >= min && Number(text) <= max;
  if ((k && !within(k, 1, 24)) || (h && !within(h, 1, 12)) || (K && !within(K, 0, 11))) return undefined;
  if ((H && k && Number(H) !== Number(k) % 24) || (h && K && Number(K) !== Number(h) % 12)) return undefined;
  if (H === undefined && k === undefined) return (Number(h ?? K ?? 0) % 12) + (a === 'PM' ? 12 : 0);
  const hour = H === undefined ? Number(k) % 24 : Number(H);
  const fitsClock = Number(h ?? K ?? hour) % 12 === hour % 12;
  return fitsClock && (a === undefined || (a === 'PM') === hour >= 12) ? hour : undefined;
}
