import type { ExecutorId } from '../../core/task.ts';
import type { Lineage, ShuffleLineage } from './messages.ts';
import type { Output, OutputTracker } from './outputs.ts';
import { Stage } from './stage.ts';

/**
 * The stages that are under way, and which waits for which. It walks them with loops, since an iterative job can
 * have more shuffles in a row than the stack has frames.
 */
export class StageGraph {
  readonly all = new Set<Stage>();
  readonly byJob = new Map<number, Stage>();
  readonly byShuffle = new Map<number, Stage>();
  #count = 0;
  readonly #outputs: OutputTracker;
  readonly #isLive: (executor: ExecutorId) => boolean;

  constructor(outputs: OutputTracker, isLive: (executor: ExecutorId) => boolean) {
    this.#isLive = isLive;
    this.#outputs = outputs;
  }

  startJob(jobId: number, rdd: Lineage, partitions: readonly number[], now: number): Stage {
    const stage = this.#add(jobId, rdd, undefined, partitions);
    this.enqueue(stage, [...stage.unfinished.keys()], now);
    return stage;
  }

  /** Queues partitions, or blocks them on the shuffles that they lack and sees that those are being written. */
  enqueue(first: Stage, partitions: readonly number[], now: number): void {
    const toPlace: [Stage, readonly number[]][] = [[first, partitions]];
    const start = (jobId: number, shuffle: ShuffleLineage): Stage => {
      const all = Array.from({ length: shuffle.parent.partitions }, (_, partition) => partition);
      const unwritten = all.filter((partition) => !this.#outputs.get(shuffle.id, partition));
      const parent = this.#add(jobId, shuffle.parent, shuffle, unwritten);
      toPlace.push([parent, unwritten]);
      return parent;
    };
    for (const [stage, unplaced] of toPlace) {
      for (const partition of unplaced) {
        const { missing, home } = this.#outputs.readinessOf(stage.rdd, partition);
        if (missing.size === 0)
          stage.makeReady(partition, home && this.#isLive(home) ? home : undefined, now);
        else stage.blocked.push(partition);
        for (const shuffle of missing)
          stage.waitFor(this.byShuffle.get(shuffle.id) ?? start(stage.jobId, shuffle));
      }
    }
  }

  /** Has a lost output written again, if its stage is still running. Otherwise that waits until a task needs it. */
  rewrite({ owner, partition }: Output, now: number): void {
    const stage = this.byShuffle.get(owner);
    if (!stage || stage.unfinished.has(partition)) return;
    stage.addPartition(partition);
    this.enqueue(stage, [partition], now);
  }

  /** Removes a stage that has finished, and wakes those that waited for it last. */
  complete(stage: Stage, now: number): void {
    this.#delete(stage);
    for (const dependent of stage.dependents) {
      dependent.awaited.delete(stage);
      if (dependent.awaited.size === 0) this.enqueue(dependent, dependent.blocked.splice(0), now);
    }
  }

  /** A stage, and every stage that waits for it, however indirectly. */
  withDependents(stage: Stage): Set<Stage> {
    const found = new Set([stage]);
    for (const { dependents } of found) for (const dependent of dependents) found.add(dependent);
    return found;
  }

  /** Removes stages, and every stage that was running for their sake alone. It gives all that it removed. */
  abandon(stages: Iterable<Stage>): Set<Stage> {
    const removed = new Set(stages);
    for (const stage of removed) {
      this.#delete(stage);
      for (const parent of stage.awaited) {
        parent.dependents.delete(stage);
        if (parent.dependents.size === 0) removed.add(parent);
      }
    }
    return removed;
  }

  #add(
    jobId: number,
    rdd: Lineage,
    shuffle: ShuffleLineage | undefined,
    partitions: readonly number[],
  ): Stage {
    const stage = new Stage(this.#count++, jobId, rdd, shuffle);
    this.all.add(stage);
    (shuffle ? this.byShuffle : this.byJob).set(shuffle?.id ?? jobId, stage);
    for (const partition of partitions) stage.addPartition(partition);
    return stage;
  }

  #delete(stage: Stage): void {
    this.all.delete(stage);
    if (stage.shuffle) this.byShuffle.delete(stage.shuffle.id);
    else this.byJob.delete(stage.jobId);
  }
}
