import type { ExecutorEvent } from '../../core/executor.ts';
import { type PeerEndpoint, RemoteExecutor } from '../../p2p/remote-executor.ts';
import { countDown } from '../../p2p/timers.ts';
import type { PeerServices } from './peer-services.ts';
import type { SchedulerBackend } from './scheduler-backend.ts';

interface Dependencies {
  backend: SchedulerBackend;
  services: Pick<PeerServices, 'add' | 'delete' | 'announce'>;
}

/** A peer notices an outage later than the driver does, and its own time to get back starts then. */
const REJOIN_MARGIN_MS = 2500;
/** A page that has gone is either being reloaded or closed for good, and nobody can tell which. */
const RELOAD_WAIT_MS = 15_000;
/** The goodbye of a page that was closed in order may come after the server's word that the page is gone. */
const GOODBYE_WAIT_MS = 300;

/** One peer as the driver follows it through outages, reloads and crashes, until it is lost for good. */
export class RemotePeer {
  readonly #id: string;
  readonly #deps: Dependencies;
  /** What shows that a later link is from the same peer. */
  readonly token: string;
  /** Those of its present page. It has none between a reload or a crash and its next hello. */
  #page: { endpoint: PeerEndpoint; executor: RemoteExecutor } | undefined;
  #hasJoined = false;
  #rejoinMs = 0;
  #stopCountdown: (() => void) | undefined;

  constructor(id: string, token: string, deps: Dependencies) {
    this.#id = id;
    this.token = token;
    this.#deps = deps;
  }

  /** Takes the link of its first page, or of one that has started again. */
  attach(
    endpoint: PeerEndpoint,
    hello: { name: string; workers: number; rejoinMs: number; hasCrashed: boolean },
  ): void {
    const { backend, services } = this.#deps;
    const { link } = endpoint;
    this.#losePage(hello.hasCrashed ? 'Its page crashed.' : 'Its page has started again.', hello.hasCrashed);
    this.#stopWaiting();
    this.#rejoinMs = hello.rejoinMs;
    const page = { endpoint, executor: new RemoteExecutor(endpoint, hello.name, hello.workers) };
    this.#page = page;
    services.add(endpoint);
    link.watch((state, reason) => {
      if (this.#page !== page) return;
      if (state === 'up') {
        this.#stopWaiting();
        backend.recover(this.#id);
      } else {
        this.#waitFor(this.#rejoinMs + REJOIN_MARGIN_MS, reason);
        backend.suspect(this.#id, reason);
      }
    });
    void link.closed.then(({ reason }) => {
      if (this.#page === page) void backend.remove(this.#id, reason, false);
    });
    if (this.#hasJoined) {
      services.announce(this.#id, true);
      backend.restart(page.executor);
    } else {
      this.#hasJoined = true;
      backend.add(page.executor);
    }
  }

  receive(event: ExecutorEvent): void {
    if (event.kind === 'resized' && this.#page) this.#page.executor.workers = event.workers;
    this.#deps.backend.receive(this.#id, event);
  }

  noteUnloading(): void {
    this.#losePage('Its page was closed or reloaded.', false);
  }

  noteCrash(): void {
    const page = this.#page;
    setTimeout(() => this.#page === page && this.#losePage('Its page crashed.', true), GOODBYE_WAIT_MS);
  }

  /** Its executor is lost. Whoever removed that also ends its link. */
  forget(): void {
    this.#stopWaiting();
    this.#page = undefined;
    this.#deps.services.delete(this.#id);
  }

  #losePage(reason: string, wasCrash: boolean): void {
    const link = this.#page?.endpoint.link;
    if (!link) return;
    this.forget();
    link.abandon(reason);
    this.#waitFor(Math.min(this.#rejoinMs, RELOAD_WAIT_MS), reason);
    this.#deps.backend.reset(this.#id, reason, wasCrash);
  }

  #waitFor(ms: number, reason: string): void {
    this.#stopCountdown ??= countDown(ms, () => {
      // Not dismissed, which it would take as final if it woke up.
      this.#page?.endpoint.link.abandon(reason);
      void this.#deps.backend.remove(this.#id, reason, false);
    });
  }

  #stopWaiting(): void {
    this.#stopCountdown?.();
    this.#stopCountdown = undefined;
  }
}
