/** Dates and timestamps to and from their parts, their counts since 1970 and other time zones. */

import { describe } from '../../core/describe.ts';
import {
  civilDate,
  dayOf,
  daysInMonth,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  microsInDay,
  timestampAt,
  unitsIn,
  validDays,
  WEEKDAY_NAMES,
  weekdayOf,
} from '../calendar.ts';
import { offsetAtInstant, offsetSeconds } from '../datetime-text.ts';
import { shifted } from '../decimal.ts';
import { UNIT_SIZES } from '../interval.ts';
import { type Long, longIfFits, MAX_LONG, MIN_LONG, toLong } from '../types.ts';
import { dataError } from './data-error.ts';
import { monthsLater } from './datetimes.ts';
import { operandType, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

const MONTHS_BY_UNIT = new Map([
  ['year', 12],
  ['quarter', 3],
  ['month', 1],
]);
const MICROS_BY_UNIT = new Map([
  ['week', 7 * MICROS_PER_DAY],
  ['day', MICROS_PER_DAY],
  ['dayofyear', MICROS_PER_DAY],
  ['hour', UNIT_SIZES.hour],
  ['minute', UNIT_SIZES.minute],
  ['second', MICROS_PER_SECOND],
  ['millisecond', 1000],
  ['microsecond', 1],
]);
/** `months_between` takes every month to have this many days. */
const NOMINAL_MONTH_SECONDS = 31 * 86_400;

type Parts = [
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  micros: number,
  zone?: string,
];

function overflow(what: string): never {
  throw dataError('DATETIME_OVERFLOW', `${what} is out of the range of a timestamp.`);
}

function noSuchTime(what: string, parts: readonly unknown[]): never {
  throw dataError('DATETIME_FIELD_OUT_OF_BOUNDS', `There is no ${what} with the parts ${parts.join(', ')}.`);
}

function unknownZone(zone: string): never {
  throw dataError(
    'INVALID_TIMEZONE',
    `${describe(zone)} is no time zone. Give one such as Europe/Paris or +05:30.`,
  );
}

function plusSeconds(timestamp: Long, seconds: number): Long {
  return (
    timestampAt(dayOf(timestamp), microsInDay(timestamp) + seconds * MICROS_PER_SECOND) ??
    overflow('A time in another zone')
  );
}

function toUtc(local: Long, zone: string): Long {
  return plusSeconds(local, -(offsetSeconds(zone, unitsIn(local, MICROS_PER_SECOND)) ?? unknownZone(zone)));
}

/** A second of exactly 60 is the start of the next minute. */
function timestampOf(...[year, month, day, hour, minute, micros]: Parts): Long | undefined {
  const days = validDays(year, month, day);
  const isTime =
    hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= UNIT_SIZES.minute;
  if (days === undefined || !isTime) return undefined;
  return timestampAt(days, hour * UNIT_SIZES.hour + minute * UNIT_SIZES.minute + micros);
}

function monthNumber(days: number): number {
  const { year, month } = civilDate(days);
  return 12 * year + month;
}

function monthsBetween(end: Long, start: Long, roundsOff: number): number {
  const [a, b] = [civilDate(dayOf(end)), civilDate(dayOf(start))];
  const months = monthNumber(dayOf(end)) - monthNumber(dayOf(start));
  if (a.day === b.day || [a, b].every(({ year, month, day }) => day === daysInMonth(year, month)))
    return months;
  const secondOf = (timestamp: Long) => Math.floor(microsInDay(timestamp) / MICROS_PER_SECOND);
  const exact = months + ((a.day - b.day) * 86_400 + secondOf(end) - secondOf(start)) / NOMINAL_MONTH_SECONDS;
  return roundsOff ? Math.round(exact * 1e8) / 1e8 + 0 : exact;
}

/** The whole months from one time to another. */
function wholeMonths(start: Long, end: Long): number {
  const months = monthNumber(dayOf(end)) - monthNumber(dayOf(start));
  const inMonth = (time: Long) => civilDate(dayOf(time)).day * MICROS_PER_DAY + microsInDay(time);
  return Math.sign(inMonth(end) - inMonth(start)) === -Math.sign(months)
    ? months - Math.sign(months)
    : months;
}

function timestampAdd(unit: string, count: Long, timestamp: Long): Long {
  const months = MONTHS_BY_UNIT.get(unit);
  let result: Long | undefined;
  if (months) {
    const days = monthsLater(dayOf(timestamp), months * Number(count));
    result = days === undefined ? undefined : timestampAt(days, microsInDay(timestamp));
  } else result = longIfFits(BigInt(timestamp) + BigInt(count) * BigInt(MICROS_BY_UNIT.get(unit) as number));
  return result ?? overflow(`A time plus ${count} of the unit ${unit}`);
}

/** The whole number of `unit` in an interval, less those that make up a unit of the size `larger`. */
function intervalField(unit: number, larger?: number): ScalarFunction {
  return () => (value: Long) =>
    Number((larger ? BigInt(value) % BigInt(larger) : BigInt(value)) / BigInt(unit));
}

function sinceEpoch(digits: number): ScalarFunction {
  return () => (timestamp: Long) => toLong(shifted(BigInt(timestamp), -digits, 'floor'));
}

/** Takes a whole number or a decimal of units that each have ten to the power of `digits` microseconds. */
function fromEpoch(digits: number): ScalarFunction {
  return (call) => {
    const type = operandType(call);
    const places = digits - (type.kind === 'decimal' ? type.scale : 0);
    return (count: Long) => {
      const micros = shifted(BigInt(count), places);
      if (shifted(micros, -places) !== BigInt(count))
        throw dataError(
          'ARITHMETIC_OVERFLOW',
          `${call.name} was given a fraction of a microsecond. Round it first.`,
        );
      return longIfFits(micros) ?? overflow(`The argument of ${call.name}`);
    };
  };
}

function fromDoubleSeconds(seconds: number): Long | null {
  if (!Number.isFinite(seconds)) return null;
  const micros = Math.trunc(seconds * MICROS_PER_SECOND);
  return Math.abs(micros) < 2 ** 63 ? toLong(BigInt(micros)) : micros > 0 ? MAX_LONG : MIN_LONG;
}

export const INSTANT_FUNCTIONS: ScalarFunctions = {
  yearofweek: () => (days: number) => civilDate(days - weekdayOf(days) + 3).year,
  dayofweek_iso: () => (days: number) => weekdayOf(days) + 1,
  exact_second: () => (timestamp: Long) => microsInDay(timestamp) % UNIT_SIZES.minute,
  interval_years: intervalField(UNIT_SIZES.year),
  interval_months: intervalField(1, UNIT_SIZES.year),
  interval_days: intervalField(UNIT_SIZES.day),
  interval_hours: intervalField(UNIT_SIZES.hour, UNIT_SIZES.day),
  interval_minutes: intervalField(UNIT_SIZES.minute, UNIT_SIZES.hour),
  interval_seconds: intervalField(1, UNIT_SIZES.minute),
  dayname: () => (days: number) => (WEEKDAY_NAMES[weekdayOf(days)] as string).slice(0, 3),
  monthname: () => (days: number) => (MONTH_NAMES[civilDate(days).month - 1] as string).slice(0, 3),
  make_date: () => (year: number, month: number, day: number) =>
    validDays(year, month, day) ?? noSuchTime('date', [year, month, day]),
  make_timestamp:
    () =>
    (...parts: Parts) =>
      toUtc(
        timestampOf(...parts) ??
          noSuchTime('time', [...parts.slice(0, 5), Number(parts[5]) / MICROS_PER_SECOND]),
        parts[6] ?? 'UTC',
      ),
  try_make_timestamp:
    () =>
    (...parts: Parts) => {
      const local = timestampOf(...parts);
      const zone = parts[6] ?? 'UTC';
      return local === undefined || offsetSeconds(zone, 0) === undefined ? null : toUtc(local, zone);
    },
  next_day: () => (days: number, name: string) => {
    const wanted = WEEKDAY_NAMES.findIndex((full) =>
      [2, 3, full.length].some((length) => full.slice(0, length).toLowerCase() === name.toLowerCase()),
    );
    if (wanted >= 0) return days + 1 + ((wanted - weekdayOf(days) + 6) % 7);
    throw dataError(
      'ILLEGAL_DAY_OF_WEEK',
      `${describe(name)} is no day of the week. Give one such as Mon or Monday.`,
    );
  },
  months_between: () => monthsBetween,
  timestampadd: () => timestampAdd,
  timestampdiff: () => (unit: string, start: Long, end: Long) => {
    const months = MONTHS_BY_UNIT.get(unit);
    if (months) return Math.trunc(wholeMonths(start, end) / months) + 0;
    const count = (BigInt(end) - BigInt(start)) / BigInt(MICROS_BY_UNIT.get(unit) as number);
    return longIfFits(count) ?? overflow('The difference of two times');
  },
  unix_date: () => (days: number) => days,
  date_from_unix_date: () => (days: number) => days,
  unix_seconds: sinceEpoch(6),
  unix_millis: sinceEpoch(3),
  unix_micros: () => (timestamp: Long) => timestamp,
  timestamp_seconds: (call) => (operandType(call).kind === 'double' ? fromDoubleSeconds : fromEpoch(6)(call)),
  timestamp_millis: fromEpoch(3),
  timestamp_micros: () => (micros: Long) => micros,
  from_utc_timestamp: () => (timestamp: Long, zone: string) =>
    plusSeconds(timestamp, offsetAtInstant(zone, unitsIn(timestamp, MICROS_PER_SECOND)) ?? unknownZone(zone)),
  to_utc_timestamp: () => toUtc,
};
