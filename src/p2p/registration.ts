/** One attempt of a peer to be let in: it enters the room, links to the driver, says hello and starts its workers. */

import { loadHasher } from '../blocks/hash.ts';
import { deferred } from '../core/deferred.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { MAX_ENCODED_BYTES } from '../core/limits.ts';
import type { PeerPlatform } from '../platform/platform.ts';
import type { DriverEndpoint } from './broadcast-fetcher.ts';
import { DRIVER_ADDRESS, type Link, type PeerIdentity } from './link.ts';
import { MAX_REJOIN_MS, PEER_PROTOCOL, TO_DRIVER, TO_PEER } from './messages.ts';
import { Peer } from './peer.ts';
import { joinRoom } from './rendezvous.ts';
import { type Handlers, RpcEndpoint } from './rpc.ts';
import { Disconnection } from './signalling/signalling-socket.ts';

export interface JoinSettings {
  name: string;
  workers: number;
  allowNetwork: boolean;
  /** The most that this tab gives, whatever the driver asks for. */
  memoryBudget: number;
  cacheBudget: number;
  /** How long it tries to get back to its driver. */
  rejoinMs: number;
  /** How long it goes on trying after its first connection has failed. */
  firstJoinMs: number;
}

export interface RegistrationAttempt {
  platform: PeerPlatform;
  invite: string;
  settings: JoinSettings;
  identity: PeerIdentity;
  /** Whether the last page with this identity crashed. */
  hasCrashed: boolean;
  /** Whether this page, if it goes, may come back with the same identity. */
  survivesReload: boolean;
  signal: AbortSignal;
  onDriverLink(link: Link): void;
}

export type Registration =
  | { kind: 'admitted'; peer: Peer; appName: string }
  /** The driver has sent this identity away, or has given it up for lost. */
  | { kind: 'removed' | 'expired' }
  /** Another attempt may succeed. */
  | { kind: 'unreachable'; error: TabclusterError };

/** Rejects if another attempt would fail in the same way. */
export async function register(attempt: RegistrationAttempt): Promise<Registration> {
  const { platform, invite, settings, identity, hasCrashed, survivesReload, signal } = attempt;
  const started = deferred<Peer>();
  const [factory] = await Promise.all([platform.openWorkers({ ...settings, isForPeer: true }), loadHasher()]);
  const toUndo = [() => factory.close()];
  let mayPass = async (thrown: unknown): Promise<boolean> =>
    thrown instanceof Error && thrown.cause instanceof Disconnection && !thrown.cause.isFinal;
  let driver: DriverEndpoint | undefined;
  const giveUp = (): void => driver?.close(`${settings.name} left.`);
  signal.addEventListener('abort', giveUp);
  try {
    const room = await joinRoom(invite, {
      identity,
      signal,
      maxMessageBytes: MAX_ENCODED_BYTES,
      onLink: (link) => void started.promise.then((peer) => peer.accept(link)),
      onUnload: () => survivesReload && driver?.notify('unloading', undefined),
    });
    toUndo.push(() => room.close());
    mayPass = async () => true;
    const link = await room.connect(DRIVER_ADDRESS, signal);
    attempt.onDriverLink(link);
    driver = new RpcEndpoint(link, TO_PEER, TO_DRIVER, handlersOnceStarted(started.promise));
    toUndo.unshift(() => link.close('The peer could not start.'));
    mayPass = async () => (await link.closed).wasLost;
    const { name, workers } = settings;
    const answer = await driver.call('hello', {
      protocol: PEER_PROTOCOL,
      secret: room.secret,
      token: identity.token,
      name,
      workers,
      rejoinMs: Math.min(settings.rejoinMs, MAX_REJOIN_MS),
      hasCrashed,
    });
    if (answer.kind !== 'admitted') return answer;
    const memoryBudget = Math.min(settings.memoryBudget, answer.memoryBudget);
    const cache = await platform.openCache(Math.min(settings.cacheBudget, answer.cacheBudget));
    const resources = { factory, cache, spill: platform.openSpill() };
    const peer = new Peer(room, driver, resources, { name, workers, memoryBudget });
    started.resolve(peer);
    await peer.executor.ready.catch((thrown: unknown) => {
      // A short job can be over before this tab's first worker has started, and that is no refusal.
      if (!(thrown instanceof TabclusterError && thrown.code === 'STOPPED')) throw thrown;
    });
    toUndo.length = 0;
    return { kind: 'admitted', peer, appName: answer.appName };
  } catch (thrown) {
    for (const undo of toUndo.splice(0)) undo();
    const error =
      thrown instanceof TabclusterError && thrown.code !== 'STOPPED'
        ? thrown
        : new TabclusterError('JOIN_REFUSED', `Could not join: ${messageOf(thrown)}`, { cause: thrown });
    if (signal.aborted || (await mayPass(thrown))) return { kind: 'unreachable', error };
    throw error;
  } finally {
    signal.removeEventListener('abort', giveUp);
    for (const undo of toUndo) undo();
  }
}

/** The driver sends its first task right behind its answer to `hello`, before the peer that takes it exists. */
function handlersOnceStarted(peer: Promise<Peer>): Handlers<typeof TO_PEER> {
  const methods = Object.keys(TO_PEER) as (keyof typeof TO_PEER)[];
  const handlers = methods.map((method) => [method, async (ask: never) => (await peer)[method](ask)]);
  return Object.fromEntries(handlers);
}
