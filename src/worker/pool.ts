import { type Deferred, deferred } from '../core/deferred.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { WorkerHandle } from './worker-handle.ts';
import type { WorkerFactory } from './worker-thread.ts';

/** A place in the pool is given up after this many workers in a row have failed to start in it. */
const MAX_START_ATTEMPTS = 3;

/** An executor's workers. It lends each to one task at a time, and replaces any that dies. */
export class WorkerPool {
  /** Resolves when the first worker is ready, and rejects if none could be started. */
  readonly ready: Promise<void>;
  readonly #started = deferred();
  readonly #all = new Set<WorkerHandle>();
  readonly #idle: WorkerHandle[] = [];
  readonly #waiting: Deferred<WorkerHandle>[] = [];
  #failure: TabclusterError | undefined;
  readonly #factory: WorkerFactory;
  readonly #onShrunk: (reason: string) => void;

  constructor(
    factory: WorkerFactory,
    public size: number,
    onShrunk: (reason: string) => void,
  ) {
    this.#factory = factory;
    this.#onShrunk = onShrunk;
    this.ready = this.#started.promise;
    this.ready.catch(() => {});
    for (let place = 0; place < size; place++) void this.#fill();
  }

  get workers(): Iterable<WorkerHandle> {
    return this.#all;
  }

  /** The most recently used worker is lent first, since its code is warm and its broadcasts are decoded. */
  acquire(): Promise<WorkerHandle> {
    if (this.#failure) return Promise.reject(this.#failure);
    const worker = this.#idle.pop();
    if (worker) return Promise.resolve(worker);
    const turn = deferred<WorkerHandle>();
    this.#waiting.push(turn);
    return turn.promise;
  }

  release(worker: WorkerHandle): void {
    if (!worker.isAlive) return;
    const next = this.#waiting.shift();
    if (next) next.resolve(worker);
    else this.#idle.push(worker);
  }

  close(failure: TabclusterError): void {
    this.#failure ??= failure;
    this.#started.reject(failure);
    for (const turn of this.#waiting.splice(0)) turn.reject(failure);
    for (const worker of this.#all) worker.end('its pool was closed');
    this.#factory.close();
  }

  async #fill(): Promise<void> {
    let reason = '';
    for (let attempt = 0; attempt < MAX_START_ATTEMPTS && !this.#failure; attempt++) {
      try {
        this.release(await this.#startWorker());
        this.#started.resolve();
        return;
      } catch (thrown) {
        reason = `A worker could not be started: ${messageOf(thrown)}.`;
      }
    }
    if (this.#failure) return;
    this.size--;
    this.#onShrunk(reason);
    if (this.size === 0) this.close(new TabclusterError('NO_EXECUTORS', reason));
  }

  async #startWorker(): Promise<WorkerHandle> {
    let hasStarted = false;
    const worker = new WorkerHandle(this.#factory, () => {
      this.#all.delete(worker);
      if (this.#idle.includes(worker)) this.#idle.splice(this.#idle.indexOf(worker), 1);
      if (hasStarted) void this.#fill();
    });
    this.#all.add(worker);
    await worker.ready;
    hasStarted = true;
    return worker;
  }
}
