/**
 * The aggregates that follow from central moments. They are updated by Welford's method and merged by Chan's, since a
 * sum of squares would lose its digits to a large mean.
 */

import type { ColumnVector, NumberColumn } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { AggregateFunction, Aggregator } from '../operators/aggregator.ts';
import { DOUBLE } from '../types.ts';

/** Folds some rows into the group whose numbers start at `at`. */
type Combine = (state: Float64Array, at: number, rows: Float64Array) => void;
type One = [n: number, mean: number, m2: number, m3: number, m4: number];
type Two = [n: number, xMean: number, yMean: number, xy: number, xx: number, yy: number];

interface Moments {
  /** The state of one row is a count of 1, its arguments as the means, and zeros. */
  readonly names: readonly string[];
  readonly combine: Combine;
  /** Does for a column what `combine` would for each of its rows, in half the time. */
  addColumn?(state: Float64Array, groups: Int32Array, column: NumberColumn): void;
}

const SECOND: Moments = {
  names: ['n', 'avg', 'm2'],
  addColumn(state, groups, { values, nulls }) {
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== null && nulls[row] !== 0) continue;
      const at = 3 * (groups[row] as number);
      const distance = (values[row] as number) - (state[at + 1] as number);
      const shift = distance / ++(state[at] as number);
      (state[at + 1] as number) += shift;
      (state[at + 2] as number) += distance * (distance - shift);
    }
  },
  combine(state, at, rows) {
    const ours = state[at] as number;
    const theirs = rows[0] as number;
    const distance = (rows[1] as number) - (state[at + 1] as number);
    const shift = distance / (ours + theirs);
    state[at] = ours + theirs;
    (state[at + 1] as number) += shift * theirs;
    state[at + 2] = (state[at + 2] as number) + (rows[2] as number) + distance * shift * ours * theirs;
  },
};

const FOURTH: Moments = {
  names: [...SECOND.names, 'm3', 'm4'],
  combine(state, at, rows) {
    const [a, aMean, a2, a3, a4] = state.subarray(at, at + 5) as unknown as One;
    const [b, bMean, b2, b3, b4] = rows as unknown as One;
    const distance = bMean - aMean;
    const shift = distance / (a + b);
    SECOND.combine(state, at, rows);
    state[at + 3] = a3 + b3 + shift * shift * distance * a * b * (a - b) + 3 * shift * (a * b2 - b * a2);
    state[at + 4] =
      a4 +
      b4 +
      shift * shift * shift * distance * a * b * (a * a - a * b + b * b) +
      6 * shift * shift * (a * a * b2 + b * b * a2) +
      4 * shift * (a * b3 - b * a3);
  },
};

const PAIRED: Moments = {
  names: ['n', 'xAvg', 'yAvg', 'ck', 'xMk', 'yMk'],
  combine(state, at, rows) {
    const ours = state[at] as number;
    const theirs = rows[0] as number;
    const n = ours + theirs;
    const dx = (rows[1] as number) - (state[at + 1] as number);
    const dy = (rows[2] as number) - (state[at + 2] as number);
    state[at] = n;
    (state[at + 1] as number) += (dx / n) * theirs;
    (state[at + 2] as number) += (dy / n) * theirs;
    const xRest = (rows[1] as number) - (state[at + 1] as number);
    const yRest = (rows[2] as number) - (state[at + 2] as number);
    const isOne = theirs === 1;
    (state[at + 3] as number) += (rows[3] as number) + (isOne ? dx * yRest : dx * (dy / n) * ours * theirs);
    (state[at + 4] as number) += (rows[4] as number) + (isOne ? dx * xRest : dx * (dx / n) * ours * theirs);
    (state[at + 5] as number) += (rows[5] as number) + (isOne ? dy * yRest : dy * (dy / n) * ours * theirs);
  },
};

function momentsAggregator(
  { names, combine, addColumn }: Moments,
  finish: (state: never) => number | null,
): Aggregator {
  const width = names.length;
  let state = new Float64Array(0);
  /** Reads each row's columns into the numbers from `first` on, and combines them with its group's. */
  const take = (groups: Int32Array, size: number, columns: readonly ColumnVector[], first: number): void => {
    reserve(size);
    const numbers = new Float64Array(width).fill(1, 0, 1);
    const inputs = columns as readonly NumberColumn[];
    for (let row = 0; row < groups.length; row++) {
      let isWhole = true;
      for (let index = 0; index < inputs.length; index++) {
        const { values, nulls } = inputs[index] as NumberColumn;
        if (nulls !== null && nulls[row] !== 0) isWhole = false;
        numbers[first + index] = values[row] as number;
      }
      if (isWhole && numbers[0] !== 0) combine(state, (groups[row] as number) * width, numbers);
    }
  };
  const reserve = (size: number): void => {
    if (state.length >= size * width) return;
    const longer = new Float64Array(Math.max(size * width, 2 * state.length));
    longer.set(state);
    state = longer;
  };
  const eachGroup = (size: number, value: (at: number) => number | null): ColumnVector => {
    reserve(size);
    return columnOf(
      DOUBLE,
      Array.from({ length: size }, (_, group) => value(group * width)),
    );
  };
  return {
    add(groups, size, args) {
      reserve(size);
      if (addColumn) addColumn(state, groups, args[0] as NumberColumn);
      else take(groups, size, args, 1);
    },
    merge: (groups, size, saved) => take(groups, size, saved, 0),
    state: (size) => names.map((_, index) => eachGroup(size, (at) => state[at + index] as number)),
    result: (size) =>
      eachGroup(size, (at) => (state[at] === 0 ? null : finish(state.subarray(at, at + width) as never))),
  };
}

/** @param finish gives the result for a group that has a row */
function statistic<State>(moments: Moments, finish: (state: State) => number | null): AggregateFunction {
  return {
    state: () => moments.names.map((name) => [name, DOUBLE]),
    aggregator: () => momentsAggregator(moments, finish),
  };
}

/** The `regr_` functions take `y` before `x`, so they read the state of a pair the other way round. */
export const MOMENT_AGGREGATES = {
  stddev: statistic<One>(SECOND, ([n, , m2]) => (n === 1 ? null : Math.sqrt(m2 / (n - 1)))),
  stddev_pop: statistic<One>(SECOND, ([n, , m2]) => Math.sqrt(m2 / n)),
  var_samp: statistic<One>(SECOND, ([n, , m2]) => (n === 1 ? null : m2 / (n - 1))),
  var_pop: statistic<One>(SECOND, ([n, , m2]) => m2 / n),
  skewness: statistic<One>(FOURTH, ([n, , m2, m3]) =>
    m2 === 0 ? null : (Math.sqrt(n) * m3) / Math.sqrt(m2 * m2 * m2),
  ),
  kurtosis: statistic<One>(FOURTH, ([n, , m2, , m4]) => (m2 === 0 ? null : (n * m4) / (m2 * m2) - 3)),
  covar_pop: statistic<Two>(PAIRED, ([n, , , xy]) => xy / n),
  covar_samp: statistic<Two>(PAIRED, ([n, , , xy]) => (n === 1 ? null : xy / (n - 1))),
  corr: statistic<Two>(PAIRED, ([, , , xy, xx, yy]) => (xx * yy === 0 ? null : xy / Math.sqrt(xx * yy))),
  regr_avgy: statistic<Two>(PAIRED, ([, mean]) => mean),
  regr_avgx: statistic<Two>(PAIRED, ([, , mean]) => mean),
  regr_sxy: statistic<Two>(PAIRED, ([, , , xy]) => xy),
  regr_syy: statistic<Two>(PAIRED, ([, , , , yy]) => yy),
  regr_sxx: statistic<Two>(PAIRED, ([, , , , , xx]) => xx),
  regr_slope: statistic<Two>(PAIRED, ([, , , xy, , xx]) => (xx === 0 ? null : xy / xx)),
  regr_intercept: statistic<Two>(PAIRED, ([, y, x, xy, , xx]) => (xx === 0 ? null : y - (xy / xx) * x)),
  regr_r2: statistic<Two>(PAIRED, ([, , , xy, yy, xx]) =>
    xx === 0 ? null : yy === 0 ? 1 : (xy / Math.sqrt(xx * yy)) ** 2,
  ),
};
