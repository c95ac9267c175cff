/** What a pool needs from its platform: threads that run `runtime/serve.ts`. */

import type { FromWorker, ToWorker } from './protocol.ts';

export class WorkerDied extends Error {
  override readonly name = 'WorkerDied';
}

/** The page took the worker away. Its task had no part in that, and runs again without a failure being counted. */
export class WorkerRemoved extends WorkerDied {}

/** Job code read a file synchronously that its worker did not hold. The task runs again, on a worker that does. */
export class WorkerLacksFile extends WorkerDied {}

/** Only Node tells a worker's death by memory from any other. In a browser it takes the whole page down. */
export class WorkerOutOfMemory extends WorkerDied {}

export interface WorkerListener {
  onMessage(message: FromWorker): void;
  /** The worker has ended, or will answer no more. */
  onDeath(death: WorkerDied): void;
}

export interface WorkerThread {
  /** Called only after the worker has said that it is ready. */
  post(message: ToWorker, transfer?: ArrayBuffer[]): void;
  terminate(): void;
}

export interface WorkerFactory {
  /** It does not call the listener before it has returned. */
  start(listener: WorkerListener): WorkerThread;
  close(): void;
}
