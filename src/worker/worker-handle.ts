import { isShared } from '../blocks/shareable.ts';
import { type Deferred, deferred } from '../core/deferred.ts';
import type { LogLevel } from '../core/executor.ts';
import { KIB } from '../core/limits.ts';
import { type PayloadId, resourceKey } from '../core/task.ts';
import type { Assignment, Block, FromMounts, FromWorker, Reply, ToMounts, ToWorker } from './protocol.ts';
import { WorkerDied, type WorkerFactory, type WorkerThread } from './worker-thread.ts';

const START_TIMEOUT_MS = 30_000;
/** A worker keeps this many code blocks beside those of its current task. Broadcasts stay until released. */
const MAX_IDLE_CODE_BLOCKS = 128;
const MIN_TRANSFERRED_BYTES = 256 * KIB;
const LOG_LEVELS: readonly unknown[] = ['debug', 'info', 'warn', 'error'];

/** An executor's end of one worker. It knows which payloads the worker holds, and settles a call if the worker dies. */
export class WorkerHandle {
  readonly ready: Promise<void>;
  onLog: ((level: LogLevel, message: string, isClosing: boolean) => void) | undefined;
  onSetup: ((isDone: boolean) => void) | undefined;
  onMountRequest: ((request: FromMounts) => void) | undefined;
  readonly #thread: WorkerThread;
  readonly #onDeath: () => void;
  readonly #started = deferred();
  /** From the least to the most recently used. */
  readonly #code = new Set<PayloadId>();
  readonly #broadcasts = new Set<PayloadId>();
  /** The ids of the resources that it may have set up, each after those that it names. */
  readonly #resources = new Set<number>();
  readonly #closings: Deferred<void>[] = [];
  readonly #copies: ArrayBuffer[] = [];
  #pending: Deferred<Reply> | undefined;
  #sharesMemory = false;
  #death: Error | undefined;

  constructor(factory: WorkerFactory, onDeath: () => void) {
    this.#onDeath = onDeath;
    this.#thread = factory.start({
      onMessage: (message) => this.#receive(message),
      onDeath: (death) => this.#die(death),
    });
    const timer = setTimeout(() => this.end('it did not start in time'), START_TIMEOUT_MS);
    this.ready = this.#started.promise.finally(() => clearTimeout(timer));
  }

  get isAlive(): boolean {
    return this.#death === undefined;
  }

  /** Starts a task, sending only those of its payloads that the worker lacks. */
  start(assignment: Omit<Assignment, 'payloads'>, code: Block[], broadcasts: Block[]): Promise<Reply> {
    const payloads = [...code, ...broadcasts].filter(
      ({ id }) => !this.#code.has(id) && !this.#broadcasts.has(id),
    );
    for (const { id } of broadcasts) this.#broadcasts.add(id);
    for (const { id } of assignment.task.resources) this.#resources.add(id);
    for (const { id } of code) {
      this.#code.delete(id);
      this.#code.add(id);
    }
    const excess = this.#code.size - code.length - MAX_IDLE_CODE_BLOCKS;
    if (excess > 0) this.forget([...this.#code].slice(0, excess));
    return this.#call({
      kind: 'start',
      assignment: {
        ...assignment,
        inputs: assignment.inputs.map(this.readable),
        payloads: payloads.map(({ id, bytes }) => ({ id, bytes: this.readable(bytes) })),
      },
    });
  }

  resume(inputs: Uint8Array[]): Promise<Reply> {
    return this.#call({ kind: 'resume', inputs: inputs.map(this.readable) });
  }

  forget(ids: readonly PayloadId[]): void {
    const held = ids.filter((id) => this.#code.delete(id) || this.#broadcasts.delete(id));
    if (held.length > 0 && this.isAlive) this.#thread.post({ kind: 'forget', ids: held });
  }

  /** Resolves once the worker has closed those of its resources that `keys` name, or has died. */
  async closeResources(keys: readonly string[]): Promise<void> {
    const resources = [...this.#resources].filter((id) => keys.includes(resourceKey(id))).reverse();
    if (resources.length === 0 || !this.isAlive) return;
    for (const id of resources) this.#resources.delete(id);
    const closing = deferred();
    this.#closings.push(closing);
    this.#thread.post({ kind: 'close', resources });
    await closing.promise;
  }

  post(message: ToMounts): void {
    const transfer = this.#copies.splice(0);
    if (this.isAlive) this.#thread.post(message, transfer);
  }

  /** @param reason why it died, or what its task is to fail with */
  end(reason: string | Error): void {
    this.#die(typeof reason === 'string' ? new WorkerDied(reason) : reason);
  }

  #die(death: Error): void {
    if (this.#death) return;
    this.#death = death;
    this.#thread.terminate();
    this.#started.reject(death);
    this.#pending?.reject(death);
    for (const closing of this.#closings) closing.resolve();
    this.#onDeath();
  }

  #receive(message: FromWorker): void {
    if (!this.isAlive) return;
    switch (message.kind) {
      case 'ready':
        this.#sharesMemory = message.sharesMemory === true;
        this.#started.resolve();
        break;
      case 'log':
        if (LOG_LEVELS.includes(message.level))
          this.onLog?.(message.level, String(message.message), message.isClosing === true);
        break;
      case 'setup':
        this.onSetup?.(message.isDone === true);
        break;
      case 'closed':
        this.#closings.shift()?.resolve();
        break;
      case 'reply':
        if ('changed' in message.reply && Array.isArray(message.reply.changed))
          this.forget(message.reply.changed);
        this.#pending?.resolve(message.reply);
        this.#pending = undefined;
        break;
      case 'fetch':
      case 'lacks':
        this.onMountRequest?.(message);
        break;
      default:
        message satisfies never;
    }
  }

  /**
   * Bytes as the next message carries them. A browser may refuse to share memory with a worker of another origin.
   * What is not shared is copied here and transferred, since posting it would copy it twice.
   */
  readonly readable = (bytes: Uint8Array): Uint8Array => {
    if (isShared(bytes) ? this.#sharesMemory : bytes.length < MIN_TRANSFERRED_BYTES) return bytes;
    const copy = bytes.slice();
    this.#copies.push(copy.buffer);
    return copy;
  };

  #call(message: ToWorker): Promise<Reply> {
    const transfer = this.#copies.splice(0);
    if (this.#death) return Promise.reject(this.#death);
    this.#thread.post(message, transfer);
    this.#pending = deferred();
    return this.#pending.promise;
  }
}
