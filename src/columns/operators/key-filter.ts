/** Drops the rows that cannot match a join's build side, long before they reach the join. */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { GOLDEN } from './hash-slots.ts';
import { integersOf, KeyBitmap, rangeOf } from './key-range.ts';
import { LazyBatch, type LazyBatches } from './lazy-batch.ts';
import { hashRows } from './row-hashes.ts';
import { type Arrays, newArrays, Scratch } from './scratch.ts';

/** Gives the rows whose value may be in the set. No NULL is. */
export type KeyFilter = (column: ColumnVector, length: number, arrays: Arrays) => Int32Array;

/** With three bits set for each key, this many bits a key let at most 1 in 100 other values through. */
const BLOOM_BITS_PER_KEY = 16;
/** A filter that keeps more than this share of a batch costs more than it saves, and rests for some batches. */
const MAX_USEFUL_SHARE = 0.75;
const MAX_RESTED_BATCHES = 16;

function bloomBits(hash: number): number {
  const bits = Math.imul(hash, GOLDEN);
  return (1 << (bits >>> 27)) | (1 << (bits >>> 22)) | (1 << (bits >>> 17));
}

/** A Bloom filter that keeps all the bits of a key in one word. */
function bloomFilter(keys: ColumnVector, count: number): KeyFilter {
  const shift = Math.min(31, Math.clz32(Math.ceil((count * BLOOM_BITS_PER_KEY) / 32)));
  const words = new Int32Array(2 ** (32 - shift));
  const own = hashRows([keys], count);
  for (let row = 0; row < count; row++) {
    const hash = own[row] as number;
    if (!keys.nulls?.[row]) (words[hash >>> shift] as number) |= bloomBits(hash);
  }
  return (column, length, arrays) => {
    const hashes = hashRows([column], length, arrays);
    const rows = arrays.ints(length);
    const { nulls } = column;
    let kept = 0;
    for (let row = 0; row < length; row++) {
      const hash = hashes[row] as number;
      const missing =
        (bloomBits(hash) & ~(words[hash >>> shift] as number)) | (nulls ? (nulls[row] as number) : 0);
      rows[kept] = row;
      kept += Number(missing === 0);
    }
    return rows.subarray(0, kept);
  };
}

/** The filter for one column of a build side. It is exact for integers that suit a bitmap. */
export function keyFilterOf({ length, columns }: ColumnBatch, position: number): KeyFilter {
  const keys = columns[position] as ColumnVector;
  const range = rangeOf(keys);
  if (!range || !KeyBitmap.suits(range, length)) return bloomFilter(keys, length);
  const bitmap = new KeyBitmap(range, integersOf(keys, length, range, newArrays));
  return (column, count, arrays) => bitmap.find(column, count, arrays)[0];
}

/** Drops rows by one column, for as long as that pays. So rows that fail the filter may come through. */
export async function* filterByKeys(
  filter: KeyFilter,
  column: number,
  input: LazyBatches,
): AsyncGenerator<LazyBatch> {
  const scratch = new Scratch();
  let [resting, nextRest] = [0, 1];
  for await (const batch of input) {
    if (resting-- > 0) {
      yield batch;
      continue;
    }
    scratch.recycle();
    const rows = filter(batch.column(column, scratch), batch.length, scratch);
    if (rows.length > MAX_USEFUL_SHARE * batch.length) {
      [resting, nextRest] = [nextRest, Math.min(2 * nextRest, MAX_RESTED_BATCHES)];
      yield batch;
      continue;
    }
    nextRest = 1;
    if (rows.length > 0) yield new LazyBatch(rows.length, batch.take(batch.positions, rows, scratch));
  }
  scratch.release();
}
