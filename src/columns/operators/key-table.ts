import { TabclusterError } from '../../core/errors.ts';
import type { ColumnVector } from '../batch.ts';
import type { Value } from '../types.ts';
import { ABSENT, ValueIndex } from './value-index.ts';

/**
 * The limit on ids in a key of several columns. Two ids below it combine into one number that a double holds exactly.
 */
const ID_LIMIT = 2 ** 26;
/** Two ids of up to this many bits combine into a number that is small enough to index a table, with no hashing. */
const SMALL_BITS = 10;
const FIRST_LARGE_PAIR = 2 ** (2 * SMALL_BITS);

/**
 * Gives ids to distinct keys, in the order in which they first come. Each column's values get ids, and then each pair
 * of the key's id so far and the next column's, so that no row is ever compared or copied.
 */
export class KeyTable {
  /** True if every row of the last lookup is known to have an id. */
  foundAll = false;
  readonly #columns: ValueIndex[];
  readonly #pairs: ValueIndex[];
  #ids = new Int32Array(0);
  #others = new Int32Array(0);

  constructor(width: number) {
    this.#columns = Array.from({ length: width }, () => new ValueIndex());
    this.#pairs = this.#columns.slice(1).map(() => new ValueIndex());
  }

  /** The number of distinct keys. With no key columns, every row has the same one. */
  get size(): number {
    return (this.#pairs.at(-1) ?? this.#columns[0])?.size ?? 1;
  }

  /** Gives each row's id, and new ids to new keys, in an array that the next call overwrites. */
  add(keys: readonly ColumnVector[], length: number): Int32Array {
    return this.#lookUp(keys, length, true);
  }

  /** As `add`, but a new key gets {@link ABSENT}. */
  find(keys: readonly ColumnVector[], length: number): Int32Array {
    return this.#lookUp(keys, length, false);
  }

  #lookUp(keys: readonly ColumnVector[], length: number, adds: boolean): Int32Array {
    if (this.#ids.length < length) {
      this.#ids = new Int32Array(length);
      if (keys.length > 1) this.#others = new Int32Array(length);
    }
    const ids = this.#ids.subarray(0, length);
    const others = this.#others.subarray(0, length);
    if (keys.length === 0) ids.fill(0);
    for (const [position, index] of this.#columns.entries()) {
      const foundAll = index.lookUp(keys[position] as ColumnVector, position === 0 ? ids : others, adds);
      this.foundAll = foundAll && position === 0;
      if (position > 0) pairUp(this.#pairs[position - 1] as ValueIndex, ids, others, adds);
    }
    if (this.size <= ID_LIMIT) return ids;
    const advice = "Spread them over more with spark.conf.set('shuffle.partitions', count).";
    throw new TabclusterError('LIMIT', `One partition has over ${ID_LIMIT} distinct keys. ${advice}`);
  }
}

function pairUp(pairs: ValueIndex, ids: Int32Array, others: Int32Array, adds: boolean): void {
  for (let row = 0; row < ids.length; row++) {
    const first = ids[row] as number;
    const second = others[row] as number;
    if ((first | second) < 0) ids[row] = ABSENT;
    else if ((first | second) >> SMALL_BITS === 0)
      ids[row] = pairs.ofNumber((first << SMALL_BITS) | second, adds);
    else ids[row] = pairs.ofNumber(FIRST_LARGE_PAIR + first * ID_LIMIT + second, adds);
  }
}

/** For each id from `from` up to `to`, the first row that has it. */
export function firstRows(ids: Int32Array, from: number, to: number): Int32Array {
  const rows = new Int32Array(to - from);
  for (let row = 0, next = from; next < to; row++) if (ids[row] === next) rows[next++ - from] = row;
  return rows;
}

function withoutNegativeZero(value: Value): Value {
  return Array.isArray(value) ? value.map(withoutNegativeZero) : value === 0 ? 0 : value;
}

/** Turns -0 into 0 in a column of keys. The two are one key, which is shown as 0 whichever came first. */
export function normalised(column: ColumnVector): ColumnVector {
  if (column.layout === 'boxed') return { ...column, values: column.values.map(withoutNegativeZero) };
  if (column.layout === 'strings' || !(column.values instanceof Float64Array)) return column;
  return { ...column, values: column.values.map((value) => value + 0) };
}
