/**
 * Approximate percentiles in bounded memory, by the compactors of Manku, Rajagopalan and Lindsay. A value at level `n`
 * stands for 2^n rows. A full level is sorted, and every other value of it goes up one level.
 */

import { comparatorFor } from '../compare.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { arrayOf, type DataType, type Value } from '../types.ts';
import type { Fold } from './by-group.ts';
import { atFractions, ranking } from './frequencies.ts';

/**
 * Each level moves a rank by at most `rows / capacity`. So a capacity of this many times the accuracy keeps the error
 * within `rows / accuracy` for as many levels, which at the default accuracy hold ten billion rows.
 */
const LEVELS = 16;
const VALUE_BYTES = 12;

/** Its parameters are the fractions and the accuracy. */
export function quantileSketch({ argumentTypes, parameters = [] }: AggregateCall): Fold<Value[][]> {
  const type = argumentTypes[0] as DataType;
  const [fractions, accuracy] = parameters;
  const capacity = LEVELS * Number(accuracy);
  const compare = comparatorFor(type);
  const put = (levels: Value[][], level: number, value: Value): void => {
    while (levels.length <= level) levels.push([]);
    const values = levels[level] as Value[];
    if (values.push(value) < capacity) return;
    levels[level] = [];
    values.sort(compare);
    // Levels take the lower and the higher of each pair in turn, so that their errors tend to cancel.
    for (let index = level % 2; index < capacity; index += 2) put(levels, level + 1, values[index] as Value);
  };
  return {
    saved: [['levels', arrayOf(arrayOf(type, false), false)]],
    empty: () => [],
    add(levels, value) {
      if (value !== null) put(levels, 0, value);
      return levels;
    },
    merge(levels, [others]) {
      for (const [level, values] of (others as Value[][]).entries())
        for (const value of values) put(levels, level, value);
      return levels;
    },
    save: (levels) => [levels.map((values) => [...values])],
    result(levels) {
      if (levels.length === 0) return null;
      const weighted = levels.flatMap((values, level) =>
        values.map((value): [Value, number] => [value, 2 ** level]),
      );
      const { total, at } = ranking(weighted.sort((a, b) => compare(a[0], b[0])));
      return atFractions(fractions, (fraction) => at(Math.max(Math.ceil(total * fraction), 1) - 1));
    },
    bytes: (levels) => levels.reduce((sum, { length }) => sum + VALUE_BYTES * length, 0),
  };
}
