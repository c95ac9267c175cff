/** The less common functions of numbers, and those of their bits and digits. */

import { describe } from '../../core/describe.ts';
import { bitsOf, type DataType, type Long, MAX_LONG, toLong } from '../types.ts';
import { dataError } from './data-error.ts';
import { roundDouble } from './rounding.ts';
import { operandType, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

const MAX_FACTORIAL = 20;
const MAX_UNSIGNED = 2n ** 64n - 1n;

function unsigned(value: Long): bigint {
  return BigInt.asUintN(64, BigInt(value));
}

function widthOf(type: DataType): number {
  return type.kind === 'long' ? 64 : (bitsOf(type) ?? 32);
}

/** As in Java, only the low five or six bits of the distance count. */
function shifting(
  narrow: (value: number, bits: number) => number,
  wide: (value: bigint, bits: bigint) => bigint,
): ScalarFunction {
  return ({ type }) =>
    type.kind === 'integer'
      ? narrow
      : (value: Long, bits: number) => toLong(BigInt.asIntN(64, wide(BigInt(value), BigInt(bits & 63))));
}

function widthBucket(value: number, min: number, max: number, buckets: Long): Long | null {
  const isValid =
    buckets > 0 && buckets !== MAX_LONG && min !== max && Number.isFinite(min) && Number.isFinite(max);
  if (!isValid || Number.isNaN(value)) return null;
  if (min < max ? value < min : value > min) return 0;
  if (min < max ? value >= max : value <= max) return toLong(BigInt(buckets) + 1n);
  const before = Math.trunc((Number(buckets) * (value - min)) / (max - min));
  return toLong(BigInt(Number.isFinite(before) ? before : 0) + 1n);
}

/** Reads digits up to the first that is not one. The number has 64 bits, and a sign only for a negative base. */
function convertBase(text: string, from: number, to: number): string | null {
  const trimmed = text.replace(/^ +| +$/g, '');
  if (trimmed === '' || ![from, Math.abs(to)].every((base) => base >= 2 && base <= 36)) return null;
  const isNegative = trimmed.startsWith('-');
  let value = 0n;
  for (const character of trimmed.slice(Number(isNegative))) {
    const digit = Number.parseInt(character, from);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(from) + BigInt(digit);
    if (value > MAX_UNSIGNED)
      throw dataError(
        'ARITHMETIC_OVERFLOW',
        `${describe(text)} in base ${from} does not fit in the 64 bits of conv.`,
      );
  }
  const isHigh = value > MAX_LONG;
  if (to > 0)
    return (isNegative ? (isHigh ? MAX_UNSIGNED : unsigned(-value)) : value).toString(to).toUpperCase();
  return (isNegative || isHigh ? '-' : '') + (isHigh ? unsigned(-value) : value).toString(-to).toUpperCase();
}

export const MATHS_FUNCTIONS: ScalarFunctions = {
  sinh: () => Math.sinh,
  cosh: () => Math.cosh,
  tanh: () => Math.tanh,
  asinh: () => Math.asinh,
  acosh: () => Math.acosh,
  atanh: () => Math.atanh,
  cot: () => (value: number) => 1 / Math.tan(value),
  sec: () => (value: number) => 1 / Math.cos(value),
  csc: () => (value: number) => 1 / Math.sin(value),
  expm1: () => Math.expm1,
  log1p: () => (value: number) => (value <= -1 ? null : Math.log1p(value)),
  rint: () => (value: number) => roundDouble(value, 0, true) || value * 0,
  hypot: () => Math.hypot,
  factorial: () => (count: number) => {
    if (count < 0 || count > MAX_FACTORIAL) return null;
    let product = 1n;
    for (let factor = 2n; factor <= count; factor++) product *= factor;
    return toLong(product);
  },
  width_bucket: () => (value: Long, min: Long, max: Long, buckets: Long) =>
    widthBucket(Number(value), Number(min), Number(max), buckets),
  shiftleft: shifting(
    (value, bits) => value << bits,
    (value, bits) => value << bits,
  ),
  shiftright: shifting(
    (value, bits) => value >> bits,
    (value, bits) => value >> bits,
  ),
  shiftrightunsigned: shifting(
    (value, bits) => (value >>> bits) | 0,
    (value, bits) => unsigned(value) >> bits,
  ),
  bit_count: () => (value: Long) => unsigned(value).toString(2).replaceAll('0', '').length,
  bit_get: (call) => {
    const width = widthOf(operandType(call));
    return (value: Long, position: number) => {
      if (position >= 0 && position < width) return Number((BigInt(value) >> BigInt(position)) & 1n);
      throw dataError(
        'INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE',
        `bit_get was asked for bit ${position} of a number that has bits 0 to ${width - 1}.`,
      );
    };
  },
  bin: () => (value: Long) => unsigned(value).toString(2),
  hex: () => (value: Long) => unsigned(value).toString(16).toUpperCase(),
  conv: () => convertBase,
};
