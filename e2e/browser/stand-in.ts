/** Peers that speak the protocol by hand, so that a test can make them break it. */

import { onTestFinished } from 'vitest';
import { deferred } from '../../src/core/deferred.ts';
import { MIB } from '../../src/core/limits.ts';
import type { Task } from '../../src/core/task.ts';
import { DRIVER_ADDRESS } from '../../src/p2p/link.ts';
import {
  BETWEEN_PEERS,
  PEER_PROTOCOL,
  TO_DRIVER,
  TO_PEER,
  type WireOutcome,
} from '../../src/p2p/messages.ts';
import { joinRoom, newIdentity } from '../../src/p2p/rendezvous.ts';
import { type Handlers, RpcEndpoint } from '../../src/p2p/rpc.ts';
import { pack } from '../../src/p2p/serialization.ts';

interface Behaviour {
  /** By default it takes a task and never answers, unless the driver asks for it back. */
  run?(task: Task): WireOutcome | Promise<WireOutcome>;
  /** What it gives for any output block. By default it has none. */
  read?: Uint8Array;
  block?: Handlers<typeof BETWEEN_PEERS>['block'];
  usage?: Handlers<typeof TO_PEER>['usage'];
}

/** Is in the room, has a link to the driver, and has not said hello. */
export async function stranger(invite: string, { run, read, block = () => null, usage }: Behaviour = {}) {
  const toPeers = { read: () => null, block };
  const identity = newIdentity();
  const room = await joinRoom(invite, {
    identity,
    maxMessageBytes: 64 * MIB,
    onLink: (link) => new RpcEndpoint(link, BETWEEN_PEERS, BETWEEN_PEERS, toPeers),
  });
  onTestFinished(() => room.close());
  const link = await room.connect(DRIVER_ADDRESS);
  const firstTask = deferred<Task>();
  const recalls = new Map<number, (outcome: WireOutcome) => void>();
  const driver = new RpcEndpoint(link, TO_PEER, TO_DRIVER, {
    run({ task }) {
      firstTask.resolve(task);
      return run?.(task) ?? new Promise((resolve) => recalls.set(task.id, resolve));
    },
    read: () => (read ? pack(read) : null),
    release: () => undefined,
    usage: usage ?? (() => ({ memoryBytes: 0, spilledBytes: 0 })),
    dismiss: ({ reason }) => link.close(reason),
    recall: ({ taskId }) => recalls.get(taskId)?.({ kind: 'recalled' }),
    abort() {},
    fetchBlock() {},
    peerChanged() {},
  });
  return {
    room,
    link,
    driver,
    firstTask: firstTask.promise,
    hello: (changes?: { secret?: string; protocol?: number }) =>
      driver.call('hello', {
        protocol: PEER_PROTOCOL,
        secret: room.secret,
        name: 'stand-in',
        workers: 1,
        token: identity.token,
        rejoinMs: 0,
        hasCrashed: false,
        ...changes,
      }),
    dial: async (address: string) =>
      new RpcEndpoint(await room.connect(address), BETWEEN_PEERS, BETWEEN_PEERS, toPeers),
  };
}

export async function standIn(invite: string, behaviour?: Behaviour) {
  const peer = await stranger(invite, behaviour);
  await peer.hello();
  return peer;
}

export async function successWith(block: Uint8Array): Promise<Extract<WireOutcome, { kind: 'succeeded' }>> {
  return {
    kind: 'succeeded',
    result: [await pack(block)],
    records: 1,
    shuffled: [],
    cached: [],
    carried: { classes: [], broadcasts: [], accumulators: [] },
    updates: [],
    times: { fetchMs: 0, decodeMs: 0, computeMs: 0 },
  };
}
