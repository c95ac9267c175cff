/** The aggregates that join their values into one: bit by bit, or as text. */

import { comparatorFor } from '../compare.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { arrayOf, type DataType, type Long, STRING, toLong, type Value } from '../types.ts';
import type { Fold } from './by-group.ts';

const ITEM_BYTES = 96;

export function bitwise({ name, type }: AggregateCall, join: (a: bigint, b: bigint) => bigint): Fold<Value> {
  const add = (held: Value, value: Value) =>
    held === null || value === null
      ? (held ?? value)
      : toLong(join(BigInt(held as Long), BigInt(value as Long)));
  return {
    saved: [[name, type]],
    empty: () => null,
    add,
    merge: (held, [value = null]) => add(held, value),
    save: (held) => [held],
    result: (held) => held,
  };
}

type Item = readonly [text: Value, keys: Value];

/**
 * `listagg`. A second argument is the struct of a row's sort keys. The parameters are the separator, and then
 * `[ascending, nullsFirst]` for each key.
 */
export function listAggregate({ argumentTypes: [, keysType], parameters = [] }: AggregateCall): Fold<Item[]> {
  const [separator, ...directions] = parameters as [string | null, ...[number, number][]];
  const comparators =
    keysType?.kind === 'struct' ? keysType.fields.map(({ type }) => comparatorFor(type)) : [];
  const compare = ([, a]: Item, [, b]: Item): number => {
    for (const [index, [ascending, nullsFirst]] of directions.entries()) {
      const [x = null, y = null] = [(a as Value[])[index], (b as Value[])[index]];
      const order =
        x === null || y === null
          ? (Number(x !== null) - Number(y !== null)) * (nullsFirst ? 1 : -1)
          : (comparators[index]?.(x, y) ?? 0) * (ascending ? 1 : -1);
      if (order !== 0) return order;
    }
    return 0;
  };
  const keys: DataType = keysType ?? STRING;
  return {
    saved: [
      ['texts', arrayOf(STRING, false)],
      ['keys', arrayOf(keys)],
    ],
    empty: () => [],
    add(items, text, sortKeys) {
      if (text !== null) items.push([text, sortKeys]);
      return items;
    },
    merge(items, [texts, sortKeys]) {
      for (const [index, text] of (texts as Value[]).entries())
        items.push([text, (sortKeys as Value[])[index] ?? null]);
      return items;
    },
    save: (items) => [items.map(([text]) => text), items.map(([, sortKeys]) => sortKeys)],
    result: (items) =>
      items.length === 0
        ? null
        : items
            .toSorted(compare)
            .map(([text]) => text)
            .join(separator ?? ''),
    bytes: ({ length }) => ITEM_BYTES * length,
  };
}
