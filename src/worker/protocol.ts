/**
 * What a tab and one of its workers say to each other. Calls go one way only. A worker that needs input, or has
 * output to hand over, returns from the current call, and the tab resumes it with the next.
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
  lingers?: boolean;
};

export interface WorkerApi {
  start(assignment: Assignment): Promise<Reply>;
  resume(supplies: Uint8Array[]): Promise<Reply>;
  forget(ids: PayloadId[]): void;
}

/** Messages that a worker posts and does not wait on. Job code shares its realm, so the tab checks them. */
export type Notice =
  | { notice: 'ready'; sharesMemory: boolean }
  /** A call could not be read, and will get no reply. */
  | { notice: 'unreadable' }
  | { notice: 'closing' }
  | { notice: 'log'; level: LogLevel; message: string };
