import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesOf, MemorySpill, type Rows, rowsIn } from '../batches.fixture.ts';
import { comparatorFor } from '../compare.ts';
import { FAN_OUT, OperatorMemory, UNLIMITED } from '../memory/pool.ts';
import type { SortKey } from '../operators/sort.ts';
import { arrayOf, BOOLEAN, type DataType, DOUBLE, INTEGER, LONG, STRING, type Value } from '../types.ts';
import { type Sorting, sortBatches } from './external-sort.ts';
import { top } from './top.ts';

const texts = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 9 });
const COLUMNS: [DataType, fc.Arbitrary<Value>][] = [
  [BOOLEAN, fc.constantFrom(0, 1)],
  [INTEGER, fc.integer()],
  [INTEGER, fc.integer({ min: -3, max: 3 })],
  [LONG, fc.maxSafeInteger()],
  [LONG, fc.constantFrom<Value>(0, -5, 2 ** 40, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n))],
  [DOUBLE, fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN, 1, 1 + 2 ** -40, -1, -1 - 2 ** -40))],
  [STRING, texts('\0', 'a', 'é', '\uffff', '😀').map((text) => `shared start ${text}`)],
  [STRING, texts('a', '\uffff', '\ud800')],
  [STRING, fc.constantFrom('', 'a', 'ab')],
  [arrayOf(INTEGER), fc.array(fc.constantFrom<Value>(null, 1, 2), { maxLength: 2 })],
];

/** Rows that end in their own number, so that a sort that is not stable shows. */
const tables = fc
  .array(fc.tuple(fc.constantFrom(...COLUMNS), fc.boolean(), fc.boolean()), { minLength: 1, maxLength: 3 })
  .chain((columns) => {
    const keys = columns.map(
      ([[type], ascending, nullsFirst], column): SortKey => ({ column, type, ascending, nullsFirst }),
    );
    const sorting: Sorting = { keys, types: [...keys.map(({ type }) => type), INTEGER] };
    const row = fc.tuple(...columns.map(([[, values]]) => fc.option(values, { freq: 12 })));
    return fc
      .array(row, { maxLength: 400, size: 'max' })
      .map((rows) => ({ sorting, rows: rows.map((values, number) => [...values, number]) }));
  });

function sortedByComparison(rows: Rows, keys: readonly SortKey[]): Rows {
  return rows.toSorted((a, b) => {
    for (const { column, type, ascending, nullsFirst } of keys) {
      const [ours, theirs] = [a[column] as Value, b[column] as Value];
      const order =
        ours === null || theirs === null
          ? (Number(theirs === null) - Number(ours === null)) * (nullsFirst ? 1 : -1)
          : comparatorFor(type)(ours, theirs) * (ascending ? 1 : -1);
      if (order !== 0) return order;
    }
    return 0;
  });
}

test('a sort is stable and in order, whether its rows stay in memory or are spilled and merged', async () => {
  const spill = new MemorySpill();
  const memories = fc.constantFrom(UNLIMITED, new OperatorMemory(3000, spill));
  const property = fc.asyncProperty(
    tables,
    fc.constantFrom(30, 1000),
    memories,
    async ({ sorting, rows }, batchRows, memory) => {
      const sorted = await rowsIn(sortBatches(sorting, batchesOf(sorting.types, rows, batchRows), memory));

      expect(sorted).toEqual(sortedByComparison(rows, sorting.keys));
    },
  );
  await fc.assert(property, { seed: 15, numRuns: 60 });
  expect(spill.writes).toBeGreaterThan(0);
  expect(spill.blocks.size).toBe(0);
});

const scattered = Array.from({ length: 6000 }, (_, row) => [row % 11 === 0 ? null : (row * 7919) % 500, row]);
const byFirst = (ascending: boolean, nullsFirst: boolean): Sorting => ({
  keys: [{ column: 0, type: INTEGER, ascending, nullsFirst }],
  types: [INTEGER, INTEGER],
});

test('more runs than can be read at once are merged in several passes', async () => {
  const sorting = byFirst(false, false);
  const batchRows = Math.floor(scattered.length / (2 * FAN_OUT + 1));
  const spill = new MemorySpill();

  const sorted = await rowsIn(
    sortBatches(sorting, batchesOf(sorting.types, scattered, batchRows), new OperatorMemory(4000, spill)),
  );

  expect(sorted).toEqual(sortedByComparison(scattered, sorting.keys));
  expect(spill.blocks.size).toBe(0);
});

test.for([
  [1, true, false, Infinity],
  [40, false, true, Infinity],
  [700, false, false, Infinity],
  [3000, true, true, 16_000],
] as const)(
  'the top %i rows are the first of the sorted ones',
  async ([count, ascending, nullsFirst, limit]) => {
    const sorting = byFirst(ascending, nullsFirst);
    const spill = new MemorySpill();

    const best = await rowsIn(
      top(count, sorting, batchesOf(sorting.types, scattered, 500), new OperatorMemory(limit, spill)),
    );

    expect(best).toEqual(sortedByComparison(scattered, sorting.keys).slice(0, count));
    expect(spill.writes > 0).toBe(limit < Infinity);
  },
);
