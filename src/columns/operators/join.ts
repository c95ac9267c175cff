/** One join for every strategy: a build side held in a table, and the other side streamed past it. */

import { BATCH_ROWS, type ColumnBatch, type ColumnVector } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { Eventual } from '../expressions/udf.ts';
import type { DataType } from '../types.ts';
import { KeyTable } from './key-table.ts';
import { type Batches, pick, rowsWhere, takeColumns } from './rows.ts';
import type { Arrays } from './scratch.ts';
import { ABSENT } from './value-index.ts';

export interface JoinSide {
  /** The positions of the key columns. With none, every row meets every row, which is a nested loop. */
  readonly keys: readonly number[];
  /** The columns that the join's condition reads. It gets the streamed side's, then the build side's. */
  readonly tested: readonly number[];
  readonly output: readonly number[];
  /** Whether a row with no match is kept. For the build side, one task must see all that could match it. */
  readonly isOuter: boolean;
}

export interface Join {
  readonly streamed: JoinSide;
  readonly build: JoinSide;
  readonly streamedTypes: readonly DataType[];
  /** For each key, whether NULL matches NULL. */
  readonly nullSafe: readonly boolean[];
  /**
   * What the join outputs. A semi join (`matched`) or an anti join (`unmatched`) gives only rows of the streamed side.
   */
  readonly gives: 'pairs' | 'matched' | 'unmatched';
  readonly isBuildFirst: boolean;
}

/** The part of a join's condition beyond equal keys. It gives the numbers of the pairs that meet it. */
export type JoinCondition = (pairs: ColumnBatch) => Eventual<Int32Array>;

/** The hash table of a join's build side. The rows of each key are chained in their order. */
export class JoinTable {
  readonly next: Int32Array;
  readonly hasRepeats: boolean = false;
  readonly #table: KeyTable;
  readonly #heads: Int32Array;
  /** Whether each key's id is also its row number, which holds when the keys are unique and none is NULL. */
  readonly #idsAreRows: boolean;

  constructor(
    readonly rows: ColumnBatch,
    { build, nullSafe }: Join,
  ) {
    const keys = pick(rows.columns, build.keys);
    this.#table = new KeyTable(keys.length);
    const ids = this.#table.add(keys, rows.length);
    for (const [position, { nulls }] of keys.entries()) {
      if (nulls && !nullSafe[position])
        for (let row = 0; row < rows.length; row++) if (nulls[row]) ids[row] = ABSENT;
    }
    this.#heads = new Int32Array(this.#table.size).fill(ABSENT);
    this.next = new Int32Array(rows.length);
    for (let row = rows.length - 1; row >= 0; row--) {
      const id = ids[row] as number;
      if (id === ABSENT) continue;
      if (this.#heads[id] !== ABSENT) this.hasRepeats = true;
      this.next[row] = this.#heads[id] as number;
      this.#heads[id] = row;
    }
    this.#idsAreRows = this.#heads.every((row, id) => row === id);
  }

  /** Each row's first match or {@link ABSENT}, in an array that the next call overwrites, and how many have one. */
  probe(keys: readonly ColumnVector[], length: number): [matches: Int32Array, count: number] {
    const matches = this.#table.find(keys, length);
    if (this.#idsAreRows && this.#table.foundAll) return [matches, length];
    const heads = this.#heads;
    let count = length;
    for (let row = 0; row < length; row++) {
      const id = matches[row] as number;
      const head = id < 0 ? ABSENT : (heads[id] as number);
      matches[row] = head;
      count += head >> 31;
    }
    return [matches, count];
  }
}

/** Matched pairs of row numbers. Without `streamed`, the streamed rows are all those of the batch, in order. */
interface Pairs {
  readonly streamed: Int32Array | undefined;
  readonly build: Int32Array;
}

function present(matches: Int32Array, count: number, arrays: Arrays): Pairs {
  const streamed = arrays.ints(count);
  const build = arrays.ints(count);
  for (let row = 0, index = 0; index < count; row++) {
    const match = matches[row] as number;
    streamed[index] = row;
    build[index] = match;
    index += 1 + (match >> 31);
  }
  return { streamed, build };
}

class Prober {
  readonly #usedBuildRows: Uint8Array | undefined;
  readonly #join: Join;
  readonly #table: JoinTable;
  readonly #condition: JoinCondition | undefined;
  readonly #arrays: Arrays;

  constructor(join: Join, table: JoinTable, condition: JoinCondition | undefined, arrays: Arrays) {
    this.#join = join;
    this.#table = table;
    this.#condition = condition;
    this.#arrays = arrays;
    this.#usedBuildRows = join.build.isOuter ? new Uint8Array(table.rows.length) : undefined;
  }

  async *probe(batch: ColumnBatch): AsyncGenerator<ColumnBatch> {
    const { streamed, gives } = this.#join;
    const { length } = batch;
    const [matches, count] = this.#table.probe(pick(batch.columns, streamed.keys), length);
    if (gives === 'pairs' && !this.#condition && !this.#table.hasRepeats) {
      // A lookup in a table of unique keys: if no row is dropped, the streamed columns pass through uncopied.
      if (streamed.isOuter || count === length)
        yield this.#output(batch, { streamed: undefined, build: matches }, count < length);
      else if (count > 0) yield this.#output(batch, present(matches, count, this.#arrays), false);
      return;
    }
    const isMatched = new Uint8Array(length);
    if (gives !== 'pairs' && !this.#condition)
      for (let row = 0; row < length; row++) isMatched[row] = 1 + ((matches[row] as number) >> 31);
    else {
      for (const candidates of this.#candidates(matches)) {
        const pairs = await this.#meeting(batch, candidates);
        for (const row of pairs.streamed as Int32Array) isMatched[row] = 1;
        if (gives === 'pairs' && pairs.build.length > 0) yield this.#output(batch, pairs, false);
      }
    }
    if (gives === 'pairs' && !streamed.isOuter) return;
    const rows = rowsWhere(length, (row) => isMatched[row] === Number(gives === 'matched'));
    if (rows.length > 0)
      yield this.#output(batch, { streamed: rows, build: new Int32Array(rows.length).fill(ABSENT) }, true);
  }

  /** The build side's rows that nothing matched, if they are wanted. */
  *leftOver(): Generator<ColumnBatch> {
    const used = this.#usedBuildRows;
    if (!used) return;
    const unused = rowsWhere(used.length, (row) => used[row] === 0);
    const nulls = { length: 1, columns: this.#join.streamedTypes.map((type) => columnOf(type, [null])) };
    for (let start = 0; start < unused.length; start += BATCH_ROWS) {
      const build = unused.subarray(start, start + BATCH_ROWS);
      yield this.#output(nulls, { streamed: new Int32Array(build.length), build }, false);
    }
  }

  /** All pairs with equal keys, a batch at a time, since repeated keys may make very many. */
  *#candidates(matches: Int32Array): Generator<Pairs> {
    const [streamed, build] = [new Int32Array(BATCH_ROWS), new Int32Array(BATCH_ROWS)];
    const { next } = this.#table;
    let row = 0;
    const fill = (): number => {
      let count = 0;
      while (row < matches.length && count < BATCH_ROWS) {
        const match = matches[row] as number;
        if (match === ABSENT) row++;
        else {
          streamed[count] = row;
          build[count++] = match;
          matches[row] = next[match] as number;
        }
      }
      return count;
    };
    for (let count = fill(); count > 0; count = fill())
      yield { streamed: streamed.subarray(0, count), build: build.subarray(0, count) };
  }

  async #meeting(batch: ColumnBatch, pairs: Pairs): Promise<Pairs> {
    if (!this.#condition) return pairs;
    const streamed = pairs.streamed as Int32Array;
    const columns = [
      ...takeColumns(pick(batch.columns, this.#join.streamed.tested), streamed),
      ...takeColumns(pick(this.#table.rows.columns, this.#join.build.tested), pairs.build),
    ];
    const kept = await this.#condition({ length: streamed.length, columns });
    return {
      streamed: kept.map((pair) => streamed[pair] as number),
      build: kept.map((pair) => pairs.build[pair] as number),
    };
  }

  #output(batch: ColumnBatch, pairs: Pairs, hasGaps: boolean): ColumnBatch {
    const join = this.#join;
    const usedBuildRows = this.#usedBuildRows;
    const arrays = this.#arrays;
    if (usedBuildRows) for (const row of pairs.build) if (row >= 0) usedBuildRows[row] = 1;
    const passing = pick(batch.columns, join.streamed.output);
    const streamed = pairs.streamed ? takeColumns(passing, pairs.streamed, false, arrays) : passing;
    const build = takeColumns(
      pick(this.#table.rows.columns, join.build.output),
      pairs.build,
      hasGaps,
      arrays,
    );
    arrays.recycle();
    return {
      length: pairs.build.length,
      columns: join.isBuildFirst ? [...build, ...streamed] : [...streamed, ...build],
    };
  }
}

export async function* hashJoin(
  join: Join,
  table: JoinTable,
  condition: JoinCondition | undefined,
  input: Batches,
  arrays: Arrays,
): AsyncGenerator<ColumnBatch> {
  const prober = new Prober(join, table, condition, arrays);
  for await (const batch of input) yield* prober.probe(batch);
  yield* prober.leftOver();
}
