import type { LoadableFile } from './loadable-file.ts';
import type { ExecutorId, PayloadId, Task, TaskOutcome } from './task.ts';

export type LinkKind = 'local' | 'webrtc' | 'relay';
export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** What an executor tells the driver without being asked. */
export type ExecutorEvent =
  /** A task has left the queue for the worker with that number, from 0. It may still wait for its input. */
  | { kind: 'started'; taskId: number; worker: number }
  /** A task's worker has begun or finished setting up resources. */
  | { kind: 'setup'; taskId: number; isDone: boolean }
  /** What a resource's `close` prints belongs to no task. */
  | { kind: 'log'; taskId: number | null; level: LogLevel; message: string }
  /** A cached partition was dropped to stay within the memory budget. */
  | { kind: 'evicted'; blocks: string[] }
  /** Workers that could not be replaced are gone. With none left, the executor is of no more use. */
  | { kind: 'resized'; workers: number; reason: string };

export type TaskProgress = Extract<ExecutorEvent, { kind: 'started' | 'setup' }>;

/** Code or a small input that is offered with a task, which saves a peer the round trip of asking for it. */
export interface Enclosure {
  readonly id: PayloadId;
  read(): Promise<Uint8Array>;
  /** Where a peer needs other bytes, as it does for a package that Node would load by itself. */
  readForPeer?(): Promise<Uint8Array>;
}

export interface Usage {
  memoryBytes: number;
  spilledBytes: number;
}

/** A set of workers that share one block store: the driver's own, or a peer's. The driver cannot tell which. */
export interface Executor {
  readonly id: ExecutorId;
  readonly name: string;
  /** For people to read. Nothing is decided by it. */
  readonly link: LinkKind;
  readonly workers: number;
  /** Of its link to the driver. Null until it is measured, and if there is no link. */
  readonly roundTripMs: number | null;
  /** How fast the driver can send to it. Null until it is measured, and if there is no link. */
  readonly bytesPerSecond: number | null;
  /** Whether it gets a broadcast as compressed, hashed blocks, which the driver then has to make. */
  readonly fetchesBlocks: boolean;
  /** Queues a task, to start once the earlier ones have and a worker is free. Always resolves. */
  run(task: Task, enclosures: readonly Enclosure[]): Promise<TaskOutcome>;
  /** Ends a task with the outcome `recalled`, unless it has started. */
  recall(taskId: number): void;
  /** Ends a task and drops whatever it wrote. One that has already finished is not affected. */
  abort(taskId: number): void;
  /** A hint that tasks are about to read all of a file. An executor that would gain nothing by it has no such method. */
  preload?(id: PayloadId, file: LoadableFile): void;
  /** A part of an output block that it holds, or undefined if the block or the executor is gone. */
  read(id: string, start: number, end: number): Promise<Uint8Array | undefined>;
  /**
   * Frees payloads and output blocks from memory, and closes resources. Always resolves.
   * @param purge the hashes of blocks to delete from its cache too
   */
  release(ids: readonly string[], purge?: readonly string[]): Promise<void>;
  /** What its block store holds now. Always resolves. */
  usage(): Promise<Usage>;
  close(reason: string): Promise<void>;
}
