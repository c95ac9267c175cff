import { KIB, MIB } from '../../core/limits.ts';
import type {
  Chain,
  Input,
  InputRange,
  OutputBlock,
  Sink,
  Source,
  Step,
  Task,
  TaskFile,
  TaskSuccess,
} from '../../core/task.ts';
import type { RddNode, Shuffle, TaskBuilder, WideInput } from '../lineage.ts';
import type { Settings } from '../options.ts';
import type { TaskAttempt } from '../scheduler/messages.ts';
import type { Output, OutputTracker } from '../scheduler/outputs.ts';
import { type CountedVertex, DriverAccumulator } from '../shared/driver-accumulator.ts';
import { DriverBroadcast } from '../shared/driver-broadcast.ts';
import { DriverResource } from '../shared/driver-resource.ts';
import { type Code, type Dependency, type ShippedClass, withAllNeeds } from '../shipping/dependency.ts';
import type { OfferedInput, Payload, PublishedFile } from '../shipping/payloads.ts';

export type TaskLimits = Pick<Settings, 'memoryBudget' | 'maxResultBytes'>;

/** What travels with a task: each block of code up to the first size, and input up to the second in all. */
const MAX_ENCLOSED_CODE_BYTES = 256 * KIB;
const MAX_ENCLOSED_INPUT_BYTES = 64 * KIB;
/** A peer fetches a file up to this size whole, once for all its tasks. */
const MAX_WHOLE_FILE_BYTES = 256 * KIB;
/** A longer span of a file is read as the task goes, so that a queued task holds little. */
const MAX_READ_AHEAD_BYTES = 16 * MIB;

/**
 * One task, worked out from the lineage and from where the outputs are now. It leaves out whatever lies behind
 * a cached partition, and remembers what the driver needs to make sense of the task's report.
 */
export class TaskPlan implements TaskBuilder {
  readonly task: Task;
  readonly vertices = new Map<number, CountedVertex>();
  readonly accumulators: DriverAccumulator[] = [];
  readonly broadcasts: DriverBroadcast[] = [];
  /** The partitions that it reads from a cache or a checkpoint. */
  readonly storedReads: (readonly [RddNode, number])[] = [];
  readonly wideReads: WideInput[] = [];
  /** The partitions that the task is to cache, by RDD. */
  readonly cachedWrites = new Map<number, { node: RddNode; partitions: Set<number> }>();
  readonly codePayloads = new Set<Payload>();
  /** How much of each file the task is expected to read. */
  readonly fileShares: { id: string; bytes: number; isWhole: boolean }[] = [];
  readonly #inputPayloads: OfferedInput[] = [];
  readonly #readAhead: Task['readAhead'] = [];
  readonly #classes = new Map<number, ShippedClass>();
  readonly #inputs: Input[] = [];
  readonly #needs = new Set<Dependency>();
  readonly #limits: TaskLimits;
  readonly #outputs: OutputTracker;

  /** It throws if the task would use a destroyed broadcast or resource. */
  constructor(
    {
      taskId,
      stageId,
      attempt,
      partition,
    }: Pick<TaskAttempt, 'taskId' | 'stageId' | 'attempt' | 'partition'>,
    readonly rdd: RddNode,
    readonly shuffle: Shuffle | undefined,
    outputs: OutputTracker,
    limits: TaskLimits,
  ) {
    this.#limits = limits;
    this.#outputs = outputs;
    const chain = this.#chain(rdd, partition);
    const sink = this.#sink(partition);
    const resources: DriverResource[] = [];
    for (const need of withAllNeeds(this.#needs)) {
      if (need.kind === 'code') this.codePayloads.add(need.payload);
      else if (need instanceof DriverAccumulator) this.accumulators.push(need);
      else if (need instanceof DriverBroadcast) this.broadcasts.push(need);
      else if (need instanceof DriverResource) resources.push(need);
      else if (need.kind === 'class' && !this.#classes.has(need.id)) this.#classes.set(need.id, need);
    }
    for (const shared of [...this.broadcasts, ...resources]) shared.assertUsable();
    this.task = {
      id: taskId,
      stageId,
      attempt,
      chain,
      sink,
      inputs: this.#inputs,
      readAhead: this.#readAhead,
      mounts: rdd.owner.mounts.forTask,
      memoryBudget: limits.memoryBudget,
      code: [...this.codePayloads].map(({ id }) => id),
      hasModules: [...this.codePayloads].some(({ isModule }) => isModule),
      classes: [...this.#classes].map(([id, { needs }]) => [id, (needs[0] as Code).payload.id]),
      broadcasts: this.broadcasts.map(({ id, payload, layout }) => ({ id, payload: payload.id, layout })),
      accumulators: this.accumulators.map(({ id, options }) => ({
        id,
        name: options.name,
        kind: options.type,
        code: options.code?.payload.id ?? null,
      })),
      // A resource can name only those that were made before it.
      resources: resources
        .sort((a, b) => a.id - b.id)
        .map(({ id, name, needs }) => ({ id, name, code: (needs[0] as Code).payload.id })),
    };
  }

  /** The payloads that are small enough to travel with the task. */
  get enclosures(): OfferedInput[] {
    const inputBytes = this.#inputPayloads.reduce((sum, { rawBytes }) => sum + rawBytes, 0);
    const code = [...this.codePayloads].filter(({ rawBytes }) => rawBytes <= MAX_ENCLOSED_CODE_BYTES);
    return inputBytes < MAX_ENCLOSED_INPUT_BYTES ? [...code, ...this.#inputPayloads] : code;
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

  file({ id, file: { name, size, charset } }: PublishedFile, spans: TaskFile['spans']): TaskFile {
    return { id, name, size, charset, spans };
  }

  prepared<Value>(read: () => Value): Value {
    return read();
  }

  readPayloads(payloads: readonly OfferedInput[]): InputRange {
    const start = this.#inputs.length;
    for (const payload of payloads) {
      this.#inputs.push({ kind: 'payload', id: payload.id, bytes: payload.rawBytes });
      this.#inputPayloads.push(payload);
    }
    return [start, this.#inputs.length];
  }

  readShuffle(shuffle: Shuffle, partition: number): InputRange {
    const start = this.#inputs.length;
    for (const output of this.#outputs.outputsFor(shuffle, partition)) this.#readSection(output, partition);
    this.need(shuffle.carried);
    this.wideReads.push(shuffle);
    return [start, this.#inputs.length];
  }

  parents(node: RddNode, partition: number): Chain[] {
    return node.parentsOf(partition).map(([parent, index]) => this.#chain(parent, index));
  }

  #readSection({ holder, blocks }: Output, section: number): void {
    for (const block of blocks) {
      const { id } = block;
      const [start, end] = rangeOf(block, section);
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
      if (node.checkpoint) this.storedReads.push([node, partition]);
      const source = node.definition.source(this, partition, node);
      if (source.kind === 'kernel')
        for (const file of source.files) this.#noteFile(file, partition, source.partitions);
      return source;
    }
    const start = this.#inputs.length;
    this.#readSection(cached as Output, 0);
    this.need(node.carried);
    this.storedReads.push([node, partition]);
    return { kind: 'records', inputs: [start, this.#inputs.length] };
  }

  #noteFile({ id, size, spans = [], share: given }: TaskFile, partition: number, partitions: number): void {
    const isWhole = size <= MAX_WHOLE_FILE_BYTES;
    const share = isWhole
      ? { id, bytes: size }
      : { id: `${id} ${partition}/${partitions}`, bytes: given ?? size / partitions };
    this.fileShares.push({ ...share, isWhole });
    for (const [from, to] of isWhole ? [[0, size] as const] : spans) {
      const [start, end] = [Math.max(0, from), Math.min(size, to)];
      if (end > start && end - start <= MAX_READ_AHEAD_BYTES) this.#readAhead.push({ file: id, start, end });
    }
  }

  #noteComputed(node: RddNode, partition: number, steps: Step[]): void {
    this.vertices.set(node.id, node.counted);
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
    if (!shuffle) {
      const sink = rdd.definition.sink?.(this) ?? { kind: 'collect', maxBytes: this.#limits.maxResultBytes };
      return { ...sink, vertex: rdd.id };
    }
    this.vertices.set(shuffle.id, shuffle.counted);
    return {
      kind: 'shuffle',
      vertex: shuffle.id,
      write: { ...shuffle.write(this, partition), operator: shuffle.operator },
    };
  }
}

/** The bytes of a section in a block, which are none if the block does not have it. */
function rangeOf({ sections, offsets }: OutputBlock, section: number): [start: number, end: number] {
  let [low, high] = [0, sections.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sections[middle] as number) < section) low = middle + 1;
    else high = middle;
  }
  return sections[low] === section ? [offsets[low] as number, offsets[low + 1] as number] : [0, 0];
}
