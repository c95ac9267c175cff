/**
 * What an executor and one of its workers say to each other. A worker calls nothing of its executor's: when it needs
 * input, or has output to hand over, it replies with that, and waits to be resumed.
 */

import type { LogLevel } from '../core/executor.ts';
import type { ErrorReport, ExecutorId, PayloadId, Task, TaskSuccess } from '../core/task.ts';

export interface Block {
  id: string;
  bytes: Uint8Array;
}

export interface Assignment {
  task: Task;
  executorId: ExecutorId;
  /** The code and broadcasts that this worker does not hold yet. */
  payloads: Block[];
  /** The first of `task.inputs`. */
  inputs: Uint8Array[];
}

/** `start` and `resume` each get one reply. */
export type ToWorker =
  | { kind: 'start'; assignment: Assignment }
  | { kind: 'resume'; inputs: Uint8Array[] }
  | { kind: 'forget'; ids: PayloadId[] };

export type Reply =
  /** Resume with one or more of `task.inputs`, starting at `from`. */
  | { kind: 'needs-inputs'; from: number }
  /** Resume with those bytes of one of the task's files. */
  | { kind: 'needs-file'; id: PayloadId; start: number; end: number }
  | { kind: 'wrote'; blocks: Block[] }
  | LastReply;

export type LastReply = (
  | { kind: 'done'; success: TaskSuccess; blocks: Block[] }
  | { kind: 'failed'; error: ErrorReport }
) & {
  /** Code of this task may still run, and would be taken for the next task's. The worker must be replaced. */
  mayStillRun?: boolean;
};

/** Job code shares the worker's realm and could forge these, so the executor checks what it passes on. */
export type FromWorker =
  | { kind: 'ready'; sharesMemory: boolean }
  | { kind: 'log'; level: LogLevel; message: string }
  | { kind: 'reply'; reply: Reply };
