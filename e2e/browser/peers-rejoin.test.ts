/** Lost connections on one host. `e2e/lan` has the outages of a real network. */

import { createContext, joinCluster } from 'tabcluster';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { MIB } from '../../src/core/limits.ts';
import {
  addPeer,
  checksum,
  checksumsOf,
  clusterOf,
  logOf,
  nextEvent,
  noise,
  refuseWebRtc,
} from './cluster.ts';

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

describe.each(['webrtc', 'relay'] as const)('a peer whose %s connection breaks', (kind) => {
  /** Gives a function that closes every connection that has carried something since this call. */
  function breaker(): () => void {
    if (kind === 'relay') refuseWebRtc();
    const send = vi.spyOn((kind === 'relay' ? WebSocket : RTCDataChannel).prototype, 'send');
    return () => {
      for (const connection of new Set(send.mock.contexts as (WebSocket | RTCDataChannel)[]))
        if (!('url' in connection) || connection.url.endsWith('/tabcluster-signal')) connection.close();
    };
  }

  test('in the middle of a broadcast goes on where it was', async () => {
    const breakAll = breaker();
    const { sc, peers } = await clusterOf(1, { blockSize: MIB });
    const [suspicions, recoveries] = [logOf(sc, 'executor-suspected'), logOf(sc, 'executor-recovered')];
    const bytes = noise(16 * MIB);
    const sums = checksumsOf(sc, sc.broadcast(bytes), 1);
    await nextEvent(sc, 'block-received');
    breakAll();
    expect(await sums).toEqual([checksum(bytes)]);
    const { executors, broadcasts } = await sc.status();
    expect(executors).toMatchObject([{ id: peers[0].id, state: 'alive', link: kind }]);
    expect(broadcasts[0].driverSentBytes).toBe(broadcasts[0].bytes);
    expect([suspicions[0], recoveries[0]]).toMatchObject(Array(2).fill({ executorId: peers[0].id }));
  });

  test('is lost at both ends if its rejoinMs is 0', async () => {
    const breakAll = breaker();
    const { sc } = await clusterOf(0);
    const peer = await addPeer(sc, { rejoinMs: 0 });
    const lost = nextEvent(sc, 'executor-lost');
    breakAll();
    expect([await peer.ended, await lost]).toMatchObject([{ kind: 'lost' }, { executorId: peer.id }]);
    expect((await sc.status()).executors).toMatchObject([{ state: 'lost', alive: false }]);
  });
});

test('a first connection that fails is tried again, unless rejoinMs is 0', async () => {
  const { sc } = await clusterOf(0);
  const invite = await sc.invite();
  let shouldFail = true;
  vi.stubGlobal(
    'WebSocket',
    class extends WebSocket {
      constructor(url: URL) {
        super(url);
        if (shouldFail) this.close();
        shouldFail = false;
      }
    },
  );
  await expect(joinCluster(invite, { rejoinMs: 0 })).rejects.toMatchObject({ code: 'JOIN_REFUSED' });
  shouldFail = true;
  await addPeer(sc);
  expect([shouldFail, await sc.range(10).count()]).toEqual([false, 10]);
});

test.each([-1, Number.NaN, '5'])('a rejoinMs of %o is refused', async (rejoinMs) => {
  await expect(joinCluster('link', { rejoinMs })).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining('rejoinMs'),
  });
});

test('a page has no profile', async () => {
  await expect(createContext({ profile: 'kept' })).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining('a page has no folders'),
  });
});

test("a task's accumulator updates on a peer may be far larger than its result", async () => {
  const { sc } = await clusterOf(1, { maxResultBytes: MIB });
  const items = sc.collectionAccumulator<Uint8Array>();
  await sc.range(0, 2, 1, 1).foreach((index) => items.add(new Uint8Array(70 * 2 ** 20).fill(index + 1)));
  expect(items.value.map((item) => [item.length, item.at(-1)])).toEqual([
    [70 * MIB, 1],
    [70 * MIB, 2],
  ]);
});
