import { dayOf, microsInDay, timestampAt } from '../calendar.ts';
import { timestampText } from '../datetime-text.ts';
import { quotient, tenTo } from '../decimal.ts';
import type { Call } from '../expression.ts';
import { intervalIfFits, UNIT_SIZES } from '../interval.ts';
import { toText } from '../text.ts';
import { typeSql } from '../type-text.ts';
import type { IntervalType, Long } from '../types.ts';
import { dataError } from './data-error.ts';
import { addMonths } from './datetimes.ts';
import { operandType, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

function fitted(amount: bigint | undefined, call: Call, operands: readonly Long[]): Long {
  const value = amount === undefined ? undefined : intervalIfFits(amount, call.type as IntervalType);
  if (value !== undefined) return value;
  const texts = operands.map((operand, index) => toText(operandType(call, index))(operand));
  const subclass = call.name === 'divide_interval' ? 'WITH_SUGGESTION' : 'WITHOUT_SUGGESTION';
  throw dataError(
    `INTERVAL_ARITHMETIC_OVERFLOW.${subclass}`,
    `${call.name}(${texts.join(', ')}) does not fit in ${typeSql(call.type)}. Compute with numbers instead.`,
  );
}

function nearestWhole(value: number): bigint | undefined {
  return Number.isFinite(value) ? BigInt(Math.sign(value) * Math.round(Math.abs(value))) : undefined;
}

function scaling(isDivision: boolean): ScalarFunction {
  return (call) => {
    const type = operandType(call, 1);
    const unit = tenTo(type.kind === 'decimal' ? type.scale : 0);
    const scale = (interval: Long, by: Long): bigint | undefined => {
      if (type.kind === 'double')
        return nearestWhole(isDivision ? Number(interval) / Number(by) : Number(interval) * Number(by));
      const [multiplier, divisor] = isDivision ? [unit, BigInt(by)] : [BigInt(by), unit];
      return quotient(BigInt(interval) * multiplier, divisor, 'half-up');
    };
    return (interval: Long, by: Long) => {
      if (!isDivision || by !== 0) return fitted(scale(interval, by), call, [interval, by]);
      const problem = `${toText(operandType(call))(interval)} / 0 divides by zero.`;
      throw dataError('INTERVAL_DIVIDED_BY_ZERO', `${problem} Use try_divide to get NULL instead.`);
    };
  };
}

/** Adds up its arguments, each of which counts a unit of that size. */
function fromParts(...sizes: number[]): ScalarFunction {
  return (call) =>
    (...counts: Long[]) =>
      fitted(
        counts.reduce<bigint>(
          (sum, count, index) => sum + BigInt(count) * BigInt(sizes[index] as number),
          0n,
        ),
        call,
        counts,
      );
}

export const INTERVAL_FUNCTIONS: ScalarFunctions = {
  multiply_interval: scaling(false),
  divide_interval: scaling(true),
  make_ym_interval: fromParts(UNIT_SIZES.year, UNIT_SIZES.month),
  // The seconds are a decimal of scale 6, whose digits are microseconds.
  make_dt_interval: fromParts(UNIT_SIZES.day, UNIT_SIZES.hour, UNIT_SIZES.minute, 1),
  timestamp_add_months: () => (timestamp: Long, months: number) => {
    const moved = timestampAt(addMonths(dayOf(timestamp), months), microsInDay(timestamp));
    if (moved !== undefined) return moved;
    const problem = `Adding ${months} months to ${timestampText(timestamp)} gives a time that a timestamp cannot hold.`;
    throw dataError('DATETIME_OVERFLOW', `${problem} Check the interval's unit.`);
  },
};
