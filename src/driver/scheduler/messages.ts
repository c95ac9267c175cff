/** The scheduler's whole interface: events say what happened, and commands say what to do about it. */

import type { ExecutorId, OutputBlock } from '../../core/task.ts';

/** What the scheduler needs to know about an RDD. */
export interface Lineage {
  readonly id: number;
  readonly partitions: number;
  /** The shuffles that each of its partitions reads. */
  readonly shuffles: readonly ShuffleLineage[];
  /** The partitions that one of its own is computed from, within the same task. */
  parentsOf(partition: number): readonly (readonly [Lineage, number])[];
}

export interface ShuffleLineage {
  readonly id: number;
  readonly parent: Lineage;
}

export interface CachedPartition {
  rdd: number;
  partition: number;
  blocks: OutputBlock[];
}

export type SchedulerEvent =
  | { type: 'job-submitted'; jobId: number; rdd: Lineage; partitions: readonly number[] }
  | { type: 'job-cancelled'; jobId: number }
  /** Also sent when the number of an executor's slots changes. */
  | { type: 'executor-joined'; executor: ExecutorId; slots: number }
  /** A suspect keeps its tasks and blocks, and what is sent to or from it waits until it has recovered. */
  | { type: 'executor-suspected' | 'executor-recovered'; executor: ExecutorId }
  /**
   * Its tasks and blocks are gone. If its page starts again, it joins again under the same id. `wasCrash` is true only
   * for a confirmed crash: silence is none, and nor is leaving.
   */
  | { type: 'executor-lost'; executor: ExecutorId; wasCrash: boolean }
  | { type: 'task-succeeded'; taskId: number; shuffled: OutputBlock[]; cached: CachedPartition[] }
  /** `isRetriable` is false when another attempt would be sure to fail the same way. */
  | { type: 'task-failed'; taskId: number; error: unknown; isRetriable: boolean }
  | { type: 'input-missing'; taskId: number; holder: ExecutorId; block: string }
  | { type: 'blocks-evicted'; executor: ExecutorId; blocks: readonly string[] }
  /** A cached RDD was unpersisted, or a shuffle can no longer be used. */
  | { type: 'outputs-dropped'; owner: number }
  | { type: 'time-passed' };

export interface TaskAttempt {
  readonly taskId: number;
  readonly stageId: number;
  /** The job that the stage was started for. Other jobs may be waiting for it too. */
  readonly jobId: number;
  readonly partition: number;
  readonly attempt: number;
  readonly executor: ExecutorId;
  /** Which of the executor's slots it has, from 0. */
  readonly slot: number;
  readonly isSpeculative: boolean;
  readonly startedAt: number;
}

export type AttemptOutcome = 'succeeded' | 'failed' | 'lost' | 'cancelled';

/** Why a partition is not tried again. */
export type Verdict =
  { kind: 'task-failed'; error: unknown } | { kind: 'executors-crashed' | 'inputs-vanished' };

export type JobFailure =
  (Verdict & { stageId: number; partition: number; attempts: number }) | { kind: 'no-executors' };

export type SchedulerCommand =
  | { type: 'launch-task'; task: TaskAttempt; rdd: Lineage; shuffle: ShuffleLineage | undefined }
  /** Every launched task is ended once. Only a success has its result and updates taken. */
  | { type: 'end-task'; task: TaskAttempt; outcome: AttemptOutcome }
  | { type: 'free-blocks'; executor: ExecutorId; blocks: string[] }
  | {
      type: 'announce-stage';
      stageId: number;
      jobId: number;
      rdd: Lineage;
      shuffle: ShuffleLineage | undefined;
      tasks: number;
      parents: number[];
    }
  | { type: 'end-stage'; stageId: number; jobId: number; outcome: 'succeeded' | 'failed' | 'cancelled' }
  | { type: 'finish-job'; jobId: number }
  | { type: 'fail-job'; jobId: number; failure: JobFailure }
  | { type: 'announce-waiting'; jobId: number };

export interface SchedulerOptions {
  maxFailures: number;
  /** Where a second copy of a slow task may run. */
  speculation: 'nowhere' | 'other-executors' | 'anywhere';
  /** How long a job waits while there is no executor. */
  executorTimeoutMs: number;
}
