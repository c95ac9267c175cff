import { decimalHolding } from '../../../columns/decimal.ts';
import type { Expression } from '../../../columns/expression.ts';
import { bitsOf, DOUBLE, decimalOf, INTEGER, isInterval, isNumeric, LONG } from '../../../columns/types.ts';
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
import { constantValue } from '../constant.ts';
import { computedFrom, roundedType } from '../decimal-types.ts';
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
import { callText } from '../notation.ts';
import { arithmetic, attemptedArithmetic, bitwise, type Operator } from './arithmetic.ts';

/** The decimal types as which floor and ceil take a FLOAT and a DOUBLE, when they are given a number of digits. */
const [FLOAT_DIGITS, DOUBLE_DIGITS] = [decimalOf(14, 7), decimalOf(30, 15)];

function numeric(site: CallSite): Expression {
  return isNumeric(site.arg(0).type) ? site.arg(0) : site.as(0, DOUBLE, INTEGER, LONG);
}

function signed(site: CallSite): Expression {
  return isInterval(site.arg(0).type) ? site.arg(0) : numeric(site);
}

function operator(name: Operator): Rule {
  return rule(2, 2, (site) => arithmetic(site, name));
}

function attempted(name: Operator): Rule {
  return rule(2, 2, (site) => attemptedArithmetic(site, name));
}

function keepingType(site: CallSite): Expression {
  const operand = signed(site);
  const { type } = operand;
  const result = type.kind === 'decimal' ? computedFrom(type, type) : type;
  return site.name === 'positive' ? castTo(operand, result) : site.node([operand], result);
}

function digitsOf(site: CallSite): Expression {
  if (isConstant(site.arg(1))) return site.as(1, INTEGER);
  throw site.mismatch('NON_FOLDABLE_INPUT', 'the number of digits must be a constant');
}

function rounded(site: CallSite, operand: Expression, digits: Expression): Expression {
  const { type } = operand;
  const result =
    type.kind === 'decimal' ? computedFrom(roundedType(type, Number(constantValue(digits))), type) : type;
  return site.node([operand, digits], result, true);
}

const toWhole = rule(
  1,
  2,
  (site) => {
    const operand = numeric(site);
    const { type } = operand;
    if (site.args.length === 2) {
      if (site.kind(1) !== 'integer') throw site.wrongType(1, 'INT');
      const exact = decimalHolding(type) ?? (bitsOf(type) ? FLOAT_DIGITS : DOUBLE_DIGITS);
      return rounded(site, castTo(operand, exact), digitsOf(site));
    }
    if (type.kind !== 'decimal') return site.node([operand], LONG, true);
    return site.node([operand], computedFrom(type.scale === 0 ? type : roundedType(type, 0), type), true);
  },
  {
    columnName: (operands, written) =>
      operands.length === 1 ? callText(written, operands) : `${written}(${operands.join(', ')})`,
  },
);
const ofDouble = signature([DOUBLE], DOUBLE, true);
const rounding = rule(2, 2, (site) => rounded(site, numeric(site), digitsOf(site)));

function withScale(base: Rule): Definition<[column: Input, scale?: Option<'scale', number>]> {
  return define(base, { kinds: ['column', 'count'], options: ['scale'] });
}

export const NUMBER_RULES = {
  '+': operator('+'),
  '-': operator('-'),
  '*': operator('*'),
  '/': operator('/'),
  '%': operator('%'),
  pmod: binary(operator('pmod')),
  div: operator('div'),
  try_add: binary(attempted('+')),
  try_subtract: binary(attempted('-')),
  try_multiply: binary(attempted('*')),
  try_divide: binary(attempted('/')),
  try_mod: binary(attempted('%')),
  '&': rule(2, 2, bitwise),
  '|': rule(2, 2, bitwise),
  '^': rule(2, 2, bitwise),
  '~': rule(1, 1, (site) => {
    if (!['integer', 'long', 'null'].includes(site.kind(0))) throw site.wrongType(0, 'INT or BIGINT');
    const operand = site.kind(0) === 'null' ? site.as(0, INTEGER) : site.arg(0);
    return site.node([operand], operand.type);
  }),
  positive: unary(rule(1, 1, keepingType)),
  negative: unary(rule(1, 1, keepingType)),
  abs: unary(rule(1, 1, keepingType)),
  floor: withScale(toWhole),
  ceil: withScale(toWhole),
  round: withScale(withDefaults(rounding, 0)),
  bround: withScale(withDefaults(rounding, 0)),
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
  signum: unary(
    rule(1, 1, (site) =>
      isInterval(site.arg(0).type) ? site.node(site.args, DOUBLE, true) : ofDouble.build(site),
    ),
  ),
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
