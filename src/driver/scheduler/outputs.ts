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

/** What stands between a partition and its task. */
export interface Readiness {
  missing: Set<ShuffleLineage>;
  /** The executor that has its cached input, if one does. */
  home: ExecutorId | undefined;
}

/** Where every output is. */
export class OutputTracker {
  readonly #byOwner = new Map<number, Map<number, Output>>();
  readonly #byHolder = new Map<ExecutorId, Set<Output>>();
  readonly #byBlock = new Map<string, Output>();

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

  heldBy(holder: ExecutorId): Output[] {
    return [...(this.#byHolder.get(holder) ?? [])];
  }

  isComplete({ id, parent }: ShuffleLineage): boolean {
    return (this.#byOwner.get(id)?.size ?? 0) === parent.partitions;
  }

  /** False when there already is one for that partition, which then stays. */
  add(output: Output): boolean {
    const { owner, partition, holder, blocks } = output;
    if (this.get(owner, partition)) return false;
    this.#byOwner.set(owner, (this.#byOwner.get(owner) ?? new Map<number, Output>()).set(partition, output));
    this.#byHolder.set(holder, (this.#byHolder.get(holder) ?? new Set<Output>()).add(output));
    for (const { id } of blocks) this.#byBlock.set(`${holder} ${id}`, output);
    return true;
  }

  delete(output: Output): void {
    const { owner, partition, holder, blocks } = output;
    const owned = this.#byOwner.get(owner);
    if (owned?.delete(partition) && owned.size === 0) this.#byOwner.delete(owner);
    const held = this.#byHolder.get(holder);
    if (held?.delete(output) && held.size === 0) this.#byHolder.delete(holder);
    for (const { id } of blocks) this.#byBlock.delete(`${holder} ${id}`);
  }

  /** Follows a partition's lineage back to what is cached, shuffled or a source. */
  readinessOf(rdd: Lineage, partition: number): Readiness {
    const readiness: Readiness = { missing: new Set(), home: undefined };
    const toVisit: (readonly [Lineage, number])[] = [[rdd, partition]];
    for (let next = toVisit.pop(); next; next = toVisit.pop()) {
      const [node, index] = next;
      const cached = this.get(node.id, index);
      if (cached) readiness.home ??= cached.holder;
      else {
        for (const shuffle of node.shuffles) if (!this.isComplete(shuffle)) readiness.missing.add(shuffle);
        for (const parent of node.parentsOf(index)) toVisit.push(parent);
      }
    }
    return readiness;
  }
}
