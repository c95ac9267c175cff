import { TabclusterError } from '../../core/errors.ts';
import { isBroadcastPayload } from '../../core/task.ts';
import { BlockExchange, type ExchangeEvent } from '../../p2p/exchange.ts';
import { DRIVER_ADDRESS } from '../../p2p/link.ts';
import type { TO_DRIVER } from '../../p2p/messages.ts';
import { serveOutput } from '../../p2p/outputs.ts';
import type { PeerEndpoint } from '../../p2p/remote-executor.ts';
import type { Handlers } from '../../p2p/rpc.ts';
import { pack } from '../../p2p/serialization.ts';
import { Heartbeat } from '../../p2p/timers.ts';
import type { Clock } from '../clock.ts';
import { type Mounts, mountServiceOf } from '../mounts/mounts.ts';
import type { Settings } from '../options.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import type { Payloads } from '../shipping/payloads.ts';
import type { ExecutorRegistry } from './executor-registry.ts';

export interface PeerServicesDependencies {
  settings: Pick<Settings, 'blockSize'>;
  clock: Pick<Clock, 'now'>;
  executors: Pick<ExecutorRegistry, 'get'>;
  payloads: Pick<Payloads, 'find'>;
  broadcasts: Pick<BroadcastManager, 'withPayload' | 'noteReceived'>;
  mounts: ReadonlyMap<number, Mounts>;
}

export type ServiceHandlers = Omit<Handlers<typeof TO_DRIVER>, 'hello' | 'event' | 'unloading'>;

const TICK_MS = 200;

/** Serves a driver's data to its peers, and directs the exchange of blocks among them. */
export class PeerServices {
  readonly #deps: PeerServicesDependencies;
  readonly #exchange: BlockExchange;
  /** With the rate that the exchange was last told. */
  readonly #peers = new Map<string, { endpoint: PeerEndpoint; bytesPerSecond: number | null }>();
  #ticker: Heartbeat | undefined;

  constructor(deps: PeerServicesDependencies) {
    this.#deps = deps;
    this.#exchange = new BlockExchange(deps.settings.blockSize);
  }

  add(endpoint: PeerEndpoint): void {
    const { link } = endpoint;
    const { address } = link;
    this.#peers.set(address, { endpoint, bytesPerSecond: null });
    this.#direct({ type: 'peer-joined', peer: address });
    link.watch((state) => {
      this.announce(address, state === 'up');
      this.#updateRates();
    });
  }

  delete(address: string): void {
    if (!this.#peers.delete(address)) return;
    this.announce(address, false);
    this.#direct({ type: 'peer-lost', peer: address });
  }

  /** Tells the other peers whether to wait for this one. */
  announce(address: string, isReachable: boolean): void {
    for (const [other, { endpoint }] of this.#peers)
      if (other !== address) endpoint.notify('peerChanged', { address, isReachable });
  }

  close(): void {
    this.#ticker?.stop();
  }

  handlersFor(peer: string): ServiceHandlers {
    const { payloads, broadcasts, executors } = this.#deps;
    const mounts = mountServiceOf(this.#deps.mounts, true);
    return {
      isMember: ({ address }) => this.#peers.has(address),
      read: (part) => serveOutput(executors.get(part.holder), part),
      async payload({ id }) {
        if (isBroadcastPayload(id))
          throw new TabclusterError('BAD_INPUT', 'A broadcast is fetched by its blocks.');
        return pack(await (await payloads.find(id)).readForPeer());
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
      prefixes: ({ context }) => mounts.prefixes(context),
      locate: ({ context, url }) => mounts.locate(context, url),
      wantBlocks: ({ hashes }) => {
        this.#updateRates();
        this.#direct({ type: 'blocks-wanted', peer, hashes });
      },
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

  #updateRates(): void {
    for (const [peer, known] of this.#peers) {
      const { link } = known.endpoint;
      const bytesPerSecond = link.state === 'up' ? link.bytesPerSecond : 0;
      if (bytesPerSecond === known.bytesPerSecond) continue;
      known.bytesPerSecond = bytesPerSecond;
      this.#direct({ type: 'rate-measured', peer, bytesPerSecond });
    }
  }

  #direct(event: ExchangeEvent): void {
    const { clock } = this.#deps;
    for (const { peer, hash, source } of this.#exchange.handle(event, clock.now())) {
      this.#peers.get(peer)?.endpoint.notify('fetchBlock', { hash, source });
    }
    if (this.#exchange.isWaiting) {
      this.#ticker ??= new Heartbeat(TICK_MS, () => {
        this.#updateRates();
        this.#direct({ type: 'time-passed' });
      });
    } else {
      this.#ticker?.stop();
      this.#ticker = undefined;
    }
  }
}
