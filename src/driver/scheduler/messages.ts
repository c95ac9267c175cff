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

export interface LinkSpeed {
  readonly roundTripMs: number;
  readonly bytesPerMs: number;
}

/** The bytes that a task needs, and where they are. */
export interface Footprint {
  /** What comes from the driver. Only `input` is the task's alone. Code and small files are `shared` with other tasks. */
  readonly payloads: readonly {
    kind: 'shared' | 'broadcast' | 'input';
    id: string;
    bytes: number;
    /** Whether it travels with the task, and so costs no round trip. */
    isSentAlong: boolean;
  }[];
  /** The bytes that it reads of what earlier tasks wrote, by holder. */
  readonly outputs: ReadonlyMap<ExecutorId, number>;
  /** Whether its outcome is known without running it, because it has no records. */
  readonly isEmpty: boolean;
}

export const NO_FOOTPRINT: Footprint = { payloads: [], outputs: new Map(), isEmpty: false };

/** Works out a partition's footprint, from nothing but its lineage and the scheduler's own outputs. */
export type FootprintOf = (rdd: Lineage, shuffle: ShuffleLineage | undefined, partition: number) => Footprint;

export type SchedulerEvent =
  | { type: 'job-submitted'; jobId: number; rdd: Lineage; partitions: readonly number[] }
  | { type: 'job-cancelled'; jobId: number }
  /** Also sent when the number of an executor's slots changes. The driver's own workers have no link. */
  | { type: 'executor-joined'; executor: ExecutorId; slots: number; link: LinkSpeed | undefined }
  | { type: 'link-measured'; executor: ExecutorId; link: LinkSpeed }
  /** A suspect keeps its tasks and blocks, and what is sent to or from it waits until it has recovered. */
  | { type: 'executor-suspected' | 'executor-recovered'; executor: ExecutorId }
  /**
   * Its tasks and blocks are gone. If its page starts again, it joins again under the same id. `wasCrash` is true only
   * for a confirmed crash: silence is none, and nor is leaving.
   */
  | { type: 'executor-lost'; executor: ExecutorId; wasCrash: boolean; mayReturn: boolean }
  /** A worker of the executor has taken the task out of its queue. */
  | { type: 'task-started'; taskId: number; worker: number }
  /** The task's worker has begun or finished setting up resources, which later tasks on it will not have to. */
  | { type: 'task-setup'; taskId: number; isDone: boolean }
  /** The executor has given the task back, unstarted. */
  | { type: 'task-recalled'; taskId: number }
  | {
      type: 'task-succeeded';
      taskId: number;
      shuffled: OutputBlock[];
      cached: CachedPartition[];
      /** Undefined for an empty partition, which no worker computed. */
      measured: { computeMs: number; outputBytes: number } | undefined;
    }
  /** After a `certain` failure, another attempt would be sure to fail the same way. An `unsupported` task would on that executor. */
  | {
      type: 'task-failed';
      taskId: number;
      error: unknown;
      kind: 'retriable' | 'certain' | 'unsupported' | 'out-of-memory';
    }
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
  readonly isSpeculative: boolean;
}

export type AttemptOutcome = 'succeeded' | 'failed' | 'lost' | 'cancelled';

/** Why a partition is not tried again. */
export type Verdict =
  | { kind: 'task-failed'; error: unknown }
  | { kind: 'executors-crashed'; crashes: number }
  | { kind: 'inputs-vanished' };

export type JobFailure =
  (Verdict & { stageId: number; partition: number; attempts: number }) | { kind: 'no-executors' };

export type SchedulerCommand =
  /** Sends a task to its executor, which queues it until a worker is free. */
  | { type: 'launch-task'; task: TaskAttempt; rdd: Lineage; shuffle: ShuffleLineage | undefined }
  /** Announces that a task has started, in that slot of its executor, from 0. */
  | { type: 'start-task'; task: TaskAttempt; slot: number; startedAt: number }
  | { type: 'recall-task'; task: TaskAttempt }
  /** Every launched task is ended once, whether it has started or not. Only a success has its result and updates taken. */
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
  | { type: 'announce-waiting'; jobId: number; timeoutMs: number }
  /** A peer got no task of a stage, since sending one would have cost more than computing it. */
  | {
      type: 'announce-passed-over';
      jobId: number;
      stageId: number;
      executor: ExecutorId;
      transferMs: number;
      computeMs: number;
    }
  /** Asks for a `time-passed` sooner than the regular one. */
  | { type: 'wake'; afterMs: number };

export interface SchedulerOptions {
  maxFailures: number;
  /** Where a second copy of a slow task may run. */
  speculation: 'nowhere' | 'other-executors' | 'anywhere';
  /** How long a job waits while there is no executor. */
  executorTimeoutMs: number;
  /** How long a job waits while there is no executor, but a peer may return. */
  suspectTimeoutMs: number;
}
