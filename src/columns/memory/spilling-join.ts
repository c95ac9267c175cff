/**
 * A hash join whose build side may be of any size. One that outgrows memory is spilled by the hash of the key, as is the
 * streamed side, and each pair of parts is joined by itself. A part that is mostly one key cannot be split so, and is
 * joined a chunk at a time.
 */

import type { ColumnBatch, NumberColumn } from '../batch.ts';
import { hashJoin, type Join, type JoinCondition } from '../operators/join.ts';
import { JoinTable } from '../operators/join-table.ts';
import { LazyBatch, type LazyBatches } from '../operators/lazy-batch.ts';
import { type Batches, bytesOf, concatBatches, rowsWhere, takeRows } from '../operators/rows.ts';
import { newArrays } from '../operators/scratch.ts';
import { gathered, lazily } from '../operators/streaming.ts';
import { type DataType, INTEGER } from '../types.ts';
import { HashPartitions, MAX_SPLITS } from './hash-partitions.ts';
import type { OperatorMemory } from './pool.ts';
import type { SpillFile } from './spill-file.ts';

/** About what a table takes beside its rows. Those count twice, since they are copied into one batch. */
const TABLE_BYTES_PER_ROW = 24;

/** Reads a build side in chunks that each fit in memory. */
class Chunks {
  readonly #source: AsyncIterator<ColumnBatch>;
  readonly #limit: number;
  #ahead: IteratorResult<ColumnBatch> | undefined;

  constructor(batches: Batches, limit: number) {
    this.#source = batches[Symbol.asyncIterator]();
    this.#limit = limit;
  }

  /** Whether the last chunk has been read. */
  get isDone(): boolean {
    return this.#ahead?.done === true;
  }

  async next(): Promise<ColumnBatch[]> {
    const chunk: ColumnBatch[] = [];
    this.#ahead ??= await this.#source.next();
    for (let bytes = 0; !this.#ahead.done && bytes <= this.#limit; this.#ahead = await this.#source.next()) {
      const batch: ColumnBatch = this.#ahead.value;
      chunk.push(batch);
      bytes += 2 * bytesOf(batch) + TABLE_BYTES_PER_ROW * batch.length;
    }
    return chunk;
  }
}

export class SpillingJoin {
  readonly #join: Join;
  readonly #condition: JoinCondition | undefined;
  readonly #buildTypes: readonly DataType[];
  readonly #memory: OperatorMemory;

  constructor(
    join: Join,
    condition: JoinCondition | undefined,
    buildTypes: readonly DataType[],
    memory: OperatorMemory,
  ) {
    this.#join = join;
    this.#condition = condition;
    this.#buildTypes = buildTypes;
    this.#memory = memory;
  }

  /** @param splits how often these rows have been split already */
  async *run(build: Batches, streamed: LazyBatches, splits = 0): AsyncGenerator<LazyBatch> {
    const join = this.#join;
    const chunks = new Chunks(build, this.#memory.limit);
    const held = await chunks.next();
    if (chunks.isDone) return yield* this.#inMemory(join, held, streamed);
    const buildParts = new HashPartitions(join.build.keys, splits, this.#memory);
    for (let chunk = held; chunk.length > 0; chunk = await chunks.next())
      for (const batch of chunk.splice(0)) await buildParts.add(batch);
    const builds = await buildParts.finish();
    const streamedParts = new HashPartitions(join.streamed.keys, splits, this.#memory);
    for await (const batch of gathered(streamed, true)) await streamedParts.add(batch);
    const total = builds.reduce((sum, { rows }) => sum + rows, 0);
    for (const [index, probes] of (await streamedParts.finish()).entries()) {
      const part = builds[index] as SpillFile;
      if (part.rows > total / 2 || splits + 1 === MAX_SPLITS) yield* this.#inChunks(part, probes);
      else yield* this.run(part.read(), lazily(probes.read()), splits + 1);
    }
  }

  /** Joins with the rows of `build`, which it empties. */
  #inMemory(join: Join, build: ColumnBatch[], streamed: LazyBatches): LazyBatches {
    const table = new JoinTable(concatBatches(this.#buildTypes, build.splice(0)), join);
    return hashJoin(join, table, this.#condition, streamed);
  }

  /**
   * Streams all the rows past each chunk, so a chunk knows which of its own rows had a match. Whether a streamed row had
   * one is known only after the last chunk, so those rows carry their numbers through the join, to be ticked off.
   */
  async *#inChunks(build: SpillFile, streamed: SpillFile): AsyncGenerator<LazyBatch> {
    const join = this.#join;
    const filters = join.gives === 'matched' || join.gives === 'unmatched';
    const chunks = new Chunks(build.read(), this.#memory.limit);
    if (!filters && !join.streamed.isOuter) {
      while (!chunks.isDone)
        yield* this.#inMemory(join, await chunks.next(), lazily(streamed.read(!chunks.isDone)));
      return;
    }
    const numbering: Join = {
      ...join,
      gives: filters ? 'matched' : 'pairs',
      streamedTypes: [...join.streamedTypes, INTEGER],
      streamed: {
        ...join.streamed,
        isOuter: false,
        output: [join.streamedTypes.length, ...(filters ? [] : join.streamed.output)],
      },
    };
    const numberPosition = join.isBuildFirst && !filters ? join.build.output.length : 0;
    const isMatched = new Uint8Array(streamed.rows);
    while (!chunks.isDone) {
      for await (const pairs of this.#inMemory(
        numbering,
        await chunks.next(),
        lazily(numbered(streamed.read(true))),
      )) {
        const { length, columns } = pairs.gathered(newArrays);
        const { values, nulls } = columns[numberPosition] as NumberColumn;
        for (let row = 0; row < length; row++) if (!nulls?.[row]) isMatched[values[row] as number] = 1;
        if (!filters) yield LazyBatch.of({ length, columns: columns.toSpliced(numberPosition, 1) });
      }
    }
    // Against an empty build side, every row comes out as one with no match does.
    const rest = flagged(streamed.read(), isMatched, join.gives === 'matched' ? 1 : 0);
    yield* this.#inMemory({ ...join, gives: filters ? 'unmatched' : 'pairs' }, [], lazily(rest));
  }
}

/** Adds a column of each row's number. */
async function* numbered(batches: Batches): AsyncGenerator<ColumnBatch> {
  let next = 0;
  for await (const { length, columns } of batches) {
    const values = new Int32Array(length).map(() => next++);
    yield { length, columns: [...columns, { layout: 'numbers', values, nulls: null }] };
  }
}

async function* flagged(batches: Batches, flags: Uint8Array, wanted: 0 | 1): AsyncGenerator<ColumnBatch> {
  let first = 0;
  for await (const batch of batches) {
    const rows = rowsWhere(batch.length, (row) => flags[first + row] === wanted);
    if (rows.length > 0) yield takeRows(batch, rows);
    first += batch.length;
  }
}
