/** Dates and timestamps to and from their parts, their counts since 1970 and other time zones. */

import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import {
  BOOLEAN,
  DATE,
  DOUBLE,
  decimalOf,
  INTEGER,
  isInterval,
  isNumeric,
  LONG,
  STRING,
  TIMESTAMP,
  TINYINT,
} from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, fallible, type Rule, rule, signature, withDefaults } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { constantAt } from '../constant.ts';
import { aliasOf, define, type Input, type Option, type Rules, unary } from '../definition.ts';

/** By the function that takes a field from a date or a timestamp: the field's spellings. */
const FIELDS = Object.entries({
  year: 'year y years yr yrs',
  yearofweek: 'yearofweek',
  quarter: 'quarter qtr',
  month: 'month mon mons months',
  weekofyear: 'week w weeks',
  dayofmonth: 'day d days',
  dayofweek: 'dayofweek dow',
  dayofweek_iso: 'dayofweek_iso dow_iso',
  dayofyear: 'doy',
  hour: 'hour h hours hr hrs',
  minute: 'minute m min mins minutes',
  second: 'second s sec seconds secs',
});
const TIME_FIELDS = ['hour', 'minute', 'second'];
const INTERVAL_UNITS = new Map([['dayofmonth', 'day']]);
const SECONDS = decimalOf(8, 6);
const UNITS = 'year quarter month week day dayofyear hour minute second millisecond microsecond'.split(' ');

function extract(site: CallSite): Expression {
  const written = constantAt(site, 0, STRING) as string | null;
  if (written === null) return { kind: 'literal', value: null, type: DOUBLE, nullable: true };
  const [field = ''] =
    FIELDS.find(([, spellings]) => spellings.split(' ').includes(written.toLowerCase())) ?? [];
  const { type } = site.arg(1);
  const noSuchField = () =>
    analysisError(
      'INVALID_EXTRACT_FIELD',
      `${typeSql(type)} has no field \`${written}\`. Fields are such as year, doy and second.`,
    );
  if (isInterval(type)) {
    const unit = INTERVAL_UNITS.get(field) ?? field;
    const units = type.kind === 'yearMonth' ? ['year', 'month'] : ['day', ...TIME_FIELDS];
    if (!units.slice(units.indexOf(type.start), units.indexOf(type.end) + 1).includes(unit))
      throw noSuchField();
    const result = unit === 'second' ? SECONDS : unit === 'year' || unit === 'day' ? INTEGER : TINYINT;
    return callNode(`interval_${unit}s`, [site.arg(1)], result);
  }
  if (field === '') throw noSuchField();
  if (field === 'second') return callNode('exact_second', [site.as(1, TIMESTAMP)], SECONDS);
  return callNode(field, [site.as(1, TIME_FIELDS.includes(field) ? TIMESTAMP : DATE)], INTEGER);
}

function makeTimestamp(site: CallSite): Expression {
  const types = [INTEGER, INTEGER, INTEGER, INTEGER, INTEGER, decimalOf(16, 6), STRING];
  const args = site.args.map((_, index) => site.as(index, types[index] ?? STRING));
  const isTry = site.name.startsWith('try_');
  return callNode(isTry ? 'try_make_timestamp' : 'make_timestamp', args, TIMESTAMP, isTry || undefined);
}

/** The rule for a function whose first argument names a unit of time. */
function inUnit(operands: (site: CallSite) => Expression[], type: typeof LONG): Rule {
  return fallible(
    rule(3, 3, (site) => {
      const value = String(constantAt(site, 0, STRING)).toLowerCase();
      if (!UNITS.includes(value) || (value === 'dayofyear' && type === LONG))
        throw analysisError(
          'INVALID_PARAMETER_VALUE.DATETIME_UNIT',
          `${site.name} has no unit \`${value}\`. Its units are: ${UNITS.join(', ')}.`,
        );
      return site.node([{ kind: 'literal', value, type: STRING, nullable: false }, ...operands(site)], type);
    }),
  );
}

const sinceEpoch = unary(
  rule(1, 1, (site) => {
    if (site.kind(0) !== 'timestamp' && site.kind(0) !== 'null') throw site.wrongType(0, 'TIMESTAMP');
    return site.node([site.as(0, TIMESTAMP)], LONG);
  }),
);
const fromEpoch = unary(fallible(rule(1, 1, (site) => site.node([castTo(site.whole(0), LONG)], TIMESTAMP))));
const zoneShift = define<[column: Input, zone: string]>(fallible(signature([TIMESTAMP, STRING], TIMESTAMP)), {
  kinds: ['column', 'value'],
});
const timestampOfParts = define<
  [year: Input, month: Input, day: Input, hour: Input, minute: Input, second: Input, zone?: Input]
>(fallible(rule(6, 7, makeTimestamp)));
const partOf = (base: Rule) => define<[field: string, column: Input]>(base, { kinds: ['value', 'column'] });
const partFrom = partOf(
  rule(2, 2, extract, { columnName: ([field, source], written) => `${written}(${field} FROM ${source})` }),
);

export const INSTANT_RULES = {
  extract: partFrom,
  date_part: partOf(rule(2, 2, extract)),
  datepart: partFrom,
  dayname: unary(signature([DATE], STRING)),
  monthname: unary(signature([DATE], STRING)),
  make_date: define<[year: Input, month: Input, day: Input]>(
    fallible(signature([INTEGER, INTEGER, INTEGER], DATE)),
  ),
  make_timestamp: timestampOfParts,
  make_timestamp_ltz: aliasOf('make_timestamp'),
  make_timestamp_ntz: aliasOf('make_timestamp'),
  try_make_timestamp_ntz: aliasOf('try_make_timestamp'),
  try_make_timestamp: timestampOfParts,
  try_make_timestamp_ltz: aliasOf('try_make_timestamp'),
  next_day: define<[column: Input, dayOfWeek: string]>(fallible(signature([DATE, STRING], DATE, true)), {
    kinds: ['column', 'value'],
  }),
  months_between: define<[end: Input, start: Input, roundOff?: Option<'roundOff', boolean>]>(
    withDefaults(signature([TIMESTAMP, TIMESTAMP, BOOLEAN], DOUBLE), true),
    { options: ['roundOff'] },
  ),
  timestampadd: define<[unit: string, quantity: Input, column: Input]>(
    inUnit((site) => [site.as(1, LONG), site.as(2, TIMESTAMP)], TIMESTAMP),
    { kinds: ['value', 'column'] },
  ),
  timestampdiff: define<[unit: string, start: Input, end: Input]>(
    inUnit((site) => [site.as(1, TIMESTAMP), site.as(2, TIMESTAMP)], LONG),
    { kinds: ['value', 'column'] },
  ),
  unix_date: unary(
    rule(1, 1, (site) => {
      if (site.kind(0) !== 'date' && site.kind(0) !== 'null') throw site.wrongType(0, 'DATE');
      return site.node([site.as(0, DATE)], INTEGER);
    }),
  ),
  date_from_unix_date: unary(signature([INTEGER], DATE)),
  unix_seconds: sinceEpoch,
  unix_millis: sinceEpoch,
  unix_micros: sinceEpoch,
  timestamp_seconds: unary(
    fallible(
      rule(1, 1, (site) => {
        const seconds = isNumeric(site.arg(0).type) ? site.arg(0) : site.as(0, DOUBLE);
        return site.node([seconds], TIMESTAMP, seconds.type.kind === 'double' || undefined);
      }),
    ),
  ),
  timestamp_millis: fromEpoch,
  timestamp_micros: fromEpoch,
  from_utc_timestamp: zoneShift,
  to_utc_timestamp: zoneShift,
  convert_timezone: define<[from: Input, to: Input, column: Input]>(
    fallible(
      rule(2, 3, (site) => {
        const last = site.args.length - 1;
        const local = site.as(last, TIMESTAMP);
        const utc = last === 1 ? local : callNode('to_utc_timestamp', [local, site.as(0, STRING)], TIMESTAMP);
        return callNode('from_utc_timestamp', [utc, site.as(last - 1, STRING)], TIMESTAMP);
      }),
    ),
  ),
} satisfies Rules;
