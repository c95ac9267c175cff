/** The build side of a join, and the three ways in which its keys are looked up. */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { DoubleTable } from './double-table.ts';
import { ABSENT } from './hash-slots.ts';
import { integersOf, KeyBitmap, type KeyRange, rangeOf } from './key-range.ts';
import { KeyTable } from './key-table.ts';
import { gatherInts, lookUpKnown } from './loops.ts';
import { bytesOf, pick } from './rows.ts';
import { type Arrays, newArrays } from './scratch.ts';

/** Pairs of row numbers. Without `streamed`, the streamed rows are all those of the batch, in order. */
export interface Pairs {
  readonly streamed: Int32Array | undefined;
  readonly build: Int32Array;
}

interface Lookup {
  readonly bytes: number;
  /** The rows that have a match, each with the first row of the build side that has its key. */
  find(keys: readonly ColumnVector[], length: number, arrays: Arrays): Pairs;
}

/** The rows of each key, chained in their order. */
class Chains {
  /** For each row, the next with its key or {@link ABSENT}. It is undefined while no key has come twice. */
  next: Int32Array | undefined;

  /**
   * Chains rows by their places, and gives each place's first row plus one. A row whose place is outside is left out.
   * @param rows the row that each place belongs to, unless there is one for every row
   */
  link(length: number, places: Int32Array, base: number, size: number, rows?: Int32Array): Int32Array {
    const heads = new Int32Array(size);
    for (let at = places.length - 1; at >= 0; at--) {
      const place = ((places[at] as number) - base) | 0;
      if (place >>> 0 >= size) continue;
      const row = rows ? (rows[at] as number) : at;
      if (heads[place] !== 0) {
        this.next ??= new Int32Array(length).fill(ABSENT);
        this.next[row] = (heads[place] as number) - 1;
      }
      heads[place] = row + 1;
    }
    return heads;
  }
}

/** Leaves out the rows whose match is {@link ABSENT}. It overwrites `matches`. */
function present(matches: Int32Array, arrays: Arrays): Pairs {
  const streamed = arrays.ints(matches.length);
  let count = 0;
  for (let row = 0; row < matches.length; row++) {
    const match = matches[row] as number;
    streamed[count] = row;
    matches[count] = match;
    count = (count + 1 + (match >> 31)) | 0;
  }
  return { streamed: streamed.subarray(0, count), build: matches.subarray(0, count) };
}

function firstRowsAt(heads: Int32Array, base: number, places: Int32Array, arrays: Arrays): Pairs {
  const build = arrays.ints(places.length);
  return lookUpKnown(heads, base, 1, places, build) ? { streamed: undefined, build } : present(build, arrays);
}

/** For integers that fill much of their range: a table with a place for each. */
function byPosition(column: ColumnVector, length: number, range: KeyRange, chains: Chains): Lookup {
  const { least, span } = range;
  const heads = chains.link(length, integersOf(column, length, range, newArrays), least, span);
  return {
    bytes: heads.byteLength,
    find: ([key], count, arrays) =>
      firstRowsAt(heads, least, integersOf(key as ColumnVector, count, range, arrays), arrays),
  };
}

/** For integers with wide gaps, as a filter leaves them: a bitmap drops the misses, and a hit's rank is its place. */
function byRank(column: ColumnVector, length: number, range: KeyRange, chains: Chains): Lookup {
  const own = integersOf(column, length, range, newArrays);
  const bitmap = new KeyBitmap(range, own);
  const rows = bitmap.select(own, newArrays);
  const heads = chains.link(length, bitmap.ranks(own, rows, newArrays), 0, length, rows);
  for (let place = 0; place < heads.length; place++) (heads[place] as number)--;
  return {
    bytes: heads.byteLength + bitmap.bytes,
    find([key], count, arrays) {
      const [streamed, integers] = bitmap.find(key as ColumnVector, count, arrays);
      const build = bitmap.ranks(integers, streamed, arrays);
      gatherInts(heads, build, build);
      return { streamed: streamed.length === count ? undefined : streamed, build };
    },
  };
}

/** The values of keys that are one column of 64-bit numbers without NULLs. */
function plainDoubles(keys: readonly ColumnVector[]): Float64Array | undefined {
  const [only] = keys;
  const isPlain = keys.length === 1 && only?.layout === 'numbers' && !only.nulls;
  return isPlain && only.values instanceof Float64Array ? only.values : undefined;
}

/** For any keys. */
function byHash(
  keys: readonly ColumnVector[],
  length: number,
  nullSafe: readonly boolean[],
  chains: Chains,
): Lookup {
  const table = new KeyTable(keys.length);
  const ids = table.add(keys, length).slice();
  table.release();
  for (const [position, { nulls }] of keys.entries()) {
    if (nulls && !nullSafe[position])
      for (let row = 0; row < length; row++) if (nulls[row]) ids[row] = ABSENT;
  }
  const heads = chains.link(length, ids, 0, table.size);
  const idsAreRows = heads.every((head, id) => head === id + 1);
  const own = plainDoubles(keys);
  const shortCut =
    own &&
    DoubleTable.of(
      own,
      heads.map((head) => head - 1),
    );
  return {
    bytes: heads.byteLength + table.bytes + (shortCut?.bytes ?? 0),
    find(theirs, count, arrays) {
      const doubles = plainDoubles(theirs);
      if (shortCut && doubles) {
        const build = arrays.ints(count);
        return shortCut.find(doubles, build) ? { streamed: undefined, build } : present(build, arrays);
      }
      const found = table.find(theirs, count, arrays);
      return idsAreRows && table.foundAll
        ? { streamed: undefined, build: found }
        : firstRowsAt(heads, 0, found, arrays);
    },
  };
}

/** Integers are looked up by position if their range is at most this many times the number of rows. */
const SPAN_PER_ROW = 2;

export class JoinTable {
  /** For each row, the next with its key or {@link ABSENT}. It is undefined if the keys are unique. */
  readonly next: Int32Array | undefined;
  readonly #lookup: Lookup;

  constructor(
    readonly rows: ColumnBatch,
    {
      build,
      nullSafe,
    }: { readonly build: { readonly keys: readonly number[] }; readonly nullSafe: readonly boolean[] },
  ) {
    const { length } = rows;
    const keys = pick(rows.columns, build.keys);
    const [only] = keys;
    const range = only && keys.length === 1 && !(only.nulls && nullSafe[0]) ? rangeOf(only) : undefined;
    const chains = new Chains();
    if (!only || !range || !KeyBitmap.suits(range, length))
      this.#lookup = byHash(keys, length, nullSafe, chains);
    else
      this.#lookup = (range.span <= SPAN_PER_ROW * length ? byPosition : byRank)(only, length, range, chains);
    this.next = chains.next;
  }

  /** About how much memory the table takes, with its rows. */
  get bytes(): number {
    return bytesOf(this.rows) + this.#lookup.bytes + (this.next?.byteLength ?? 0);
  }

  /** The rows that have a match, each with its first. The pairs are in `arrays`, since several joins may share a table. */
  probe(keys: readonly ColumnVector[], length: number, arrays: Arrays): Pairs {
    return this.#lookup.find(keys, length, arrays);
  }
}
