/** Dates and timestamps as casts read and write them. */

import { RecentlyUsed } from '../core/recently-used.ts';
import { civilDate, dayOf, MICROS_PER_SECOND, timeOfDay, timestampAt, validDays } from './calendar.ts';
import type { Long } from './types.ts';

const DATE = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const TIMESTAMP =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?)?)?)?$/s;
const OFFSET = /^(?:UTC|GMT|UT)?([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/;
/** A name such as `Asia/Tokyo`, and not UTC or an offset from it. */
const REGION = /^(?!(?:Z|UTC?|GMT)(?:$|[+-]))[A-Z]/;
const MAX_OFFSET_SECONDS = 18 * 3600;
const SECONDS_PER_DAY = 86_400;

const zones = new RecentlyUsed<string, Intl.DateTimeFormat>(64);

export function padded(value: number, digits: number): string {
  return String(value).padStart(digits, '0');
}

export function yearText(year: number, digits = 4): string {
  const sign = year < 0 ? '-' : digits >= 4 && year >= 10 ** digits ? '+' : '';
  return sign + padded(Math.abs(year), digits);
}

export function dateText(days: number): string {
  const { year, month, day } = civilDate(days);
  return `${yearText(year)}-${padded(month, 2)}-${padded(day, 2)}`;
}

export function timestampText(timestamp: Long): string {
  const { hour, minute, second, micros } = timeOfDay(timestamp);
  const fraction = micros === 0 ? '' : `.${padded(micros, 6).replace(/0+$/, '')}`;
  return `${dateText(dayOf(timestamp))} ${padded(hour, 2)}:${padded(minute, 2)}:${padded(second, 2)}${fraction}`;
}

export function readDate(text: string): number | undefined {
  const [, year, month = 1, day = 1] = DATE.exec(text) ?? [];
  return year === undefined ? undefined : validDays(Number(year), Number(month), Number(day));
}

export function readTimestamp(text: string): Long | undefined {
  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction, zone] =
    TIMESTAMP.exec(text) ?? [];
  const days = year === undefined ? undefined : validDays(Number(year), Number(month), Number(day));
  if (days === undefined) return undefined;
  return momentOf(days, Number(hour), Number(minute), Number(second), fraction, zone?.trim());
}

/** The timestamp of a local time in a zone, or `undefined` if there is no such time or zone. */
export function momentOf(
  days: number,
  hour: number,
  minute: number,
  second: number,
  fraction = '',
  zone = 'Z',
): Long | undefined {
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  const seconds = hour * 3600 + minute * 60 + second;
  const offset = offsetSeconds(zone, days * SECONDS_PER_DAY + seconds);
  if (offset === undefined) return undefined;
  return timestampAt(
    days,
    (seconds - offset) * MICROS_PER_SECOND + Number(fraction.slice(0, 6).padEnd(6, '0')),
  );
}

/** A zone's offset from UTC at a local time, or `undefined` if there is no such zone. */
export function offsetSeconds(zone: string, localSeconds: number): number | undefined {
  if (zone === 'Z' || zone === 'UTC' || zone === 'GMT' || zone === 'UT') return 0;
  const match = OFFSET.exec(zone);
  if (!match) return regionOffsetSeconds(zone, localSeconds);
  const [hours = 0, minutes = 0, seconds = 0] = match
    .slice(match[2] ? 2 : 5)
    .map((part) => Number(part ?? 0));
  const offset = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || offset > MAX_OFFSET_SECONDS) return undefined;
  return match[1] === '-' ? -offset : offset;
}

/** A zone's offset from UTC at a time in UTC, or `undefined` if there is no such zone. */
export function offsetAtInstant(timeZone: string, seconds: number): number | undefined {
  if (!REGION.test(timeZone)) return offsetSeconds(timeZone, 0);
  try {
    const format = zones.get(
      timeZone,
      () => new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }),
    );
    return offsetSeconds(format.format(seconds * 1000).replace(/.* /, ''), 0) ?? 0;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/**
 * A region's offset at a local time. One that a change of clocks skips or repeats takes the earlier offset, as in Java.
 */
function regionOffsetSeconds(timeZone: string, localSeconds: number): number | undefined {
  if (!REGION.test(timeZone)) return undefined;
  const offsetAt = (seconds: number) => offsetAtInstant(timeZone, seconds);
  const before = offsetAt(localSeconds - SECONDS_PER_DAY);
  const after = offsetAt(localSeconds + SECONDS_PER_DAY);
  if (before === undefined || after === undefined || before === after) return before;
  const isAfter = offsetAt(localSeconds - before) !== before && offsetAt(localSeconds - after) === after;
  return isAfter ? after : before;
}
