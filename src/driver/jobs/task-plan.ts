import type { Chain, Input, InputRange, Sink, Source, Step, Task, TaskSuccess } from '../../core/task.ts';
import type { RddNode, Shuffle, TaskBuilder, WideInput } from '../lineage.ts';
import type { Settings } from '../options.ts';
import type { TaskAttempt } from '../scheduler/messages.ts';
import type { Output, OutputTracker } from '../scheduler/outputs.ts';
import { type CountedVertex, DriverAccumulator } from '../shared/driver-accumulator.ts';
import { DriverBroadcast } from '../shared/driver-broadcast.ts';
import { type Code, type Dependency, type ShippedClass, withAllNeeds } from '../shipping/dependency.ts';
import type { Payload } from '../shipping/payloads.ts';

export type TaskLimits = Pick<Settings, 'memoryBudget' | 'maxResultBytes'>;

/**
 * One task, worked out from the lineage and from where the outputs are now. It leaves out whatever lies behind
 * a cached partition, and remembers what the driver needs to make sense of the task's report.
 */
export class TaskPlan implements TaskBuilder {
  readonly task: Task;
  readonly vertices = new Map<number, CountedVertex>();
  readonly accumulators: DriverAccumulator[] = [];
  readonly broadcasts: DriverBroadcast[] = [];
  readonly cachedReads: (readonly [RddNode, number])[] = [];
  readonly wideReads: WideInput[] = [];
  /** The partitions that the task is to cache, by RDD. */
  readonly cachedWrites = new Map<number, { node: RddNode; partitions: Set<number> }>();
  readonly #classes = new Map<number, ShippedClass>();
  readonly #inputs: Input[] = [];
  readonly #needs = new Set<Dependency>();
  readonly #limits: TaskLimits;
  readonly #outputs: OutputTracker;

  /** It throws if the task would use a destroyed broadcast. */
  constructor(
    { taskId, stageId, attempt, partition }: TaskAttempt,
    readonly rdd: RddNode,
    readonly shuffle: Shuffle | undefined,
    outputs: OutputTracker,
    limits: TaskLimits,
  ) {
    this.#limits = limits;
    this.#outputs = outputs;
    const chain = this.#chain(rdd, partition);
    const sink = this.#sink(partition);
    const code = new Set<string>();
    for (const need of withAllNeeds(this.#needs)) {
      if (need.kind === 'code') code.add(need.payload.id);
      else if (need instanceof DriverAccumulator) this.accumulators.push(need);
      else if (need instanceof DriverBroadcast) this.broadcasts.push(need);
      else if (need.kind === 'class' && !this.#classes.has(need.id)) this.#classes.set(need.id, need);
    }
    for (const broadcast of this.broadcasts) broadcast.assertUsable();
    this.task = {
      id: taskId,
      stageId,
      attempt,
      chain,
      sink,
      inputs: this.#inputs,
      code: [...code],
      classes: [...this.#classes].map(([id, { needs }]) => [id, (needs[0] as Code).payload.id]),
      broadcasts: this.broadcasts.map(({ id, payload, layout }) => ({ id, payload: payload.id, layout })),
      accumulators: this.accumulators.map(({ id, options }) => ({
        id,
        name: options.name,
        kind: options.type,
        code: options.code?.payload.id ?? null,
      })),
    };
  }

  /** What the task says that its records hold, out of what it was given. */
  carried({ classes, broadcasts, accumulators }: TaskSuccess['carried']): Dependency[] {
    return [
      ...classes.flatMap((id) => this.#classes.get(id) ?? []),
      ...this.broadcasts.filter(({ id }) => broadcasts.includes(id)),
      ...this.accumulators.filter(({ id }) => accumulators.includes(id)),
    ];
  }

  code(code: Code): string {
    this.#needs.add(code);
    return code.payload.id;
  }

  need(dependencies: Iterable<Dependency>): void {
    for (const dependency of dependencies) this.#needs.add(dependency);
  }

  readPayloads(payloads: readonly Payload[]): InputRange {
    const start = this.#inputs.length;
    for (const { id, rawBytes } of payloads) this.#inputs.push({ kind: 'payload', id, bytes: rawBytes });
    return [start, this.#inputs.length];
  }

  readShuffle(shuffle: Shuffle, partition: number): InputRange {
    const start = this.#inputs.length;
    for (let mapPartition = 0; mapPartition < shuffle.parent.partitions; mapPartition++) {
      this.#readSection(this.#outputs.get(shuffle.id, mapPartition) as Output, partition);
    }
    this.need(shuffle.carried);
    this.wideReads.push(shuffle);
    return [start, this.#inputs.length];
  }

  parents(node: RddNode, partition: number): Chain[] {
    return node.parentsOf(partition).map(([parent, index]) => this.#chain(parent, index));
  }

  #readSection({ holder, blocks }: Output, section: number): void {
    for (const { id, offsets } of blocks) {
      const [start = 0, end = 0] = [offsets[section], offsets[section + 1]];
      if (end > start) this.#inputs.push({ kind: 'output', holder, id, start, end });
    }
  }

  #chain(top: RddNode, partition: number): Chain {
    const computed: RddNode[] = [];
    let node = top;
    while (!this.#outputs.get(node.id, partition) && 'parent' in node.definition) {
      computed.push(node);
      node = node.definition.parent;
    }
    const steps: Step[] = [];
    const source = this.#source(node, partition, steps);
    for (const next of computed.reverse()) {
      if ('step' in next.definition)
        steps.push({ ...next.definition.step(this, partition), vertex: next.id, operator: next.operator });
      this.#noteComputed(next, partition, steps);
    }
    return { partition, source, vertex: node.id, steps };
  }

  #source(node: RddNode, partition: number, steps: Step[]): Source {
    const cached = this.#outputs.get(node.id, partition);
    if (!cached && 'source' in node.definition) {
      this.#noteComputed(node, partition, steps);
      this.wideReads.push(...node.collected);
      return node.definition.source(this, partition, node);
    }
    const start = this.#inputs.length;
    this.#readSection(cached as Output, 0);
    this.need(node.carried);
    this.cachedReads.push([node, partition]);
    return { kind: 'records', inputs: [start, this.#inputs.length] };
  }

  #noteComputed(node: RddNode, partition: number, steps: Step[]): void {
    this.vertices.set(node.id, node);
    if (!node.isPersisted) return;
    steps.push({
      kind: 'cache',
      maxBytes: this.#limits.memoryBudget,
      vertex: node.id,
      operator: 'cache',
    });
    const writes = this.cachedWrites.get(node.id) ?? { node, partitions: new Set<number>() };
    writes.partitions.add(partition);
    this.cachedWrites.set(node.id, writes);
  }

  #sink(partition: number): Sink {
    const { rdd, shuffle } = this;
    if (!shuffle) return { kind: 'collect', vertex: rdd.id, maxBytes: this.#limits.maxResultBytes };
    this.vertices.set(shuffle.id, shuffle);
    return {
      kind: 'shuffle',
      vertex: shuffle.id,
      write: { ...shuffle.write(this, partition), operator: shuffle.operator },
    };
  }
}
