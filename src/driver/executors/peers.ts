import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { InviteStore } from '../../p2p/saved-invite.ts';
import type { Clock } from '../clock.ts';
import type { EventBus } from '../events.ts';
import { DRIVER_EXECUTOR_ID } from './driver-executor.ts';
import type { ExecutorRegistry } from './executor-registry.ts';
import type { PeerHost, PeerHostDependencies } from './peer-host.ts';

interface Dependencies extends PeerHostDependencies {
  clock: Clock;
  events: Pick<EventBus, 'on' | 'emit' | 'log'>;
  executors: Pick<ExecutorRegistry, 'all' | 'get' | 'hasHad' | 'isSuspect'>;
}

/** A cluster's peers. The code for links is loaded with the first invite, so an app without peers never pays for it. */
export class Peers {
  #host: Promise<PeerHost> | undefined;
  /** Where the invite is kept for the next driver. It takes the place of `profile`, and must be set before the first invite. */
  store: InviteStore | undefined;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  /** How many are connected. Suspects are not. */
  get count(): number {
    const { executors } = this.#deps;
    return executors.all.filter(({ id }) => id !== DRIVER_EXECUTOR_ID && !executors.isSuspect(id)).length;
  }

  /** A host that fails to open is for `invite` to report. To all others there is then no host. */
  get #opened(): Promise<PeerHost | undefined> | undefined {
    return this.#host?.catch(() => undefined);
  }

  /** The link at each address of the server, the likeliest first. An abort rejects it without waiting for the server. */
  invite(signal = new AbortController().signal): Promise<[string, ...string[]]> {
    this.#host ??= import('./peer-host.ts')
      .then(({ PeerHost }) => PeerHost.open(this.#deps, this.store))
      .catch((thrown: unknown) => {
        this.#host = undefined;
        throw thrown;
      });
    const link = this.#host.then((host) => {
      signal.throwIfAborted();
      return host.invite();
    });
    return this.#keepRunning(
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        link.then(resolve, reject);
      }),
    );
  }

  /** Whether another machine could open the link from `invite`. */
  async isReachable(): Promise<boolean> {
    return (await this.#opened)?.isReachable ?? false;
  }

  async revoke(): Promise<void> {
    const host = await this.#opened;
    if (host) await this.#keepRunning(host.revoke());
    else if (this.store || this.#deps.settings.profile !== undefined)
      (await import('./peer-host.ts')).revokeSaved(this.#deps, this.store);
  }

  waitFor(count: number, signal: AbortSignal): Promise<void> {
    const arrival = new Promise<void>((resolve, reject) => {
      const check = (): void => {
        if (!signal.aborted && this.count < count) return;
        for (const unsubscribe of subscriptions) unsubscribe();
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      const { events } = this.#deps;
      const subscriptions = [events.on('executor-joined', check), events.on('executor-recovered', check)];
      signal.addEventListener('abort', check);
      check();
    });
    return this.#keepRunning(arrival);
  }

  /** A peer that has already gone is no error: it may have left a moment ago. */
  remove(id: string): Promise<void> {
    const { executors, events } = this.#deps;
    if (!executors.hasHad(id) || id === DRIVER_EXECUTOR_ID) {
      throw new TabclusterError(
        'BAD_INPUT',
        `There is no peer ${describe(id)}. status() lists the peers' ids.`,
      );
    }
    this.#opened
      ?.then((host) => host?.ban(id))
      .catch((thrown: unknown) => events.log('warn', `${id} may come back by itself. ${messageOf(thrown)}`));
    return this.#deps.backend.remove(id, 'The driver removed this peer.', false);
  }

  /** Sends the peers away, to keep trying the invite for a driver that takes it from the store. */
  async suspend(reason: string): Promise<void> {
    const host = await this.#opened;
    if (host) await this.#keepRunning(host.suspend(reason));
  }

  /** A host that is still opening has no peers, and is closed once it has opened. */
  close(reason: string): void {
    void this.#opened?.then((host) => host?.close(reason));
  }

  /** Links do not keep a Node process running, so whatever waits for one has to. */
  #keepRunning<Value>(waiting: Promise<Value>): Promise<Value> {
    return waiting.finally(this.#deps.clock.everyTick(() => {}));
  }
}
