import type { Expression } from '../../../columns/expression.ts';
import { DATE, INTEGER, LONG, STRING, TIMESTAMP } from '../../../columns/types.ts';
import { type CallSite, callNode, fallible, type Rule, rule, signature, withDefaults } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import {
  aliasOf,
  binary,
  type Definition,
  define,
  type Input,
  type Option,
  type Rules,
  unary,
} from '../definition.ts';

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

function withPattern(base: Rule): Definition<[column: Input, pattern?: Option<'pattern', string>]> {
  return define(base, { kinds: ['column', 'value'], options: ['pattern'] });
}

const NOW = callNode('current_timestamp', [], TIMESTAMP);
const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const partOfDate = signature([DATE], INTEGER);
const partOfTime = signature([TIMESTAMP], INTEGER);
const shift = rule(2, 2, (site) => {
  if (['long', 'double', 'decimal'].includes(site.kind(1))) throw site.wrongType(1, 'INT');
  return site.node([site.as(0, DATE), site.as(1, INTEGER)], DATE);
});

export const DATETIME_RULES = {
  year: unary(partOfDate),
  quarter: unary(partOfDate),
  month: unary(partOfDate),
  dayofmonth: unary(partOfDate),
  dayofweek: unary(partOfDate),
  weekday: unary(partOfDate),
  dayofyear: unary(partOfDate),
  weekofyear: unary(partOfDate),
  hour: unary(partOfTime),
  minute: unary(partOfTime),
  second: unary(partOfTime),
  datediff: binary(signature([DATE, DATE], INTEGER)),
  date_add: binary(fallible(shift)),
  date_sub: binary(fallible(shift)),
  add_months: binary(fallible(signature([DATE, INTEGER], DATE))),
  last_day: unary(signature([DATE], DATE)),
  trunc: define<[column: Input, unit: string]>(signature([DATE, STRING], DATE, true), {
    kinds: ['column', 'value'],
  }),
  date_trunc: define<[unit: string, column: Input]>(signature([STRING, TIMESTAMP], TIMESTAMP, true), {
    kinds: ['value', 'column'],
  }),
  date_format: define<[column: Input, pattern: string]>(fallible(signature([TIMESTAMP, STRING], STRING)), {
    kinds: ['column', 'value'],
  }),
  to_date: withPattern(
    rule(1, 2, (site) =>
      castTo(site.args.length === 1 ? site.as(0, STRING, DATE, TIMESTAMP) : parsed(site), DATE),
    ),
  ),
  to_timestamp: withPattern(fallible(rule(1, 2, (site) => parsed(site)))),
  try_to_timestamp: withPattern(fallible(rule(1, 2, (site) => parsed(site, true)))),
  unix_timestamp: withPattern({
    ...withDefaults(
      rule(2, 2, (site) => site.node([site.args.length > 0 ? parsed(site) : NOW], LONG)),
      DEFAULT_PATTERN,
    ),
    arity: [0, 2],
  }),
  from_unixtime: withPattern(
    withDefaults(
      rule(2, 2, (site) =>
        callNode('date_format', [castTo(site.as(0, LONG), TIMESTAMP), site.as(1, STRING)], STRING, true),
      ),
      DEFAULT_PATTERN,
    ),
  ),
  try_to_date: withPattern(
    rule(1, 2, (site) =>
      castTo(site.args.length === 1 ? site.as(0, STRING, DATE, TIMESTAMP) : parsed(site, true), DATE, true),
    ),
  ),
  to_unix_timestamp: aliasOf('unix_timestamp'),
  to_timestamp_ntz: aliasOf('to_timestamp'),
  to_timestamp_ltz: aliasOf('to_timestamp'),
  day: aliasOf('dayofmonth'),
  date_diff: aliasOf('datediff'),
  dateadd: aliasOf('date_add'),
} satisfies Rules;
