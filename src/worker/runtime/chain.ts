import type { Linker } from '../../core/codec/encoder.ts';
import { type Batch, RecordWriter, readPieces, readRecords } from '../../core/codec/records.ts';
import type { Kernel } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import type { Chain, PartitionStep, ShuffleWrite, Source, Step, TaskSuccess } from '../../core/task.ts';
import type { Block } from '../protocol.ts';
import { UpdateBuffer } from './accumulators.ts';
import { awaiting, isAsync } from './awaiting.ts';
import { faults } from './faults.ts';
import { fragmentFor, isRecordStep } from './loop.ts';
import { LazyRecords, NumberRange, type Piece } from './pieces.ts';
import { type Feed, feedOf, Pipeline } from './pipeline.ts';
import { gather } from './shuffle-reader.ts';
import { ShuffleWriter } from './shuffle-writer.ts';
import { summariserFor } from './summaries.ts';
import type { TaskIo } from './task-io.ts';
import type { WorkerEnv } from './worker-env.ts';

const CACHE_BLOCK_BYTES = 4 * MIB;

type UserStep = Extract<PartitionStep, { fn: string }>;

/** Turns the chains of one task into pipelines. */
export class ChainOpener {
  /** The partitions that were cached on the way. They reach the executor only if the task succeeds. */
  readonly cached: TaskSuccess['cached'] = [];
  readonly cachedBlocks: Block[] = [];
  readonly #env: WorkerEnv;
  readonly #linker: Linker;
  readonly #io: TaskIo;

  constructor(env: WorkerEnv, linker: Linker, io: TaskIo) {
    this.#env = env;
    this.#linker = linker;
    this.#io = io;
  }

  async open({ source, steps, partition, vertex }: Chain): Promise<Pipeline> {
    const { accumulators } = this.#env;
    // Records that are only read, as from the cache, must not report that their RDD made no updates.
    const isComputed = source.kind === 'shuffle' || source.kind === 'kernel';
    const first = isComputed ? accumulators.open(vertex, partition) : new UpdateBuffer(vertex, partition);
    const mayShare = source.kind === 'concat' || source.kind === 'zip' || source.kind === 'kernel';
    // A partition of a union has one parent, whose loop simply goes on.
    const [only, ...others] = source.kind === 'concat' ? source.parents : [];
    let pipeline =
      only && others.length === 0
        ? await this.open(only)
        : new Pipeline(this.#feed(source, first), first, accumulators, mayShare);
    for (const step of steps) {
      if (step.kind === 'renumber') {
        partition = step.partition;
        continue;
      }
      if (step.kind === 'cache') {
        pipeline = new Pipeline(
          this.#cache(pipeline, step.vertex, partition, step.maxBytes),
          undefined,
          accumulators,
        );
        continue;
      }
      const updates = accumulators.open(step.vertex, partition);
      if (isRecordStep(step)) {
        let fragment = fragmentFor(step, updates, this.#env);
        if ('fn' in step && step.kind !== 'keyBy')
          [pipeline, fragment] = await awaiting(pipeline, fragment, step, this.#env);
        pipeline = pipeline.append(fragment);
      } else
        pipeline = new Pipeline(
          await this.#apply(step, pipeline, updates),
          updates,
          accumulators,
          'fn' in step,
        );
    }
    return pipeline;
  }

  #feed(source: Source, updates: UpdateBuffer): Feed<Piece> {
    switch (source.kind) {
      case 'range':
        return [new NumberRange(source.start, source.step, source.from, source.to - source.from)];
      case 'records':
        return this.#records(this.#io.read(source.inputs));
      case 'shuffle': {
        const parents = 'parents' in source ? [...source.parents] : [];
        const sides = source.sides.map((side) =>
          Array.isArray(side) ? this.#io.read(side) : this.#inPlace(parents.shift() as Chain, side, updates),
        );
        return gather(source.gather, sides, updates, this.#env);
      }
      case 'concat':
        return this.#concat(source.parents);
      case 'zip':
        return this.#zip(source.parents as [Chain, Chain]);
      case 'cartesian':
        return this.#cartesian(source.parents as [Chain, Chain]);
      case 'kernel':
        return this.#kernel(source, updates);
    }
  }

  async #apply(
    step: Exclude<PartitionStep, { kind: 'cache' | 'renumber' }> & Step,
    input: Pipeline,
    updates: UpdateBuffer,
  ): Promise<Feed<Piece>> {
    if (step.kind === 'glom') return [[await input.toArray()]];
    if (step.kind === 'batch') return eachAlone(input.groups(step.size));
    if (step.kind !== 'summarise') return this.#mapPartition(step, input, updates);
    const { summary } = step;
    let summariser = await summariserFor(summary, step.operator, updates, this.#env);
    if (summary.kind === 'foreach')
      [input, summariser] = await awaiting(input, summariser, summary, this.#env);
    await input.drain(summariser);
    return [summariser.result()];
  }

  async #mapPartition(
    { kind, fn: code }: UserStep,
    input: Pipeline,
    updates: UpdateBuffer,
  ): Promise<Feed<Piece>> {
    const fn = this.#env.code<(...args: unknown[]) => unknown>(code);
    const { accumulators } = this.#env;
    const records = await input.iterator(updates);
    accumulators.current = updates;
    const returned = kind === 'mapPartitionsWithIndex' ? fn(updates.partition, records) : fn(records);
    accumulators.hasAwaited ||= !(Symbol.iterator in Object(returned));
    const output = await returned;
    const isFeed = Symbol.iterator in Object(output) || Symbol.asyncIterator in Object(output);
    if (kind !== 'foreachPartition') {
      return isFeed
        ? feedOf(output as Feed<unknown>, updates, accumulators)
        : faults.notIterable(output, kind, fn);
    }
    // A generator does nothing until it is read.
    if (isFeed && 'next' in Object(output)) for await (const _ of output as Feed<unknown>);
    return [];
  }

  async *#records(blocks: Feed<Uint8Array>): AsyncGenerator<Piece> {
    for await (const block of blocks) yield* readPieces(block, this.#env);
  }

  /** What follows reads decoded copies, as it would from the cache, so it cannot alter what is cached. */
  async *#cache(input: Pipeline, rdd: number, partition: number, maxBytes: number): AsyncGenerator<Piece> {
    const writer = new RecordWriter(this.#linker, CACHE_BLOCK_BYTES);
    const consumer = { each: '$.writer.add(x);', writer };
    for await (const _ of input.runs(consumer)) {
      if (writer.bytes > maxBytes) yield* this.#records(writer.blocks.splice(0));
    }
    writer.flush();
    if (writer.bytes <= maxBytes) {
      const blocks = writer.blocks.map((bytes) => ({ id: this.#io.nextBlockId(), bytes }));
      this.cachedBlocks.push(...blocks);
      this.cached.push({
        rdd,
        partition,
        blocks: blocks.map(({ id, bytes }) => ({ id, sections: [0], offsets: [0, bytes.length] })),
      });
    }
    yield* this.#records(writer.blocks);
  }

  /** The sections that a shuffle would have sent back to their own partition, so that they are combined and copied alike. */
  async *#inPlace(chain: Chain, write: ShuffleWrite, updates: UpdateBuffer): AsyncGenerator<Uint8Array> {
    const sections: Uint8Array[] = [];
    const keep = { write: (bytes: Uint8Array) => sections.push(bytes) };
    const writer = new ShuffleWriter({ ...write, partitions: 1 }, updates, this.#env, this.#linker, keep);
    await (await this.open(chain)).drain(writer.consumer);
    this.#env.accumulators.current = updates;
    writer.finish();
    yield* sections;
  }

  async *#concat(parents: Chain[]): AsyncGenerator<Piece> {
    for (const parent of parents) yield* (await this.open(parent)).pieces();
  }

  async *#zip([left, right]: [Chain, Chain]): AsyncGenerator<Piece> {
    const firsts = await (await this.open(left)).iterator();
    const seconds = await (await this.open(right)).iterator();
    const { zipped } = await import('./pairings.ts');
    yield new LazyRecords(zipped(firsts, seconds, left.partition));
  }

  async *#cartesian([left, right]: [Chain, Chain]): AsyncGenerator<Piece> {
    const firsts = await (await this.open(left)).toArray();
    const seconds = await (await this.open(right)).toArray();
    const { product } = await import('./pairings.ts');
    yield new LazyRecords(product(firsts, seconds));
  }

  async *#copy(chain: Chain): AsyncGenerator<readonly unknown[]> {
    yield* (await this.open(chain)).batches();
  }

  /** Large records, one at a time. The typed arrays of stored ones are views of their blocks. */
  async *#lend(chain: Chain): AsyncGenerator<readonly unknown[]> {
    if (chain.source.kind === 'records' && chain.steps.length === 0) {
      for await (const block of this.#io.read(chain.source.inputs)) {
        for (const batch of readRecords(block, this.#env, { inPlace: true })) {
          for (let index = 0; index < batch.length; index++) yield [batch[index]];
        }
      }
      return;
    }
    const consumer = { each: '$.records.push(x);', records: [] };
    for await (const _ of (await this.open(chain)).runs(consumer, 1)) yield consumer.records.splice(0);
  }

  async *#kernel(source: Extract<Source, { kind: 'kernel' }>, updates: UpdateBuffer): AsyncGenerator<Batch> {
    const env = this.#env;
    const { accumulators } = env;
    const readParent = async function* (
      batches: Feed<readonly unknown[]>,
    ): AsyncGenerator<readonly unknown[]> {
      for await (const batch of batches) {
        accumulators.current = updates;
        yield batch;
      }
      accumulators.current = updates;
    };
    accumulators.current = updates;
    const attachments = source.attachments?.map((id) => env.code(id));
    if (attachments?.some(isAsync)) accumulators.hasAwaited = true;
    const output = env.code<Kernel<unknown>>(source.kernel)({
      argument: env.code(source.argument),
      partition: updates.partition,
      partitions: source.partitions,
      files: source.files.map((file) => this.#io.open(file)),
      parents: source.parents.map((parent) =>
        readParent(source.borrows ? this.#lend(parent) : this.#copy(parent)),
      ),
      attachments,
      spill: this.#io,
    });
    for await (const batch of output) {
      yield batch;
      accumulators.current = updates;
    }
  }
}

async function* eachAlone(records: AsyncIterable<unknown>): AsyncGenerator<Piece> {
  for await (const record of records) yield [record];
}
