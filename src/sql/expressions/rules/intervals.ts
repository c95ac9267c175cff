/** Arithmetic on dates, timestamps and intervals. */

import type { Expression } from '../../../columns/expression.ts';
import {
  DATE,
  type DataType,
  DOUBLE,
  decimalOf,
  INTEGER,
  type IntervalType,
  intervalOf,
  isInterval,
  isNumeric,
  STRING,
  TIMESTAMP,
} from '../../../columns/types.ts';
import { type CallSite, callNode, fallible, signature, withDefaults } from '../call-site.ts';
import { castTo, isDatetime } from '../coercion.ts';
import { define, type Input, type Rules } from '../definition.ts';

const DAYS = intervalOf('day');
const DAY_TO_SECOND = intervalOf('day', 'second');
const YEAR_TO_MONTH = intervalOf('year', 'month');

/** The type of an interval that is computed, and so may have any of its kind's units. */
export function fullInterval({ kind }: IntervalType): IntervalType {
  return kind === 'yearMonth' ? YEAR_TO_MONTH : DAY_TO_SECOND;
}

/** `a + b` or `a - b`, if it moves a date or a time, or gives the interval between two. */
export function timeArithmetic(site: CallSite, operator: '+' | '-'): Expression | undefined {
  const types = site.args.map(({ type }) => type) as [DataType, DataType];
  const isStart = ({ kind }: DataType, other: DataType) =>
    kind === 'date' || kind === 'timestamp' || (kind === 'string' && other.kind === 'dayTime');
  if (
    operator === '-' &&
    types.some(isDatetime) &&
    !types.some((type) => isInterval(type) || isNumeric(type))
  )
    return difference(site);
  const [start, step] =
    operator === '+' && isStart(types[1], types[0]) ? ([1, 0] as const) : ([0, 1] as const);
  const [from, by] = [site.arg(start), site.arg(step)];
  if (!isStart(from.type, by.type) || isDatetime(by.type)) return undefined;
  const shiftDays = (days: Expression) =>
    callNode(operator === '+' ? 'date_add' : 'date_sub', [from, days], DATE);
  if (by.type.kind === 'yearMonth') {
    const months = operator === '+' ? by : callNode('negative', [by], by.type);
    return callNode(
      from.type.kind === 'date' ? 'add_months' : 'timestamp_add_months',
      [from, months],
      from.type,
    );
  }
  const isNullTime = by.type.kind === 'null' && site.types === 'spark';
  if (from.type.kind === 'date' && by.type.kind !== 'dayTime' && !isNullTime) {
    if (by.type.kind !== 'integer' && by.type.kind !== 'null')
      throw site.wrongType(step, 'INT or an INTERVAL');
    return shiftDays(castTo(by, INTEGER));
  }
  if (by.type.kind !== 'dayTime' && by.type.kind !== 'null') throw site.wrongType(step, 'an INTERVAL');
  if (from.type.kind === 'date' && isInterval(by.type) && by.type.end === 'day')
    return shiftDays(castTo(by, INTEGER));
  const moved = callNode(operator, [castTo(from, TIMESTAMP), castTo(by, DAY_TO_SECOND)], TIMESTAMP);
  return from.type.kind === 'string' ? castTo(moved, STRING) : moved;
}

function difference(site: CallSite): Expression {
  if (site.args.some(({ type }) => type.kind === 'timestamp'))
    return callNode('-', [site.as(0, TIMESTAMP), site.as(1, TIMESTAMP)], DAY_TO_SECOND);
  return castTo(callNode('datediff', [site.as(0, DATE), site.as(1, DATE)], INTEGER), DAYS);
}

/** `a * b` or `a / b`, if it scales an interval by a number. */
export function scaledInterval(site: CallSite, operator: '*' | '/'): Expression | undefined {
  const position = site.args.findIndex(
    ({ type }, index) => isInterval(type) && (index === 0 || operator === '*'),
  );
  if (position < 0) return undefined;
  const [interval, by] = [site.arg(position), site.arg(1 - position)];
  return callNode(
    operator === '*' ? 'multiply_interval' : 'divide_interval',
    [interval, isNumeric(by.type) ? by : site.as(1 - position, DOUBLE)],
    fullInterval(interval.type as IntervalType),
  );
}

export const INTERVAL_RULES = {
  make_ym_interval: define<[years?: Input, months?: Input]>(
    fallible(withDefaults(signature([INTEGER, INTEGER], YEAR_TO_MONTH), 0, 0)),
  ),
  make_dt_interval: define<[days?: Input, hours?: Input, minutes?: Input, seconds?: Input]>(
    fallible(
      withDefaults(signature([INTEGER, INTEGER, INTEGER, decimalOf(18, 6)], DAY_TO_SECOND), 0, 0, 0, 0),
    ),
  ),
} satisfies Rules;
