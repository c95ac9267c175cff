import { scramble } from '../../core/keys.ts';
import type { ColumnBatch } from '../batch.ts';
import { split } from '../operators/partition.ts';
import { hashRows } from '../operators/row-hashes.ts';
import { pick } from '../operators/rows.ts';
import { newArrays } from '../operators/scratch.ts';
import { FAN_OUT, type OperatorMemory } from './pool.ts';
import type { SpillFile } from './spill-file.ts';

/** Rows are split at most this many times over, into a million parts. */
export const MAX_SPLITS = 5;

/** Spills rows into {@link FAN_OUT} files by the hash of their keys. Each file keeps the order of its rows. */
export class HashPartitions {
  readonly #files: SpillFile[];
  readonly #keys: readonly number[];
  readonly #salt: number;

  /** @param splits how often these rows have been split before. Each split needs another hash than those did. */
  constructor(keys: readonly number[], splits: number, memory: OperatorMemory) {
    this.#files = Array.from({ length: FAN_OUT }, () => memory.newFile());
    this.#keys = keys;
    this.#salt = scramble(splits + 1);
  }

  async add(batch: ColumnBatch): Promise<void> {
    const targets = hashRows(pick(batch.columns, this.#keys), batch.length);
    for (let row = 0; row < targets.length; row++)
      targets[row] = (scramble((targets[row] as number) ^ this.#salt) >>> 1) % FAN_OUT;
    for (const [target, piece] of split(batch, targets, FAN_OUT, newArrays))
      await this.#files[target]?.append(piece);
  }

  async finish(): Promise<SpillFile[]> {
    for (const file of this.#files) await file.flush();
    return this.#files;
  }
}
