/** The aggregates other than counts, sums, extremes and lists, by name. */

import type { StatisticName } from '../expression.ts';
import type { AggregateCall, AggregateFunction } from '../operators/aggregator.ts';
import { byGroup, type Fold } from './by-group.ts';
import { mode, percentile } from './frequencies.ts';
import { hyperLogLog } from './hyperloglog.ts';
import { bitwise, listAggregate } from './joining.ts';
import { MOMENT_AGGREGATES } from './moments.ts';
import { atEnd, extremeBy } from './picks.ts';
import { quantileSketch } from './quantile-sketch.ts';

function folding<State>(foldFor: (call: AggregateCall) => Fold<State>): AggregateFunction {
  return {
    state: (call) => foldFor(call).saved.map(([name, type]) => [name, type]),
    aggregator: (call) => byGroup(foldFor(call), call),
  };
}

export const AGGREGATE_FUNCTIONS: Readonly<Record<StatisticName, AggregateFunction>> = {
  ...MOMENT_AGGREGATES,
  first: atEnd(false, true),
  first_present: atEnd(false, false),
  last: atEnd(true, true),
  last_present: atEnd(true, false),
  min_by: folding((call) => extremeBy(call, -1)),
  max_by: folding((call) => extremeBy(call, 1)),
  bit_and: folding((call) => bitwise(call, (a, b) => a & b)),
  bit_or: folding((call) => bitwise(call, (a, b) => a | b)),
  bit_xor: folding((call) => bitwise(call, (a, b) => a ^ b)),
  listagg: folding(listAggregate),
  mode: folding(mode),
  percentile: folding((call) => percentile(call, false)),
  percentile_disc: folding((call) => percentile(call, true)),
  percentile_approx: folding(quantileSketch),
  approx_count_distinct: folding(hyperLogLog),
};

export function isStatistic(name: string): name is StatisticName {
  return Object.hasOwn(AGGREGATE_FUNCTIONS, name);
}
