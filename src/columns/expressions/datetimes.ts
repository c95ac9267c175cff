import { describe } from '../../core/describe.ts';
import {
  civilDate,
  dayOf,
  daysInMonth,
  daysOf,
  MICROS_PER_SECOND,
  microsInDay,
  timeOfDay,
  timestampAt,
  validDays,
  weekdayOf,
} from '../calendar.ts';
import { timestampFormatter, timestampParser } from '../datetime-pattern.ts';
import { dateText } from '../datetime-text.ts';
import type { Long } from '../types.ts';
import { dataError } from './data-error.ts';
import { rememberingLast, type ScalarFunctions } from './scalar-function.ts';

const MICROS_BY_UNIT = new Map([
  ['microsecond', 1],
  ['millisecond', 1000],
  ['second', MICROS_PER_SECOND],
  ['minute', 60 * MICROS_PER_SECOND],
  ['hour', 3600 * MICROS_PER_SECOND],
  ['day', 86_400 * MICROS_PER_SECOND],
  ['dd', 86_400 * MICROS_PER_SECOND],
]);

function dayOfYear(days: number): number {
  return days - daysOf(civilDate(days).year, 1, 1) + 1;
}

function startOf(days: number, unit: string): number | null {
  const { year, month } = civilDate(days);
  switch (unit.toLowerCase()) {
    case 'year':
    case 'yyyy':
    case 'yy':
      return daysOf(year, 1, 1);
    case 'quarter':
      return daysOf(year, month - ((month - 1) % 3), 1);
    case 'month':
    case 'mon':
    case 'mm':
      return daysOf(year, month, 1);
    case 'week':
      return days - weekdayOf(days);
    default:
      return null;
  }
}

function outOfRange(days: number, step: number, unit: string): never {
  const problem = `Adding ${step} ${unit} to ${dateText(days)} gives a day that a date cannot hold.`;
  throw dataError('ARITHMETIC_OVERFLOW', `${problem} Check that the number counts ${unit}.`);
}

function addDays(days: number, step: number): number {
  return ((days + step) | 0) === days + step ? days + step : outOfRange(days, step, 'days');
}

export function addMonths(days: number, step: number): number {
  const start = civilDate(days);
  const months = start.year * 12 + start.month - 1 + step;
  const year = Math.floor(months / 12);
  const month = months - year * 12 + 1;
  return (
    validDays(year, month, Math.min(start.day, daysInMonth(year, month))) ?? outOfRange(days, step, 'months')
  );
}

/** The same day of a later month, or that month's last. It is `undefined` if a date cannot hold it. */
export function monthsLater(days: number, step: number): number | undefined {
  const start = civilDate(days);
  const months = start.year * 12 + start.month - 1 + step;
  const year = Math.floor(months / 12);
  const month = months - year * 12 + 1;
  return validDays(year, month, Math.min(start.day, daysInMonth(year, month)));
}

export const DATETIME_FUNCTIONS: ScalarFunctions = {
  year: () => (days: number) => civilDate(days).year,
  quarter: () => (days: number) => Math.ceil(civilDate(days).month / 3),
  month: () => (days: number) => civilDate(days).month,
  dayofmonth: () => (days: number) => civilDate(days).day,
  dayofweek: () => (days: number) => weekdayOf(days + 1) + 1,
  weekday: () => weekdayOf,
  dayofyear: () => dayOfYear,
  // An ISO week belongs to the year of its Thursday.
  weekofyear: () => (days: number) => Math.ceil(dayOfYear(days - weekdayOf(days) + 3) / 7),
  hour: () => (timestamp: Long) => timeOfDay(timestamp).hour,
  minute: () => (timestamp: Long) => timeOfDay(timestamp).minute,
  second: () => (timestamp: Long) => timeOfDay(timestamp).second,
  datediff: () => (end: number, start: number) => (end - start) | 0,
  date_add: () => addDays,
  date_sub: () => (days: number, step: number) => addDays(days, -step),
  add_months: () => (days: number, step: number) =>
    monthsLater(days, step) ?? outOfRange(days, step, 'months'),
  last_day: () => (days: number) => {
    const { year, month, day } = civilDate(days);
    return days - day + daysInMonth(year, month);
  },
  trunc: () => startOf,
  date_trunc: () => (unit: string, timestamp: Long) => {
    const step = MICROS_BY_UNIT.get(unit.toLowerCase());
    const days = step ? dayOf(timestamp) : startOf(dayOf(timestamp), unit);
    const micros = step ? Math.floor(microsInDay(timestamp) / step) * step : 0;
    return days === null ? null : (timestampAt(days, micros) ?? null);
  },
  // Spark rounds toward 1970 here, where its cast to long rounds down.
  unix_timestamp: () => (timestamp: Long) =>
    typeof timestamp === 'number'
      ? Math.trunc(timestamp / MICROS_PER_SECOND) + 0
      : Number(timestamp / BigInt(MICROS_PER_SECOND)),
  date_format: () => {
    const formatter = rememberingLast(timestampFormatter);
    return (timestamp: Long, pattern: string) => formatter(pattern)(timestamp);
  },
  to_timestamp: () => {
    const parser = rememberingLast(timestampParser);
    return (text: string, pattern: string) => {
      const timestamp = parser(pattern)(text);
      if (timestamp !== undefined) return timestamp;
      throw dataError(
        'CANNOT_PARSE_TIMESTAMP',
        `${describe(text)} is not a date or time of the form ${describe(pattern)}. ` +
          'Correct the value or the pattern, or use try_to_timestamp to get NULL instead.',
      );
    };
  },
  try_to_timestamp: () => {
    const parser = rememberingLast(timestampParser);
    return (text: string, pattern: string) => parser(pattern)(text) ?? null;
  },
};
