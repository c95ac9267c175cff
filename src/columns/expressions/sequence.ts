/** The function `sequence`, over whole numbers, dates and timestamps. */

import {
  civilDate,
  dayOf,
  daysInMonth,
  daysOf,
  MICROS_PER_DAY,
  microsInDay,
  timestampAt,
} from '../calendar.ts';
import { type Long, toLong } from '../types.ts';
import { checkedLength } from './arrays.ts';
import { dataError } from './data-error.ts';
import type { ScalarFunction } from './scalar-function.ts';

function checkDirection(start: Long, stop: Long, step: Long): void {
  if (start === stop || (start < stop ? step > 0 : step < 0)) return;
  throw dataError(
    'ILLEGAL_SEQUENCE_BOUNDARIES',
    'The step of a sequence must be positive if it rises, and negative if it falls.',
  );
}

function steps(start: Long, stop: Long, step: Long): Long[] {
  checkDirection(start, stop, step);
  if (start === stop) return [start];
  const length = checkedLength('sequence', Number((BigInt(stop) - BigInt(start)) / BigInt(step)) + 1);
  const values = new Array<Long>(length);
  const isSafe = typeof start === 'number' && typeof stop === 'number' && Number.isSafeInteger(stop - start);
  for (let index = 0; index < length; index++)
    values[index] = isSafe
      ? start + index * Number(step)
      : toLong(BigInt(start) + BigInt(index) * BigInt(step));
  return values;
}

/** Each value is counted from the start, so the 31st comes back after a shorter month. */
function monthSteps(start: Long, stop: Long, step: number): Long[] {
  checkDirection(start, stop, step);
  if (start === stop) return [start];
  const [first, last] = [civilDate(dayOf(start)), civilDate(dayOf(stop))];
  const values = steps(12 * first.year + first.month - 1, 12 * last.year + last.month - 1, step).map(
    (months) => {
      const year = Math.floor(Number(months) / 12);
      const month = Number(months) - 12 * year + 1;
      return timestampAt(
        daysOf(year, month, Math.min(first.day, daysInMonth(year, month))),
        microsInDay(start),
      );
    },
  );
  return values.filter(
    (value): value is Long => value !== undefined && (step > 0 ? value <= stop : value >= stop),
  );
}

export const sequence: ScalarFunction = ({ args: [first, , third] }) => {
  const kind = first?.type.kind;
  const unit = kind === 'date' || kind === 'timestamp' ? MICROS_PER_DAY : 1;
  const over = (start: Long, stop: Long, step: Long = start <= stop ? unit : -unit) =>
    third?.type.kind === 'yearMonth' ? monthSteps(start, stop, step as number) : steps(start, stop, step);
  if (kind !== 'date') return over;
  const midnight = (days: number) => toLong(BigInt(days) * BigInt(MICROS_PER_DAY));
  return (start: number, stop: number, step?: Long) => {
    if (third?.type.kind === 'dayTime' && Math.abs(Number(step)) < MICROS_PER_DAY)
      throw dataError(
        'ILLEGAL_SEQUENCE_BOUNDARIES',
        'The step of a sequence of dates must be a day or more.',
      );
    return over(midnight(start), midnight(stop), step).map(dayOf);
  };
};
