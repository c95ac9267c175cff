/** The sums and averages of decimals and intervals, and their `try_` forms. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { doubleToDecimal, POWERS, quotient, SAFE_DIGITS, shifted, withinPrecision } from '../decimal.ts';
import { dataError } from '../expressions/data-error.ts';
import { nearestQuotient } from '../expressions/decimals.ts';
import { intervalIfFits } from '../interval.ts';
import { typeSql } from '../type-text.ts';
import { type DataType, isInterval, type Long, longIfFits, type Value } from '../types.ts';
import type { AggregateCall, Aggregator } from './aggregator.ts';
import { countAggregator, wholeSum } from './totals.ts';

/** A total as a value of the call's type. One that does not fit is NULL for a `try_` function, and otherwise an error. */
function fitted(total: bigint, { name, type }: AggregateCall): Value {
  const value =
    type.kind === 'decimal'
      ? withinPrecision(total, type.precision)
      : isInterval(type)
        ? intervalIfFits(total, type)
        : longIfFits(total);
  if (value !== undefined || name.startsWith('try_')) return value ?? null;
  throw dataError(
    isInterval(type) ? 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION' : 'ARITHMETIC_OVERFLOW',
    `The ${name} does not fit in ${typeSql(type)}. Use try_${name} to get NULL instead.`,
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

export function exactSum(call: AggregateCall): Aggregator {
  const { type } = call;
  const sums = wholeSum();
  return {
    ...sums,
    result(size) {
      const column = sums.result(size);
      // A decimal's sum has ten more digits than its operand, which no sum within 2^53 of fewer than 10^10 rows passes.
      if (column.layout === 'numbers' && type.kind !== 'yearMonth') return column;
      return mapped(size, column, type, (sum) => fitted(BigInt(sum), call));
    },
  };
}

export function exactAverage(call: AggregateCall): Aggregator {
  const [sums, counts] = [wholeSum(), countAggregator()];
  const divide = averager(call);
  return {
    add(groups, size, args, later) {
      sums.add(groups, size, args);
      counts.add(groups, size, args, later);
    },
    merge(groups, size, state) {
      sums.merge(groups, size, state.slice(0, 1));
      counts.merge(groups, size, state.slice(1));
    },
    state: (size) => [...sums.state(size), ...counts.state(size)],
    result(size) {
      const divisors = counts.result(size);
      return mapped(size, sums.result(size), call.type, (sum, group) =>
        divide(sum, valueAt(divisors, group) as number),
      );
    },
  };
}

function averager(call: AggregateCall): (sum: Long, count: number) => Value {
  const {
    type,
    argumentTypes: [operand],
  } = call;
  const places = operand?.kind === 'decimal' && type.kind === 'decimal' ? type.scale - operand.scale : 0;
  if (type.kind === 'decimal' && type.precision <= SAFE_DIGITS) {
    // Spark divides in doubles where the result has this few digits, which decides how a tie is rounded.
    const unit = POWERS[type.scale - places] as number;
    return (sum, count) => doubleToDecimal(Number(sum) / count / unit, type) as Long;
  }
  const factor = POWERS[places] as number;
  return (sum, count) => {
    // As in Spark, intervals have no average if their sum does not fit.
    if (isInterval(type) && fitted(BigInt(sum), call) === null) return null;
    return typeof sum === 'number' && Number.isSafeInteger(sum * factor)
      ? nearestQuotient(sum * factor, count)
      : fitted(quotient(shifted(BigInt(sum), places), BigInt(count), 'half-up'), call);
  };
}
