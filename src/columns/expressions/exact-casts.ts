/** The casts to and from decimals and intervals. */

import { MICROS_PER_SECOND } from '../calendar.ts';
import {
  asDecimal,
  decimalToDouble,
  doubleToDecimal,
  greatestNumber,
  POWERS,
  type Rounding,
  shifted,
} from '../decimal.ts';
import { intervalIfFits, inWholeUnits, UNIT_SIZES } from '../interval.ts';
import { intervalParser, parseDecimal } from '../text.ts';
import {
  type DataType,
  type DecimalType,
  type IntervalType,
  isInterval,
  type Long,
  longIfFits,
  toLong,
  type Value,
} from '../types.ts';
import { nearestQuotient } from './decimals.ts';

/** Converts a value to another type, or gives `undefined` if that type cannot hold it. */
export type Conversion = (value: never) => Value | undefined;

/** The conversion between two types of which one is a decimal or an interval, if ANSI mode allows it. */
export function exactConversion(from: DataType, to: DataType): Conversion | undefined {
  if (to.kind === 'decimal') return toDecimal(from, to);
  if (isInterval(to)) return toInterval(from, to);
  if (from.kind === 'decimal') return fromDecimal(from, to);
  return isInterval(from) && (to.kind === 'integer' || to.kind === 'long') ? unitCounter(from) : undefined;
}

function rescaler(scale: number, to: DecimalType): (value: Long) => Long | undefined {
  const factor = POWERS[Math.abs(to.scale - scale)] ?? Number.NaN;
  const greatest = greatestNumber(to);
  return (value) => {
    if (typeof value === 'number') {
      const result = to.scale >= scale ? value * factor : nearestQuotient(value, factor);
      if (Math.abs(result) <= greatest) return result;
    }
    return asDecimal({ digits: BigInt(value), scale }, to);
  };
}

/** As a number, an interval counts its smallest unit. */
function unitCounter({ end }: IntervalType): (value: Long) => Long {
  return (value) => toLong(BigInt(value) / BigInt(UNIT_SIZES[end]));
}

function toDecimal(from: DataType, to: DecimalType): Conversion | undefined {
  switch (from.kind) {
    case 'boolean':
    case 'integer':
    case 'long':
      return rescaler(0, to);
    case 'decimal':
      return rescaler(from.scale, to);
    case 'double':
      return (value: number) => (Number.isFinite(value) ? doubleToDecimal(value, to) : null);
    case 'string':
      return (text: string) => parseDecimal(text, to);
    case 'timestamp':
      return (micros: Long) => doubleToDecimal(Number(micros) / MICROS_PER_SECOND, to);
    case 'yearMonth':
    case 'dayTime': {
      if (from.end === 'second') return rescaler(6, to);
      const [count, rescale] = [unitCounter(from), rescaler(0, to)];
      return (value: Long) => rescale(count(value));
    }
    default:
      return undefined;
  }
}

function inUnits(value: Long, scale: number, size: number, rounding: Rounding): bigint {
  return shifted(BigInt(value) * BigInt(size), -scale, rounding);
}

function fromDecimal({ scale }: DecimalType, to: DataType): Conversion | undefined {
  const unit = POWERS[scale];
  switch (to.kind) {
    case 'boolean':
      return (value: Long) => Number(value !== 0);
    case 'integer':
    case 'long':
      return (value: Long) =>
        unit && typeof value === 'number'
          ? Math.trunc(value / unit) + 0
          : longIfFits(inUnits(value, scale, 1, 'down'));
    case 'double':
      return (value: Long) => decimalToDouble(value, scale);
    case 'timestamp':
      return (value: Long) => longIfFits(inUnits(value, scale, MICROS_PER_SECOND, 'down'));
    default:
      return undefined;
  }
}

function toInterval(from: DataType, to: IntervalType): Conversion | undefined {
  if (from.kind === 'string') return intervalParser(to);
  if (from.kind === to.kind) return (value: Long) => inWholeUnits(value, to);
  if (from.kind !== 'integer' && from.kind !== 'long' && from.kind !== 'decimal') return undefined;
  const scale = from.kind === 'decimal' ? from.scale : 0;
  return (value: Long) => intervalIfFits(inUnits(value, scale, UNIT_SIZES[to.end], 'half-up'), to);
}
