/** Rounding of a number as it is written in decimal, so that 1.005 is a tie although its double is just below. */

import { POWERS, shifted, tenTo } from '../decimal.ts';

/**
 * Below this scaled value a tie has at most 15 digits, so it can be recognised in doubles, without going through text.
 */
const MAX_QUICK_SCALED = 1e14;
/** Rounding away this many digits gives 0 for every long, and for the digits of every double. */
const MAX_DROPPED_DIGITS = 21;

export function roundDouble(value: number, scale: number, tiesToEven: boolean): number {
  const size = Math.abs(value);
  const power = scale >= 0 && scale < POWERS.length ? (POWERS[scale] as number) : Number.NaN;
  if (!(size * power < MAX_QUICK_SCALED)) return roundDigits(value, scale, tiesToEven);
  const below = Math.floor(size * power);
  const tie = (below + 0.5) / power;
  const isUp = tiesToEven && size === tie ? below % 2 : Number(size >= tie);
  const rounded = (below + isUp) / power;
  return value < 0 ? 0 - rounded : rounded;
}

function roundDigits(value: number, scale: number, tiesToEven: boolean): number {
  if (!Number.isFinite(value)) return value;
  const [mantissa = '', exponent] = value.toExponential().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  const unit = Number(exponent) - fraction.length;
  if (unit >= -scale) return value + 0;
  return Number(`${roundWhole(BigInt(whole + fraction), -scale - unit, tiesToEven)}e${unit}`);
}

/** Rounds a whole number to the nearest multiple of ten to the power of `digits`. */
export function roundWhole(value: bigint, digits: number, tiesToEven: boolean): bigint {
  const dropped = Math.min(digits, MAX_DROPPED_DIGITS);
  return shifted(value, -dropped, tiesToEven ? 'half-even' : 'half-up') * tenTo(dropped);
}
