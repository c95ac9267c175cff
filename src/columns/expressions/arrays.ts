/** Functions that search, combine or rearrange arrays. */

import { type Comparator, comparatorFor } from '../compare.ts';
import type { Call } from '../expression.ts';
import { identityFor, withoutNegativeZero } from '../nested/identity.ts';
import { type DataType, NULL, type Value } from '../types.ts';
import { refuseZero } from './collections.ts';
import { dataError } from './data-error.ts';
import { operandType, type ScalarFunction, type ScalarFunctions, takingNulls } from './scalar-function.ts';

/** The longest array that a function makes. JavaScript engines end the whole worker at about twice this. */
const MAX_ARRAY_LENGTH = 2 ** 26;

export function checkedLength(name: string, length: number): number {
  if (length <= MAX_ARRAY_LENGTH) return length;
  throw dataError(
    'COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION',
    `${name} would make an array of ${length} elements, and the limit is ${MAX_ARRAY_LENGTH}.`,
  );
}

function elementType(call: Call): DataType {
  const array = operandType(call);
  return array.kind === 'array' ? array.element : NULL;
}

/** The order of the elements of a call's first operand, with NULL first, or last if `nullsAt` is -1. */
export function elementComparator(call: Call, nullsAt: 1 | -1 = 1): Comparator {
  const compare = comparatorFor(elementType(call));
  return (a, b) =>
    a === null || b === null ? nullsAt * (Number(a !== null) - Number(b !== null)) : compare(a, b);
}

function positionFinder(call: Call): (items: Value[], wanted: Value) => number {
  const compare = elementComparator(call);
  return (items, wanted) =>
    typeof wanted === 'object' || Number.isNaN(wanted)
      ? items.findIndex((item) => compare(item, wanted) === 0)
      : items.indexOf(wanted);
}

function extreme(sign: 1 | -1): ScalarFunction {
  return (call) => {
    const compare = comparatorFor(call.type);
    return (items: Value[]) => {
      let best: Value = null;
      for (const item of items)
        if (item !== null && (best === null || sign * compare(item, best) > 0)) best = item;
      return best;
    };
  };
}

/** Gives a function for the first of each distinct element, among those that are in `others`, or that are not. */
function distinctFinder(call: Call, keepsCommon: boolean): (items: Value[], others: Value[]) => Value[] {
  const identity = identityFor(elementType(call));
  return (items, others) => {
    const marked = new Set(others.map(identity));
    const found = keepsCommon
      ? items.filter((item) => marked.delete(identity(item)))
      : items.filter((item) => marked.size < marked.add(identity(item)).size);
    return found.map(withoutNegativeZero);
  };
}

function nulls(count: number): Value[] {
  return new Array<Value>(count).fill(null);
}

/** A position beyond either end pads the array with NULLs. */
function inserted(items: Value[], position: number, item: Value): Value[] {
  refuseZero('array_insert', position);
  const padding = nulls(Math.max(0, checkedLength('array_insert', Math.abs(position)) - 1 - items.length));
  if (position > 0) return items.concat(padding).toSpliced(position - 1, 0, item);
  const padded = padding.concat(items);
  return padded.toSpliced(padded.length + position + 1, 0, item);
}

function sliced(items: Value[], start: number, length: number): Value[] {
  refuseZero('slice', start, 'INVALID_PARAMETER_VALUE.START');
  if (length < 0)
    throw dataError(
      'INVALID_PARAMETER_VALUE.LENGTH',
      `The length of a slice cannot be negative, but is ${length}.`,
    );
  const from = start > 0 ? start - 1 : items.length + start;
  return from < 0 ? [] : items.slice(from, from + length);
}

export const ARRAY_FUNCTIONS: ScalarFunctions = {
  array_contains: (call) => {
    const find = positionFinder(call);
    return (items: Value[], wanted: Value) =>
      find(items, wanted) >= 0 ? 1 : items.includes(null) ? null : 0;
  },
  array_position: (call) => {
    const find = positionFinder(call);
    return (items: Value[], wanted: Value) => find(items, wanted) + 1;
  },
  array_remove: (call) => {
    const compare = elementComparator(call);
    return (items: Value[], unwanted: Value) => items.filter((item) => compare(item, unwanted) !== 0);
  },
  array_max: extreme(1),
  array_min: extreme(-1),
  array_distinct: (call) => {
    const find = distinctFinder(call, false);
    return (items: Value[]) => find(items, []);
  },
  array_union: (call) => {
    const find = distinctFinder(call, false);
    return (a: Value[], b: Value[]) => find(a.concat(b), []);
  },
  array_except: (call) => distinctFinder(call, false),
  array_intersect: (call) => distinctFinder(call, true),
  arrays_overlap: (call) => {
    const common = distinctFinder(call, true);
    return (a: Value[], b: Value[]) => {
      if (common(a, b).some((item) => item !== null)) return 1;
      return a.length > 0 && b.length > 0 && (a.includes(null) || b.includes(null)) ? null : 0;
    };
  },
  array_compact: () => (items: Value[]) => items.filter((item) => item !== null),
  array_append: takingNulls(() => (items: Value[] | null, item: Value) => items && [...items, item]),
  array_prepend: takingNulls(() => (items: Value[] | null, item: Value) => items && [item, ...items]),
  array_insert: takingNulls(
    () => (items: Value[] | null, position: number | null, item: Value) =>
      items === null || position === null ? null : inserted(items, position, item),
  ),
  array_repeat: takingNulls(
    () => (item: Value, count: number | null) =>
      count === null ? null : nulls(checkedLength('array_repeat', Math.max(count, 0))).fill(item),
  ),
  arrays_zip:
    () =>
    (...arrays: Value[][]) =>
      nulls(Math.max(0, ...arrays.map(({ length }) => length))).map((_, index) =>
        arrays.map((items) => items[index] ?? null),
      ),
  flatten: () => (arrays: (Value[] | null)[]) => (arrays.includes(null) ? null : arrays.flat()),
  slice: () => sliced,
  array_join: () => (items: (string | null)[], separator: string, nullText?: string) =>
    items.flatMap((item) => item ?? nullText ?? []).join(separator),
  sort_array: (call) => {
    const compare = elementComparator(call);
    return (items: Value[], isAscending: number) =>
      items.toSorted(isAscending ? compare : (a, b) => compare(b, a));
  },
};
