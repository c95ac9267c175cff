/** An RDD as the engine sees it: its partitions, what they are computed from, and how. */

import type { Executor } from '../core/executor.ts';
import type {
  Chain,
  ErrorReport,
  InputRange,
  PartitionStep,
  RecordStep,
  ShuffleWrite,
  Sink,
  Source,
  TaskFile,
  TaskSuccess,
} from '../core/task.ts';
import type { Lineage, ShuffleLineage } from './scheduler/messages.ts';
import type { Scope } from './scope.ts';
import type { CountedVertex } from './shared/driver-accumulator.ts';
import type { Code, Dependency } from './shipping/dependency.ts';
import type { OfferedInput, PublishedFile } from './shipping/payloads.ts';

/** What a node uses to describe one of its partitions to a task. */
export interface TaskBuilder {
  /** Adds code to the task, and gives its id. */
  code(code: Code): string;
  need(dependencies: Iterable<Dependency>): void;
  file(file: PublishedFile, spans: TaskFile['spans']): TaskFile;
  /** Reads what the vertex's preparation has worked out from its inputs. */
  prepared<Value>(read: () => Value): Value;
  readPayloads(payloads: readonly OfferedInput[]): InputRange;
  readShuffle(shuffle: Shuffle, partition: number): InputRange;
  /** The chains of the partitions that `parentsOf` gives. */
  parents(node: RddNode, partition: number): Chain[];
}

export type Describe<Description> = (task: TaskBuilder, partition: number) => Description;

/** Work that must be done before the first job, such as sampling the keys for a sort. It may run other jobs. */
export type Preparation = (signal: AbortSignal) => Promise<void>;

/** Where a result came from, for a sink that has more to fetch from there. */
export interface ResultOrigin {
  readonly executor: Pick<Executor, 'name' | 'read' | 'release'>;
  isSuspect(): boolean;
  /** False once the attempt has ended, as when another copy of it has won. */
  isWanted(): boolean;
}

/** Is called if its attempt is the one that counts. */
export type ResultCommit = (partition: number, carried: readonly Dependency[]) => void;

/**
 * Takes a job's results in the place of the driver's memory. It is given a task's result while the task still has its
 * slot, so a slow disk holds the job back. If it gives a report, that attempt fails. If it rejects, the job does.
 */
export type ResultSink = (success: TaskSuccess, origin: ResultOrigin) => Promise<ResultCommit | ErrorReport>;

/** One partition of a vertex, for which accumulators may hold updates. */
export type UpdateSite = readonly [CountedVertex, partition: number];

/** Where the accumulator updates behind some partitions are. It keeps none of their lineage alive. */
export interface UpdateTrail {
  /** Those of the tasks that computed the partitions. */
  readonly narrow: readonly UpdateSite[];
  /** Those behind each shuffle or collected RDD. Partitions that read the same one share its array. */
  readonly wide: readonly (readonly UpdateSite[])[];
}

export interface StoredPartition {
  readonly inputs: readonly OfferedInput[];
  /** Of each block of its records. */
  readonly hashes: readonly string[];
  readonly trail: UpdateTrail;
}

/** An RDD's partitions on the driver's disk. `checkpoints/` stores them, before any job that reads them. */
export class Checkpoint {
  readonly stored = new Map<number, StoredPartition>();
  /** Gives the error for a use of it, once it has been dropped. */
  unusable: (() => Error) | undefined;
  /** Called when the lineage is let go. */
  onComplete: (() => void) | undefined;

  /** @param origin the RDD as it was before, until every partition is stored */
  constructor(
    readonly name: string | undefined,
    public origin: RddNode | undefined,
  ) {}

  assertUsable(): void {
    if (this.unusable) throw this.unusable();
  }

  complete(): void {
    this.origin = undefined;
    this.onComplete?.();
  }
}

/** A part of the lineage graph: an RDD or a shuffle. */
export abstract class Vertex {
  readonly id: number;
  /** What accumulators keep its updates under. */
  readonly counted: CountedVertex;
  /** What its stored records hold, which a task that reads them needs: classes and handles. */
  readonly carried: Set<Dependency>;
  /** Set once it and all its inputs are ready for a job. */
  isPrepared: boolean;

  /** @param twin a vertex that gives the same records, whose outputs and updates this one shares */
  constructor(
    readonly owner: Scope,
    twin?: Vertex,
  ) {
    this.id = twin?.id ?? owner.newVertexId();
    this.counted = twin?.counted ?? { id: this.id, rank: undefined, accumulators: new Set() };
    this.carried = twin?.carried ?? new Set();
    this.isPrepared = twin?.isPrepared ?? false;
  }

  abstract readonly operator: string;
  abstract readonly prepare: Preparation | undefined;
  abstract get inputs(): readonly Vertex[];

  /** What a task does for one of its partitions, or for a shuffle, with one of its parent's. */
  abstract describe(task: TaskBuilder, partition: number): unknown;

  async prepareOnce(signal: AbortSignal): Promise<void> {
    if (!this.isPrepared) await this.prepare?.(signal);
    this.isPrepared = true;
  }

  /** This vertex and all that it is computed from, each after its inputs. */
  inputsFirst(inputsOf = (vertex: Vertex): readonly Vertex[] => vertex.inputs): Vertex[] {
    const ordered: Vertex[] = [];
    const seen = new Set<Vertex>();
    // A loop, since an iterative job's lineage can be deeper than the stack.
    const toVisit: [Vertex, isExpanded: boolean][] = [[this, false]];
    for (let next = toVisit.pop(); next; next = toVisit.pop()) {
      const [vertex, isExpanded] = next;
      if (isExpanded) ordered.push(vertex);
      else if (!seen.has(vertex)) {
        seen.add(vertex);
        toVisit.push([vertex, true]);
        for (const input of inputsOf(vertex).toReversed()) toVisit.push([input, false]);
      }
    }
    return ordered;
  }
}

export class Shuffle extends Vertex implements ShuffleLineage {
  constructor(
    readonly parent: RddNode,
    readonly operator: string,
    readonly write: Describe<Omit<ShuffleWrite, 'operator'>>,
    readonly prepare: Preparation | undefined,
  ) {
    super(parent.owner);
    this.owner.trackOutputs(this);
  }

  get inputs(): readonly Vertex[] {
    return [this.parent];
  }

  describe(task: TaskBuilder, partition: number): unknown {
    return this.write(task, partition);
  }
}

/** An input of which a task depends on every partition: a shuffle, or an RDD that was collected into a broadcast. */
export type WideInput = Shuffle | RddNode;

export type NodeDefinition = {
  operator: string;
  prepare?: Preparation;
  /** What a job on this node does with its records, if not collect them. */
  sink?(task: TaskBuilder): Omit<Extract<Sink, { kind: 'encode' }>, 'vertex'>;
} & (
  | { parent: RddNode; step: Describe<RecordStep | PartitionStep> }
  | {
      owner: Scope;
      partitions: number;
      source: (task: TaskBuilder, partition: number, node: RddNode) => Source;
      shuffles?: readonly Shuffle[];
      parents?: readonly RddNode[];
      /** The RDDs that `prepare` collects into broadcasts, so that every partition depends on all of theirs. */
      collected?: readonly RddNode[];
      /** By default, the same partition of each parent. */
      parentsOf?: (partition: number) => readonly (readonly [RddNode, number])[];
    }
);

export class RddNode extends Vertex implements Lineage {
  readonly partitions: number;
  parents: readonly RddNode[];
  shuffles: readonly Shuffle[];
  collected: readonly RddNode[];
  name: string | undefined;
  isPersisted = false;
  /** Above 0, each pair is in the partition of its key's hash, and this many shuffles in a row may be left out. */
  hashedFor = 0;
  checkpoint: Checkpoint | undefined;

  constructor(
    public definition: NodeDefinition,
    twin?: RddNode,
  ) {
    super('parent' in definition ? definition.parent.owner : definition.owner, twin);
    const isStep = 'parent' in definition;
    this.partitions = isStep ? definition.parent.partitions : definition.partitions;
    this.parents = isStep ? [definition.parent] : (definition.parents ?? []);
    this.shuffles = isStep ? [] : (definition.shuffles ?? []);
    this.collected = isStep ? [] : (definition.collected ?? []);
  }

  get operator(): string {
    return this.definition.operator;
  }

  get prepare(): Preparation | undefined {
    return this.definition.prepare;
  }

  get inputs(): readonly Vertex[] {
    return [...this.parents, ...this.shuffles, ...this.collected];
  }

  parentsOf(partition: number): readonly (readonly [RddNode, number])[] {
    const custom = 'source' in this.definition ? this.definition.parentsOf : undefined;
    return custom?.(partition) ?? this.parents.map((parent) => [parent, partition]);
  }

  persist(): void {
    this.isPersisted = true;
    this.owner.trackOutputs(this);
  }

  unpersist(): void {
    this.isPersisted = false;
    this.owner.dropOutputs(this.id);
  }

  /** A node that applies one more step to each partition of this one. */
  andThen(operator: string, step: Describe<RecordStep | PartitionStep>, prepare?: Preparation): RddNode {
    return new RddNode({ operator, parent: this, step, prepare });
  }

  describe(task: TaskBuilder, partition: number): unknown {
    const { definition } = this;
    return 'step' in definition ? definition.step(task, partition) : definition.source(task, partition, this);
  }

  /** Becomes a source that reads a checkpoint, and leaves its lineage to that. RDDs made from it earlier gain too. */
  readFromCheckpoint(name: string | undefined): Checkpoint {
    const origin = new RddNode(this.definition, this);
    origin.name = this.name;
    this.checkpoint = new Checkpoint(name, origin);
    this.definition = {
      operator: 'checkpoint',
      owner: this.owner,
      partitions: this.partitions,
      source: readCheckpoint,
    };
    this.parents = this.shuffles = this.collected = [];
    return this.checkpoint;
  }
}

function readCheckpoint(task: TaskBuilder, partition: number, node: RddNode): Source {
  const checkpoint = node.checkpoint as Checkpoint;
  checkpoint.assertUsable();
  task.need(node.carried);
  return {
    kind: 'records',
    inputs: task.readPayloads((checkpoint.stored.get(partition) as StoredPartition).inputs),
  };
}
