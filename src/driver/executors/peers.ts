import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { EventBus } from '../events.ts';
import { DRIVER_EXECUTOR_ID } from './driver-executor.ts';
import type { ExecutorRegistry } from './executor-registry.ts';
import type { PeerHost, PeerHostDependencies } from './peer-host.ts';

interface Dependencies extends PeerHostDependencies {
  events: Pick<EventBus, 'on'>;
  executors: Pick<ExecutorRegistry, 'all' | 'get' | 'hasHad'>;
}

/** A cluster's peers. The code for links is loaded with the first invite, so an app without peers never pays for it. */
export class Peers {
  #host: Promise<PeerHost> | undefined;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  get #count(): number {
    return this.#deps.executors.all.filter(({ id }) => id !== DRIVER_EXECUTOR_ID).length;
  }

  /** A host that fails to open is for `invite` to report. To all others there is then no host. */
  get #opened(): Promise<PeerHost | undefined> | undefined {
    return this.#host?.catch(() => undefined);
  }

  /** An abort rejects it at once, without waiting for the signalling server. */
  invite(signal: AbortSignal): Promise<string> {
    this.#host ??= import('./peer-host.ts')
      .then(({ PeerHost }) => PeerHost.open(this.#deps))
      .catch((thrown: unknown) => {
        this.#host = undefined;
        throw thrown;
      });
    const link = this.#host.then((host) => {
      signal.throwIfAborted();
      return host.invite();
    });
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      link.then(resolve, reject);
    });
  }

  /** Whether another machine could open the link from `invite`. */
  async isReachable(): Promise<boolean> {
    return (await this.#opened)?.isReachable ?? false;
  }

  async revoke(): Promise<void> {
    await (await this.#opened)?.revoke();
  }

  waitFor(count: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (!signal.aborted && this.#count < count) return;
        unsubscribe();
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      const unsubscribe = this.#deps.events.on('executor-joined', check);
      signal.addEventListener('abort', check);
      check();
    });
  }

  /** A peer that has already gone is no error: it may have left a moment ago. */
  remove(id: string): Promise<void> {
    const { executors } = this.#deps;
    if (!executors.hasHad(id) || id === DRIVER_EXECUTOR_ID) {
      throw new TabclusterError(
        'BAD_INPUT',
        `There is no peer ${describe(id)}. status() lists the peers' ids.`,
      );
    }
    return this.#deps.backend.remove(id, 'The driver removed this peer.', false);
  }

  /** A host that is still opening has no peers, and is closed once it has opened. */
  close(reason: string): void {
    void this.#opened?.then((host) => host?.close(reason));
  }
}
