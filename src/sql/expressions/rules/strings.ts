import type { Expression } from '../../../columns/expression.ts';
import { arrayOf, BINARY, BOOLEAN, INTEGER, STRING } from '../../../columns/types.ts';
import { type CallSite, callNode, type Rules, rule, signature } from '../call-site.ts';
import { castTo, isNested } from '../coercion.ts';

function like(site: CallSite, prepare: (text: Expression) => Expression): Expression {
  const [, , escapeWith] = site.args;
  if (
    escapeWith &&
    !(escapeWith.kind === 'literal' && typeof escapeWith.value === 'string' && escapeWith.value.length === 1)
  )
    throw site.mismatch('INVALID_ESCAPE_CHAR', 'the escape must be a literal of one character');
  return callNode(
    'like',
    [prepare(site.as(0, STRING)), prepare(site.as(1, STRING)), ...site.args.slice(2)],
    BOOLEAN,
  );
}

function concat(site: CallSite): Expression {
  const { args } = site;
  if (args.length > 0 && args.every(({ type }) => type.kind === 'binary')) return site.node(args, BINARY);
  if (!args.some(({ type }) => isNested(type)))
    return site.node(
      args.map((arg) => castTo(arg, STRING)),
      STRING,
    );
  const type = site.common(args);
  if (type.kind !== 'array') throw site.wrongType(0, 'STRING, BINARY or an array');
  return site.node(
    args.map((arg) => castTo(arg, type)),
    type,
  );
}

const ofString = signature([STRING], STRING);
const stringTest = signature([STRING, STRING], BOOLEAN);
const padding = signature([STRING, INTEGER, STRING], STRING);
// With two arguments, SQL gives the characters to remove first.
const trimming = rule(1, 2, (site) =>
  site.node(site.args.map((_, index) => site.as(index, STRING)).reverse(), STRING),
);

export const STRING_RULES: Rules = {
  lower: ofString,
  upper: ofString,
  initcap: ofString,
  trim: trimming,
  ltrim: trimming,
  rtrim: trimming,
  lpad: padding,
  rpad: padding,
  length: rule(1, 1, (site) => site.node([site.as(0, STRING, BINARY)], INTEGER)),
  substring: rule(3, 3, (site) => {
    const whole = site.as(0, STRING, BINARY);
    return site.node([whole, site.as(1, INTEGER), site.as(2, INTEGER)], whole.type);
  }),
  left: signature([STRING, INTEGER], STRING),
  right: signature([STRING, INTEGER], STRING, true),
  repeat: signature([STRING, INTEGER], STRING),
  replace: signature([STRING, STRING, STRING], STRING),
  instr: signature([STRING, STRING], INTEGER),
  reverse: rule(1, 1, (site) => {
    const whole = site.kind(0) === 'array' ? site.arg(0) : site.as(0, STRING);
    return site.node([whole], whole.type);
  }),
  contains: stringTest,
  startswith: stringTest,
  endswith: stringTest,
  rlike: stringTest,
  like: rule(2, 3, (site) => like(site, (text) => text)),
  ilike: rule(2, 3, (site) => like(site, (text) => callNode('lower', [text], STRING))),
  split: signature([STRING, STRING, INTEGER], arrayOf(STRING, false)),
  regexp_extract: signature([STRING, STRING, INTEGER], STRING),
  regexp_replace: signature([STRING, STRING, STRING], STRING),
  concat: rule(0, Infinity, concat),
  concat_ws: rule(1, Infinity, (site) => {
    const args = site.args.map(({ type }, index) =>
      site.as(index, index > 0 && type.kind === 'array' ? arrayOf(STRING) : STRING),
    );
    return site.node(args, STRING, site.arg(0).nullable);
  }),
};
