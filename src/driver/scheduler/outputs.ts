import type { ExecutorId, OutputBlock } from '../../core/task.ts';
import type { Lineage, ShuffleLineage } from './messages.ts';

/** A cached partition, or what one map task wrote for a shuffle. */
export interface Output {
  /** The id of the RDD or the shuffle. */
  readonly owner: number;
  readonly partition: number;
  readonly holder: ExecutorId;
  readonly blocks: readonly OutputBlock[];
}

/** The shuffles that a partition still waits for, and where it would best run. */
export interface Readiness {
  missing: Set<ShuffleLineage>;
  /** The executor that has its cached input, if one does. */
  home: ExecutorId | undefined;
  /** The ids of the cached RDDs and the shuffles that it reads. */
  owners: number[];
}

function indexSections(output: Output, sections: Map<number, Output[]>): void {
  for (const block of output.blocks) {
    for (const reducer of block.sections) {
      const outputs = sections.get(reducer);
      if (!outputs) sections.set(reducer, [output]);
      else if (outputs.at(-1) !== output) outputs.push(output);
    }
  }
}

/** Where every cached partition and every map output is. */
export class OutputTracker {
  /** Grows whenever an output is removed, so that what was worked out from the outputs can be seen to be stale. */
  version = 0;
  readonly #byOwner = new Map<number, Map<number, Output>>();
  readonly #byHolder = new Map<ExecutorId, Map<number, Set<Output>>>();
  readonly #byBlock = new Map<string, Output>();
  /** For each complete shuffle that has been read, the map outputs that have bytes for each reducer. */
  readonly #sections = new Map<number, Map<number, Output[]>>();

  get holders(): Iterable<ExecutorId> {
    return this.#byHolder.keys();
  }

  get(owner: number, partition: number): Output | undefined {
    return this.#byOwner.get(owner)?.get(partition);
  }

  withBlock(holder: ExecutorId, block: string): Output | undefined {
    return this.#byBlock.get(`${holder} ${block}`);
  }

  ownedBy(owner: number): Output[] {
    return [...(this.#byOwner.get(owner)?.values() ?? [])];
  }

  /** All that an executor holds, or what it holds of one RDD or shuffle. */
  heldBy(holder: ExecutorId, owner?: number): Output[] {
    const held = this.#byHolder.get(holder);
    const sets = owner === undefined ? [...(held?.values() ?? [])] : [held?.get(owner) ?? []];
    return sets.flatMap((outputs) => [...outputs]);
  }

  isComplete({ id, parent }: ShuffleLineage): boolean {
    return (this.#byOwner.get(id)?.size ?? 0) === parent.partitions;
  }

  /** The outputs of a complete shuffle that have bytes for a reducer, in the order of their partitions. */
  outputsFor({ id, parent }: ShuffleLineage, reducer: number): readonly Output[] {
    let sections = this.#sections.get(id);
    if (!sections) {
      sections = new Map();
      for (let partition = 0; partition < parent.partitions; partition++)
        indexSections(this.get(id, partition) as Output, sections);
      this.#sections.set(id, sections);
    }
    return sections.get(reducer) ?? [];
  }

  /** Registers an output. It gives false if its partition already has one, which then stays. */
  add(output: Output): boolean {
    const { owner, partition, holder, blocks } = output;
    if (this.get(owner, partition)) return false;
    this.#byOwner.set(owner, (this.#byOwner.get(owner) ?? new Map<number, Output>()).set(partition, output));
    const held = this.#byHolder.get(holder) ?? new Map<number, Set<Output>>();
    this.#byHolder.set(holder, held.set(owner, (held.get(owner) ?? new Set<Output>()).add(output)));
    for (const { id } of blocks) this.#byBlock.set(`${holder} ${id}`, output);
    return true;
  }

  delete(output: Output): void {
    const { owner, partition, holder, blocks } = output;
    this.version++;
    this.#sections.delete(owner);
    const owned = this.#byOwner.get(owner);
    if (owned?.delete(partition) && owned.size === 0) this.#byOwner.delete(owner);
    const held = this.#byHolder.get(holder);
    if (held?.get(owner)?.delete(output) && held.get(owner)?.size === 0) held.delete(owner);
    if (held?.size === 0) this.#byHolder.delete(holder);
    for (const { id } of blocks) this.#byBlock.delete(`${holder} ${id}`);
  }

  /** Follows a partition's lineage back to what is cached, shuffled or a source. */
  readinessOf(rdd: Lineage, partition: number): Readiness {
    const readiness: Readiness = { missing: new Set(), home: undefined, owners: [] };
    const toVisit: (readonly [Lineage, number])[] = [[rdd, partition]];
    for (let next = toVisit.pop(); next; next = toVisit.pop()) {
      const [node, index] = next;
      const cached = this.get(node.id, index);
      if (cached) {
        readiness.home ??= cached.holder;
        readiness.owners.push(node.id);
      } else {
        for (const shuffle of node.shuffles) {
          readiness.owners.push(shuffle.id);
          if (!this.isComplete(shuffle)) readiness.missing.add(shuffle);
        }
        for (const parent of node.parentsOf(index)) toVisit.push(parent);
      }
    }
    return readiness;
  }
}
