import type { ExecutorId } from '../../core/task.ts';
import type { Lineage, ShuffleLineage, TaskAttempt, Verdict } from './messages.ts';
import { ReadyQueue } from './ready-queue.ts';

/** A task is slow once half its stage is done and it has run this many times the median, and at least this long. */
const SLOW_FACTOR = 3;
const MIN_SLOW_MS = 1000;
/** The median is taken over this many of the latest durations. */
const MAX_DURATIONS = 101;

/** What has happened to a partition that is not done yet. */
export interface Progress {
  launches: number;
  failures: number;
  crashes: number;
  missingInputs: number;
  failedOn: Set<ExecutorId> | undefined;
  /** Set when it is out of attempts. Only a copy that is already running can still save it. */
  verdict?: Verdict;
  readonly running: Set<TaskAttempt>;
}

/**
 * The tasks that compute some partitions of one RDD: for a job's result, or for a shuffle that any number of
 * other stages wait for. Each unfinished partition is either blocked, ready or running.
 */
export class Stage {
  readonly unfinished = new Map<number, Progress>();
  readonly ready = new ReadyQueue();
  /** These wait for the stages in `awaited`. */
  readonly blocked: number[] = [];
  readonly awaited = new Set<Stage>();
  readonly dependents = new Set<Stage>();
  readonly running = new Set<TaskAttempt>();
  readonly parentIds = new Set<number>();
  isAnnounced = false;
  /** Since when it has had ready partitions. Executors keep to their own cached input for a while after. */
  readySince = 0;
  readonly #durations: number[] = [];
  #finished = 0;

  constructor(
    readonly id: number,
    readonly jobId: number,
    readonly rdd: Lineage,
    readonly shuffle: ShuffleLineage | undefined,
  ) {}

  addPartition(partition: number): void {
    this.unfinished.set(partition, {
      launches: 0,
      failures: 0,
      crashes: 0,
      missingInputs: 0,
      failedOn: undefined,
      running: new Set(),
    });
  }

  progressOf(partition: number): Progress {
    return this.unfinished.get(partition) as Progress;
  }

  makeReady(partition: number, home: ExecutorId | undefined, now: number): void {
    if (this.ready.size === 0) this.readySince = now;
    this.ready.add(partition, home, this.progressOf(partition).failedOn);
  }

  waitFor(parent: Stage): void {
    parent.dependents.add(this);
    this.awaited.add(parent);
    this.parentIds.add(parent.id);
  }

  finishPartition(partition: number, durationMs: number): void {
    this.unfinished.delete(partition);
    this.#durations[this.#finished++ % MAX_DURATIONS] = durationMs;
  }

  /** The running tasks that are worth a second copy, and have none. */
  slowTasks(now: number): TaskAttempt[] {
    if (this.ready.size > 0 || this.#finished < this.unfinished.size) return [];
    const median = this.#durations.toSorted((a, b) => a - b)[this.#durations.length >> 1] ?? 0;
    const slowMs = Math.max(MIN_SLOW_MS, SLOW_FACTOR * median);
    return [...this.running].filter(({ partition, startedAt }) => {
      const { running, verdict } = this.progressOf(partition);
      return now - startedAt > slowMs && running.size === 1 && !verdict;
    });
  }
}
