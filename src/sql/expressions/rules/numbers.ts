import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import { DATE, type DataType, DOUBLE, INTEGER, isNumeric, LONG } from '../../../columns/types.ts';
import {
  type CallSite,
  callNode,
  isConstant,
  type Rule,
  rule,
  signature,
  withDefaults,
} from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { aliasOf, binary, define, type Input, type Option, type Rules, unary } from '../definition.ts';
import { nullIf } from './logic.ts';

const ZERO: Expression = { kind: 'literal', value: 0, type: INTEGER, nullable: false };

function operandType(site: CallSite, ofNulls = DOUBLE): DataType {
  const type = site.common(site.args, true, 'BINARY_OP_DIFF_TYPES');
  if (type.kind === 'null') return ofNulls;
  if (isNumeric(type)) return type;
  const advice =
    type.kind === 'string'
      ? 'Cast them, or join strings with concat'
      : 'For dates and times, see datediff and unix_timestamp';
  throw site.mismatch('BINARY_OP_WRONG_TYPE', `it needs numbers, not ${typeSql(type)}. ${advice}`);
}

function wholeOperandType(site: CallSite): DataType {
  const type = operandType(site, INTEGER);
  if (type.kind !== 'double') return type;
  const errorClass = site.kind(0) === site.kind(1) ? 'BINARY_OP_WRONG_TYPE' : 'BINARY_OP_DIFF_TYPES';
  throw site.mismatch(errorClass, 'it needs whole numbers, not DOUBLE. Cast to long first');
}

function inType(site: CallSite, type: DataType, nullable?: true, name = site.name): Expression {
  return callNode(
    name,
    site.args.map((arg) => castTo(arg, type)),
    type,
    nullable,
  );
}

function numeric(site: CallSite): Expression {
  return site.as(0, DOUBLE, INTEGER, LONG);
}

/** The rule for `+` or `-`. A date plus or minus an integer is another date, by the function `shift`. */
function additive(shift: string): Rule {
  return rule(2, 2, (site) => {
    const [date, days] = site.name === '+' && site.kind(1) === 'date' ? [1, 0] : [0, 1];
    if (site.kind(date) !== 'date' || site.kind(days) === 'date') return inType(site, operandType(site));
    if (site.kind(days) !== 'integer' && site.kind(days) !== 'null') throw site.wrongType(days, 'INT');
    return callNode(shift, [site.arg(date), site.as(days, INTEGER)], DATE);
  });
}

function division(site: CallSite, name: string): Expression {
  const type = operandType(site);
  return inType(site, name === '/' ? DOUBLE : type, true, name);
}

function attemptedDivision(name: string): Rule {
  return rule(2, 2, (site) => {
    const checked = division(site, name);
    const [dividend, divisor] = site.args.map((arg) => castTo(arg, checked.type)) as [Expression, Expression];
    return callNode(name, [dividend, nullIf(site, divisor, ZERO)], checked.type, true);
  });
}

function attempted(operator: string): Rule {
  return rule(2, 2, (site) => {
    const type = operandType(site);
    return inType(site, type, true, type.kind === 'double' ? operator : site.name);
  });
}

const dividing = rule(2, 2, (site) => division(site, site.name));
const bitwise = rule(2, 2, (site) => inType(site, wholeOperandType(site)));
const keepingType = rule(1, 1, (site) => site.node([numeric(site)], numeric(site).type));
const toWhole = rule(1, 1, (site) => site.node([numeric(site)], LONG, true));
const ofDouble = signature([DOUBLE], DOUBLE, true);
const rounding = rule(2, 2, (site) => {
  if (!isConstant(site.arg(1)))
    throw site.mismatch('NON_FOLDABLE_INPUT', 'the number of digits must be a constant');
  return site.node([numeric(site), site.as(1, INTEGER)], numeric(site).type, true);
});

export const NUMBER_RULES = {
  '+': additive('date_add'),
  '-': additive('date_sub'),
  '*': rule(2, 2, (site) => inType(site, operandType(site))),
  '/': dividing,
  '%': dividing,
  pmod: binary(dividing),
  div: rule(2, 2, (site) => {
    wholeOperandType(site);
    return inType(site, LONG, true);
  }),
  try_add: binary(attempted('+')),
  try_subtract: binary(attempted('-')),
  try_multiply: binary(attempted('*')),
  try_divide: binary(attemptedDivision('/')),
  try_mod: binary(attemptedDivision('%')),
  '&': bitwise,
  '|': bitwise,
  '^': bitwise,
  '~': rule(1, 1, (site) => {
    if (!['integer', 'long', 'null'].includes(site.kind(0))) throw site.wrongType(0, 'INT or BIGINT');
    return inType(site, site.kind(0) === 'long' ? LONG : INTEGER);
  }),
  positive: unary(rule(1, 1, numeric)),
  negative: unary(keepingType),
  abs: unary(keepingType),
  floor: unary(toWhole),
  ceil: unary(toWhole),
  round: define<[column: Input, scale?: Option<'scale', number>]>(withDefaults(rounding, 0), {
    kinds: ['column', 'count'],
    options: ['scale'],
  }),
  bround: define<[column: Input, scale?: Option<'scale', number>]>(withDefaults(rounding, 0), {
    kinds: ['column', 'count'],
    options: ['scale'],
  }),
  pow: binary(signature([DOUBLE, DOUBLE], DOUBLE)),
  atan2: binary(signature([DOUBLE, DOUBLE], DOUBLE)),
  log: rule(1, 2, (site) =>
    callNode(
      site.args.length === 1 ? 'ln' : 'log',
      site.args.map((_, index) => site.as(index, DOUBLE)),
      DOUBLE,
      true,
    ),
  ),
  sqrt: unary(ofDouble),
  cbrt: unary(ofDouble),
  exp: unary(ofDouble),
  ln: unary(ofDouble),
  log2: unary(ofDouble),
  log10: unary(ofDouble),
  signum: unary(ofDouble),
  sin: unary(ofDouble),
  cos: unary(ofDouble),
  tan: unary(ofDouble),
  asin: unary(ofDouble),
  acos: unary(ofDouble),
  atan: unary(ofDouble),
  degrees: unary(ofDouble),
  radians: unary(ofDouble),
  'u-': aliasOf('negative'),
  'u+': aliasOf('positive'),
  mod: aliasOf('%'),
  power: aliasOf('pow'),
  ceiling: aliasOf('ceil'),
  sign: aliasOf('signum'),
} satisfies Rules;
