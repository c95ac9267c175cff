import { TabclusterError } from '../../core/errors.ts';
import { type ColumnVector, isNestedColumn, mapChildren } from '../batch.ts';
import { NestedWords } from '../nested/keys.ts';
import { MAX_KEYS, StringWords, ValueWords } from './key-words.ts';
import { type Arrays, Scratch } from './scratch.ts';
import { TupleIndex } from './tuple-index.ts';
import { WordIndex } from './word-index.ts';

/**
 * Gives ids to distinct keys, in the order in which they first come. Each column is turned into 32-bit words first, so
 * that the tables compare only integers, whatever the keys' types and layouts.
 */
export class KeyTable {
  /** True if every row of the last lookup is known to have an id. */
  foundAll = false;
  /** The number of distinct keys. With no key columns, every row has the same one. */
  size: number;
  /** A column's words are made when its first batch shows whether it holds strings. */
  readonly #strings: (StringWords | undefined)[] = [];
  readonly #values: (ValueWords | undefined)[] = [];
  readonly #nested: (NestedWords | undefined)[] = [];
  readonly #index: WordIndex | TupleIndex;
  readonly #scratch = new Scratch();
  /** Whether the last batch had new keys, so that the next is unlikely to have none. */
  #isGrowing = true;

  constructor(width: number) {
    this.size = width === 0 ? 1 : 0;
    this.#index = width > 1 ? new TupleIndex(width) : new WordIndex();
  }

  get bytes(): number {
    return [...this.#strings, ...this.#values, ...this.#nested].reduce(
      (sum, words) => sum + (words?.bytes ?? 0),
      this.#index.bytes,
    );
  }

  /** Gives each row's id, and new ids to new keys, in an array that the next call overwrites. */
  add(keys: readonly ColumnVector[], length: number): Int32Array {
    const ids = this.#lookUp(keys, length, true);
    if (keys.length === 0) return ids;
    const { size } = keys.length === 1 && this.#strings[0] ? this.#strings[0] : this.#index;
    this.#isGrowing = size > this.size;
    this.size = size;
    if (this.size <= MAX_KEYS) return ids;
    const advice = "Spread them over more with spark.conf.set('shuffle.partitions', count).";
    throw new TabclusterError('LIMIT', `One partition has over ${MAX_KEYS} distinct keys. ${advice}`);
  }

  /**
   * As `add`, but a new key gets -1. Nothing may be added afterwards.
   * @param arrays gives the array for the ids, if they must outlast the next call
   */
  find(keys: readonly ColumnVector[], length: number, arrays?: Arrays): Int32Array {
    return this.#lookUp(keys, length, false, arrays);
  }

  /** Lets go of the arrays that lookups work in, the last result included. */
  release(): void {
    this.#scratch.release();
  }

  #lookUp(
    keys: readonly ColumnVector[],
    length: number,
    adds: boolean,
    arrays: Arrays = this.#scratch,
  ): Int32Array {
    this.#scratch.recycle();
    const ids = arrays.ints(length);
    const [first] = keys;
    const index = this.#index;
    this.foundAll = true;
    if (!first) return ids.fill(0);
    if (index instanceof TupleIndex) {
      const columns = keys.map((column, position) => this.#wordsOf(column, position, length, adds));
      this.foundAll = index.lookUp(columns, ids, adds, this.#scratch);
    } else if (first.layout === 'strings') this.foundAll = this.#stringsAt(0).lookUp(first, ids, adds);
    else {
      if (
        !(adds && this.#isGrowing) &&
        first.layout === 'numbers' &&
        first.values instanceof Int32Array &&
        !first.nulls
      ) {
        this.foundAll = index.find(first.values, ids);
        if (this.foundAll || (!adds && index.isPlain)) return ids;
      }
      this.foundAll = index.lookUp(this.#wordsOf(first, 0, length, adds), ids, adds, this.#scratch);
    }
    return ids;
  }

  #stringsAt(position: number): StringWords {
    this.#strings[position] ??= new StringWords();
    return this.#strings[position];
  }

  #wordsOf(column: ColumnVector, position: number, length: number, adds: boolean): Int32Array {
    const spare = this.#scratch.ints(length);
    if (column.layout === 'strings') {
      this.#stringsAt(position).lookUp(column, spare, adds);
      return spare;
    }
    if (isNestedColumn(column)) {
      this.#nested[position] ??= new NestedWords(column);
      return this.#nested[position].of(column, spare, adds);
    }
    this.#values[position] ??= new ValueWords();
    return this.#values[position].of(column, spare, adds);
  }
}

/** For each id from `from` up to `to`, the first row that has it. */
export function firstRows(ids: Int32Array, from: number, to: number): Int32Array {
  const rows = new Int32Array(to - from);
  for (let row = 0, next = from; next < to; row++) {
    rows[next - from] = row;
    next += Number(ids[row] === next);
  }
  return rows;
}

/** Turns -0 into 0 in a column of keys. The two are one key, which is shown as 0 whichever came first. */
export function normalised(column: ColumnVector): ColumnVector {
  if (isNestedColumn(column)) return mapChildren(column, normalised);
  if (column.layout !== 'numbers' || !(column.values instanceof Float64Array)) return column;
  if (!column.values.includes(0)) return column;
  const values = column.values.slice();
  for (let row = 0; row < values.length; row++) (values[row] as number) += 0;
  return { ...column, values };
}
