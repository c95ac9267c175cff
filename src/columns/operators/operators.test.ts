import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ColumnBatch } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { comparatorFor } from '../compare.ts';
import { UNLIMITED } from '../memory/pool.ts';
import { top } from '../sorting/top.ts';
import { arrayOf, type DataType, DOUBLE, INTEGER, LONG, STRING, type Value } from '../types.ts';
import { KeyTable } from './key-table.ts';
import { partition } from './partition.ts';
import { columnValues, concatBatches, readAll, slice } from './rows.ts';
import { type SortKey, sortedRows } from './sort.ts';
import { restore, storeAll } from './stored.ts';

const VALUES: [DataType, Value[]][] = [
  [INTEGER, [0, 1, -1, 255, 256, 2 ** 20, 2 ** 31 - 1, -(2 ** 31)]],
  [LONG, [0, 1, -5, 2 ** 20, 2 ** 40, -(2 ** 53) + 1, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)]],
  [DOUBLE, [0, -0, 1, 0.1, -0.1, 5e-324, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY]],
  [STRING, ['', 'a', 'ab', 'null', '\uffff', '😀']],
  [arrayOf(STRING), [[], [null], ['null'], ['a,b'], ['a', 'b']]],
];

/** Rows cut into batches, so that one column comes in several layouts and with several dictionaries. */
const tables = fc.array(fc.constantFrom(...VALUES), { minLength: 1, maxLength: 3 }).chain((columns) => {
  const row = fc.tuple(...columns.map(([, values]) => fc.constantFrom<Value>(null, ...values)));
  return fc.array(fc.array(row, { minLength: 1, maxLength: 15 }), { maxLength: 5 }).map((parts) => {
    const types = columns.map(([type]) => type);
    const batches = parts.map((rows) => ({
      length: rows.length,
      columns: types.map((type, position) =>
        columnOf(
          type,
          rows.map((values) => values[position] as Value),
        ),
      ),
    }));
    return { types, rows: parts.flat() as Value[][], batches };
  });
});

async function* streamOf<Item>(items: readonly Item[]): AsyncGenerator<Item> {
  yield* items;
}

function rowsOf({ length, columns }: ColumnBatch): Value[][] {
  const values = columns.map(columnValues);
  return Array.from({ length }, (_, row) => values.map((column) => column[row] as Value));
}

function orderOf(keys: readonly SortKey[]): (a: Value[], b: Value[]) => number {
  return (a, b) =>
    keys.reduce((order, { column, type, ascending, nullsFirst }) => {
      const [x = null, y = null] = [a[column], b[column]];
      if (x === null || y === null)
        return order || (Number(y === null) - Number(x === null)) * (nullsFirst ? 1 : -1);
      return order || comparatorFor(type)(x, y) * (ascending ? 1 : -1);
    }, 0);
}

function keysOf(types: readonly DataType[], flags = 0): SortKey[] {
  return types.map((type, column) => ({
    column,
    type,
    ascending: !((flags >> column) & 1),
    nullsFirst: !((flags >> column) & 8),
  }));
}

test('keys get one id exactly when they are equal, in the order in which they come', () => {
  const holds = fc.property(tables, ({ types, rows, batches }) => {
    const table = new KeyTable(types.length);
    const ids = batches.flatMap(({ columns, length }) => [...table.add(columns, length)]);
    const isEqual = (a: Value[]) => (b: Value[]) => orderOf(keysOf(types))(a, b) === 0;
    const distinct = rows.filter((row, index) => rows.findIndex(isEqual(row)) === index);
    expect(ids).toEqual(rows.map((row) => distinct.findIndex(isEqual(row))));
  });
  fc.assert(holds, { seed: 1 });
});

test('a table of many keys of two columns finds each, and no other', () => {
  const keys = (offset: number) =>
    [1, 7919].map((step) =>
      columnOf(
        LONG,
        Array.from({ length: 5000 }, (_, row) => (row + (step > 1 ? offset : 0)) * step),
      ),
    );
  const table = new KeyTable(2);
  table.add(keys(0), 5000);
  expect([...table.find(keys(0), 5000)]).toEqual([...Array(5000).keys()]);
  expect(new Set(table.find(keys(1), 5000))).toEqual(new Set([-1]));
});

test('the radix sort is stable, and agrees with the comparators', () => {
  const holds = fc.property(tables, fc.nat(63), ({ types, rows, batches }, flags) => {
    const keys = keysOf(types, flags);
    const expected = [...rows.keys()].sort((a, b) => orderOf(keys)(rows[a] as Value[], rows[b] as Value[]));
    expect([...sortedRows(concatBatches(types, batches), keys)]).toEqual(expected);
  });
  fc.assert(holds, { seed: 2, numRuns: 300 });
});

test('top keeps the first of equal rows across many batches', async () => {
  const rows = Array.from({ length: 9000 }, (_, id) => [(id * 7919) % 500, id]);
  const all = {
    length: rows.length,
    columns: [0, 1].map((column) =>
      columnOf(
        LONG,
        rows.map((row) => row[column] as number),
      ),
    ),
  };
  const batches = Array.from({ length: 9 }, (_, index) => slice(all, 1000 * index, 1000 * index + 1000));
  const best = await readAll(
    [LONG, LONG],
    top(40, { keys: keysOf([LONG]), types: [LONG, LONG] }, streamOf(batches), UNLIMITED),
  );
  expect(rowsOf(best)).toEqual(rows.toSorted(orderOf(keysOf([LONG]))).slice(0, 40));
});

test('equal keys go to one partition, whatever the layout of their batch', async () => {
  const holds = fc.asyncProperty(tables, async ({ types, rows, batches }) => {
    const placed: [number, Value[]][] = [];
    for await (const pieces of partition(
      { kind: 'hash', keys: [...types.keys()], partitions: 7 },
      [],
      0,
      streamOf(batches),
    ))
      for (const [target, piece] of pieces) for (const row of rowsOf(piece)) placed.push([target, row]);
    expect(placed).toHaveLength(rows.length);
    for (const [target, row] of placed)
      expect(placed.find(([, other]) => orderOf(keysOf(types))(row, other) === 0)?.[0]).toBe(target);
  });
  await fc.assert(holds, { seed: 3 });
});

test('stored batches give back the columns that are asked for', async () => {
  const holds = fc.asyncProperty(tables, async ({ types, rows, batches }) => {
    const restored: Value[][] = [];
    for await (const stored of storeAll(types, streamOf(batches)))
      restored.push(...[...restore(stored, [types.length - 1])].flatMap(rowsOf));
    expect(restored).toEqual(rows.map((row) => row.slice(-1)));
  });
  await fc.assert(holds, { seed: 4 });
});
