/** Functions that make, take apart or choose among arrays and structs. */

import { comparatorFor } from '../compare.ts';
import { type DataType, NULL, type Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { operandType, type ScalarFunctions, takingNulls } from './scalar-function.ts';

function elementComparator(array: DataType): (a: Value, b: Value) => number {
  const compare = comparatorFor(array.kind === 'array' ? array.element : NULL);
  return (a, b) => (a === null || b === null ? Number(a !== null) - Number(b !== null) : compare(a, b));
}

function outOfBounds(errorClass: string, items: Value[], index: number): never {
  const problem = `An array of length ${items.length} has no element at index ${index}.`;
  throw dataError(errorClass, `${problem} Use get(array, index), which counts from 0, to get NULL instead.`);
}

export const COLLECTION_FUNCTIONS: ScalarFunctions = {
  array: takingNulls(
    () =>
      (...items: Value[]) =>
        items,
  ),
  struct: takingNulls(
    () =>
      (...fields: Value[]) =>
        fields,
  ),
  size: () => (items: Value[]) => items.length,
  getfield: () => (fields: Value[], index: number) => fields[index] as Value,
  /** The same field of each struct in an array. */
  getfields: () => (structs: (Value[] | null)[], index: number) =>
    structs.map((fields) => fields?.[index] ?? null),
  get: () => (items: Value[], index: number) => items[index] ?? null,
  getitem: () => (items: Value[], index: number) =>
    index >= 0 && index < items.length
      ? (items[index] as Value)
      : outOfBounds('INVALID_ARRAY_INDEX', items, index),
  element_at: () => (items: Value[], position: number) => {
    if (position === 0)
      throw dataError(
        'INVALID_INDEX_OF_ZERO',
        'element_at has no position 0. The first is 1, and the last is -1.',
      );
    if (Math.abs(position) > items.length) outOfBounds('INVALID_ARRAY_INDEX_IN_ELEMENT_AT', items, position);
    return items.at(position > 0 ? position - 1 : position) as Value;
  },
  array_contains: (call) => {
    const compare = elementComparator(operandType(call));
    return (items: Value[], wanted: Value) =>
      items.some((item) => compare(item, wanted) === 0) ? 1 : items.includes(null) ? null : 0;
  },
  array_join: () => (items: (string | null)[], separator: string, nullText?: string) =>
    items.flatMap((item) => item ?? nullText ?? []).join(separator),
  sort_array: ({ type }) => {
    const compare = elementComparator(type);
    return (items: Value[], isAscending: number) =>
      items.toSorted(isAscending ? compare : (a, b) => compare(b, a));
  },
};
