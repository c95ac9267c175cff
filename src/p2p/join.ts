import { loadHasher } from '../blocks/hash.ts';
import { deferred } from '../core/deferred.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { MAX_ENCODED_BYTES } from '../core/limits.ts';
import type { PeerPlatform } from '../platform/platform.ts';
import type { DriverEndpoint } from './broadcast-fetcher.ts';
import { DRIVER_ADDRESS, type Link } from './link.ts';
import { PEER_PROTOCOL, TO_DRIVER, TO_PEER } from './messages.ts';
import { type Ending, Peer, type PeerActivity } from './peer.ts';
import { joinRoom } from './rendezvous.ts';
import { type Handlers, RpcEndpoint } from './rpc.ts';

/** This tab's place in another tab's cluster. */
export interface Membership {
  /** Its executor id in the driver's `status()`. */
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

export interface JoinSettings {
  name: string;
  workers: number;
  allowNetwork: boolean;
  /** The most that this tab gives, whatever the driver asks for. */
  memoryBudget: number;
  cacheBudget: number;
}

/** Handlers that wait for the peer to exist. The driver sends its first task right behind its welcome. */
function once(peer: Promise<Peer>): Handlers<typeof TO_PEER> {
  return {
    run: async (ask) => (await peer).run(ask),
    abort: async (ask) => (await peer).abort(ask),
    read: async (ask) => (await peer).read(ask),
    release: async (ask) => (await peer).release(ask),
    usage: async () => (await peer).usage(),
    fetchBlock: async (ask) => (await peer).fetchBlock(ask),
    peerGone: async (ask) => (await peer).peerGone(ask),
    dismiss: async (ask) => (await peer).dismiss(ask),
  };
}

export async function join(
  platform: PeerPlatform,
  invite: string,
  settings: JoinSettings,
): Promise<Membership> {
  const started = deferred<Peer>();
  const onLink = (link: Link): void => void started.promise.then((peer) => peer.accept(link));
  const [factory] = await Promise.all([platform.openWorkers(settings), loadHasher()]);
  const toUndo = [() => factory.close()];
  try {
    const room = await joinRoom(invite, { maxMessageBytes: MAX_ENCODED_BYTES, onLink });
    toUndo.push(() => room.close());
    const link = await room.connect(DRIVER_ADDRESS);
    const driver: DriverEndpoint = new RpcEndpoint(link, TO_PEER, TO_DRIVER, once(started.promise));
    toUndo.unshift(() => driver.close('The peer could not start.'));
    const { name, workers } = settings;
    const welcome = await driver.call('hello', {
      protocol: PEER_PROTOCOL,
      secret: room.secret,
      name,
      workers,
    });
    const memoryBudget = Math.min(settings.memoryBudget, welcome.memoryBudget);
    const cacheBudget = Math.min(settings.cacheBudget, welcome.cacheBudget);
    const cache = await platform.openCache(cacheBudget);
    const resources = { factory, cache, spill: platform.openSpill() };
    const peer = new Peer(room, driver, resources, { name, workers, memoryBudget });
    started.resolve(peer);
    const ended = link.closed.then(({ reason }) => {
      const closing = peer.close(reason);
      room.close();
      return closing;
    });
    await peer.executor.ready.catch((thrown: unknown) => {
      // A short job can be over before this tab's first worker has started, and that is no refusal.
      if (!(thrown instanceof TabclusterError && thrown.code === 'STOPPED')) throw thrown;
    });
    return {
      id: room.address,
      appName: welcome.appName,
      closed: ended.then(({ reason }) => reason),
      ended,
      activity: () => peer.activity(),
      async leave() {
        peer.end({ kind: 'left', reason: `${name} left.` });
        await ended;
      },
    };
  } catch (thrown) {
    for (const undo of toUndo) undo();
    if (thrown instanceof TabclusterError && thrown.code !== 'STOPPED') throw thrown;
    throw new TabclusterError('JOIN_REFUSED', `Could not join: ${messageOf(thrown)}`, { cause: thrown });
  }
}
