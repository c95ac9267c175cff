/** Decimal values. Each is held as its digits without the point, so 1.50 of scale 2 is 150. */

import { type DataType, type DecimalType, decimalOf, type Long, MAX_PRECISION, toLong } from './types.ts';

/** How digits are dropped. `half-up` takes a tie away from zero. */
export type Rounding = 'half-up' | 'half-even' | 'floor' | 'ceil' | 'down';

/** A number of any size, worth `digits` divided by ten to the power of `scale`. */
export interface ExactNumber {
  readonly digits: bigint;
  readonly scale: number;
}

/** Every whole number of this many digits is a safe integer, and every decimal of this many is a different double. */
export const SAFE_DIGITS = 15;
/** The powers of ten that a double holds exactly. */
export const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

const BIG_POWERS = Array.from({ length: 2 * MAX_PRECISION + 1 }, (_, exponent) => 10n ** BigInt(exponent));
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

export function tenTo(exponent: number): bigint {
  return BIG_POWERS[exponent] ?? 10n ** BigInt(exponent);
}

/** The decimal type that holds every value of a decimal or a whole-number type. */
export function decimalHolding(type: DataType): DecimalType | undefined {
  if (type.kind === 'integer') return decimalOf(type.bits === 8 ? 3 : type.bits === 16 ? 5 : 10, 0);
  if (type.kind === 'long') return decimalOf(20, 0);
  return type.kind === 'decimal' ? type : undefined;
}

/** How many digits a type has before the point. */
export function wholeDigits({ precision, scale }: DecimalType): number {
  return precision - scale;
}

export function digitCount(value: bigint): number {
  return String(value < 0n ? -value : value).length;
}

export function quotient(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  // Most quotients are positive, and adding half the divisor rounds those in a third of the steps.
  if (rounding === 'half-up' && dividend >= 0n && divisor > 0n) return (dividend + (divisor >> 1n)) / divisor;
  const whole = dividend / divisor;
  const rest = dividend - whole * divisor;
  if (rest === 0n || rounding === 'down') return whole;
  const isNegative = dividend < 0n !== divisor < 0n;
  const away = isNegative ? whole - 1n : whole + 1n;
  if (rounding === 'floor' || rounding === 'ceil')
    return isNegative === (rounding === 'floor') ? away : whole;
  const excess = 2n * (rest < 0n ? -rest : rest) - (divisor < 0n ? -divisor : divisor);
  return excess > 0n || (excess === 0n && (rounding === 'half-up' || whole % 2n !== 0n)) ? away : whole;
}

/** Adds that many zeros to a number's digits, or for a negative `places` drops as many digits. */
export function shifted(digits: bigint, places: number, rounding: Rounding = 'half-up'): bigint {
  if (places === 0) return digits;
  return places > 0 ? digits * tenTo(places) : quotient(digits, tenTo(-places), rounding);
}

/** Digits as a decimal's value, or `undefined` if there are more than `precision`. */
export function withinPrecision(digits: bigint, precision: number): Long | undefined {
  const limit = tenTo(precision);
  return (digits < 0n ? -digits : digits) < limit ? toLong(digits) : undefined;
}

/** The greatest value of a decimal type that is held as a number. */
export function greatestNumber({ precision }: DecimalType): number {
  return precision > SAFE_DIGITS ? Number.MAX_SAFE_INTEGER : (POWERS[precision] as number) - 1;
}

/** A number rounded to a decimal type, or `undefined` if it is too large for it. */
export function asDecimal({ digits, scale }: ExactNumber, type: DecimalType): Long | undefined {
  const places = type.scale - scale;
  // An exponent may be huge, and its power of ten must not be computed.
  if (digits === 0n || (places < -MAX_PRECISION && -places > digitCount(digits))) return 0;
  return places > MAX_PRECISION ? undefined : withinPrecision(shifted(digits, places), type.precision);
}

/** Reads text such as `-1.50` or `15e-1`. */
export function readExact(text: string): ExactNumber | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  return { digits: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

export function readDecimal(text: string, type: DecimalType): Long | undefined {
  const number = readExact(text);
  return number && asDecimal(number, type);
}

export function decimalText(value: Long, scale: number): string {
  if (scale === 0) return String(value);
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
  return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The double that is nearest to a decimal. */
export function decimalToDouble(value: Long, scale: number): number {
  if (typeof value === 'number' && scale < POWERS.length) return value / (POWERS[scale] as number);
  return Number(`${value}e-${scale}`);
}

/** Rounds a double as it is written, so that 1.005 is a tie although its double is just below. */
export function doubleToDecimal(value: number, type: DecimalType): Long | undefined {
  const scaled = value * (POWERS[type.scale] ?? Number.NaN);
  const nearest = Math.round(scaled) + 0;
  // Below 1e14 the product is off by less than 0.05, so only what is near a tie needs the text.
  if (!(Math.abs(scaled) < 1e14 && Math.abs(scaled - nearest) < 0.45))
    return readDecimal(String(value), type);
  return Math.abs(nearest) <= greatestNumber(type) ? nearest : undefined;
}
