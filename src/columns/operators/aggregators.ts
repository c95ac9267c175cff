/** The running state of each aggregate function, for all groups at once. */

import { AGGREGATE_FUNCTIONS, isStatistic } from '../aggregates/functions.ts';
import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { type DataType, isInterval, type Value } from '../types.ts';
import type { AggregateCall, Aggregator } from './aggregator.ts';
import { exactAverage, exactSum } from './exact-totals.ts';
import { extreme } from './extremes.ts';
import { firstRows, KeyTable, normalised } from './key-table.ts';
import { columnValues } from './rows.ts';
import { anyNull, average, countAggregator, doubleSum, longSum } from './totals.ts';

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
  if (call.isDistinct || name === 'collect_set') return distinct(call);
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
      return list(type);
  }
}

function padded<Item>(items: Item[], size: number, make: () => Item): Item[] {
  while (items.length < size) items.push(make());
  return items;
}

function list(type: DataType): Aggregator {
  const lists: Value[][] = [];
  const all = (size: number) => padded(lists, size, () => []);
  const result = (size: number): ColumnVector => columnOf(type, all(size));
  return {
    add(groups, size, [column]) {
      all(size);
      for (let row = 0; row < groups.length; row++) {
        const value = valueAt(column as ColumnVector, row);
        if (value !== null) lists[groups[row] as number]?.push(value);
      }
    },
    merge(groups, size, [column]) {
      all(size);
      for (const [row, group] of groups.entries())
        for (const value of valueAt(column as ColumnVector, row) as Value[]) lists[group]?.push(value);
    },
    state: (size) => [result(size)],
    result,
  };
}

/** Keeps each group's distinct arguments, and gives them to the plain aggregate at the end. */
function distinct(call: AggregateCall): Aggregator {
  const { name, argumentTypes } = call;
  const seen = new KeyTable(1 + argumentTypes.length);
  const owners: number[] = [];
  const kept = argumentTypes.map((): Value[] => []);
  const columnsOf = (lists: Value[][]) =>
    argumentTypes.map((type, index) => columnOf(type, lists[index] as Value[]));
  const add: Aggregator['add'] = (groups, _, args) => {
    const before = seen.size;
    const ids = seen.add([{ layout: 'numbers', values: groups, nulls: null }, ...args], groups.length);
    const nulls = anyNull(args);
    for (const row of firstRows(ids, before, seen.size)) {
      if (nulls?.[row]) continue;
      owners.push(groups[row] as number);
      for (const [index, column] of args.entries()) kept[index]?.push(valueAt(column, row));
    }
  };
  return {
    add,
    merge(groups, size, state) {
      const lists = state.map((column) => columnValues(column) as Value[][]);
      const repeated = (lists[0] as Value[][]).flatMap((values, row) =>
        values.map(() => groups[row] as number),
      );
      add(Int32Array.from(repeated), size, columnsOf(lists.map((column) => column.flat())));
    },
    state: (size) =>
      kept.map((values, position) => {
        const lists = padded<Value[]>([], size, () => []);
        for (const [index, group] of owners.entries()) lists[group]?.push(values[index] as Value);
        return columnOf(listOf(argumentTypes[position] as DataType), lists);
      }),
    result(size) {
      const plain = aggregatorFor({
        ...call,
        name: name === 'collect_set' ? 'collect_list' : name,
        isDistinct: false,
      });
      plain.add(Int32Array.from(owners), size, columnsOf(kept).map(normalised));
      return plain.result(size);
    },
  };
}
