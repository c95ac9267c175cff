/** The Gregorian calendar, extended backwards, in UTC. `Date` is not used: it is slower, and its range is less. */

import { type Long, longIfFits } from './types.ts';

export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_DAY = 86_400 * MICROS_PER_SECOND;
const DAYS_PER_400_YEARS = 146_097;
/** The day number of 1970-01-01, counted from 0000-03-01. Years start in March here, which puts the leap day last. */
const EPOCH_DAY = 719_468;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface TimeOfDay {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micros: number;
}

/** Days since 1970. */
export function daysOf(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - EPOCH_DAY;
}

export function civilDate(days: number): CivilDate {
  const era = Math.floor((days + EPOCH_DAY) / DAYS_PER_400_YEARS);
  const inEra = (days + EPOCH_DAY - era * DAYS_PER_400_YEARS) | 0;
  const years = ((inEra - ((inEra / 1460) | 0) + ((inEra / 36_524) | 0) - ((inEra / 146_096) | 0)) / 365) | 0;
  const inYear = inEra - (365 * years + (years >> 2) - ((years / 100) | 0));
  const months = ((5 * inYear + 2) / 153) | 0;
  return {
    year: era * 400 + years + (months < 10 ? 0 : 1),
    month: months < 10 ? months + 3 : months - 9,
    day: inYear - (((153 * months + 2) / 5) | 0) + 1,
  };
}

export function daysInMonth(year: number, month: number): number {
  return (month === 12 ? daysOf(year + 1, 1, 1) : daysOf(year, month + 1, 1)) - daysOf(year, month, 1);
}

/** A date as days since 1970, or `undefined` if it does not exist or is out of range. */
export function validDays(year: number, month: number, day: number): number | undefined {
  if (month < 1 || month > 12 || day < 1 || (day > 28 && day > daysInMonth(year, month))) return undefined;
  const days = daysOf(year, month, day);
  return (days | 0) === days ? days : undefined;
}

/** The day of the week, with 0 for Monday. */
export function weekdayOf(days: number): number {
  return (((days + 3) % 7) + 7) % 7;
}

/** Whole units in a timestamp, rounded down. */
export function unitsIn(timestamp: Long, microsPerUnit: number): number {
  if (typeof timestamp === 'number') return Math.floor(timestamp / microsPerUnit);
  const unit = BigInt(microsPerUnit);
  return Number(timestamp / unit) - (timestamp % unit < 0n ? 1 : 0);
}

export function dayOf(timestamp: Long): number {
  return unitsIn(timestamp, MICROS_PER_DAY);
}

export function microsInDay(timestamp: Long): number {
  const days = dayOf(timestamp);
  if (typeof timestamp === 'number') return timestamp - days * MICROS_PER_DAY;
  return Number(timestamp - BigInt(days) * BigInt(MICROS_PER_DAY));
}

export function timeOfDay(timestamp: Long): TimeOfDay {
  const micros = microsInDay(timestamp);
  const seconds = (micros / MICROS_PER_SECOND) | 0;
  return {
    hour: (seconds / 3600) | 0,
    minute: ((seconds / 60) | 0) % 60,
    second: seconds % 60,
    micros: micros - seconds * MICROS_PER_SECOND,
  };
}

/** The timestamp of a day and a time of day, or `undefined` if it is out of range. */
export function timestampAt(days: number, micros: number): Long | undefined {
  const timestamp = days * MICROS_PER_DAY + micros;
  if (Number.isSafeInteger(timestamp)) return timestamp;
  return longIfFits(BigInt(days) * BigInt(MICROS_PER_DAY) + BigInt(micros));
}
