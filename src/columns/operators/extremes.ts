/** The aggregates `min` and `max`. */

import { type ColumnVector, type NumberColumn, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { comparatorFor } from '../compare.ts';
import type { DataType, Value } from '../types.ts';
import type { Aggregator } from './aggregator.ts';
import { nullsBelow, Totals } from './group-numbers.ts';
import { columnValues } from './rows.ts';
import { selfMerging } from './totals.ts';

/** Keeps each group's greatest number, or with a `sign` of -1 its least. NaN is greatest, and the first of equals stays. */
function keepBest(
  best: Float64Array,
  present: Float64Array,
  groups: Int32Array,
  column: NumberColumn,
  sign: number,
): void {
  const { values, nulls } = column;
  for (let row = 0; row < groups.length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const group = groups[row] as number;
    const value = values[row] as number;
    const held = best[group] as number;
    if (present[group] !== 0 && (sign * value <= sign * held || Number.isNaN(sign > 0 ? held : value)))
      continue;
    best[group] = value;
    present[group] = 1;
  }
}

export function extreme(type: DataType, sign: 1 | -1): Aggregator {
  const compare = comparatorFor(type);
  const [numbers, present] = [new Totals(), new Totals()];
  let bytesPerValue = 1;
  /** The best values as they are, from the first column that does not hold numbers on. */
  let values: Value[] | undefined;

  const column = (size: number): ColumnVector => {
    if (values)
      return columnOf(
        type,
        Array.from({ length: size }, (_, group) => values?.[group] ?? null),
      );
    const nulls = nullsBelow(present.of(size), 1);
    if (nulls?.every(Boolean) || size === 0) return columnOf(type, new Array<Value>(size).fill(null));
    const best = numbers.of(size);
    const narrow = bytesPerValue === 4 ? Int32Array : Uint8Array;
    return { layout: 'numbers', values: bytesPerValue === 8 ? best : new narrow(best), nulls };
  };

  return selfMerging((groups, size, added) => {
    if (!values && added.layout === 'numbers') {
      bytesPerValue = Math.max(bytesPerValue, added.values.BYTES_PER_ELEMENT);
      keepBest(numbers.of(size), present.of(size), groups, added, sign);
      return;
    }
    values ??= columnValues(column(size));
    while (values.length < size) values.push(null);
    for (let row = 0; row < groups.length; row++) {
      const group = groups[row] as number;
      const held = values[group] as Value;
      const value = valueAt(added, row);
      if (value !== null && value !== held && (held === null || sign * compare(value, held) > 0))
        values[group] = value;
    }
  }, column);
}
