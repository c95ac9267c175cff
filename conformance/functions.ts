/** The functions that programs hand to tasks. Each means the same as its namesake in `pyspark/functions.py`. */

import { type Accumulator, type Broadcast, closure } from '../src/index.ts';

export const FUNCTIONS: Readonly<Record<string, (...args: never[]) => unknown>> = {
  identity: (value: unknown) => value,
  isMissing: (value: unknown) => value === null,
  // Python's whole numbers have no negative zero, which `-n` would give.
  negate: (n: number) => 0 - n,
  square: (n: number) => n * n,
  isEven: (n: number) => n % 2 === 0,
  remainder: (n: number) => Math.abs(n) % 3,
  upToRemainder: (n: number) => [0, 1].slice(0, Math.abs(n) % 3),
  orZeroPlusOne: (n: number | null) => (n ?? 0) + 1,
  halfOrNull: (n: number | null) => (n === null ? null : n / 2),
  refuseOdd: (n: number) => {
    if (n % 2 !== 0) throw new Error('odd');
    return n;
  },
  add: (a: number, b: number) => a + b,
  larger: (a: number, b: number) => Math.max(a, b),
  addSquare: (total: number, n: number) => total + n * n,
  sumPresent: (values: (number | null)[]) => values.reduce((total: number, n) => total + (n ?? 0), 0),
  sortEach: (groups: number[][]) => groups.map((group) => group.toSorted((a, b) => a - b)),
  withOne: (word: string) => [word, 1],
  splitAtCommas: (text: string) => text.split(','),
  codePointsOrNull: (text: string | null) =>
    text === null ? null : [...text].slice(0, 2).map((character) => (character.codePointAt(0) ?? 0) % 100),
  countAll: (records: Iterable<unknown>) => [[...records].length],
  tagWithIndex: (index: number, records: Iterable<unknown>) => [...records].map((record) => [index, record]),

  lookUpIn: (table: Broadcast<number[]>) =>
    closure(
      { table },
      ({ table }) =>
        (n: number) =>
          table.value[Math.abs(n) % 3],
    ),
  countInto: (total: Accumulator<number>) =>
    closure(
      { total },
      ({ total }) =>
        () =>
          total.add(1),
    ),
  countAllInto: (total: Accumulator<number>) =>
    closure(
      { total },
      ({ total }) =>
        (records: Iterable<unknown>) =>
          total.add([...records].length),
    ),
};
