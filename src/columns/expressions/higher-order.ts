/** Functions that take lambdas. Generated code passes each lambda as a closure, which takes and gives `null` for NULL. */

import { identityFor } from '../nested/identity.ts';
import type { Entry, MapType, Value } from '../types.ts';
import { elementComparator } from './arrays.ts';
import { dataError } from './data-error.ts';
import { mapMaker } from './maps.ts';
import { type ScalarFunction, type ScalarFunctions, takingNulls } from './scalar-function.ts';

type Lambda = (...values: Value[]) => Value;

/** `decisive` is the result of the test that settles the answer. Short of that, one NULL makes the answer NULL. */
function quantifier(decisive: 0 | 1): ScalarFunction {
  return () => (items: Value[], test: Lambda) => {
    let answer: Value = 1 - decisive;
    for (const item of items) {
      const result = test(item);
      if (result === decisive) return decisive;
      if (result === null) answer = null;
    }
    return answer;
  };
}

function refuseNullOrder(): never {
  throw dataError(
    'COMPARATOR_RETURNS_NULL',
    'The lambda of array_sort gave NULL. It must give a negative number, zero or a positive number.',
  );
}

export const HIGHER_ORDER_FUNCTIONS: ScalarFunctions = {
  transform: () => (items: Value[], change: Lambda) => items.map((item, index) => change(item, index)),
  filter: () => (items: Value[], test: Lambda) => items.filter((item, index) => test(item, index) === 1),
  exists: quantifier(1),
  forall: quantifier(0),
  aggregate: takingNulls(() => (items: Value[] | null, initial: Value, merge: Lambda, finish?: Lambda) => {
    if (items === null) return null;
    let total = initial;
    for (const item of items) total = merge(total, item);
    return finish ? finish(total) : total;
  }),
  zip_with: () => (a: Value[], b: Value[], merge: Lambda) =>
    (a.length > b.length ? a : b).map((_, index) => merge(a[index] ?? null, b[index] ?? null)),
  array_sort: (call) => {
    const natural = elementComparator(call, -1);
    return (items: Value[], compare?: Lambda) =>
      items.toSorted(compare ? (a, b) => (compare(a, b) as number | null) ?? refuseNullOrder() : natural);
  },
  map_filter: () => (entries: Entry[], test: Lambda) =>
    entries.filter(([key, value]) => test(key, value) === 1),
  transform_keys: (call) => {
    const make = mapMaker(call);
    return (entries: Entry[], change: Lambda) =>
      make(entries.map(([key, value]) => [change(key, value), value]));
  },
  transform_values: () => (entries: Entry[], change: Lambda) =>
    entries.map(([key, value]) => [key, change(key, value)]),
  map_zip_with: ({ type }) => {
    const identity = identityFor((type as MapType).key);
    return (left: Entry[], right: Entry[], merge: Lambda) => {
      const joined = new Map<unknown, { key: Value; values: Value[] }>();
      for (const [side, entries] of [left, right].entries())
        for (const [key, value] of entries) {
          const found = joined.get(identity(key)) ?? { key, values: [] };
          if (found.values[side] === undefined) found.values[side] = value;
          joined.set(identity(key), found);
        }
      return Array.from(joined.values(), ({ key, values: [a = null, b = null] }) => [key, merge(key, a, b)]);
    };
  },
};
