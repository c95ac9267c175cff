/** The running state of each aggregate function, for all groups at once. */

import { AGGREGATE_FUNCTIONS, isStatistic } from '../aggregates/functions.ts';
import { type DataType, isInterval } from '../types.ts';
import type { AggregateCall, Aggregator } from './aggregator.ts';
import { exactAverage, exactSum } from './exact-totals.ts';
import { extreme } from './extremes.ts';
import { collector, distinct } from './grouped-values.ts';
import { average, countAggregator, doubleSum, longSum } from './totals.ts';

export type { AggregateCall, Aggregator };

const LONG: DataType = { kind: 'long' };
const DOUBLE: DataType = { kind: 'double' };

function listOf(element: DataType): DataType {
  return { kind: 'array', element, containsNull: false };
}

/** The columns of an aggregate's state between its partial and final steps. */
export function stateOf(call: AggregateCall): [name: string, type: DataType][] {
  const { name, isDistinct, argumentTypes, type } = call;
  if (isDistinct || name === 'collect_set')
    return argumentTypes.map((element) => ['distinct', listOf(element)]);
  if (name === 'avg' || name === 'try_avg')
    return [
      ['sum', type.kind === 'double' ? DOUBLE : LONG],
      ['count', LONG],
    ];
  if (isStatistic(name)) return AGGREGATE_FUNCTIONS[name].state(call);
  return [[name, type]];
}

export function aggregatorFor(call: AggregateCall): Aggregator {
  const { name, type } = call;
  if (call.isDistinct || name === 'collect_set') {
    const plain = { ...call, name: name === 'collect_set' ? 'collect_list' : name, isDistinct: false };
    return distinct(call.argumentTypes, () => aggregatorFor(plain));
  }
  const isExact = type.kind === 'decimal' || isInterval(type);
  if (name === 'try_sum' || (isExact && name === 'sum')) return exactSum(call);
  if (name === 'try_avg' || (isExact && name === 'avg')) return exactAverage(call);
  if (isStatistic(name)) return AGGREGATE_FUNCTIONS[name].aggregator(call);
  switch (name) {
    case 'count':
      return countAggregator();
    case 'sum':
      return type.kind === 'double' ? doubleSum() : longSum();
    case 'avg':
      return average();
    case 'min':
    case 'max':
      return extreme(type, name === 'min' ? -1 : 1);
    case 'collect_list':
      return collector(call.argumentTypes[0] as DataType);
  }
}
