/** An RDD as the engine sees it: its partitions, what they are computed from, and how. */

import type { Chain, InputRange, PartitionStep, RecordStep, ShuffleWrite, Source } from '../core/task.ts';
import type { Lineage, ShuffleLineage } from './scheduler/messages.ts';
import type { Scope } from './scope.ts';
import type { CountedVertex, DriverAccumulator } from './shared/driver-accumulator.ts';
import type { Code, Dependency } from './shipping/dependency.ts';
import type { Payload } from './shipping/payloads.ts';

/** What a node uses to describe one of its partitions to a task. */
export interface TaskBuilder {
  /** Adds code to the task, and gives its id. */
  code(code: Code): string;
  need(dependencies: Iterable<Dependency>): void;
  readPayloads(payloads: readonly Payload[]): InputRange;
  readShuffle(shuffle: Shuffle, partition: number): InputRange;
  /** The chains of the partitions that `parentsOf` gives. */
  parents(node: RddNode, partition: number): Chain[];
}

export type Describe<Description> = (task: TaskBuilder, partition: number) => Description;

/** Work that must be done before the first job, such as sampling the keys for a sort. It may run other jobs. */
export type Preparation = (signal: AbortSignal) => Promise<void>;

/** A part of the lineage graph: an RDD or a shuffle. */
abstract class Vertex implements CountedVertex {
  readonly id: number;
  rank: number | undefined;
  readonly accumulators = new Set<DriverAccumulator>();
  /** What its stored records hold, which a task that reads them needs: classes and handles. */
  readonly carried = new Set<Dependency>();

  constructor(
    readonly owner: Scope,
    readonly operator: string,
    readonly prepare: Preparation | undefined,
  ) {
    this.id = owner.newVertexId();
  }

  abstract get inputs(): readonly Vertex[];
}

export class Shuffle extends Vertex implements ShuffleLineage {
  constructor(
    readonly parent: RddNode,
    operator: string,
    readonly write: Describe<Omit<ShuffleWrite, 'operator'>>,
    prepare?: Preparation,
  ) {
    super(parent.owner, operator, prepare);
    this.owner.trackOutputs(this);
  }

  get inputs(): readonly Vertex[] {
    return [this.parent];
  }
}

/** An input of which a task depends on every partition: a shuffle, or an RDD that was collected into a broadcast. */
export type WideInput = Shuffle | RddNode;

export type NodeDefinition = {
  operator: string;
  prepare?: Preparation;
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
  readonly parents: readonly RddNode[];
  readonly shuffles: readonly Shuffle[];
  readonly collected: readonly RddNode[];
  name: string | undefined;
  isPersisted = false;

  constructor(readonly definition: NodeDefinition) {
    super(
      'parent' in definition ? definition.parent.owner : definition.owner,
      definition.operator,
      definition.prepare,
    );
    const isStep = 'parent' in definition;
    this.partitions = isStep ? definition.parent.partitions : definition.partitions;
    this.parents = isStep ? [definition.parent] : (definition.parents ?? []);
    this.shuffles = isStep ? [] : (definition.shuffles ?? []);
    this.collected = isStep ? [] : (definition.collected ?? []);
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

  /** The parts of its lineage that no job has been submitted with, each after its inputs. */
  unsubmitted(): Vertex[] {
    const ordered: Vertex[] = [];
    const seen = new Set<Vertex>();
    // A loop, since an iterative job's lineage can be deeper than the stack.
    const toVisit: [Vertex, isExpanded: boolean][] = [[this, false]];
    for (let next = toVisit.pop(); next; next = toVisit.pop()) {
      const [vertex, isExpanded] = next;
      if (isExpanded) ordered.push(vertex);
      else if (vertex.rank === undefined && !seen.has(vertex)) {
        seen.add(vertex);
        toVisit.push([vertex, true]);
        for (const input of vertex.inputs.toReversed()) toVisit.push([input, false]);
      }
    }
    return ordered;
  }
}
