import { TabclusterError } from '../core/errors.ts';
import type { PeerPlatform } from '../platform/platform.ts';
import type { Link, PeerIdentity } from './link.ts';
import type { Ending, Peer, PeerActivity } from './peer.ts';
import { type JoinSettings, register } from './registration.ts';
import { newIdentity } from './rendezvous.ts';
import { countDown, pause } from './timers.ts';

/** This tab's place in another tab's cluster. */
export interface Membership {
  /** Its executor id in the driver's `status()`. It changes if the tab gets back after the driver has given it up. */
  readonly id: string;
  /** The driver's `appName`. */
  readonly appName: string;
  /** Resolves with the reason once the tab has left, freed the driver's memory and finished its cache writes. */
  readonly closed: Promise<string>;
  /** Resolves with `closed`, and also says whether the end was an orderly one. */
  readonly ended: Promise<Ending>;
  leave(): Promise<void>;
  activity(): Promise<PeerActivity>;
}

/** What the join page and `tabcluster join` have, and an app has not: they come back after a reload or a crash. */
export interface JoinPage {
  /** That of the page before this one. */
  former?: { identity: PeerIdentity; hasCrashed: boolean };
  /** Leaves, also before the first connection. */
  signal: AbortSignal;
  /** Called before the identity is first used. */
  onIdentity(identity: PeerIdentity): void;
  /** Called when the driver cannot be reached, and with `undefined` when it can again. */
  onTrouble(reason: string | undefined): void;
}

const RETRY_AFTER_MS = 1000;

export async function joinDriver(
  platform: PeerPlatform,
  invite: string,
  settings: JoinSettings,
  page?: JoinPage,
): Promise<Membership> {
  const registrar = new Registrar(platform, invite, settings, page);
  let { peer, appName } = await registrar.first();
  let earlier: PeerActivity | undefined;
  const serve = async (): Promise<Ending> => {
    for (;;) {
      const { ending, mayReturn } = await peer.ended;
      const next = mayReturn ? await registrar.again(ending) : ending;
      if ('kind' in next) return next;
      earlier = withEarlier(await peer.activity(), earlier);
      ({ peer, appName } = next);
    }
  };
  const ended = serve().finally(() => registrar.close());
  return {
    get id() {
      return peer.executor.id;
    },
    get appName() {
      return appName;
    },
    closed: ended.then(({ reason }) => reason),
    ended,
    activity: async () => withEarlier(await peer.activity(), earlier),
    async leave() {
      registrar.leave();
      await ended;
    },
  };
}

function withEarlier(now: PeerActivity, earlier: PeerActivity | undefined): PeerActivity {
  if (!earlier) return now;
  const { running, succeeded, failed } = now.tasks;
  return {
    ...now,
    tasks: { running, succeeded: succeeded + earlier.tasks.succeeded, failed: failed + earlier.tasks.failed },
    receivedBytes: now.receivedBytes + earlier.receivedBytes,
    cacheHitBytes: now.cacheHitBytes + earlier.cacheHitBytes,
    servedBytes: now.servedBytes + earlier.servedBytes,
  };
}

interface Admission {
  peer: Peer;
  appName: string;
}

/**
 * Gets a peer in, and in again, and decides when to give up. A link gets over an outage by itself, so a new
 * registration is needed only when the driver no longer has the link: it was reloaded, or has given this peer up.
 */
class Registrar {
  readonly #platform: PeerPlatform;
  readonly #invite: string;
  readonly #settings: JoinSettings;
  readonly #page: JoinPage | undefined;
  /** Its reason is an `Ending`. */
  readonly #stop = new AbortController();
  #identity: PeerIdentity;
  #hasCrashed: boolean;
  #peer: Peer | undefined;
  /** Set while the driver cannot be reached. */
  #stopCountdown: (() => void) | undefined;

  constructor(platform: PeerPlatform, invite: string, settings: JoinSettings, page: JoinPage | undefined) {
    this.#platform = platform;
    this.#invite = invite;
    this.#settings = settings;
    this.#page = page;
    this.#identity = page?.former?.identity ?? newIdentity();
    this.#hasCrashed = page?.former?.hasCrashed ?? false;
    page?.signal.addEventListener('abort', () => this.leave());
  }

  /** Rejects with `JOIN_REFUSED`, or with the cause if no worker can start. */
  async first(): Promise<Admission> {
    try {
      const outcome = await this.#keepTrying();
      if ('kind' in outcome) throw new TabclusterError('JOIN_REFUSED', outcome.reason);
      return outcome;
    } catch (thrown) {
      this.close();
      throw thrown;
    }
  }

  /** @param ending how the membership ends if the driver is not reached in time */
  async again(ending: Ending): Promise<Admission | Ending> {
    this.#noteTrouble(ending);
    return this.#keepTrying().catch(({ message }: Error) => ({ kind: 'lost', reason: message }));
  }

  leave(): void {
    this.#end({ kind: 'left', reason: `${this.#settings.name} left.` });
  }

  close(): void {
    this.#stopCountdown?.();
  }

  async #keepTrying(): Promise<Admission | Ending> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      this.#page?.onIdentity(this.#identity);
      const registration = await register({
        platform: this.#platform,
        invite: this.#invite,
        settings: this.#settings,
        identity: this.#identity,
        hasCrashed: this.#hasCrashed,
        survivesReload: this.#page !== undefined,
        signal,
        onDriverLink: (link) => this.#watch(link),
      });
      switch (registration.kind) {
        case 'admitted':
          return this.#admit(registration);
        case 'removed':
          return { kind: 'dismissed', reason: 'The driver removed this peer.' };
        case 'expired':
          this.#identity = newIdentity();
          break;
        case 'unreachable':
          this.#noteTrouble({ kind: 'lost', reason: registration.error.message });
          await pause(RETRY_AFTER_MS * (0.5 + Math.random()), signal);
      }
    }
    return signal.reason;
  }

  #admit({ peer, appName }: Admission): Admission {
    this.#peer = peer;
    this.#hasCrashed = false;
    if (this.#stop.signal.aborted) peer.end(this.#stop.signal.reason);
    else if (peer.link.state !== 'down') this.#noteRecovery();
    return { peer, appName };
  }

  /** A driver that is only silent may be at a breakpoint, and is waited for without a limit. */
  #watch(link: Link): void {
    link.watch((state, reason) => {
      if (state === 'down') this.#noteTrouble({ kind: 'lost', reason });
      else if (state === 'up' && link === this.#peer?.link) this.#noteRecovery();
    });
  }

  #noteTrouble(ending: Ending): void {
    if (this.#stopCountdown || this.#stop.signal.aborted) return;
    const { rejoinMs, firstJoinMs } = this.#settings;
    const patienceMs = this.#peer || this.#page?.former ? rejoinMs : firstJoinMs;
    if (patienceMs === 0) {
      this.#end(ending);
      return;
    }
    this.#stopCountdown = countDown(patienceMs, () => this.#end(ending));
    this.#page?.onTrouble(ending.reason);
  }

  #noteRecovery(): void {
    if (!this.#stopCountdown) return;
    this.#stopCountdown();
    this.#stopCountdown = undefined;
    this.#page?.onTrouble(undefined);
  }

  #end(ending: Ending): void {
    this.#stop.abort(ending);
    this.#peer?.end(ending);
  }
}
