/** The precision and scale that Spark gives to the results of operations on decimals. */

import { decimalHolding, digitCount, wholeDigits } from '../../columns/decimal.ts';
import type { Expression } from '../../columns/expression.ts';
import { type DataType, type DecimalType, decimalOf, type Long, MAX_PRECISION } from '../../columns/types.ts';

/** A result that needs over 38 digits gives up digits after the point, but keeps this many. */
const MIN_SCALE = 6;

/** The decimal type that an operand has beside a decimal. A whole number that is written out has only its own digits. */
export function operandDecimal(operand: Expression): DecimalType | undefined {
  const type = decimalHolding(operand.type);
  if (!type || type === operand.type || type.precision === 3) return type;
  const isWritten = operand.kind === 'literal' && operand.value !== null && !operand.isCast;
  return isWritten ? decimalOf(digitCount(BigInt(operand.value as Long)), 0) : type;
}

/** Whether every value of a type can be cast to that decimal type. Rounding may need one more digit. */
export function alwaysFits(from: DataType, to: DecimalType): boolean {
  const held = from.kind === 'boolean' ? decimalOf(1, 0) : decimalHolding(from);
  return held !== undefined && wholeDigits(held) + Number(held.scale > to.scale) <= wholeDigits(to);
}

export function boundedDecimal(precision: number, scale: number): DecimalType {
  return decimalOf(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));
}

/** The type that holds values of both. Beyond 38 digits, it gives up those after the point. */
export function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const whole = Math.max(wholeDigits(a), wholeDigits(b));
  const scale = Math.min(Math.max(a.scale, b.scale), MAX_PRECISION - whole);
  const wide = a.wide === 'text' ? a.wide : (b.wide ?? a.wide);
  return { ...decimalOf(whole + scale, scale), ...(wide && { wide }) };
}

/** The type of `a operator b`, and whether it has every digit of the true result. */
export function arithmeticType(
  operator: string,
  a: DecimalType,
  b: DecimalType,
): { type: DecimalType; isExact: boolean } {
  const [whole, scale] = resultDigits(operator, a, b);
  const kept = Math.min(scale, Math.max(MAX_PRECISION - whole, MIN_SCALE));
  return { type: boundedDecimal(whole + kept, kept), isExact: operator !== '/' && kept === scale };
}

/** How many digits a result needs before the point, and after it. */
function resultDigits(operator: string, a: DecimalType, b: DecimalType): [number, number] {
  switch (operator) {
    case '+':
    case '-':
      return [Math.max(wholeDigits(a), wholeDigits(b)) + 1, Math.max(a.scale, b.scale)];
    case '*':
      return [wholeDigits(a) + wholeDigits(b) + 1, a.scale + b.scale];
    case '/':
      return [wholeDigits(a) + b.scale, Math.max(MIN_SCALE, a.scale + b.precision + 1)];
    default:
      return [Math.min(wholeDigits(a), wholeDigits(b)), Math.max(a.scale, b.scale)];
  }
}

/** The type of a decimal rounded to that many digits after the point, or for a negative number before it. */
export function roundedType(type: DecimalType, digits: number): DecimalType {
  const scale = Math.max(Math.min(type.scale, digits), 0);
  return boundedDecimal(Math.max(wholeDigits(type) + scale, -digits) + 1, scale);
}

/** Marks a result as computed from a file's wide values, if one of its operands is such. */
export function computedFrom(type: DecimalType, ...operands: readonly DecimalType[]): DecimalType {
  const plain = decimalOf(type.precision, type.scale);
  return operands.some(({ wide }) => wide) ? { ...plain, wide: 'number' } : plain;
}

/** Whether a type is that of a file's wide values, which can be used as the text that they reach JavaScript as. */
export function isWideText(type: DataType): boolean {
  return type.kind === 'decimal' && type.wide === 'text';
}
