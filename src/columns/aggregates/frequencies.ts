/** The aggregates that count how often each value occurs: exact percentiles, and the mode. */

import { comparatorFor } from '../compare.ts';
import { dataError } from '../expressions/data-error.ts';
import { identityFor } from '../nested/identity.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { arrayOf, type DataType, DOUBLE, type Value } from '../types.ts';
import type { Fold } from './by-group.ts';

const ENTRY_BYTES = 96;

type Counted = [value: Value, count: number];
type Counts = Map<unknown, Counted>;

/** How many times a row counts. A NULL counts for none. */
export function frequencyOf(weight: Value | undefined): number {
  const times = Number(weight);
  if (times >= 0) return times;
  throw dataError(
    'NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION',
    `A frequency of percentile is ${times}, below 0.`,
  );
}

/**
 * A second argument, if there is one, is how many times its row counts.
 * @param finish gets at least one value, from the least to the greatest
 */
function counting({ argumentTypes }: AggregateCall, finish: (sorted: Counted[]) => Value): Fold<Counts> {
  const [type, weightType] = argumentTypes as [DataType, DataType?];
  const identity = identityFor(type);
  const compare = comparatorFor(type);
  const count = (counts: Counts, value: Value, times: number): Counts => {
    const key = identity(value);
    const entry = counts.get(key);
    if (entry) entry[1] += times;
    else counts.set(key, [value, times]);
    return counts;
  };
  return {
    saved: [
      ['values', arrayOf(type, false)],
      ['counts', arrayOf(DOUBLE, false)],
    ],
    empty: () => new Map(),
    add(counts, value, weight) {
      const times = value === null ? 0 : weightType ? frequencyOf(weight) : 1;
      return times === 0 ? counts : count(counts, value, times);
    },
    merge: (counts, [values, times]) =>
      (values as Value[]).reduce(
        (all: Counts, value, index) => count(all, value, (times as number[])[index] as number),
        counts,
      ),
    save: (counts) => [0, 1].map((part) => Array.from(counts.values(), (entry) => entry[part] as Value)),
    result: (counts) =>
      counts.size === 0 ? null : finish([...counts.values()].sort((a, b) => compare(a[0], b[0]))),
    bytes: (counts) => ENTRY_BYTES * counts.size,
  };
}

/** Finds values by their rank, from 0, among values that each count several times. */
interface Ranking {
  readonly total: number;
  at(rank: number): Value;
}

export function ranking(sorted: readonly Counted[]): Ranking {
  let total = 0;
  const ends = sorted.map(([, count]) => (total += count));
  return { total, at: (rank) => (sorted[ends.findIndex((end) => end > rank)] as Counted)[0] };
}

/** Applies `find` to a fraction, or to each of an array of them. */
export function atFractions(fractions: Value | undefined, find: (fraction: number) => Value): Value {
  return Array.isArray(fractions) ? fractions.map(find) : find(fractions as number);
}

/** Gives a function that finds a percentile among ranked values. Values that are not doubles are rounded. */
export function percentileAmong(
  call: AggregateCall,
  isDiscrete: boolean,
): (ranked: Ranking, fraction: number) => Value {
  const isWhole = call.argumentTypes[0]?.kind !== 'double';
  return ({ total, at }, fraction) => {
    if (isDiscrete) return at(Math.max(Math.ceil(total * fraction), 1) - 1);
    const position = (total - 1) * fraction;
    const [lower, higher] = [Math.floor(position), Math.ceil(position)];
    if (at(lower) === at(higher)) return at(lower);
    const between = (higher - position) * Number(at(lower)) + (position - lower) * Number(at(higher));
    return isWhole ? Math.trunc(between) + 0 : between;
  };
}

/** Its parameters are the fractions, and whether the order is descending. */
export function percentile(call: AggregateCall, isDiscrete: boolean): Fold<Counts> {
  const [fractions, isDescending] = call.parameters ?? [];
  const find = percentileAmong(call, isDiscrete);
  return counting(call, (sorted) => {
    const ranked = ranking(isDescending ? sorted.reverse() : sorted);
    return atFractions(fractions, (fraction) => find(ranked, fraction));
  });
}

/** Of values that are equally frequent it gives the least, or with its one parameter set the greatest. */
export function mode(call: AggregateCall): Fold<Counts> {
  const [isDescending] = call.parameters ?? [];
  return counting(
    call,
    (sorted) =>
      (isDescending ? sorted.reverse() : sorted).reduce((best, one) => (one[1] > best[1] ? one : best))[0],
  );
}
