import type { ExecutorId } from '../../core/task.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { Footprint, Lineage, ShuffleLineage, TaskAttempt, Verdict } from './messages.ts';
import { ReadyQueue } from './ready-queue.ts';

/** A stage's median is taken over this many of its latest tasks. */
const MAX_SAMPLES = 101;

/** A task that has been sent to an executor, and has not ended. */
export interface LiveTask {
  readonly task: TaskAttempt;
  readonly stage: Stage;
  readonly executor: ExecutorState;
  readonly launchedAt: number;
  /** When its input is expected to have reached the executor. After a set-up, when that ended. */
  inputAt: number;
  /** Set while its worker sets up resources. */
  setupSince?: number;
  /** Set once the executor has said that it started, and on which worker. */
  start?: { at: number; worker: number };
  /** Set once its start is announced. That waits for a free slot, since a large result can arrive after the next start. */
  slot?: number;
  /** Set once the executor has been asked to give it back. `taker` is the idle executor that is to get it. */
  recall?: { at: number; taker: ExecutorState | undefined };
}

/** What has happened to a partition that is not done yet. */
export interface PartitionState {
  readonly tasks: Set<LiveTask>;
  launches: number;
  failures: number;
  /** The pages and workers that crashed while they ran it. */
  crashes: number;
  missingInputs: number;
  failedOn?: Set<ExecutorId>;
  /** The executors that were given a speculative copy of it. */
  copiedTo?: Set<ExecutorId>;
  /** When it last crashed a peer's page. From then on it is kept off the driver's own workers. */
  crashedPeerAt?: number;
  /** Set when it is out of attempts. Only a copy that is already running can still save it. */
  verdict?: Verdict;
  /** What its task reads, as of that version of the outputs. */
  footprint?: { value: Footprint; version: number };
}

/**
 * The tasks that compute some partitions of one RDD: for a job's result, or for a shuffle that any number of
 * other stages wait for. Each unfinished partition is either blocked, ready, or out with executors.
 */
export class Stage {
  readonly unfinished = new Map<number, PartitionState>();
  readonly ready = new ReadyQueue();
  /** The partitions that wait for the stages in `awaited`. */
  readonly blocked: number[] = [];
  readonly awaited = new Set<Stage>();
  readonly dependents = new Set<Stage>();
  /** In the order in which they were launched. */
  readonly tasks = new Set<LiveTask>();
  /** The partitions whose tasks are all on suspects, each with the time since when. */
  readonly stranded = new Map<number, number>();
  readonly parentIds = new Set<number>();
  /** The executors that have been given one of its tasks. */
  readonly usedExecutors = new Set<ExecutorId>();
  /** The executors that lack something that its tasks need. */
  readonly unfitExecutors = new Set<ExecutorId>();
  /** The peers that were refused a task because of what sending it would cost, with the latest estimate for each. */
  readonly passedOver = new Map<ExecutorId, { transferMs: number; computeMs: number }>();
  isAnnounced = false;
  /** Since when it has had ready partitions. */
  readySince = 0;
  finished = 0;
  /** How many finished tasks were measured. Those of empty partitions are not. */
  measured = 0;
  /** How long the latest set-up of its resources took. */
  resourceMs = 0;
  readonly #computeSamples: number[] = [];
  #median: number | undefined;
  #outputBytes = 0;

  constructor(
    readonly id: number,
    readonly jobId: number,
    readonly rdd: Lineage,
    readonly shuffle: ShuffleLineage | undefined,
  ) {}

  /** The median time that its tasks compute on a typical executor. Undefined until one has been measured. */
  get computeMs(): number | undefined {
    this.#median ??= this.#computeSamples.toSorted((a, b) => a - b)[this.#computeSamples.length >> 1];
    return this.#median;
  }

  /** The mean bytes that its tasks write, as a result or for a shuffle. Undefined until one has been measured. */
  get outputBytes(): number | undefined {
    return this.measured > 0 ? this.#outputBytes / this.measured : undefined;
  }

  addPartition(partition: number): void {
    this.unfinished.set(partition, {
      tasks: new Set(),
      launches: 0,
      failures: 0,
      crashes: 0,
      missingInputs: 0,
    });
  }

  stateOf(partition: number): PartitionState {
    return this.unfinished.get(partition) as PartitionState;
  }

  makeReady(partition: number, home: ExecutorId | undefined, now: number): void {
    if (this.ready.size === 0) this.readySince = now;
    const { failedOn, crashes } = this.stateOf(partition);
    this.ready.add(partition, home, failedOn !== undefined || crashes > 0);
  }

  /** Whether the executor is unfit, while a live one is not known to be. */
  bars({ id }: ExecutorState, { live }: ExecutorTable): boolean {
    return this.unfitExecutors.has(id) && [...live].some((other) => !this.unfitExecutors.has(other.id));
  }

  waitFor(parent: Stage): void {
    parent.dependents.add(this);
    this.awaited.add(parent);
    this.parentIds.add(parent.id);
  }

  finishPartition(partition: number): void {
    this.unfinished.delete(partition);
    this.finished++;
  }

  addSample(computeMs: number, outputBytes: number): void {
    this.#computeSamples[this.measured++ % MAX_SAMPLES] = computeMs;
    this.#median = undefined;
    this.#outputBytes += outputBytes;
  }

  /** Brings `stranded` up to date for a partition whose tasks, or their executors, have changed. */
  reviewStranding(partition: number, now: number): void {
    const { tasks } = this.stateOf(partition);
    let isStranded = tasks.size > 0;
    for (const { executor } of tasks) isStranded &&= executor.isSuspect;
    if (isStranded) this.stranded.set(partition, this.stranded.get(partition) ?? now);
    else this.stranded.delete(partition);
  }
}
