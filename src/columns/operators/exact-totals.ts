/** The sums and averages of decimals and intervals. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { doubleToDecimal, POWERS, quotient, SAFE_DIGITS, shifted, withinPrecision } from '../decimal.ts';
import { dataError } from '../expressions/data-error.ts';
import { nearestQuotient } from '../expressions/decimals.ts';
import { intervalIfFits } from '../interval.ts';
import { typeSql } from '../type-text.ts';
import type { DataType, DecimalType, IntervalType, Long, Value } from '../types.ts';
import type { Aggregator } from './aggregator.ts';
import { countAggregator, wholeSum } from './totals.ts';

type ExactType = DecimalType | IntervalType;

function fitted(total: bigint, type: ExactType): Long {
  const isDecimal = type.kind === 'decimal';
  const value = isDecimal ? withinPrecision(total, type.precision) : intervalIfFits(total, type);
  if (value !== undefined) return value;
  throw dataError(
    isDecimal ? 'ARITHMETIC_OVERFLOW' : 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION',
    `A sum or an average does not fit in ${typeSql(type)}. Cast the column to double first.`,
  );
}

function mapped(
  size: number,
  sums: ColumnVector,
  type: DataType,
  finish: (sum: Long, group: number) => Value,
) {
  const values = Array.from({ length: size }, (_, group) => {
    const sum = valueAt(sums, group) as Long | null;
    return sum === null ? null : finish(sum, group);
  });
  return columnOf(type, values);
}

export function exactSum(type: ExactType): Aggregator {
  const sums = wholeSum();
  return {
    ...sums,
    result(size) {
      const column = sums.result(size);
      // A decimal's sum has ten more digits than its operand, which no sum within 2^53 of fewer than 10^10 rows passes.
      if (column.layout === 'numbers' && type.kind !== 'yearMonth') return column;
      return mapped(size, column, type, (sum) => fitted(BigInt(sum), type));
    },
  };
}

export function exactAverage(operand: DataType, type: ExactType): Aggregator {
  const [sums, counts] = [wholeSum(), countAggregator()];
  const divide = averager(operand, type);
  return {
    add(groups, size, args) {
      sums.add(groups, size, args);
      counts.add(groups, size, args);
    },
    merge(groups, size, state) {
      sums.merge(groups, size, state.slice(0, 1));
      counts.merge(groups, size, state.slice(1));
    },
    state: (size) => [...sums.state(size), ...counts.state(size)],
    result(size) {
      const divisors = counts.result(size);
      return mapped(size, sums.result(size), type, (sum, group) =>
        divide(sum, valueAt(divisors, group) as number),
      );
    },
  };
}

function averager(operand: DataType, type: ExactType): (sum: Long, count: number) => Long {
  const places = operand.kind === 'decimal' && type.kind === 'decimal' ? type.scale - operand.scale : 0;
  if (type.kind === 'decimal' && type.precision <= SAFE_DIGITS) {
    // Spark divides in doubles where the result has this few digits, which decides how a tie is rounded.
    const unit = POWERS[type.scale - places] as number;
    return (sum, count) => doubleToDecimal(Number(sum) / count / unit, type) as Long;
  }
  const factor = POWERS[places] as number;
  return (sum, count) =>
    typeof sum === 'number' && Number.isSafeInteger(sum * factor)
      ? nearestQuotient(sum * factor, count)
      : fitted(quotient(shifted(BigInt(sum), places), BigInt(count), 'half-up'), type);
}
