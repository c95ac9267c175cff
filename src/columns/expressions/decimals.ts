/**
 * Arithmetic on decimals, whose operands keep their own scales. It runs in doubles while those hold every digit, and in
 * bigints otherwise.
 */

import { decimalText, POWERS, quotient, type Rounding, shifted, tenTo, withinPrecision } from '../decimal.ts';
import type { Call } from '../expression.ts';
import { typeSql } from '../type-text.ts';
import { type DecimalType, type Long, longIfFits, MAX_PRECISION } from '../types.ts';
import { byZero } from './arithmetic.ts';
import { dataError } from './data-error.ts';
import type { Program } from './program.ts';
import { operandType, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

type Operation = (a: Long, b: Long) => Long;

const MAX_SAFE = Number.MAX_SAFE_INTEGER;

function checked(digits: bigint, type: DecimalType): Long {
  const value = withinPrecision(digits, type.precision);
  if (value !== undefined) return value;
  throw dataError(
    'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION',
    `${decimalText(digits, type.scale)} does not fit in ${typeSql(type)}. ` +
      'Cast to double first, or use a function such as try_add to get NULL instead.',
  );
}

function scalesOf(call: Call): [number, number] {
  return [(operandType(call, 0) as DecimalType).scale, (operandType(call, 1) as DecimalType).scale];
}

/** Divides two safe integers, and takes a tie away from zero. */
export function nearestQuotient(dividend: number, divisor: number): number {
  const whole = Math.trunc(dividend / divisor);
  const isUp = 2 * Math.abs(dividend - whole * divisor) >= Math.abs(divisor);
  return isUp ? whole + (dividend < 0 === divisor < 0 ? 1 : -1) : whole + 0;
}

/** An operation on both operands at the greater of their scales. */
function aligned(call: Call, operate: (a: bigint, b: bigint, scale: number) => Long): Operation {
  const [left, right] = scalesOf(call);
  const scale = Math.max(left, right);
  return (a, b) => operate(shifted(BigInt(a), scale - left), shifted(BigInt(b), scale - right), scale);
}

function exact(operate: (a: bigint, b: bigint) => bigint): (call: Call) => Operation {
  return (call) => {
    const type = call.type as DecimalType;
    return aligned(call, (a, b, scale) => checked(shifted(operate(a, b), type.scale - scale), type));
  };
}

function product(call: Call): Operation {
  const [left, right] = scalesOf(call);
  const type = call.type as DecimalType;
  const unit = POWERS[left + right - type.scale];
  return (a, b) =>
    unit && typeof a === 'number' && typeof b === 'number' && Math.abs(a * b) <= MAX_SAFE
      ? nearestQuotient(a * b, unit)
      : checked(shifted(BigInt(a) * BigInt(b), type.scale - left - right), type);
}

/** Divides decimals of those scales. The divisor is not 0. */
function divider([left, right]: readonly [number, number], type: DecimalType): Operation {
  const places = type.scale - left + right;
  const factor = POWERS[places] ?? Number.NaN;
  const [up, down] = [tenTo(Math.max(places, 0)), tenTo(Math.max(-places, 0))];
  return (a, b) =>
    typeof a === 'number' && typeof b === 'number' && Math.abs(a * factor) <= MAX_SAFE
      ? nearestQuotient(a * factor, b)
      : checked(quotient(BigInt(a) * up, places < 0 ? BigInt(b) * down : BigInt(b), 'half-up'), type);
}

function wholeQuotient(call: Call): Operation {
  return aligned(call, (a, b) => {
    const whole = longIfFits(a / b);
    if (whole !== undefined) return whole;
    throw dataError(
      'ARITHMETIC_OVERFLOW',
      `The quotient ${a / b} does not fit in BIGINT. Use / instead of div.`,
    );
  });
}

function refusingZero(operator: Parameters<typeof byZero>[0], make: (call: Call) => Operation) {
  return (call: Call): Operation => {
    const [divide, refuse, [scale]] = [make(call), byZero(operator), scalesOf(call)];
    return (a, b) => (b === 0 ? refuse(decimalText(a, scale)) : divide(a, b));
  };
}

function rounded(rounding: Rounding): ScalarFunction {
  return (call) => {
    const { scale } = operandType(call) as DecimalType;
    const type = call.type as DecimalType;
    const unit = POWERS[scale - type.scale];
    return (value: Long, digits = 0) => {
      if (digits >= scale) return value;
      if (unit && digits >= 0 && typeof value === 'number') {
        if (rounding === 'half-up') return nearestQuotient(value, unit);
        if (rounding === 'floor' || rounding === 'ceil') return Math[rounding](value / unit) + 0;
      }
      const zeros = Math.min(Math.max(-digits, 0), MAX_PRECISION + 1);
      return checked(shifted(BigInt(value), type.scale - scale - zeros, rounding) * tenTo(zeros), type);
    };
  };
}

/** The functions that take the place of those of the same name when the first operand is a decimal. */
export const DECIMAL_FUNCTIONS: ScalarFunctions = {
  '+': exact((a, b) => a + b),
  '-': exact((a, b) => a - b),
  '*': product,
  '/': refusingZero('/', (call) => divider(scalesOf(call), call.type as DecimalType)),
  '%': refusingZero(
    '%',
    exact((a, b) => a % b),
  ),
  pmod: refusingZero(
    'pmod',
    exact((a, b) => (a % b < 0n ? ((a % b) + b) % b : a % b)),
  ),
  div: refusingZero('div', wholeQuotient),
  negative: () => (value: Long) => (value === 0 ? 0 : -value),
  abs: () => (value: Long) => (value < 0 ? -value : value),
  round: rounded('half-up'),
  bround: rounded('half-even'),
  floor: rounded('floor'),
  ceil: rounded('ceil'),
};

/**
 * Writes a function of {@link DECIMAL_FUNCTIONS}. A sum or a product that drops no digit is tried in doubles, in line.
 * Such a result within 2^53 is exact, and fits its type, which either has room for any result or has 38 digits.
 */
export function decimalOperation(
  program: Program,
  call: Call,
  make: ScalarFunction,
  operands: readonly string[],
): string {
  const { name } = call;
  const general = `${program.constant(make(call), `decimal ${name}`)}(${operands.join(', ')})`;
  if (name !== '+' && name !== '-' && name !== '*') return program.define(general);
  const [left, right] = scalesOf(call);
  const scale = name === '*' ? left + right : Math.max(left, right);
  if (scale !== (call.type as DecimalType).scale || Math.abs(left - right) >= POWERS.length)
    return program.define(general);
  const unchecked: string[] = [];
  const [a, b] = operands.map((operand, index) => {
    const number = `(typeof ${operand} === 'number' ? ${operand} : NaN)`;
    const places = name === '*' ? 0 : scale - (index === 0 ? left : right);
    if (places === 0) return number;
    unchecked.push(program.define(`${number} * ${POWERS[places]}`));
    return unchecked.at(-1);
  });
  // Adding 0 turns the -0 of 0 * -1 into 0.
  const result = program.define(`${a} ${name} ${b}${name === '*' ? ' + 0' : ''}`);
  const isExact = [...unchecked, result].map((value) => `Math.abs(${value}) <= ${MAX_SAFE}`).join(' && ');
  program.line(`if (!(${isExact})) ${result} = ${general};`);
  return result;
}
