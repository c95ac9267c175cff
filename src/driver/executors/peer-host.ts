import { loadHasher } from '../../blocks/hash.ts';
import { TabclusterError } from '../../core/errors.ts';
import { MAX_ENCODED_BYTES } from '../../core/limits.ts';
import { isBroadcastPayload } from '../../core/task.ts';
import { BlockExchange, type ExchangeEvent } from '../../p2p/exchange.ts';
import { DRIVER_ADDRESS, type HostedRoom, type Link } from '../../p2p/link.ts';
import { MESSAGE_OVERHEAD_BYTES, PEER_PROTOCOL, TO_DRIVER, TO_PEER } from '../../p2p/messages.ts';
import { serveOutput } from '../../p2p/outputs.ts';
import { type PeerEndpoint, RemoteExecutor } from '../../p2p/remote-executor.ts';
import { hostRoom, newSecret } from '../../p2p/rendezvous.ts';
import { type Handlers, RpcEndpoint } from '../../p2p/rpc.ts';
import { pack } from '../../p2p/serialization.ts';
import type { Clock } from '../clock.ts';
import type { Settings } from '../options.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import type { Payloads } from '../shipping/payloads.ts';
import type { ExecutorRegistry } from './executor-registry.ts';
import type { SchedulerBackend } from './scheduler-backend.ts';

type FromPeer = Handlers<typeof TO_DRIVER>;

export interface PeerHostDependencies {
  settings: Settings;
  clock: Clock;
  executors: Pick<ExecutorRegistry, 'get' | 'hasHad'>;
  backend: SchedulerBackend;
  payloads: Pick<Payloads, 'find'>;
  broadcasts: Pick<BroadcastManager, 'withPayload' | 'noteReceived'>;
}

const HELLO_WAIT_MS = 30_000;

/** The driver's side of its peers: it lets them in, serves them, and directs the exchange of blocks among them. */
export class PeerHost {
  readonly #exchange = new BlockExchange();
  readonly #endpoints = new Set<PeerEndpoint>();
  /** Those that have been let in, by address. */
  readonly #members = new Map<string, PeerEndpoint>();
  readonly #executors = new Map<string, RemoteExecutor>();
  #secret: string | null = null;
  #stopTicking: (() => void) | undefined;
  #room!: HostedRoom;
  readonly #deps: PeerHostDependencies;

  private constructor(deps: PeerHostDependencies) {
    this.#deps = deps;
  }

  static async open(deps: PeerHostDependencies): Promise<PeerHost> {
    await loadHasher();
    const host = new PeerHost(deps);
    const { signalUrl, appName: name, iceServers, maxResultBytes } = deps.settings;
    const maxMessageBytes = Math.min(maxResultBytes * 1.1 + MESSAGE_OVERHEAD_BYTES, MAX_ENCODED_BYTES);
    const onLink = (link: Link): void => host.#accept(link);
    // Added before the room's own listener, which closes the links.
    addEventListener('pagehide', host.#sayGoodbye);
    try {
      host.#room = await hostRoom({ signalUrl, name, iceServers, maxMessageBytes, onLink });
      return host;
    } catch (thrown) {
      removeEventListener('pagehide', host.#sayGoodbye);
      throw thrown;
    }
  }

  get isReachable(): boolean {
    return this.#room.isReachable;
  }

  /** The same link until it is revoked. */
  async invite(): Promise<string> {
    this.#secret ??= newSecret();
    const secret = this.#secret;
    await this.#room.admit(secret);
    return this.#room.inviteLink(secret);
  }

  async revoke(): Promise<void> {
    this.#secret = null;
    await this.#room.admit(null);
  }

  close(reason: string): void {
    removeEventListener('pagehide', this.#sayGoodbye);
    this.#dismissAll(reason);
    for (const endpoint of this.#endpoints) endpoint.close(reason);
    this.#stopTicking?.();
    this.#room.close();
  }

  readonly #sayGoodbye = (): void => this.#dismissAll('The driver closed its tab.');

  #dismissAll(reason: string): void {
    for (const endpoint of this.#members.values()) endpoint.notify('dismiss', { reason });
  }

  #accept(link: Link): void {
    const { address } = link;
    const asMember = Object.entries(this.#handlersFor(address)).map(([method, handle]) => [
      method,
      (ask: never) => {
        if (this.#members.get(address) === endpoint) return handle(ask);
        return endpoint.close('The peer spoke before it was let in.');
      },
    ]);
    const hello: FromPeer['hello'] = (ask) => this.#letIn(endpoint, ask);
    const endpoint: PeerEndpoint = new RpcEndpoint(link, TO_DRIVER, TO_PEER, {
      ...Object.fromEntries(asMember),
      hello,
    });
    this.#endpoints.add(endpoint);
    const timer = setTimeout(() => {
      if (this.#members.get(address) !== endpoint) endpoint.close('The peer never said hello.');
    }, HELLO_WAIT_MS);
    void link.closed.then(({ reason, wasCrash }) => {
      clearTimeout(timer);
      this.#endpoints.delete(endpoint);
      if (this.#members.get(address) === endpoint) this.#lose(address, reason, wasCrash);
      if (!this.#members.has(address)) this.#room.expel(address);
    });
  }

  #letIn(
    endpoint: PeerEndpoint,
    { protocol, secret, name, workers }: Parameters<FromPeer['hello']>[0],
  ): ReturnType<FromPeer['hello']> {
    const { settings, executors, backend } = this.#deps;
    const { address } = endpoint.link;
    let refusal: string | undefined;
    if (secret !== this.#secret) refusal = 'The invite is wrong, or has been revoked. Ask for a new link.';
    else if (protocol !== PEER_PROTOCOL)
      refusal = 'The driver runs another version of tabcluster. Use the same on both.';
    else if (address === DRIVER_ADDRESS || executors.hasHad(address))
      refusal = 'This peer has joined before.';
    if (refusal) {
      endpoint.close(refusal);
      throw new TabclusterError('JOIN_REFUSED', refusal);
    }
    this.#members.set(address, endpoint);
    this.#direct({ type: 'peer-joined', peer: address });
    const executor = new RemoteExecutor(endpoint, name, workers);
    this.#executors.set(address, executor);
    backend.add(executor);
    const { appName, memoryBudget, cacheBudget } = settings;
    return { appName: appName.slice(0, 256), memoryBudget, cacheBudget };
  }

  #lose(address: string, reason: string, wasCrash: boolean): void {
    this.#members.delete(address);
    this.#executors.delete(address);
    for (const endpoint of this.#members.values()) endpoint.notify('peerGone', { address });
    this.#direct({ type: 'peer-lost', peer: address });
    void this.#deps.backend.remove(address, reason, wasCrash);
  }

  #handlersFor(peer: string): Omit<FromPeer, 'hello'> {
    const { payloads, broadcasts, executors, backend } = this.#deps;
    return {
      event: (event) => {
        const executor = this.#executors.get(peer);
        if (event.kind === 'resized' && executor) executor.workers = event.workers;
        backend.receive(peer, event);
      },
      isMember: ({ address }) => this.#members.has(address),
      read: (part) => serveOutput(executors.get(part.holder), part),
      async payload({ id }) {
        if (isBroadcastPayload(id))
          throw new TabclusterError('BAD_INPUT', 'A broadcast is fetched by its blocks.');
        return pack(await (await payloads.find(id)).read());
      },
      async manifest({ id }) {
        const blocks = await (await payloads.find(id)).blocks();
        await broadcasts.withPayload(id)?.sealed;
        return blocks.map(({ hash, bytes, rawBytes }) => ({ hash, bytes, rawBytes }));
      },
      async block({ payload, index }) {
        const stored = (await (await payloads.find(payload)).blocks())[index]?.stored;
        const record = broadcasts.withPayload(payload);
        if (!stored || !record) throw new TabclusterError('BAD_INPUT', `${payload} has no block ${index}.`);
        record.driverSentBytes += stored.length;
        return stored;
      },
      wantBlocks: ({ hashes }) => this.#direct({ type: 'blocks-wanted', peer, hashes }),
      dropBlocks: ({ hashes }) => this.#direct({ type: 'blocks-dropped', peer, hashes }),
      holdBlock: ({ hash }) => this.#direct({ type: 'block-held', peer, hash }),
      failFetch: ({ hash, source }) => this.#direct({ type: 'fetch-failed', peer, hash, source }),
      noteBlock({ payload, index, from, isRepeat }) {
        const record = broadcasts.withPayload(payload);
        const source = from === null ? 'cache' : from === DRIVER_ADDRESS ? 'driver' : 'peer';
        if (record)
          broadcasts.noteReceived(record, index, peer, source, source === 'peer' ? from : null, isRepeat);
      },
    };
  }

  #direct(event: ExchangeEvent): void {
    const { clock } = this.#deps;
    for (const { peer, hash, source } of this.#exchange.handle(event, clock.now())) {
      this.#members.get(peer)?.notify('fetchBlock', { hash, source });
    }
    if (this.#exchange.isWaiting)
      this.#stopTicking ??= clock.everyTick(() => this.#direct({ type: 'time-passed' }));
    else {
      this.#stopTicking?.();
      this.#stopTicking = undefined;
    }
  }
}
