import type { ContextEvent } from '../events.ts';
import { Thinned } from './thinned.ts';

type TaskEnded = ContextEvent<'task-ended'>;

/** What one executor did in one stage. */
export interface ExecutorShare {
  /** Its tasks that succeeded, and those that a copy elsewhere overtook. */
  tasks: number;
  overtaken: number;
  /** The time of those tasks apart from fetching and decoding, and the least of it that one took. */
  workMs: number;
  quickestMs: number;
  /** The highest worker that it used, plus one. */
  workers: number;
}

/** A stage's sums. They cover every task, however few of those the history still has. */
export class StageHistory {
  ended: ContextEvent<'stage-ended'> | undefined;
  readonly attempts = { succeeded: 0, failed: 0, lost: 0, cancelled: 0 };
  /** The time of all its attempts, by their outcome. */
  readonly attemptMs = { succeeded: 0, failed: 0, lost: 0, cancelled: 0 };
  readonly sums = { fetchMs: 0, decodeMs: 0, computeMs: 0, inputBytes: 0, resultBytes: 0, records: 0 };
  readonly computeTimes = new Thinned<number>();
  readonly executors = new Map<string, ExecutorShare>();
  /** The successful task that computed for longest. */
  slowest: TaskEnded | undefined;
  largestBroadcast: ContextEvent<'broadcast-updated'> | undefined;
  /** The bytes of broadcast blocks that reached executors while it ran. */
  blockBytes = 0;
  private lastSuccess: TaskEnded | undefined;

  constructor(readonly started: ContextEvent<'stage-started'>) {}

  add(task: TaskEnded): void {
    const { outcome, durationMs, times, executorId } = task;
    this.attempts[outcome]++;
    this.attemptMs[outcome] += durationMs;
    let share = this.executors.get(executorId);
    if (!share) {
      share = { tasks: 0, overtaken: 0, workMs: 0, quickestMs: Number.POSITIVE_INFINITY, workers: 0 };
      this.executors.set(executorId, share);
    }
    share.workers = Math.max(share.workers, task.slot + 1);
    if (times) {
      this.sums.fetchMs += times.fetchMs;
      this.sums.decodeMs += times.decodeMs;
      this.sums.computeMs += times.computeMs;
      this.sums.inputBytes += task.inputBytes;
      this.sums.resultBytes += task.resultBytes;
      this.sums.records += task.records;
      this.computeTimes.add(times.computeMs);
      if (times.computeMs >= (this.slowest?.times?.computeMs ?? 0)) this.slowest = task;
      this.lastSuccess = task;
    } else if (this.wasOvertaken(task)) share.overtaken++;
    else return;
    const workMs = durationMs - (times ? times.fetchMs + times.decodeMs : 0);
    share.tasks++;
    share.workMs += workMs;
    share.quickestMs = Math.min(share.quickestMs, workMs);
  }

  /** The scheduler cancels a task straight after its copy has succeeded. */
  private wasOvertaken({ outcome, partitionId }: TaskEnded): boolean {
    const winner = this.lastSuccess;
    return outcome === 'cancelled' && winner?.partitionId === partitionId && winner.speculative;
  }
}
