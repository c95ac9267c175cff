import { concatBytes } from '../../core/codec/bytes.ts';
import type { Linker } from '../../core/codec/encoder.ts';
import { BlockEncoder } from '../../core/codec/records.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { hashKey, scramble } from '../../core/keys.ts';
import { MIB } from '../../core/limits.ts';
import { compareKeys } from '../../core/order.ts';
import type { ShuffleWrite } from '../../core/task.ts';
import type { UpdateBuffer } from './accumulators.ts';
import { CombineTable } from './combine-table.ts';
import { CHECK_PAIR, type Fragment } from './loop.ts';
import type { WorkerEnv } from './worker-env.ts';

/** A block is ended at this size, so that a worker holds little of its output at a time. */
const BLOCK_BYTES = 8 * MIB;
/** Past this many keys, combining saves little and the table would strain a worker's memory. */
const MAX_COMBINED_KEYS = 1 << 19;

interface BlockSink<Block> {
  write(bytes: Uint8Array, sections: number[], offsets: number[]): Block;
}

/** The map side of a shuffle. It writes blocks that have a section for each partition of the result that gets records. */
export class ShuffleWriter<Block> {
  readonly consumer: Fragment;
  records = 0;
  readonly #blocks: Block[] = [];
  readonly #table: CombineTable | undefined;
  readonly #targetOf: (key: unknown) => number;
  readonly #sections: (BlockEncoder | undefined)[];
  /** The partitions that the current block has records for. */
  readonly #filled: number[] = [];
  #bytes = 0;
  readonly #linker: Linker;
  readonly #io: BlockSink<Block>;

  constructor(
    write: ShuffleWrite,
    updates: UpdateBuffer,
    env: WorkerEnv,
    linker: Linker,
    io: BlockSink<Block>,
  ) {
    this.#linker = linker;
    this.#io = io;
    const { combiner, partitioner, operator } = write;
    this.#sections = new Array(write.partitions);
    this.#targetOf = targetFunction(write, updates.partition, env);
    if (combiner) {
      const limit = {
        keys: MAX_COMBINED_KEYS,
        spill: (key: unknown, total: unknown) => this.add(key, [key, total]),
      };
      this.#table = new CombineTable(combiner, operator, updates, env, limit);
    }
    const takesRecords = partitioner.kind === 'round-robin' || partitioner.kind === 'fixed';
    const each = takesRecords ? '$.writer.add(undefined, x);' : `${CHECK_PAIR} $.writer.add(x[0], x);`;
    const direct = { each, writer: this, operator, updates };
    this.consumer = this.#table ?? direct;
  }

  add(key: unknown, record: unknown): void {
    const target = this.#targetOf(key);
    const section = this.#sections[target] ?? this.#open(target);
    const before = section.bytes;
    section.add(record);
    this.records++;
    this.#bytes += section.bytes - before;
    if (this.#bytes >= BLOCK_BYTES) this.#endBlock();
  }

  finish(): Block[] {
    this.#table?.spill();
    this.#endBlock();
    return this.#blocks;
  }

  #open(target: number): BlockEncoder {
    this.#filled.push(target);
    this.#sections[target] = new BlockEncoder(this.#linker);
    return this.#sections[target];
  }

  #endBlock(): void {
    if (this.#filled.length === 0) return;
    const sections = this.#filled.splice(0).sort((a, b) => a - b);
    const parts = sections.map((target) => (this.#sections[target] as BlockEncoder).finish());
    const offsets = [0];
    for (const { length } of parts) offsets.push((offsets.at(-1) as number) + length);
    this.#blocks.push(this.#io.write(concatBytes(parts), sections, offsets));
    this.#sections.fill(undefined);
    this.#bytes = 0;
  }
}

function targetFunction(write: ShuffleWrite, partition: number, env: WorkerEnv): (key: unknown) => number {
  const { partitioner, partitions } = write;
  switch (partitioner.kind) {
    case 'hash':
      return (key) => (hashKey(key) >>> 1) % partitions;
    case 'fixed':
      return () => partitioner.target;
    case 'round-robin': {
      let next = scramble(partition) >>> 1;
      return () => next++ % partitions;
    }
    case 'custom': {
      const fn = env.code<(key: unknown) => unknown>(partitioner.fn);
      return (key) => {
        const number = fn(key);
        if (Number.isSafeInteger(number))
          return (((number as number) % partitions) + partitions) % partitions;
        const problem = `must return a whole number, but returned ${describe(number)} for the key ${describe(key)}`;
        throw new TabclusterError('BAD_INPUT', `The partitioner given to ${write.operator} ${problem}.`);
      };
    }
    case 'range': {
      const bounds = env.code<unknown[]>(partitioner.bounds);
      const sign = partitioner.ascending ? 1 : -1;
      return (key) => {
        let [low, high] = [0, bounds.length];
        while (low < high) {
          const middle = (low + high) >> 1;
          if (sign * compareKeys(key, bounds[middle]) > 0) low = middle + 1;
          else high = middle;
        }
        return low;
      };
    }
  }
}
