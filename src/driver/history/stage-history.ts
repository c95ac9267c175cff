import type { TaskTimes } from '../../core/task.ts';
import type { ContextEvent } from '../events.ts';
import { Thinned } from './thinned.ts';

type TaskEnded = ContextEvent<'task-ended'>;

/** What one executor did in one stage. */
export interface ExecutorShare {
  /** Its tasks that succeeded, and those that a copy elsewhere overtook. */
  tasks: number;
  overtaken: number;
  /** The time of those tasks apart from fetching, decoding and set-up, and the least of it that one took. */
  workMs: number;
  quickestMs: number;
  /** The highest worker that it used, plus one. */
  workers: number;
  lastBlockAt: number;
}

/** A stage's sums. They cover every task, however few of those the history still has. */
export class StageHistory {
  ended: ContextEvent<'stage-ended'> | undefined;
  readonly attempts = { succeeded: 0, failed: 0, lost: 0, cancelled: 0 };
  /** The time of all its attempts, by their outcome. */
  readonly attemptMs = { succeeded: 0, failed: 0, lost: 0, cancelled: 0 };
  readonly sums = { fetchMs: 0, decodeMs: 0, setupMs: 0, computeMs: 0, inputBytes: 0, resultBytes: 0 };
  readonly computeTimes = new Thinned<number>();
  readonly executors = new Map<string, ExecutorShare>();
  /** The successful task that computed for longest. */
  slowest: TaskEnded | undefined;
  largestBroadcast: ContextEvent<'broadcast-updated'> | undefined;
  /** The longest attempt that a speculative copy beat, and that copy. */
  overtaken: { task: TaskEnded; by: TaskEnded; workMs: number } | undefined;
  /** The bytes of broadcast blocks that reached executors while it ran, and how long overtaken tasks awaited them. */
  blockBytes = 0;
  blockWaitMs = 0;
  /** The first of the peers that got none of its tasks because of the cost of sending them, and their number. */
  passedOver: { first: ContextEvent<'executor-passed-over'>; peers: number } | undefined;
  #lastSuccess: TaskEnded | undefined;

  constructor(readonly started: ContextEvent<'stage-started'>) {}

  receive({ executorId, bytes, time }: ContextEvent<'block-received'>): void {
    this.blockBytes += bytes;
    this.#shareOf(executorId).lastBlockAt = time;
  }

  passOver(event: ContextEvent<'executor-passed-over'>): void {
    this.passedOver ??= { first: event, peers: 0 };
    this.passedOver.peers++;
  }

  add(task: TaskEnded): void {
    const { outcome, durationMs, times } = task;
    this.attempts[outcome]++;
    this.attemptMs[outcome] += durationMs;
    const share = this.#shareOf(task.executorId);
    share.workers = Math.max(share.workers, task.slot + 1);
    const workMs = times ? this.#addSuccess(task, times) : this.#addIfOvertaken(task, share);
    if (workMs === undefined) return;
    share.tasks++;
    share.workMs += workMs;
    share.quickestMs = Math.min(share.quickestMs, workMs);
  }

  #addSuccess(task: TaskEnded, { fetchMs, decodeMs, setupMs = 0, computeMs }: TaskTimes): number {
    const { sums } = this;
    sums.fetchMs += fetchMs;
    sums.decodeMs += decodeMs;
    sums.setupMs += setupMs;
    sums.computeMs += computeMs;
    sums.inputBytes += task.inputBytes;
    sums.resultBytes += task.resultBytes;
    this.computeTimes.add(computeMs);
    if (computeMs >= (this.slowest?.times?.computeMs ?? 0)) this.slowest = task;
    this.#lastSuccess = task;
    return task.durationMs - fetchMs - decodeMs - setupMs;
  }

  #addIfOvertaken(task: TaskEnded, share: ExecutorShare): number | undefined {
    // The scheduler cancels a task straight after its copy has succeeded.
    const by = this.#lastSuccess;
    if (task.outcome !== 'cancelled' || by?.partitionId !== task.partitionId || !by.speculative)
      return undefined;
    // It never reported its times, but it cannot have computed while blocks were still arriving.
    const workMs = Math.min(task.durationMs, task.time - share.lastBlockAt);
    this.blockWaitMs += task.durationMs - workMs;
    if (workMs >= (this.overtaken?.workMs ?? 0)) this.overtaken = { task, by, workMs };
    share.overtaken++;
    return workMs;
  }

  #shareOf(executorId: string): ExecutorShare {
    let share = this.executors.get(executorId);
    if (!share) {
      share = { tasks: 0, overtaken: 0, workMs: 0, quickestMs: Infinity, workers: 0, lastBlockAt: 0 };
      this.executors.set(executorId, share);
    }
    return share;
  }
}
