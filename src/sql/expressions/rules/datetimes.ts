import type { Expression } from '../../../columns/expression.ts';
import { DATE, INTEGER, LONG, STRING, TIMESTAMP } from '../../../columns/types.ts';
import { type CallSite, callNode, type Rules, rule, signature } from '../call-site.ts';
import { castTo } from '../coercion.ts';

/** The first argument, read by the pattern in the second if it is text. */
function parsed(site: CallSite, isTry = false): Expression {
  if (site.kind(0) === 'array' || site.kind(0) === 'struct')
    throw site.wrongType(0, 'STRING, DATE or TIMESTAMP');
  if (site.args.length === 1) return castTo(site.arg(0), TIMESTAMP, isTry);
  const [value, pattern] = [site.as(0, STRING, DATE, TIMESTAMP), site.as(1, STRING)];
  if (value.type.kind !== 'string') return castTo(value, TIMESTAMP, isTry);
  return callNode(
    isTry ? 'try_to_timestamp' : 'to_timestamp',
    [value, pattern],
    TIMESTAMP,
    isTry || undefined,
  );
}

const partOfDate = signature([DATE], INTEGER);
const partOfTime = signature([TIMESTAMP], INTEGER);
const shift = rule(2, 2, (site) => {
  if (site.kind(1) === 'long' || site.kind(1) === 'double') throw site.wrongType(1, 'INT');
  return site.node([site.as(0, DATE), site.as(1, INTEGER)], DATE);
});

export const DATETIME_RULES: Rules = {
  year: partOfDate,
  quarter: partOfDate,
  month: partOfDate,
  dayofmonth: partOfDate,
  dayofweek: partOfDate,
  weekday: partOfDate,
  dayofyear: partOfDate,
  weekofyear: partOfDate,
  hour: partOfTime,
  minute: partOfTime,
  second: partOfTime,
  datediff: signature([DATE, DATE], INTEGER),
  date_add: shift,
  date_sub: shift,
  add_months: signature([DATE, INTEGER], DATE),
  last_day: signature([DATE], DATE),
  trunc: signature([DATE, STRING], DATE, true),
  date_trunc: signature([STRING, TIMESTAMP], TIMESTAMP, true),
  date_format: signature([TIMESTAMP, STRING], STRING),
  to_date: rule(1, 2, (site) =>
    castTo(site.args.length === 1 ? site.as(0, STRING, DATE, TIMESTAMP) : parsed(site), DATE),
  ),
  to_timestamp: rule(1, 2, (site) => parsed(site)),
  try_to_timestamp: rule(1, 2, (site) => parsed(site, true)),
  unix_timestamp: rule(2, 2, (site) => site.node([parsed(site)], LONG)),
  from_unixtime: rule(2, 2, (site) =>
    callNode('date_format', [castTo(site.as(0, LONG), TIMESTAMP), site.as(1, STRING)], STRING, true),
  ),
};
