/** Functions that make arrays and structs, or take a part of one. */

import type { Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { type ScalarFunctions, takingNulls } from './scalar-function.ts';

function outOfBounds(errorClass: string, items: Value[], index: number): never {
  const problem = `An array of length ${items.length} has no element at index ${index}.`;
  throw dataError(errorClass, `${problem} Use get(array, index), which counts from 0, to get NULL instead.`);
}

export function refuseZero(name: string, position: number, errorClass = 'INVALID_INDEX_OF_ZERO'): void {
  if (position === 0)
    throw dataError(errorClass, `${name} has no position 0. The first is 1, and the last is -1.`);
}

function elementAt(items: Value[], position: number): Value | undefined {
  refuseZero('element_at', position);
  return items.at(position > 0 ? position - 1 : position);
}

const listing = takingNulls(
  () =>
    (...items: Value[]) =>
      items,
);

export const COLLECTION_FUNCTIONS: ScalarFunctions = {
  array: listing,
  struct: listing,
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
    const item = elementAt(items, position);
    return item === undefined ? outOfBounds('INVALID_ARRAY_INDEX_IN_ELEMENT_AT', items, position) : item;
  },
  try_element_at: () => (items: Value[], position: number) => elementAt(items, position) ?? null,
};
