/** The map side of an exchange: which partition each row goes to. */

import { scramble } from '../../core/keys.ts';
import type { ColumnBatch } from '../batch.ts';
import type { DataType, Value } from '../types.ts';
import { hashRows } from './row-hashes.ts';
import { type Batches, compact, concatBatches, merged, pick, rowsWhere, takeRows } from './rows.ts';
import { type Arrays, owned, Scratch } from './scratch.ts';
import { keyAt, rowComparator, type SortKey, sortedRows } from './sort.ts';

export type Partitioning = { readonly partitions: number } & (
  | { readonly kind: 'hash'; readonly keys: readonly number[] }
  | { readonly kind: 'range'; readonly keys: readonly SortKey[] }
  | { readonly kind: 'round-robin' }
  /** Every row stays in its partition. */
  | { readonly kind: 'same' }
);

/** The bounds of a range partitioning: the greatest key of each partition but the last. */
export type Bounds = readonly (readonly Value[])[];

function targetsOf(
  batch: ColumnBatch,
  partitioning: Exclude<Partitioning, { kind: 'same' }>,
  bounds: Bounds,
  firstRow: number,
  arrays: Arrays,
): Int32Array {
  const { partitions } = partitioning;
  const targets = arrays.ints(batch.length);
  if (partitioning.kind === 'round-robin')
    for (let row = 0; row < targets.length; row++) targets[row] = (firstRow + row) % partitions;
  else if (partitioning.kind === 'hash') {
    const hashes = hashRows(pick(batch.columns, partitioning.keys), batch.length, arrays);
    for (let row = 0; row < targets.length; row++)
      targets[row] = ((hashes[row] as number) >>> 1) % partitions;
  } else {
    const compare = rowComparator(partitioning.keys);
    for (let row = 0; row < targets.length; row++) {
      let low = 0;
      for (let high = bounds.length; low < high; ) {
        const middle = (low + high) >> 1;
        if (compare(batch, row, bounds[middle] as Value[]) > 0) low = middle + 1;
        else high = middle;
      }
      targets[row] = low;
    }
  }
  return targets;
}

/** The rows for each target that has any, in new arrays. */
export function split(
  batch: ColumnBatch,
  targets: Int32Array,
  partitions: number,
  arrays: Arrays,
): [number, ColumnBatch][] {
  const ends = new Int32Array(partitions + 1);
  for (let row = 0; row < targets.length; row++) (ends[(targets[row] as number) + 1] as number)++;
  for (let target = 0; target < partitions; target++) (ends[target + 1] as number) += ends[target] as number;
  const rows = arrays.ints(targets.length);
  for (let row = 0; row < targets.length; row++) rows[(ends[targets[row] as number] as number)++] = row;
  const pieces: [number, ColumnBatch][] = [];
  for (let target = 0; target < partitions; target++) {
    const own = rows.subarray(ends[target - 1] ?? 0, ends[target]);
    if (own.length > 0) pieces.push([target, compact(takeRows(batch, own))]);
  }
  return pieces;
}

/** Cuts each batch into pieces by destination, and gives each piece with its partition. It keeps no array of its input. */
export async function* partition(
  partitioning: Partitioning,
  bounds: Bounds,
  source: number,
  input: Batches,
): AsyncGenerator<[number, ColumnBatch][]> {
  const { partitions } = partitioning;
  let firstRow = source;
  const scratch = new Scratch();
  for await (const batch of merged(input)) {
    if (partitioning.kind === 'same') yield [[source, owned(compact(batch))]];
    else if (partitions === 1) yield [[0, owned(compact(batch))]];
    else yield split(batch, targetsOf(batch, partitioning, bounds, firstRow, scratch), partitions, scratch);
    scratch.recycle();
    firstRow += batch.length;
  }
  scratch.release();
}

/** Keys drawn from one partition, each standing for `weight` rows. */
export interface Sample {
  readonly keys: ColumnBatch;
  readonly weight: number;
}

/** Draws up to `count` keys. Each time there are too many, every other one is dropped and the odds are halved. */
export async function sampleKeys(count: number, keys: readonly SortKey[], input: Batches): Promise<Sample> {
  const types = keys.map(({ type }) => type);
  let drawn = concatBatches(types, []);
  let [weight, seen] = [1, 0];
  for await (const { length, columns } of input) {
    const rows = rowsWhere(length, (row) => (scramble(seen + row) >>> 0) % weight === 0);
    seen += length;
    drawn = concatBatches(types, [
      drawn,
      takeRows(
        {
          length,
          columns: pick(
            columns,
            keys.map(({ column }) => column),
          ),
        },
        rows,
      ),
    ]);
    for (; drawn.length > count; weight *= 2)
      drawn = takeRows(
        drawn,
        rowsWhere(drawn.length, (row) => ((row ^ scramble(weight + (row >> 1))) & 1) === 0),
      );
  }
  return { keys: compact(drawn), weight };
}

export function boundsOf(
  samples: readonly Sample[],
  sortKeys: readonly SortKey[],
  partitions: number,
): Bounds {
  const keys = sortKeys.map((key, column) => ({ ...key, column }));
  const types: DataType[] = keys.map(({ type }) => type);
  const all = concatBatches(
    types,
    samples.map((drawn) => drawn.keys),
  );
  const weights = samples.flatMap((drawn) => new Array<number>(drawn.keys.length).fill(drawn.weight));
  const share = weights.reduce((sum, weight) => sum + weight, 0) / partitions;
  const bounds: Value[][] = [];
  let passed = 0;
  for (const row of sortedRows(all, keys)) {
    passed += weights[row] as number;
    if (passed >= share * (bounds.length + 1) && bounds.length < partitions - 1)
      bounds.push(keyAt(all, row, keys));
  }
  return bounds;
}
