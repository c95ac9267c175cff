import { TabclusterError } from '../../core/errors.ts';
import { KIB, MAX_ENCODED_BYTES } from '../../core/limits.ts';
import { within } from '../../core/within.ts';
import { DRIVER_ADDRESS, type HostedRoom, type Link } from '../../p2p/link.ts';
import { PEER_PROTOCOL, TO_DRIVER, TO_PEER } from '../../p2p/messages.ts';
import type { PeerEndpoint } from '../../p2p/remote-executor.ts';
import { hostRoom } from '../../p2p/rendezvous.ts';
import { type Handlers, RpcEndpoint } from '../../p2p/rpc.ts';
import { INVITE_FILE, type InviteStore, inviteStoreIn } from '../../p2p/saved-invite.ts';
import { MAX_MEMBERS } from '../../p2p/signalling/protocol.ts';
import { countDown } from '../../p2p/timers.ts';
import type { Platform } from '../../platform/platform.ts';
import type { EventBus } from '../events.ts';
import { type PeerSchedulingDependencies, schedulePeers } from '../jobs/peer-scheduling.ts';
import type { Settings } from '../options.ts';
import type { ExecutorRegistry } from './executor-registry.ts';
import { Invitation } from './invitation.ts';
import { PeerServices, type PeerServicesDependencies } from './peer-services.ts';
import { RemotePeer } from './remote-peer.ts';
import type { SchedulerBackend } from './scheduler-backend.ts';

type FromPeer = Handlers<typeof TO_DRIVER>;

export interface PeerHostDependencies extends PeerServicesDependencies, PeerSchedulingDependencies {
  platform: Pick<Platform, 'loadNetwork' | 'profileFile'>;
  settings: Settings;
  events: Pick<EventBus, 'on' | 'emit'>;
  executors: Pick<ExecutorRegistry, 'all' | 'get' | 'hasHad'>;
  backend: SchedulerBackend;
}

const HELLO_WAIT_MS = 30_000;
/** The limit on a message from someone who has not been let in. */
const MAX_HELLO_BYTES = 64 * KIB;
const PROBE_WAIT_MS = 2000;

/** The driver's room: it keeps the invite, and decides who is let in and who is let back in. */
export class PeerHost {
  readonly #deps: PeerHostDependencies;
  readonly #invitation: Invitation;
  readonly #services: PeerServices;
  readonly #endpoints = new Set<PeerEndpoint>();
  /** Those that have been let in and are not lost, by address. */
  readonly #peers = new Map<string, RemotePeer>();
  #room!: HostedRoom;
  #isSuspended = false;
  #probing: Promise<void> = Promise.resolve();

  private constructor(deps: PeerHostDependencies, invitation: Invitation) {
    this.#deps = deps;
    this.#invitation = invitation;
    this.#services = new PeerServices(deps);
    schedulePeers(deps);
  }

  /** An invite that is in the store works from the start. */
  static async open(deps: PeerHostDependencies, given: InviteStore | undefined): Promise<PeerHost> {
    const store = storeOf(deps, given);
    const invitation = new Invitation(store);
    const host = new PeerHost(deps, invitation);
    const { signalUrl, appName: name, iceServers } = deps.settings;
    host.#room = await hostRoom({
      network: await deps.platform.loadNetwork?.(),
      signalUrl,
      name,
      iceServers,
      key: invitation.key,
      secrets: host.#secrets,
      maxMessageBytes: MAX_HELLO_BYTES,
      onLink: (link) => host.#accept(link),
      onCrash: (address) => host.#peers.get(address)?.noteCrash(),
      onUnload: ({ what, mayReturn }) =>
        host.#dismissAll(`The driver ${what}.`, mayReturn && invitation.survivesDriver),
    });
    deps.events.on('executor-lost', ({ executorId }) => host.#forget(executorId));
    return host;
  }

  get isReachable(): boolean {
    return this.#room.isReachable;
  }

  /** The same links until they are revoked: one for each address of the server, the likeliest first. */
  async invite(): Promise<[string, ...string[]]> {
    const secret = this.#invitation.open();
    await this.#room.admit(this.#secrets);
    return this.#room.inviteLinks(secret);
  }

  async revoke(): Promise<void> {
    try {
      this.#invitation.revoke();
    } finally {
      await this.#room.admit(this.#secrets);
    }
  }

  /** Keeps a peer from coming back by itself. */
  ban(address: string): void {
    this.#invitation.noteRemoved(address);
  }

  /** Resolves once the peers have closed their links. If the invite is kept, they go on trying it. */
  async suspend(reason: string): Promise<void> {
    this.#dismissAll(reason, this.#invitation.survivesDriver);
    this.#isSuspended = true;
    await Promise.all([...this.#endpoints].map(({ link }) => link.state === 'up' && link.closed));
  }

  close(reason: string): void {
    this.#dismissAll(reason, false);
    for (const endpoint of this.#endpoints) endpoint.close(reason);
    this.#services.close();
    this.#room.close();
  }

  /** A peer's own token lets it back in after an outage, even once the invite has been revoked. */
  get #secrets(): string[] {
    const tokens = [...this.#peers.values()].map(({ token }) => token);
    return this.#invitation.secret === null ? tokens : [this.#invitation.secret, ...tokens];
  }

  #dismissAll(reason: string, mayReturn: boolean): void {
    for (const endpoint of this.#endpoints) endpoint.notify('dismiss', { reason, mayReturn });
  }

  #accept(link: Link): void {
    if (this.#isSuspended) {
      link.abandon('The driver is stopping.');
      return;
    }
    const { address } = link;
    let peer: RemotePeer | undefined;
    const handlers: Omit<FromPeer, 'hello'> = {
      ...this.#services.handlersFor(address),
      event: (event) => peer?.receive(event),
      unloading: () => peer?.noteUnloading(),
    };
    const guarded = Object.entries(handlers).map(([method, handle]) => [
      method,
      (ask: never) => (peer ? handle(ask) : endpoint.close('The peer spoke before it was let in.')),
    ]);
    const hello: FromPeer['hello'] = (ask) => {
      const verdict = this.#judge(endpoint, ask, peer !== undefined);
      if (verdict !== 'admitted') return { kind: verdict };
      stopWaiting();
      peer = this.#letIn(endpoint, ask);
      const { appName, memoryBudget, cacheBudget } = this.#deps.settings;
      return { kind: verdict, appName: appName.slice(0, 256), memoryBudget, cacheBudget };
    };
    const endpoint: PeerEndpoint = new RpcEndpoint(link, TO_DRIVER, TO_PEER, {
      ...Object.fromEntries(guarded),
      hello,
    });
    this.#endpoints.add(endpoint);
    const stopWaiting = countDown(HELLO_WAIT_MS, () => link.abandon('The peer never said hello.'));
    void link.closed.then(({ wasLost }) => {
      stopWaiting();
      this.#endpoints.delete(endpoint);
      // One whose link was lost may be on its way back. One that has another link has come back already.
      if (!wasLost && (peer || !this.#peers.has(address))) this.#room.expel(address);
    });
  }

  /** Closes the link and throws if the caller has no right to be here. */
  #judge(
    endpoint: PeerEndpoint,
    { protocol, secret, token }: Parameters<FromPeer['hello']>[0],
    isRepeat: boolean,
  ): 'admitted' | 'removed' | 'expired' {
    const { address } = endpoint.link;
    const refuse = (reason: string): never => {
      endpoint.close(reason);
      throw new TabclusterError('JOIN_REFUSED', reason);
    };
    const known = this.#peers.get(address);
    if (known?.token !== token && secret !== this.#invitation.secret)
      refuse('The invite is wrong, or has been revoked. Ask for a new link.');
    if (protocol !== PEER_PROTOCOL)
      refuse('The driver runs another version of tabcluster. Use the same on both.');
    if (isRepeat || address === DRIVER_ADDRESS || (known && known.token !== token))
      refuse('This peer has joined before.');
    if (this.#invitation.wasRemoved(address)) return 'removed';
    if (known) return 'admitted';
    if (this.#deps.executors.hasHad(address)) return 'expired';
    if (this.#peers.size >= MAX_MEMBERS)
      refuse(`The cluster is full: it has ${MAX_MEMBERS} peers, suspects included.`);
    return 'admitted';
  }

  #letIn(endpoint: PeerEndpoint, hello: Parameters<FromPeer['hello']>[0]): RemotePeer {
    const { link } = endpoint;
    const { backend } = this.#deps;
    const peer =
      this.#peers.get(link.address) ??
      new RemotePeer(link.address, hello.token, { backend, services: this.#services });
    this.#peers.set(link.address, peer);
    void this.#room.admit(this.#secrets);
    link.maxMessageBytes = MAX_ENCODED_BYTES;
    peer.attach(endpoint, hello);
    // One link at a time, since they share the driver's own connection.
    this.#probing = this.#probing.then(() => within(PROBE_WAIT_MS, link.probe()));
    return peer;
  }

  #forget(address: string): void {
    this.#peers.get(address)?.forget();
    if (this.#peers.delete(address)) void this.#room.admit(this.#secrets);
  }
}

function storeOf(
  { platform, settings }: PeerHostDependencies,
  given: InviteStore | undefined,
): InviteStore | undefined {
  const file =
    settings.profile === undefined ? undefined : platform.profileFile?.(settings.profile, INVITE_FILE);
  return given ?? (file && inviteStoreIn(file));
}

/** Revokes an invite that an earlier driver has left in the store, without opening a room. */
export function revokeSaved(deps: PeerHostDependencies, given: InviteStore | undefined): void {
  const invitation = new Invitation(storeOf(deps, given));
  if (invitation.secret !== null) invitation.revoke();
}
