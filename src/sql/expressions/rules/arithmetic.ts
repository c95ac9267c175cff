/** The arithmetic operators, on every type that has them. */

import type { Expression } from '../../../columns/expression.ts';
import { ATTEMPTED } from '../../../columns/expressions/operators.ts';
import { typeSql } from '../../../columns/type-text.ts';
import {
  type DataType,
  type DecimalType,
  DOUBLE,
  INTEGER,
  isInterval,
  isNumeric,
  LONG,
} from '../../../columns/types.ts';
import { CallSite, callNode } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import {
  arithmeticType,
  boundedDecimal,
  computedFrom,
  isWideText,
  operandDecimal,
} from '../decimal-types.ts';
import { fullInterval, scaledInterval, timeArithmetic } from './intervals.ts';
import { nullIf } from './logic.ts';

export type Operator = '+' | '-' | '*' | '/' | '%' | 'pmod' | 'div';

const ZERO: Expression = { kind: 'literal', value: 0, type: INTEGER, nullable: false };

function commonOperandType(site: CallSite, ofNulls: DataType, takesIntervals = false): DataType {
  const type = site.common(site.args, true, 'BINARY_OP_DIFF_TYPES');
  if (type.kind === 'null') return ofNulls;
  if (isNumeric(type) || (takesIntervals && isInterval(type))) return type;
  const advice = type.kind === 'string' ? 'Cast them, or join strings with concat' : 'Cast them';
  throw site.mismatch('BINARY_OP_WRONG_TYPE', `it needs numbers, not ${typeSql(type)}. ${advice}`);
}

function needsWholeNumbers(site: CallSite, type: DataType): Error {
  const errorClass = site.kind(0) === site.kind(1) ? 'BINARY_OP_WRONG_TYPE' : 'BINARY_OP_DIFF_TYPES';
  return site.mismatch(errorClass, `it needs whole numbers, not ${typeSql(type)}. Cast to long first`);
}

function inType(name: string, site: CallSite, type: DataType, result = type): Expression {
  const args = site.args.map((arg) => castTo(arg, type));
  return callNode(name, args, result, ['/', '%', 'pmod', 'div'].includes(name) || undefined);
}

export function arithmetic(site: CallSite, operator: Operator): Expression {
  const isAdditive = operator === '+' || operator === '-';
  const ofTimes = isAdditive
    ? timeArithmetic(site, operator)
    : (operator === '*' || operator === '/') && scaledInterval(site, operator);
  if (ofTimes) return ofTimes;
  const type = commonOperandType(site, operator === 'div' ? LONG : DOUBLE, isAdditive || operator === 'div');
  const dividesNull = operator === '/' && site.kind(0) === 'null';
  if (type.kind === 'decimal' && !dividesNull) return ofDecimals(site, operator, type);
  if (operator !== 'div') return inType(operator, site, operator === '/' ? DOUBLE : type);
  if (type.kind === 'double') throw needsWholeNumbers(site, type);
  return inType(operator, site, isInterval(type) ? type : LONG, LONG);
}

function ofDecimals(site: CallSite, operator: Operator, common: DecimalType): Expression {
  const [a = common, b = common] = site.args.map(operandDecimal);
  const { type, isExact } = arithmeticType(operator, a, b);
  if (common.wide && !isExact) return inType(operator, site, DOUBLE);
  return callNode(
    operator,
    [castTo(site.arg(0), a), castTo(site.arg(1), b)],
    operator === 'div' ? LONG : computedFrom(type, a, b),
    ['+', '-', '*'].includes(operator) ? undefined : true,
  );
}

/** `try_add` and its like, which give NULL where the operator fails. */
export function attemptedArithmetic(site: CallSite, operator: Operator): Expression {
  const result = arithmetic(site, operator);
  if (result.kind !== 'call') return { ...result, nullable: true };
  const { name, args, type } = result;
  const isPlain = type.kind === 'integer' || type.kind === 'long' || type.kind === 'double';
  if (type.kind === 'decimal') return callNode(ATTEMPTED + name, args, type, true);
  if (!isPlain) return attempt(result);
  if (operator !== '/' && operator !== '%')
    return callNode(type.kind === 'double' ? name : site.name, args, type, true);
  const [dividend, divisor] = args as [Expression, Expression];
  return callNode(name, [dividend, nullIf(site, divisor, ZERO)], type, true);
}

/** Arithmetic on times that gives NULL where it would fail. As in Spark, so it does where the cast of an operand would. */
function attempt(call: Expression): Expression {
  if (call.kind !== 'call') return call;
  if (call.name === 'cast') return castTo(attempt(call.args[0] as Expression), call.type, true);
  const args = call.args.map((arg) =>
    arg.kind === 'call' && arg.name === 'cast' ? { ...arg, name: 'try_cast', nullable: true } : arg,
  );
  return callNode(ATTEMPTED + call.name, args, call.type, true);
}

/** `&`, `|` and `^`. */
export function bitwise(site: CallSite): Expression {
  const operands = new CallSite(
    site.name,
    site.args.map((arg) => (isWideText(arg.type) ? castTo(arg, LONG) : arg)),
  );
  const type = commonOperandType(operands, INTEGER);
  if (type.kind !== 'integer' && type.kind !== 'long') throw needsWholeNumbers(site, type);
  return inType(site.name, operands, type);
}

/** The type of a sum of decimals or intervals. */
export function exactSumType(type: DataType): DataType | undefined {
  if (type.kind === 'decimal') return computedFrom(boundedDecimal(type.precision + 10, type.scale), type);
  return isInterval(type) ? type : undefined;
}

/** The type of an average of decimals or intervals, unless it is a double. */
export function exactAverageType(type: DataType): DataType | undefined {
  if (type.kind === 'decimal' && !type.wide) return boundedDecimal(type.precision + 4, type.scale + 4);
  return isInterval(type) ? fullInterval(type) : undefined;
}
