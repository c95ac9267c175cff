import { daysOf, MICROS_PER_DAY, timestampAt } from '../../columns/calendar.ts';
import { dateText, padded, timestampText } from '../../columns/datetime-text.ts';
import type { Long } from '../../columns/types.ts';

/** A date, with or without a time of day. A workbook has no time zones, and times are taken as UTC. */
export class Moment {
  constructor(
    readonly days: number,
    readonly micros: number,
    readonly hasTime: boolean,
  ) {}

  get timestamp(): Long {
    return timestampAt(this.days, this.micros) as Long;
  }

  toString(): string {
    return this.hasTime ? timestampText(this.timestamp) : dateText(this.days);
  }
}

/** Text that the workbook marks as such, though it may look like a number: a code, or a time of day. */
export class Label {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export type Cell = string | number | boolean | Moment | Label | null;

const MS_PER_DAY = MICROS_PER_DAY / 1000;
const LAST_DAY = daysOf(9999, 12, 31);

/**
 * The moment of a serial date, or undefined if it has none. Excel counts from 1 for 1900-01-01, with a 29 February
 * that 1900 did not have. Writers that allow earlier dates count back from 1899-12-30.
 */
export function momentOfSerial(serial: number, isFrom1904: boolean, showsTime: boolean): Moment | undefined {
  const ms = Math.round(serial * MS_PER_DAY);
  const whole = Math.floor(ms / MS_PER_DAY);
  if (!isFrom1904 && whole === 60) return undefined;
  const epoch = isFrom1904 ? daysOf(1904, 1, 1) : daysOf(1899, 12, whole >= 1 && whole < 60 ? 31 : 30);
  const micros = 1000 * (ms - whole * MS_PER_DAY);
  return Math.abs(epoch + whole) <= LAST_DAY
    ? new Moment(epoch + whole, micros, showsTime || micros > 0)
    : undefined;
}

/** A time of day or a duration, given in days, as `HH:mm:ss`. Its hours may pass 24. */
export function timeText(days: number): string {
  const ms = Math.round(Math.abs(days) * MS_PER_DAY);
  const parts = [ms / 3_600_000, (ms / 60_000) % 60, (ms / 1000) % 60].map((part) =>
    padded(Math.floor(part), 2),
  );
  return `${days < 0 ? '-' : ''}${parts.join(':')}${ms % 1000 === 0 ? '' : `.${padded(ms % 1000, 3)}`}`;
}
