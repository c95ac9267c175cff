/** One join for every strategy: a build side held in a table, and the other side streamed past it. */

import { BATCH_ROWS, type ColumnBatch } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { Eventual } from '../expressions/udf.ts';
import type { DataType } from '../types.ts';
import { ABSENT } from './hash-slots.ts';
import type { JoinTable, Pairs } from './join-table.ts';
import { LazyBatch, type LazyBatches, type LazyColumn, lazyColumns } from './lazy-batch.ts';
import { gatherInts } from './loops.ts';
import { pick, takeColumns } from './rows.ts';
import { type Arrays, newArrays, Scratch } from './scratch.ts';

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
   * With `build-` it gives only rows of the build side, and one task must see all that could match them.
   */
  readonly gives: 'pairs' | 'matched' | 'unmatched' | 'build-matched' | 'build-unmatched';
  readonly isBuildFirst: boolean;
}

/** The part of a join's condition beyond equal keys. It gives the numbers of the pairs that meet it. */
export type JoinCondition = (pairs: ColumnBatch) => Eventual<Int32Array>;

/** Repeated keys may make very many pairs, so they are made this many at a time. */
const MAX_PAIRS = 32_768;

function mark(flags: Uint8Array, rows: Int32Array | undefined): void {
  if (!rows) flags.fill(1);
  else for (let at = 0; at < rows.length; at++) flags[rows[at] as number] = 1;
}

function rowsFlagged(flags: Uint8Array, wanted: 0 | 1, arrays: Arrays): Int32Array {
  const rows = arrays.ints(flags.length);
  let count = 0;
  for (let row = 0; row < flags.length; row++) {
    rows[count] = row;
    count += (flags[row] as number) ^ wanted ^ 1;
  }
  return rows.subarray(0, count);
}

/** Walks the chains of the rows that have a match, and gives every pair with equal keys. */
class Candidates {
  readonly #firsts: Pairs;
  readonly #next: Int32Array;
  #at = 0;
  #match: number;

  constructor(firsts: Pairs, next: Int32Array) {
    this.#firsts = firsts;
    this.#next = next;
    this.#match = firsts.build[0] ?? ABSENT;
  }

  /** The next pairs, of which there are none at the end. The chain of a row that `isSettled` is left. */
  take(isSettled: Uint8Array | undefined, arrays: Arrays): Pairs {
    const [streamed, build] = [arrays.ints(MAX_PAIRS), arrays.ints(MAX_PAIRS)];
    const { streamed: rows, build: heads } = this.#firsts;
    const next = this.#next;
    let at = this.#at;
    let match = this.#match;
    let count = 0;
    if (at < heads.length && isSettled?.[rows ? (rows[at] as number) : at]) match = ABSENT;
    while (at < heads.length) {
      const row = rows ? (rows[at] as number) : at;
      for (; match !== ABSENT && count < MAX_PAIRS; match = next[match] as number) {
        streamed[count] = row;
        build[count++] = match;
      }
      if (match !== ABSENT) break;
      if (++at < heads.length) match = heads[at] as number;
    }
    this.#at = at;
    this.#match = match;
    return { streamed: streamed.subarray(0, count), build: build.subarray(0, count) };
  }
}

class Prober {
  readonly #usedBuildRows: Uint8Array | undefined;
  readonly #join: Join;
  readonly #table: JoinTable;
  readonly #condition: JoinCondition | undefined;
  /** The arrays that last as long as a streamed batch, and those that last as long as one batch of its pairs. */
  readonly #batchArrays = new Scratch();
  readonly #pairArrays = new Scratch();

  constructor(join: Join, table: JoinTable, condition: JoinCondition | undefined) {
    this.#join = join;
    this.#table = table;
    this.#condition = condition;
    const isWatched =
      join.build.isOuter || join.gives === 'build-matched' || join.gives === 'build-unmatched';
    this.#usedBuildRows = isWatched ? new Uint8Array(table.rows.length) : undefined;
  }

  async *probe(batch: LazyBatch): AsyncGenerator<LazyBatch> {
    const { streamed, gives } = this.#join;
    const { length } = batch;
    const used = this.#usedBuildRows;
    const arrays = this.#batchArrays;
    arrays.recycle();
    this.#pairArrays.recycle();
    const keys = streamed.keys.map((position) => batch.column(position, arrays));
    const firsts = this.#table.probe(keys, length, arrays);
    const filters = gives === 'matched' || gives === 'unmatched';
    const isMatched = filters || streamed.isOuter ? arrays.bytes(length).fill(0) : undefined;
    if (!this.#condition && gives !== 'pairs') {
      if (isMatched) mark(isMatched, firsts.streamed);
      if (used) this.#markChains(used, firsts.build);
    } else if (!this.#condition && !this.#table.next && streamed.isOuter) {
      // A lookup in a table of unique keys drops no row, so the streamed columns pass through uncopied.
      if (used) mark(used, firsts.build);
      yield this.#withGaps(batch, firsts);
      return;
    } else {
      for (const candidates of this.#candidates(firsts, filters ? isMatched : undefined)) {
        const pairs = this.#condition ? await this.#meeting(this.#condition, batch, candidates) : candidates;
        if (isMatched) mark(isMatched, pairs.streamed);
        if (used) mark(used, pairs.build);
        if (gives === 'pairs' && pairs.build.length > 0) yield this.#paired(batch, pairs);
      }
    }
    const rows = isMatched && rowsFlagged(isMatched, gives === 'matched' ? 1 : 0, arrays);
    if (!rows || rows.length === 0) return;
    const missing = filters ? [] : this.#buildColumnsWithGaps(arrays.ints(rows.length).fill(ABSENT));
    yield this.#output(rows.length, batch.take(streamed.output, rows, arrays), missing);
  }

  /** The build side's rows that are wanted once it is known which had a match. */
  *leftOver(): Generator<LazyBatch> {
    const used = this.#usedBuildRows;
    if (!used) return;
    const { gives, streamedTypes } = this.#join;
    const rows = rowsFlagged(used, gives === 'build-matched' ? 1 : 0, newArrays);
    const nulls = LazyBatch.of({ length: 1, columns: streamedTypes.map((type) => columnOf(type, [null])) });
    for (let start = 0; start < rows.length; start += BATCH_ROWS) {
      const build = rows.subarray(start, start + BATCH_ROWS);
      yield this.#paired(nulls, { streamed: new Int32Array(build.length), build });
    }
  }

  release(): void {
    this.#batchArrays.release();
    this.#pairArrays.release();
  }

  #markChains(used: Uint8Array, heads: Int32Array): void {
    const { next } = this.#table;
    for (let at = 0; at < heads.length; at++) {
      let row = heads[at] as number;
      for (; row !== ABSENT && used[row] === 0; row = next ? (next[row] as number) : ABSENT) used[row] = 1;
    }
  }

  *#candidates(firsts: Pairs, isSettled: Uint8Array | undefined): Generator<Pairs> {
    const { next } = this.#table;
    if (firsts.build.length === 0) return;
    if (!next) return yield firsts;
    for (const candidates = new Candidates(firsts, next); ; this.#pairArrays.recycle()) {
      const pairs = candidates.take(isSettled, this.#pairArrays);
      if (pairs.build.length === 0) return;
      yield pairs;
    }
  }

  async #meeting(condition: JoinCondition, batch: LazyBatch, pairs: Pairs): Promise<Pairs> {
    const arrays = this.#pairArrays;
    const tested = new LazyBatch(pairs.build.length, [
      ...batch.take(this.#join.streamed.tested, pairs.streamed, arrays),
      ...lazyColumns(pick(this.#table.rows.columns, this.#join.build.tested), pairs.build),
    ]);
    const kept = await condition(tested.gathered(arrays));
    const keptOf = (rows: Int32Array): Int32Array => {
      const taken = arrays.ints(kept.length);
      gatherInts(rows, kept, taken);
      return taken;
    };
    return { streamed: pairs.streamed ? keptOf(pairs.streamed) : kept, build: keptOf(pairs.build) };
  }

  #paired(batch: LazyBatch, { streamed, build }: Pairs): LazyBatch {
    const join = this.#join;
    return this.#output(
      build.length,
      batch.take(join.streamed.output, streamed, this.#pairArrays),
      lazyColumns(pick(this.#table.rows.columns, join.build.output), build),
    );
  }

  /** Every row of the batch, with its one match or with NULLs. */
  #withGaps(batch: LazyBatch, pairs: Pairs): LazyBatch {
    const { streamed, build } = pairs;
    if (!streamed) return this.#paired(batch, pairs);
    const matches = this.#batchArrays.ints(batch.length).fill(ABSENT);
    for (let at = 0; at < build.length; at++) matches[streamed[at] as number] = build[at] as number;
    return this.#output(
      batch.length,
      batch.pick(this.#join.streamed.output),
      this.#buildColumnsWithGaps(matches),
    );
  }

  #buildColumnsWithGaps(rows: Int32Array): LazyColumn[] {
    const columns = pick(this.#table.rows.columns, this.#join.build.output);
    return lazyColumns(takeColumns(columns, rows, true, this.#batchArrays));
  }

  #output(length: number, streamed: LazyColumn[], build: LazyColumn[]): LazyBatch {
    return new LazyBatch(length, this.#join.isBuildFirst ? [...build, ...streamed] : [...streamed, ...build]);
  }
}

export async function* hashJoin(
  join: Join,
  table: JoinTable,
  condition: JoinCondition | undefined,
  input: LazyBatches,
): AsyncGenerator<LazyBatch> {
  const prober = new Prober(join, table, condition);
  for await (const batch of input) yield* prober.probe(batch);
  yield* prober.leftOver();
  prober.release();
}
