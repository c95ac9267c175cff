import { copyValue } from './codec/copy.ts';
import { describe } from './describe.ts';
import { TabclusterError } from './errors.ts';

/** How an accumulator's total grows. `add` and `merge` may change their first argument, and return the total. */
export interface Accumulation<Total, Item> {
  zero(): Total;
  add(total: Total, item: Item): Total;
  merge(a: Total, b: Total): Total;
}

export type BuiltInAccumulation = 'number' | 'bigint' | 'collection';

export function builtInAccumulation(kind: BuiltInAccumulation, name: string): Accumulation<unknown, unknown> {
  if (kind === 'collection') {
    const collection: Accumulation<unknown[], unknown> = {
      zero: () => [],
      add(items, item) {
        items.push(copyValue(item));
        return items;
      },
      merge(items, more) {
        for (const item of more) items.push(item);
        return items;
      },
    };
    return collection;
  }
  const add = (total: unknown, item: unknown): unknown => {
    if (typeof item === kind) return (total as number) + (item as number);
    throw new TabclusterError(
      'BAD_INPUT',
      `The accumulator "${name}" sums ${kind}s, but was given ${describe(item)}.`,
    );
  };
  return { zero: () => (kind === 'number' ? 0 : 0n), add, merge: add };
}

/** Catches an `add` or a `merge` that changes the total and forgets to return it. */
export function checkedTotal<Total>(total: Total, before: Total, name: string, method: string): Total {
  if (total !== undefined || before === undefined) return total;
  throw new TabclusterError(
    'BAD_INPUT',
    `The ${method} function of the accumulator "${name}" must return the total.`,
  );
}
