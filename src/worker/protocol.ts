/**
 * What an executor and one of its workers say to each other. A worker calls nothing of its executor's: when it needs
 * input, or has output to hand over, it replies with that, and waits to be resumed. Its one request, which it may make
 * at any time, is for the bytes at a URL.
 */

import type { ErrorCode } from '../core/errors.ts';
import type { LogLevel } from '../core/executor.ts';
import type { Located, TaskMounts } from '../core/mounts.ts';
import type { CodeId, ErrorReport, ExecutorId, PayloadId, Task, TaskSuccess } from '../core/task.ts';

export interface Block {
  id: string;
  bytes: Uint8Array;
}

/** Ends the id of a block that a task has spilled. Such a block goes when the task ends. */
export const SPILLED = '-spilled';

export interface Assignment {
  task: Task;
  executorId: ExecutorId;
  /** The code and broadcasts that this worker does not hold yet. */
  payloads: Block[];
  /** The first of `task.inputs`. */
  inputs: Uint8Array[];
  /** Those of the task's files that the worker may read by itself. */
  blobs?: Map<PayloadId, Blob>;
  /** The functions that have returned a promise in an earlier task, though they are not declared `async`. */
  awaited: CodeId[];
}

/** `start` and `resume` each get one reply. */
export type ToWorker =
  | { kind: 'start'; assignment: Assignment }
  | { kind: 'resume'; inputs: Uint8Array[] }
  | { kind: 'forget'; ids: PayloadId[] }
  /** Answered with `closed`, after the running task. */
  | { kind: 'close'; resources: number[] }
  | ToMounts;

export type MountAnswer =
  | (Extract<Located, { kind: 'file' }> & { bytes: Uint8Array })
  | Exclude<Located, { kind: 'file' }>
  | { kind: 'failed'; code: ErrorCode | null; message: string };

export type ToMounts =
  /** Comes before a task whose mounts differ from the last one's. The first has the code that serves them. */
  | {
      kind: 'mount';
      code?: string;
      mounts?: TaskMounts;
      prefixes: string[];
      /** The files that the task may read synchronously. */
      preloaded: [url: string, answer: MountAnswer][];
    }
  | { kind: 'drop-preloaded' }
  | { kind: 'fetched'; id: number; answer: MountAnswer };

export type FromMounts =
  | { kind: 'fetch'; id: number; url: string }
  /** Job code reads a file synchronously that was not preloaded. The task must start again, with it. */
  | { kind: 'lacks'; url: string };

export type Reply =
  /** Resume with one or more of `task.inputs`, starting at `from`. */
  | { kind: 'needs-inputs'; from: number }
  /** Resume with those bytes of one of the task's files. */
  | { kind: 'needs-file'; id: PayloadId; start: number; end: number }
  /** Resume with one empty input if the blocks that were made from that file are kept, and with none if not. */
  | { kind: 'derived'; file: PayloadId; blocks: Block[] }
  /** Resume with all of those blocks, or with none. */
  | { kind: 'needs-derived'; file: PayloadId; ids: string[] }
  | { kind: 'wrote'; blocks: Block[] }
  /** Resume with a block that the task has spilled, and free it unless it `isKept`. */
  | { kind: 'needs-spilled'; id: string; length: number; isKept: boolean }
  | LastReply;

export type LastReply = (
  | { kind: 'done'; success: TaskSuccess; blocks: Block[] }
  /** With `toAwait`, the task met a promise from that function, and can start again and await it. */
  | { kind: 'failed'; error: ErrorReport; toAwait?: CodeId; setupMs?: number }
) & {
  /** Code of this task may still run, and would be taken for the next task's. The worker must be replaced. */
  mayStillRun?: boolean;
  /** The broadcasts that the task has written to. The worker must get them afresh. */
  changed?: PayloadId[];
};

/** Job code shares the worker's realm and could forge these, so the executor checks what it passes on. */
export type FromWorker =
  | { kind: 'ready'; sharesMemory: boolean }
  /** `isClosing` marks what a resource's `close` prints. */
  | { kind: 'log'; level: LogLevel; message: string; isClosing?: boolean }
  | { kind: 'setup'; isDone: boolean }
  | { kind: 'closed' }
  | { kind: 'reply'; reply: Reply }
  | FromMounts;
