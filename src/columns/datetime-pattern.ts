/** Spark's datetime patterns, such as `dd/MM/yyyy HH:mm`, in English and UTC. */

import { describe } from '../core/describe.ts';
import {
  type CivilDate,
  civilDate,
  dayOf,
  daysOf,
  type TimeOfDay,
  timeOfDay,
  validDays,
  weekdayOf,
} from './calendar.ts';
import { momentOf, padded, yearText } from './datetime-text.ts';
import { dataError } from './expressions/data-error.ts';
import { literalCharacter } from './expressions/java-regex.ts';
import type { Long } from './types.ts';

const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
/** How often each letter of a pattern may be repeated. */
const MAX_WIDTHS = new Map(
  Object.entries({
    y: 6,
    M: 4,
    L: 4,
    d: 2,
    D: 3,
    Q: 2,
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
    z: 3,
  }),
);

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
      if (text.length > (MAX_WIDTHS.get(letter) ?? 0)) throw badPattern(pattern, `${text} is not supported`);
      return { kind: 'field', letter: letter === 'L' ? 'M' : letter, width: text.length };
    },
  );
  return [...tokens, ...Array.from({ length: depth }, (): Token => ({ kind: ']' }))];
}

function shortened(name: string, width: number): string {
  return width === 4 ? name : name.slice(0, 3);
}

export function timestampFormatter(pattern: string): (timestamp: Long) => string {
  const tokens = tokensOf(pattern);
  return (timestamp) => {
    const days = dayOf(timestamp);
    const moment = { ...civilDate(days), ...timeOfDay(timestamp), days };
    let text = '';
    for (const token of tokens) {
      if (token.kind === 'text') text += token.text;
      else if (token.kind === 'field') text += fieldText(token.letter, token.width, moment);
    }
    return text;
  };
}

function fieldText(letter: string, width: number, moment: Moment): string {
  const { year, month, hour } = moment;
  switch (letter) {
    case 'y':
      return width === 2 ? padded(Math.abs(year) % 100, 2) : yearText(year, width);
    case 'M':
      return width < 3 ? padded(month, width) : shortened(MONTHS[month - 1] as string, width);
    case 'd':
      return padded(moment.day, width);
    case 'D':
      return padded(moment.days - daysOf(year, 1, 1) + 1, width);
    case 'Q':
      return padded(Math.ceil(month / 3), width);
    case 'E':
      return shortened(WEEKDAYS[weekdayOf(moment.days)] as string, width);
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
    default:
      return letter === 'z' ? 'UTC' : 'Z';
  }
}

/**
 * A parser for a pattern. It gives `undefined` for text that does not fit, and takes missing fields from 1970-01-01.
 */
export function timestampParser(pattern: string): (text: string) => Long | undefined {
  const tokens = tokensOf(pattern);
  const fields = tokens.filter((token) => token.kind === 'field');
  const formatOnly = fields.find(({ letter }) => letter === 'E' || letter === 'Q');
  if (formatOnly) throw badPattern(pattern, `${formatOnly.letter} can be written but not read`);
  const regex = new RegExp(`^${tokens.map(tokenRegex).join('')}$`, 'iu');
  return (text) => {
    const match = regex.exec(text);
    if (!match) return undefined;
    const found: Record<string, string | undefined> = {};
    fields.forEach(({ letter, width }, index) => {
      const part = match[index + 1];
      if (part !== undefined) found[letter] = letter === 'y' && width === 2 ? `20${part}` : part;
    });
    return timestampFrom(found);
  };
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
  if (letter === 'M' && width > 2) return `(${MONTHS.map((month) => shortened(month, width)).join('|')})`;
  if (letter === 'a') return '(AM|PM)';
  if (letter === 'S') return `(\\d{1,${width}})`;
  if (letter === 'z') return '([a-z][\\w/+:-]*|[+-]\\d\\d:\\d\\d)';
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
  const { y = 1970, M = '1', d = 1, D, m = 0, s = 0, S } = found;
  const year = Number(y);
  const month = /\d/.test(M)
    ? Number(M)
    : MONTHS.findIndex((name) => name.toLowerCase().startsWith(M.toLowerCase())) + 1;
  const days = D === undefined ? validDays(year, month, Number(d)) : daysOf(year, 1, Number(D));
  const hour = hourFrom(found);
  if (days === undefined || hour === undefined || (D !== undefined && civilDate(days).year !== year))
    return undefined;
  const zone = found.z ?? (found.X ?? found.x ?? found.Z)?.toUpperCase();
  return momentOf(days, hour, Number(m), Number(s), S, zone);
}

function hourFrom({ H, k, h, K, a }: Record<string, string | undefined>): number | undefined {
  const within = (text: string, min: number, max: number) => Number(text) >= min && Number(text) <= max;
  if ((k && !within(k, 1, 24)) || (h && !within(h, 1, 12)) || (K && !within(K, 0, 11))) return undefined;
  const isAfternoon = a?.toUpperCase() === 'PM';
  if (H === undefined && k === undefined) return (Number(h ?? K ?? 0) % 12) + (isAfternoon ? 12 : 0);
  const hour = H === undefined ? Number(k) % 24 : Number(H);
  return a === undefined || isAfternoon === hour >= 12 ? hour : undefined;
}
