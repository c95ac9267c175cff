/** A stable sort of any number of rows. Those that do not fit in memory are spilled as sorted runs, which are merged. */

import type { ColumnBatch } from '../batch.ts';
import { FAN_OUT, type OperatorMemory } from '../memory/pool.ts';
import { selfContained } from '../memory/self-contained.ts';
import type { SpillFile } from '../memory/spill-file.ts';
import { type Batches, bytesOf, concatBatches, merged, slice, takeInBatches } from '../operators/rows.ts';
import { keyAt, rowComparator, type SortKey, sortedRows } from '../operators/sort.ts';
import type { DataType, Value } from '../types.ts';

/** The radix sort's four arrays. The rows themselves count twice, since they are copied into one batch. */
const SORT_BYTES_PER_ROW = 16;

export interface Sorting {
  readonly keys: readonly SortKey[];
  readonly types: readonly DataType[];
}

/** The rows of the batches in sorted order, up to `count` of them. It empties `batches`. */
export function sortedInMemory(
  { keys, types }: Sorting,
  batches: ColumnBatch[],
  count?: number,
): Iterable<ColumnBatch> {
  const all = concatBatches(types, batches.splice(0));
  return takeInBatches(all, sortedRows(all, keys).subarray(0, count));
}

/** How many of a batch's first rows meet a test that, once it has failed, fails for all later ones. */
function countWhile(length: number, holds: (row: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Merges sorted runs, of which the earlier win ties. Each round takes from every run the rows up to the least of their
 * current batches' last rows, and sorts those by radix, which costs less than comparing them one by one in a heap.
 */
async function* merge(sorting: Sorting, runs: readonly SpillFile[]): AsyncGenerator<ColumnBatch> {
  const { keys } = sorting;
  const compare = rowComparator(keys);
  let cursors = runs.map((run) => ({ rest: run.read(), batch: { length: 0, columns: [] } as ColumnBatch }));
  for (;;) {
    for (const cursor of cursors)
      if (cursor.batch.length === 0) cursor.batch = (await cursor.rest.next()).value ?? cursor.batch;
    cursors = cursors.filter(({ batch }) => batch.length > 0);
    if (cursors.length === 0) return;
    let bound: Value[] = [];
    let boundingRun = -1;
    for (const [run, { batch }] of cursors.entries()) {
      if (boundingRun < 0 || compare(batch, batch.length - 1, bound) < 0)
        [bound, boundingRun] = [keyAt(batch, batch.length - 1, keys), run];
    }
    const taken = cursors.flatMap((cursor, run) => {
      const { batch } = cursor;
      const count = countWhile(batch.length, (row) => {
        const order = compare(batch, row, bound);
        return order < 0 || (order === 0 && run <= boundingRun);
      });
      cursor.batch = slice(batch, count, batch.length);
      return count > 0 ? [slice(batch, 0, count)] : [];
    });
    yield* taken.length === 1 ? taken : sortedInMemory(sorting, taken);
  }
}

async function spilled(batches: Batches | Iterable<ColumnBatch>, memory: OperatorMemory): Promise<SpillFile> {
  const file = memory.newFile();
  for await (const batch of batches) await file.append(batch);
  await file.flush();
  return file;
}

export async function* sortBatches(
  sorting: Sorting,
  input: Batches,
  memory: OperatorMemory,
): AsyncGenerator<ColumnBatch> {
  let runs: SpillFile[] = [];
  const held: ColumnBatch[] = [];
  let bytes = 0;
  for await (const given of input) {
    if (bytes > memory.limit) {
      runs.push(await spilled(sortedInMemory(sorting, held), memory));
      bytes = 0;
    }
    const batch = selfContained(given);
    held.push(batch);
    bytes += 2 * bytesOf(batch) + SORT_BYTES_PER_ROW * batch.length;
  }
  if (runs.length === 0) return yield* sortedInMemory(sorting, held);
  runs.push(await spilled(sortedInMemory(sorting, held), memory));
  while (runs.length > FAN_OUT) {
    const longer: SpillFile[] = [];
    for (let first = 0; first < runs.length; first += FAN_OUT)
      longer.push(await spilled(merge(sorting, runs.slice(first, first + FAN_OUT)), memory));
    runs = longer;
  }
  yield* merged(merge(sorting, runs));
}
