/** The window operator. It streams over sorted rows, and holds them only until their partition has ended. */

import { concatBytes } from '../../core/codec/bytes.ts';
import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { BatchQueue } from '../memory/batch-queue.ts';
import type { OperatorMemory } from '../memory/pool.ts';
import { selfContained } from '../memory/self-contained.ts';
import { type Batches, concatBatches, pick, slice } from '../operators/rows.ts';
import type { DataType } from '../types.ts';
import { boundaryMarker, NEW_PARTITION, NEW_PEERS, rangeReader, readsPeers } from './boundaries.ts';
import { evaluatorFor } from './evaluators.ts';
import type { Windowing } from './windowing.ts';

/**
 * The rows of consecutive partitions. Past half of the operator's memory they are spilled, except for the functions'
 * operands, which a frame may read anywhere.
 */
class HeldPartitions {
  readonly #windowing: Windowing;
  readonly #operandPositions: readonly number[];
  readonly #rows: BatchQueue;
  readonly #operands: ColumnBatch[] = [];
  readonly #marks: Uint8Array[] = [];

  constructor(windowing: Windowing, memory: OperatorMemory) {
    this.#windowing = windowing;
    this.#operandPositions = [...new Set(windowing.calls.flatMap(({ inputs }) => inputs))];
    this.#rows = new BatchQueue(memory, memory.limit / 2);
  }

  async add(batch: ColumnBatch, marks: Uint8Array): Promise<void> {
    if (batch.length === 0) return;
    this.#operands.push({ length: batch.length, columns: pick(batch.columns, this.#operandPositions) });
    this.#marks.push(marks);
    await this.#rows.push(batch);
  }

  /** The rows with their functions' columns. The last partition must be whole. */
  async *finish(): AsyncGenerator<ColumnBatch> {
    if (this.#marks.length === 0) return;
    const { types, calls, orders } = this.#windowing;
    const positions = this.#operandPositions;
    const operands = concatBatches(
      positions.map((position) => types[position] as DataType),
      this.#operands.splice(0),
    );
    const operandAt = (position: number) => ({
      column: operands.columns[positions.indexOf(position)] as ColumnVector,
      type: types[position] as DataType,
    });
    const evaluators = calls.map((call) =>
      evaluatorFor(call, call.inputs.map(operandAt), operands.length, orders[0]),
    );
    const marks = concatBytes(this.#marks.splice(0));
    const partitionsOf = rangeReader(marks, NEW_PARTITION);
    const peersOf = readsPeers(calls) ? rangeReader(marks, NEW_PEERS) : undefined;
    let first = 0;
    for await (const { length, columns } of this.#rows.drain()) {
      const partitions = partitionsOf(length);
      const rows = { first, length, partitions, peers: peersOf?.(length) ?? partitions };
      const added = selfContained({ length, columns: evaluators.map((evaluate) => evaluate(rows)) });
      yield { length, columns: [...columns, ...added.columns] };
      first += length;
    }
  }
}

export async function* windowBatches(
  windowing: Windowing,
  input: Batches,
  memory: OperatorMemory,
): AsyncGenerator<ColumnBatch> {
  const marksOf = boundaryMarker(windowing);
  let held = new HeldPartitions(windowing, memory);
  for await (const batch of input) {
    const marks = marksOf(batch);
    const lastStart = marks.lastIndexOf(NEW_PARTITION);
    if (lastStart >= 0) {
      await held.add(slice(batch, 0, lastStart), marks.subarray(0, lastStart));
      yield* held.finish();
      held = new HeldPartitions(windowing, memory);
    }
    const start = Math.max(0, lastStart);
    await held.add(slice(batch, start, batch.length), marks.subarray(start));
  }
  yield* held.finish();
}
