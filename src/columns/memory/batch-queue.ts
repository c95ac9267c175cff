import type { ColumnBatch } from '../batch.ts';
import { bytesOf } from '../operators/rows.ts';
import type { OperatorMemory } from './pool.ts';
import type { SpillFile } from './spill-file.ts';

/** Batches that wait their turn. The first stay in memory, up to `limit` bytes, and the rest are spilled. */
export class BatchQueue {
  readonly #memory: OperatorMemory;
  readonly #limit: number;
  readonly #held: ColumnBatch[] = [];
  #bytes = 0;
  #file: SpillFile | undefined;

  constructor(memory: OperatorMemory, limit: number) {
    this.#memory = memory;
    this.#limit = limit;
  }

  async push(batch: ColumnBatch): Promise<void> {
    if (this.#bytes <= this.#limit) {
      this.#held.push(batch);
      this.#bytes += bytesOf(batch);
      return;
    }
    this.#file ??= this.#memory.newFile();
    await this.#file.append(batch);
  }

  /** Gives all the rows in order, once. */
  async *drain(): AsyncGenerator<ColumnBatch> {
    for (let batch = this.#held.shift(); batch; batch = this.#held.shift()) yield batch;
    if (this.#file) yield* this.#file.read();
  }
}
