import { plainData } from '../core/codec/plain.ts';
import { RecordWriter } from '../core/codec/records.ts';
import { MIB } from '../core/limits.ts';
import {
  type Chain,
  type InputRange,
  type OutputBlock,
  outputBlockId,
  type Source,
  type Task,
  type TaskSuccess,
} from '../core/task.ts';
import { group, joinRows, type Rows, rangeRows, scatter, transform, weigh, zipRows } from './rows.ts';
import type { ModelOperator, Workload } from './workload.ts';

export class OutOfMemory extends Error {}

/** Stands in for a worker: it computes one real task from its inputs. It throws if an operator does. */
export class Computation {
  readonly blocks = new Map<string, Uint8Array>();
  readonly success: TaskSuccess = {
    kind: 'succeeded',
    result: [],
    records: 0,
    shuffled: [],
    cached: [],
    carried: { classes: [], broadcasts: [], accumulators: [] },
    updates: [],
    times: { fetchMs: 0, decodeMs: 0, computeMs: 0 },
  };
  readonly #task: Task;
  readonly #inputs: readonly Uint8Array[];
  readonly #workload: Workload;

  constructor(task: Task, inputs: readonly Uint8Array[], workload: Workload) {
    this.#task = task;
    this.#inputs = inputs;
    this.#workload = workload;
    const { chain, sink } = task;
    const rows = this.#compute(chain);
    this.success.records = rows.length;
    if (sink.kind === 'shuffle') {
      const { partitions, partitioner } = sink.write;
      const sections = scatter(rows, chain.partition, partitions, partitioner.kind === 'hash');
      this.success.shuffled = this.#write(sections);
      return;
    }
    const writer = new RecordWriter(plainData, MIB);
    writer.addBatch(rows);
    writer.flush();
    this.success.result = writer.blocks;
  }

  #compute({ source, steps, partition }: Chain): Rows {
    let rows = this.#open(source);
    for (const step of steps) {
      if (step.kind === 'renumber') partition = step.partition;
      else if (step.kind === 'cache') {
        this.success.cached.push({ rdd: step.vertex, partition, blocks: this.#write([rows]) });
      } else if (step.kind === 'mapPartitions') {
        const { once, everyRun, operators } = this.#workload;
        const { salt, throws, exhaustsMemory } = operators.get(step.fn) as ModelOperator;
        if (throws) throw new Error('This operator always throws.');
        if (exhaustsMemory && partition === 0)
          throw new OutOfMemory('This operator always runs out of memory.');
        const updates = [
          { accumulator: once.id, adds: 1, total: weigh(rows) },
          { accumulator: everyRun.id, adds: 1, total: 1 },
        ];
        this.success.updates.push({ vertex: step.vertex, partition, isComplete: true, totals: updates });
        rows = transform(rows, salt);
      } else throw new Error(`The step ${step.kind} is not simulated.`);
    }
    return rows;
  }

  #open(source: Source): Rows {
    switch (source.kind) {
      case 'range':
        return rangeRows(source.start, source.step, source.from, source.to);
      case 'records':
        return this.#read(source.inputs);
      case 'concat':
        return source.parents.flatMap((parent) => this.#compute(parent));
      case 'zip': {
        const [left = [], right = []] = source.parents.map((parent) => this.#compute(parent));
        return zipRows(left, right);
      }
      case 'shuffle': {
        const parents = 'parents' in source ? [...source.parents] : [];
        const [left = [], right = []] = source.sides.map((side) =>
          Array.isArray(side) ? this.#read(side) : this.#compute(parents.shift() as Chain),
        );
        if (source.gather.kind === 'join') return joinRows(left, right);
        return source.gather.kind === 'group' ? group(left) : left;
      }
      default:
        throw new Error(`The source ${source.kind} is not simulated.`);
    }
  }

  #read([start, end]: InputRange): Rows {
    const rows: number[] = [];
    for (const input of this.#inputs.slice(start, end)) for (const row of input) rows.push(row);
    return rows;
  }

  /** Like a worker, it writes no block when there are no rows. */
  #write(sections: readonly Rows[]): OutputBlock[] {
    const rows: number[] = [];
    const offsets = [0];
    const filled = [...sections.keys()].filter((index) => sections[index]?.length);
    for (const index of filled) offsets.push(rows.push(...(sections[index] as Rows)));
    if (rows.length === 0) return [];
    const id = outputBlockId(this.#task.id, this.blocks.size);
    this.blocks.set(id, new Uint8Array(rows));
    return [{ id, sections: filled, offsets }];
  }
}
