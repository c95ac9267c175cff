import { type Endpoint, type Remote, wrap } from 'comlink';
import { type Deferred, deferred } from '../core/deferred.ts';
import type { LogLevel } from '../core/executor.ts';
import type { PayloadId } from '../core/task.ts';
import type { Assignment, Block, Reply, WorkerApi } from './protocol.ts';

const START_TIMEOUT_MS = 30_000;
/** A worker keeps this many code blocks beside those of its current task. Broadcasts stay until released. */
const MAX_IDLE_CODE_BLOCKS = 128;
const LOG_LEVELS: readonly unknown[] = ['debug', 'info', 'warn', 'error'];

export class WorkerDied extends Error {
  override readonly name = 'WorkerDied';
}

/** comlink keeps an endpoint until its proxy is collected, so this must not close over the handle, which holds that. */
function endpointOf(worker: Worker, port: MessagePort): Endpoint {
  return {
    postMessage: (call, transferables = []) => worker.postMessage(call, transferables),
    addEventListener: port.addEventListener.bind(port),
    removeEventListener: port.removeEventListener.bind(port),
  };
}

/** The tab's end of one worker. Unlike a bare comlink call, every call here settles when the worker dies. */
export class WorkerHandle {
  readonly ready: Promise<void>;
  onLog: ((level: LogLevel, message: string) => void) | undefined;
  readonly #port: MessagePort;
  readonly #api: Remote<WorkerApi>;
  /** From the least to the most recently used. */
  readonly #code = new Set<PayloadId>();
  readonly #broadcasts = new Set<PayloadId>();
  /** Removed at the end, since comlink would keep this handle alive through them. */
  readonly #listeners = new AbortController();
  #pending: Pick<Deferred<never>, 'reject'> | undefined;
  #sharesMemory = false;
  #death: WorkerDied | undefined;
  readonly #worker: Worker;
  readonly #onDeath: () => void;

  constructor(worker: Worker, onDeath: () => void) {
    this.#worker = worker;
    this.#onDeath = onDeath;
    // Calls go through the worker, since Chromium lets no shared memory reach it through a port. Replies come
    // through a port, since what arrives on the worker belongs to the sandbox's frame and fails `instanceof` here.
    const { port1: port, port2 } = new MessageChannel();
    this.#port = port;
    this.#api = wrap<WorkerApi>(endpointOf(worker, port));
    port.start();
    worker.postMessage(null, [port2]);
    worker.postMessage(globalThis.crossOriginIsolated ? new SharedArrayBuffer(0) : null);
    const started = deferred();
    this.#pending = started;
    const timer = setTimeout(() => this.end('it did not start in time'), START_TIMEOUT_MS);
    this.ready = started.promise.finally(() => clearTimeout(timer));
    const { signal } = this.#listeners;
    port.addEventListener(
      'message',
      ({ data }) => {
        if (data?.notice === 'ready') {
          this.#sharesMemory = data.sharesMemory === true;
          started.resolve();
        } else if (data?.notice === 'unreadable') this.end('it could not read its task');
        else if (data?.notice === 'closing') this.end('job code closed it');
        else if (data?.notice === 'log' && LOG_LEVELS.includes(data.level))
          this.onLog?.(data.level, String(data.message));
      },
      { signal },
    );
    port.addEventListener('messageerror', () => this.end('a message from it could not be read'), { signal });
    worker.addEventListener(
      'error',
      (event) => {
        event.preventDefault();
        this.end(event.message || "the page's Content-Security-Policy may not allow `worker-src data:`");
      },
      { signal },
    );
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
    for (const { id } of code) {
      this.#code.delete(id);
      this.#code.add(id);
    }
    const excess = this.#code.size - code.length - MAX_IDLE_CODE_BLOCKS;
    if (excess > 0) this.forget([...this.#code].slice(0, excess));
    return this.#settled(() =>
      this.#api.start({
        ...assignment,
        inputs: assignment.inputs.map(this.#readable),
        payloads: payloads.map(({ id, bytes }) => ({ id, bytes: this.#readable(bytes) })),
      }),
    );
  }

  resume(supplies: Uint8Array[]): Promise<Reply> {
    return this.#settled(() => this.#api.resume(supplies.map(this.#readable)));
  }

  forget(ids: readonly PayloadId[]): void {
    const held = ids.filter((id) => this.#code.delete(id) || this.#broadcasts.delete(id));
    if (held.length > 0 && this.isAlive) void this.#api.forget(held);
  }

  end(reason: string): void {
    if (this.#death) return;
    this.#death = new WorkerDied(reason);
    this.#worker.terminate();
    this.#port.close();
    this.#listeners.abort();
    this.#pending?.reject(this.#death);
    this.#onDeath();
  }

  /** A browser may refuse to share memory with a worker of another origin. Such a worker gets copies. */
  readonly #readable = (bytes: Uint8Array): Uint8Array =>
    this.#sharesMemory || bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice();

  #settled(call: () => Promise<Reply>): Promise<Reply> {
    if (this.#death) return Promise.reject(this.#death);
    return new Promise((resolve, reject) => {
      this.#pending = { reject };
      call().then(resolve, reject);
    });
  }
}
