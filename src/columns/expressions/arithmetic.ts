/** The numeric functions, and the exact arithmetic that generated code falls back on when doubles will not do. */

import { doubleText } from '../text.ts';
import { typeSql } from '../type-text.ts';
import {
  bitsOf,
  type DataType,
  integerIfFits,
  isHeldAsInt,
  isInterval,
  type Long,
  longIfFits,
  MAX_LONG,
  toLong,
} from '../types.ts';
import { dataError } from './data-error.ts';
import { roundDouble, roundWhole } from './rounding.ts';
import type { ScalarFunction, ScalarFunctions } from './scalar-function.ts';

type Exact = (a: bigint, b: bigint) => bigint;

const EXACT = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '%': (a, b) => a % b,
  div: (a, b) => a / b,
} satisfies Record<string, Exact>;

function narrowed(value: bigint, type: DataType): Long | undefined {
  return isHeldAsInt(type) ? integerIfFits(Number(value), type) : longIfFits(value);
}

function overflow(operation: string, type: DataType, isBinary = false): never {
  const problem = `${operation} does not fit in ${typeSql(type)}.`;
  if (type.kind === 'timestamp')
    throw dataError('DATETIME_OVERFLOW', `${problem} Check the interval's unit.`);
  if (isInterval(type))
    throw dataError(
      `INTERVAL_ARITHMETIC_OVERFLOW.${isBinary ? 'WITH' : 'WITHOUT'}_SUGGESTION`,
      `${problem} Compute with numbers instead.`,
    );
  throw dataError(
    isBinary && bitsOf(type) ? 'BINARY_ARITHMETIC_OVERFLOW' : 'ARITHMETIC_OVERFLOW',
    `${problem} Cast to ${type.kind === 'integer' ? 'long' : 'double'} first.`,
  );
}

export function exactly(operator: keyof typeof EXACT, type: DataType): (a: Long, b: Long) => Long {
  const exact = EXACT[operator];
  return (a, b) =>
    narrowed(exact(BigInt(a), BigInt(b)), type) ?? overflow(`${a} ${operator} ${b}`, type, true);
}

export function byZero(operator: '/' | 'div' | '%' | 'pmod'): (dividend: Long | string) => never {
  const isDivision = operator === '/' || operator === 'div';
  const advice = `Use ${isDivision ? 'try_divide' : 'try_mod'}, or nullif on the divisor, to get NULL instead.`;
  return (dividend) => {
    const message = `${dividend} ${operator} 0 divides by zero. ${advice}`;
    throw dataError(isDivision ? 'DIVIDE_BY_ZERO' : 'REMAINDER_BY_ZERO', message);
  };
}

/** A double as a long, without its fraction. As in Spark, 2^63 stands for the greatest long, to which it is nearest. */
export function truncated(value: number): Long | undefined {
  const whole = Math.trunc(value) + 0;
  if (Number.isSafeInteger(whole)) return whole;
  if (whole === 2 ** 63) return MAX_LONG;
  return Number.isFinite(whole) ? longIfFits(BigInt(whole)) : undefined;
}

function negation(name: string, type: DataType): (value: Long) => Long {
  if (type.kind === 'double') return (value) => -value;
  const least = -(2 ** ((bitsOf(type) ?? 32) - 1));
  return (value) => {
    if (typeof value === 'number' && value !== least) return 0 - value;
    return narrowed(-BigInt(value), type) ?? overflow(`${name}(${value})`, type);
  };
}

function toWhole(name: string, round: (value: number) => number): ScalarFunction {
  return ({ type, args }) => {
    if (args[0]?.type.kind !== 'double') return (value: Long) => value;
    return (value: number) => {
      if (Number.isNaN(value)) return 0;
      return (value < 2 ** 63 ? truncated(round(value)) : undefined) ?? tooLargeToRound(name, value, type);
    };
  };
}

function tooLargeToRound(name: string, value: number, type: DataType): never {
  const problem = `${name}(${doubleText(value)}) does not fit in ${typeSql(type)}.`;
  throw dataError(
    'ARITHMETIC_OVERFLOW',
    `${problem} Filter such values out, or use round, which gives a double.`,
  );
}

function rounding(name: string, tiesToEven: boolean): ScalarFunction {
  return ({ type }) => {
    if (bitsOf(type) === 32)
      return (value: number, scale: number) => Math.fround(roundDouble(value, scale, tiesToEven));
    if (type.kind === 'double')
      return (value: number, scale: number) => roundDouble(value, scale, tiesToEven);
    return (value: Long, scale: number) =>
      scale >= 0
        ? value
        : (narrowed(roundWhole(BigInt(value), -scale, tiesToEven), type) ??
          overflow(`${name}(${value}, ${scale})`, type));
  };
}

function attempted(operator: '+' | '-' | '*'): ScalarFunction {
  return ({ type }) =>
    (a: Long, b: Long) =>
      narrowed(EXACT[operator](BigInt(a), BigInt(b)), type) ?? null;
}

function bitwise(narrow: (a: number, b: number) => number, wide: Exact): ScalarFunction {
  const isNarrow = (value: Long): value is number => typeof value === 'number' && (value | 0) === value;
  return () => (a: Long, b: Long) =>
    isNarrow(a) && isNarrow(b) ? narrow(a, b) : toLong(wide(BigInt(a), BigInt(b)));
}

function logarithm(log: (value: number) => number): ScalarFunction {
  return () => (value: number) => (value <= 0 ? null : log(value));
}

export const NUMERIC_FUNCTIONS: ScalarFunctions = {
  '+': ({ type }) => exactly('+', type),
  '-': ({ type }) => exactly('-', type),
  negative: ({ type }) => negation('negative', type),
  abs: ({ type }) => {
    if (type.kind === 'double') return Math.abs;
    const negate = negation('abs', type);
    return (value: Long) => (value < 0 ? negate(value) : value);
  },
  floor: toWhole('floor', Math.floor),
  ceil: toWhole('ceil', Math.ceil),
  round: rounding('round', false),
  bround: rounding('bround', true),
  try_add: attempted('+'),
  try_subtract: attempted('-'),
  try_multiply: attempted('*'),
  '&': bitwise(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  '|': bitwise(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  '^': bitwise(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  '~': () => (value: Long) =>
    typeof value === 'number' && (value | 0) === value ? ~value : toLong(~BigInt(value)),
  pow: () => Math.pow,
  sqrt: () => Math.sqrt,
  cbrt: () => Math.cbrt,
  exp: () => Math.exp,
  signum: () => (value: Long) => Math.sign(Number(value)),
  sin: () => Math.sin,
  cos: () => Math.cos,
  tan: () => Math.tan,
  asin: () => Math.asin,
  acos: () => Math.acos,
  atan: () => Math.atan,
  atan2: () => (y: number, x: number) => Math.atan2(y + 0, x + 0),
  degrees: () => (value: number) => value * (180 / Math.PI),
  radians: () => (value: number) => value * (Math.PI / 180),
  ln: logarithm(Math.log),
  log10: logarithm(Math.log10),
  log2: logarithm((value) => Math.log(value) / Math.LN2),
  log: () => (base: number, value: number) =>
    base <= 0 || value <= 0 ? null : Math.log(value) / Math.log(base),
};
