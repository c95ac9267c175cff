/** Interval values, which are months or microseconds, and their text. */

import { MICROS_PER_DAY, MICROS_PER_SECOND } from './calendar.ts';
import { decimalText } from './decimal.ts';
import { typeSql } from './type-text.ts';
import { type IntervalType, type IntervalUnit, intervalOf, type Long, longIfFits } from './types.ts';

/** From the largest to the smallest. */
export const INTERVAL_UNITS: readonly IntervalUnit[] = ['year', 'month', 'day', 'hour', 'minute', 'second'];

/** Each unit in months or in microseconds. */
export const UNIT_SIZES: Readonly<Record<IntervalUnit, number>> = {
  year: 12,
  month: 1,
  day: MICROS_PER_DAY,
  hour: 3600 * MICROS_PER_SECOND,
  minute: 60 * MICROS_PER_SECOND,
  second: MICROS_PER_SECOND,
};

/** What stands before a unit's number when a larger unit is shown too. */
const SEPARATORS: Partial<Record<IntervalUnit, string>> = { month: '-', hour: ' ', minute: ':', second: ':' };
const SPELLED_OUT = /^interval\s+([+-]?)'(.*)'\s+(\w+(?:\s+to\s+\w+)?)$/is;

function unitsOf({ start, end }: IntervalType): IntervalUnit[] {
  return INTERVAL_UNITS.slice(INTERVAL_UNITS.indexOf(start), INTERVAL_UNITS.indexOf(end) + 1);
}

/** The type of an interval of one unit, or from one unit to a smaller one, if there is such a type. */
export function intervalBetween(from: string, to?: string): IntervalType | undefined {
  const [start, end] = [from, to ?? from].map((word) => INTERVAL_UNITS.find((unit) => unit === word));
  if (!start || !end || from === to || INTERVAL_UNITS.indexOf(start) > INTERVAL_UNITS.indexOf(end))
    return undefined;
  return intervalOf(start).kind === intervalOf(end).kind ? intervalOf(start, end) : undefined;
}

/** The type that holds values of both, if they are of one kind. */
export function widerInterval(a: IntervalType, b: IntervalType): IntervalType | undefined {
  const units = INTERVAL_UNITS.filter((unit) => [a.start, a.end, b.start, b.end].includes(unit));
  return a.kind === b.kind ? intervalOf(units[0] as IntervalUnit, units.at(-1)) : undefined;
}

/** Months or microseconds as an interval's value, or `undefined` if they are out of its range. */
export function intervalIfFits(amount: bigint, { kind }: IntervalType): Long | undefined {
  return kind === 'yearMonth' && BigInt.asIntN(32, amount) !== amount ? undefined : longIfFits(amount);
}

/** Drops what is less than the type's smallest unit. A second keeps its fraction. */
export function inWholeUnits(value: Long, { end }: IntervalType): Long {
  if (end === 'second' || end === 'month') return value;
  if (typeof value === 'number') return value - (value % UNIT_SIZES[end]);
  return longIfFits(value - (value % BigInt(UNIT_SIZES[end]))) as Long;
}

/** An interval as Spark prints it, such as `INTERVAL '1 02:30' DAY TO MINUTE`. */
export function intervalText(value: Long, type: IntervalType): string {
  let rest = BigInt(value < 0 ? -value : value);
  const parts = unitsOf(type).map((unit) => {
    const size = BigInt(UNIT_SIZES[unit]);
    const count = String(rest / size).padStart(type.kind === 'dayTime' && unit !== 'day' ? 2 : 1, '0');
    rest %= size;
    const fraction =
      unit === 'second'
        ? decimalText(rest, 6)
            .slice(1)
            .replace(/\.?0*$/, '')
        : '';
    return (unit === type.start ? '' : SEPARATORS[unit]) + count + fraction;
  });
  return typeSql(type).replace(' ', ` '${value < 0 ? '-' : ''}${parts.join('')}' `);
}

/** Gives a reader of text such as `1 02:30`, or the same as {@link intervalText} spells it out. */
export function intervalReader(type: IntervalType): (text: string) => Long | undefined {
  const units = unitsOf(type);
  const numbers = units.map((unit, index) => (index === 0 ? '(\\d{1,20})' : `${SEPARATORS[unit]}(\\d{1,2})`));
  const pattern = new RegExp(
    `^([+-]?)${numbers.join('')}${type.end === 'second' ? '(?:\\.(\\d{1,9}))?' : ''}$`,
  );
  return (text) => {
    const [, outerSign, body = text, range] = SPELLED_OUT.exec(text) ?? [];
    if (range !== undefined && `INTERVAL ${range.toUpperCase().replace(/\s+/g, ' ')}` !== typeSql(type))
      return undefined;
    const [, sign, ...counts] = pattern.exec(body) ?? [];
    if (sign === undefined) return undefined;
    let amount = BigInt((counts[units.length] ?? '').padEnd(6, '0').slice(0, 6));
    for (const [index, unit] of units.entries()) {
      const part = BigInt(counts[index] as string) * BigInt(UNIT_SIZES[unit]);
      if (index > 0 && part >= UNIT_SIZES[units[index - 1] as IntervalUnit]) return undefined;
      amount += part;
    }
    return intervalIfFits((sign === '-') === (outerSign === '-') ? amount : -amount, type);
  };
}

/** Spark's error class for text that is not an interval of that type. */
export function malformedClass({ kind }: IntervalType): string {
  return `INVALID_INTERVAL_FORMAT.UNMATCHED_FORMAT_STRING${kind === 'dayTime' ? '_WITH_NOTICE' : ''}`;
}
