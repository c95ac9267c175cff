import { decode } from '../../core/codec/decoder.ts';
import { encode } from '../../core/codec/encoder.ts';
import { plainData } from '../../core/codec/plain.ts';
import type { TaskSpill } from '../../core/kernel.ts';
import type { ColumnBatch } from '../batch.ts';
import { bytesOf, compact, slice } from '../operators/rows.ts';
import { selfContained } from './self-contained.ts';

export type BlockSpill = Pick<TaskSpill, 'put' | 'get'>;

/** Batches that an operator has set aside. Writing and reading each hold about one block of them in memory. */
export class SpillFile {
  rows = 0;
  /** About the memory that all its batches would take. */
  bytes = 0;
  readonly #spill: BlockSpill;
  readonly #blockBytes: number;
  readonly #blocks: { readonly id: string; readonly length: number }[] = [];
  #unwritten: ColumnBatch[] = [];
  #unwrittenBytes = 0;

  constructor(spill: BlockSpill, blockBytes: number) {
    this.#spill = spill;
    this.#blockBytes = blockBytes;
  }

  async append(batch: ColumnBatch): Promise<void> {
    if (batch.length === 0) return;
    const whole = selfContained(batch);
    const bytes = bytesOf(whole);
    const step = Math.ceil(batch.length / Math.ceil(Math.max(1, bytes) / this.#blockBytes));
    this.rows += batch.length;
    this.bytes += bytes;
    for (let start = 0; start < batch.length; start += step) {
      const piece = step < batch.length ? compact(slice(whole, start, start + step)) : whole;
      this.#unwritten.push(piece);
      this.#unwrittenBytes += (bytes * piece.length) / batch.length;
      if (this.#unwrittenBytes >= this.#blockBytes / 2) await this.flush();
    }
  }

  /** Writes out what `append` still holds. */
  async flush(): Promise<void> {
    if (this.#unwritten.length === 0) return;
    const bytes = encode(this.#unwritten, plainData);
    [this.#unwritten, this.#unwrittenBytes] = [[], 0];
    const { length } = bytes;
    this.#blocks.push({ id: await this.#spill.put(bytes), length });
  }

  /** The batches in the order of their writing. Reading frees them, unless they `areKept` for another reading. */
  async *read(areKept = false): AsyncGenerator<ColumnBatch> {
    await this.flush();
    for (const { id, length } of areKept ? this.#blocks : this.#blocks.splice(0))
      yield* decode(await this.#spill.get(id, length, areKept), plainData) as ColumnBatch[];
  }
}
