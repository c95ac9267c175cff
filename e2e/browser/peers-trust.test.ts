import { type Context, joinCluster, TaskContext } from 'tabcluster';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { commands } from 'vitest/browser';
import { loadHasher } from '../../src/blocks/hash.ts';
import { openBlockCache } from '../../src/blocks/idb-cache.ts';
import type { Encoder, Linker } from '../../src/core/codec/encoder.ts';
import { Tag } from '../../src/core/codec/format.ts';
import { plainData } from '../../src/core/codec/plain.ts';
import { RecordWriter } from '../../src/core/codec/records.ts';
import { deferred } from '../../src/core/deferred.ts';
import { KIB, MIB } from '../../src/core/limits.ts';
import { writeNamedLink, writeNumberedLink } from '../../src/core/shipping/write-link.ts';
import { PROBE_INTERVAL_MS } from '../../src/p2p/remote-executor.ts';
import { encodeMessage } from '../../src/p2p/serialization.ts';
import { errorOf } from '../behaviour/shared-context.ts';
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
import { standIn, stranger, successWith } from './stand-in.ts';

const hashOf = await loadHasher();

const { startWitness, stopWitness } = commands as unknown as {
  startWitness(): Promise<string>;
  stopWitness(): Promise<string[]>;
};

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

describe('an invite', () => {
  test('keeps its secret in its fragment, and a wrong one is refused', async () => {
    const { sc } = await clusterOf(0);
    const invite = await sc.invite();
    expect(invite).toMatch(/\/join\.html#[\w-]{22}\.[\w-]{24}$/);
    const wrong = invite.slice(0, -1) + (invite.endsWith('a') ? 'b' : 'a');
    expect((await errorOf(() => joinCluster(wrong))).code).toBe('JOIN_REFUSED');
    expect(document.querySelectorAll('iframe')).toHaveLength(0);
  });

  test('is refused once revoked, while those who joined stay and a new one works', async () => {
    const { sc } = await clusterOf(1);
    const invite = await sc.invite();
    const seated = await stranger(invite);
    await sc.revokeInvite();
    expect((await errorOf(() => joinCluster(invite))).code).toBe('JOIN_REFUSED');
    await expect(seated.hello()).rejects.toThrow(/revoked/);
    expect(await sc.range(10).count()).toBe(10);
    await addPeer(sc);
    expect((await sc.status()).executors).toHaveLength(2);
  });

  test.each([
    ['cancelAll', 'CANCELLED'],
    ['stop', 'STOPPED'],
  ] as const)('that waits for a silent server is rejected by %s', async (method, code) => {
    const { sc } = await clusterOf(0);
    const dialled = deferred();
    const hangUp = vi.fn();
    vi.stubGlobal(
      'WebSocket',
      class extends EventTarget {
        close = hangUp;
        constructor() {
          super();
          dialled.resolve();
        }
      },
    );
    const error = errorOf(() => sc.invite());
    await dialled.promise;
    await sc[method]();
    expect((await error).code).toBe(code);
    expect(hangUp).not.toHaveBeenCalled();
  });

  test('can be had after one was cancelled', async () => {
    const { sc } = await clusterOf(0);
    const error = errorOf(() => sc.invite());
    sc.cancelAll();
    expect((await error).code).toBe('CANCELLED');
    await addPeer(sc);
    expect(await sc.range(10).count()).toBe(10);
  });

  test('that fails leaves nothing to revoke', async () => {
    const { sc } = await clusterOf(0);
    vi.stubGlobal('WebSocket', undefined);
    const [error, revoked] = await Promise.all([errorOf(() => sc.invite()), sc.revokeInvite()]);
    expect([error.code, revoked]).toEqual(['BAD_INPUT', undefined]);
  });

  test.each([
    [{ secret: 'guessed' }, /invite is wrong/],
    [{ protocol: 0 }, /another version/],
  ])('is checked by the driver too, which refuses %o', async (changes, reason) => {
    const { sc } = await clusterOf(0);
    await expect((await stranger(await sc.invite())).hello(changes)).rejects.toThrow(reason);
    expect((await sc.status()).executors).toEqual([]);
  });
});

test('someone with a seat who was never let in gets nothing from the driver or from a peer', async () => {
  const { sc } = await clusterOf(0);
  const peer = await addPeer(sc);
  const outsider = await stranger(await sc.invite());
  const toPeer = await outsider.dial(peer.id);
  const part = { holder: peer.id, id: 'output-0-0', start: 0, end: 1 };
  await expect(toPeer.call('read', part)).rejects.toThrow(/has not let this peer in/);
  await expect(outsider.driver.call('payload', { id: 'input-0' })).rejects.toThrow(/before it was let in/);
});

test("a peer serves its own cluster's blocks, and no other from the cache that they share", async () => {
  const { sc, peers } = await clusterOf(1);
  const foreign = noise(KIB);
  const cache = openBlockCache({ budget: 64 * MIB });
  cache.put(hashOf(foreign), foreign);
  await cache.close();
  const shared = sc.broadcast(noise(KIB));
  await checksumsOf(sc, shared, 1);

  const curious = await standIn(await sc.invite());
  const job = errorOf(() => checksumsOf(sc, shared, 2));
  const id = (await curious.firstTask).broadcasts[0]?.payload ?? '';
  const [{ hash = '' } = {}] = await curious.driver.call('manifest', { id });
  const toPeer = await curious.dial(peers[0]?.id ?? '');
  expect(hashOf((await toPeer.call('block', { hash }))?.join() ?? new Uint8Array())).toBe(hash);
  expect(await toPeer.call('block', { hash: hashOf(foreign) })).toBeNull();
  sc.cancelAll();
  await job;
});

test('a peer that answers only pings is dropped and its task runs elsewhere, while an idle one stays', async () => {
  const { setInterval } = globalThis;
  vi.stubGlobal('setInterval', (tick: () => void, ms: number) =>
    setInterval(tick, ms === PROBE_INTERVAL_MS ? 200 : ms),
  );
  const { sc } = await clusterOf(0);
  const losses = logOf(sc, 'executor-lost');
  const mute = await standIn(await sc.invite(), { usage: () => new Promise(() => {}) });
  const rows = sc.range(0, 3, 1, 1).collect();
  await mute.firstTask;
  await addPeer(sc);
  expect(await rows).toEqual([0, 1, 2]);
  const later = await standIn(await sc.invite(), { usage: () => new Promise(() => {}) });
  await later.link.closed;
  expect(await sc.range(10).count()).toBe(10);
  expect(losses.map(({ executorId }) => executorId)).toEqual([mute.room.address, later.room.address]);
  expect(losses[0]?.reason).toMatch(/stopped answering calls/);
});

describe.each(['webrtc', 'relay'] as const)('over %s links', (kind) => {
  beforeEach(() => {
    if (kind === 'relay') refuseWebRtc();
  });

  test.each(['sends bad blocks', 'dies midway', 'has nothing after all'] as const)(
    'a broadcast comes from elsewhere when its source %s',
    async (fault) => {
      const { sc } = await clusterOf(0, { blockSize: 2 * MIB, cacheBudget: 0 });
      const sizes = new Map<string, number>();
      const block = vi.fn(({ hash }: { hash: string }) => {
        // A block is longer than a link's window, so only its first part has left by then.
        if (fault === 'dies midway') setTimeout(() => source.room.close());
        return fault === 'has nothing after all' ? null : new Uint8Array(sizes.get(hash) ?? 0);
      });
      const source = await standIn(await sc.invite(), { block });
      const bytes = noise(5 * MIB);
      const sums = checksumsOf(sc, sc.broadcast(bytes), 2);
      const id = (await source.firstTask).broadcasts[0]?.payload ?? '';
      for (const { hash, bytes: size } of await source.driver.call('manifest', { id })) {
        sizes.set(hash, size);
        source.driver.notify('holdBlock', { hash });
      }
      const received = logOf(sc, 'block-received');
      const done = nextEvent(sc, 'task-ended', ({ outcome }) => outcome === 'succeeded');
      await addPeer(sc);
      await done;
      source.room.close();
      expect(await sums).toEqual([checksum(bytes), checksum(bytes)]);
      expect(block).toHaveBeenCalled();
      expect(received.map((event) => event.source)).toEqual(['driver', 'driver', 'driver']);
    },
  );

  test.each([
    ['noise', () => Uint8Array.of(26, 6, 255, 1, 0, 0, 0)],
    ['an unknown method', () => encodeMessage({ kind: 'ask', id: 1, method: 'constructor', body: null })],
    ['a wrong argument', () => encodeMessage({ kind: 'ask', id: 1, method: 'payload', body: { id: 7 } })],
  ])('%s ends that one link, with the reason at both ends', async (_what, message) => {
    const { sc } = await clusterOf(1);
    const { link } = await standIn(await sc.invite());
    const lost = nextEvent(sc, 'executor-lost');
    await link.send(message(), 'control');
    const { reason } = await link.closed;
    expect(reason).toMatch(/^A malformed message ended the link/);
    expect(await lost).toMatchObject({ reason });
    expect(await sc.range(10).count()).toBe(10);
  });

  test('a long message from a stranger ends that one link at its first frame', async () => {
    const { sc } = await clusterOf(1);
    const { link } = await stranger(await sc.invite());
    void link.send(new Uint8Array(140 * MIB), 'bulk');
    expect((await link.closed).reason).toMatch(/140 MiB was over the limit/);
    expect(await sc.range(10).count()).toBe(10);
  });
});

describe('a forged result', () => {
  /** A record that the forger writes as it likes. */
  function forged(write: (encoder: Encoder) => void): Uint8Array {
    const record = () => {};
    const linker: Linker = {
      ...plainData,
      writeLinked(value, encoder) {
        if (value === record) write(encoder);
        return value === record;
      },
    };
    const writer = new RecordWriter(linker, MIB);
    writer.add(record);
    writer.flush();
    return writer.blocks[0] ?? new Uint8Array();
  }

  test.each<[string, (encoder: Encoder) => void]>([
    ['a function', (encoder) => writeNamedLink(encoder, 'function', '(globalThis.wasEvaluated = true)')],
    ['a module', (encoder) => writeNamedLink(encoder, 'moduleExport', 'globalThis.wasEvaluated = true', 'x')],
    ['a built-in', (encoder) => writeNamedLink(encoder, 'builtIn', 'eval')],
    [
      'a class',
      (encoder) => {
        encoder.out.byte(Tag.instance);
        writeNumberedLink(encoder, 'classById', 999);
      },
    ],
  ])('that names %s which was never shipped fails its job, and is not evaluated', async (_what, write) => {
    const { sc } = await clusterOf(0);
    await standIn(await sc.invite(), { run: () => successWith(forged(write)) });
    expect((await errorOf(() => sc.range(1).collect())).message).toMatch(/the driver never shipped/);
    expect('wasEvaluated' in globalThis).toBe(false);
  });

  test.each([
    [
      'claims more bytes than a result may have',
      { result: [[{ rawBytes: 64 * MIB, stored: Uint8Array.of(0) }]] },
    ],
    ['does not decompress', { result: [[{ rawBytes: 10, stored: Uint8Array.of(1, 255, 255) }]] }],
    [
      'has blocks that were not asked for',
      { shuffled: [{ id: 'output-0-0', sections: [0], offsets: [0, 5] }] },
    ],
    ['has a negative count', { records: -1 }],
  ])('that %s ends its link, and the task runs elsewhere', async (_what, changes) => {
    const { sc } = await clusterOf(0, { maxResultBytes: MIB });
    const { link } = await standIn(await sc.invite(), {
      run: async () => ({ ...(await successWith(new Uint8Array())), ...changes }),
    });
    const rows = sc.range(0, 3, 1, 1).collect();
    expect((await link.closed).reason).toMatch(/malformed/);
    await addPeer(sc);
    expect(await rows).toEqual([0, 1, 2]);
  });
});

describe('job code on a peer', () => {
  /** For each executor, what got through. The network is a server of the test's own. */
  async function probe(sc: Context, tasks: number) {
    const host = await startWitness();
    onTestFinished(async () => void (await stopWitness()));
    const through = await sc
      .range(0, tasks, 1, tasks)
      .mapPartitions(async (): Promise<[string, string[]][]> => {
        const { executorId } = TaskContext.get();
        const ways = {
          network: () => fetch(`http://${host}/${executorId}`),
          storage: () => indexedDB.databases(),
          page: () => document.title,
        };
        const names: string[] = [];
        for (const [name, way] of Object.entries(ways)) {
          try {
            await way();
            names.push(name);
          } catch {}
        }
        return [[executorId, names]];
      })
      .collect();
    return { through: Object.fromEntries(through), arrived: await stopWitness() };
  }

  test.each([false, true])(
    'reaches no storage or page, and the network only if that peer allows it, with the driver at %s',
    async (allowNetwork) => {
      const { sc } = await clusterOf(0, { allowNetwork });
      const [closed, open] = await Promise.all([addPeer(sc), addPeer(sc, { allowNetwork: true })]);
      expect(await probe(sc, 2)).toEqual({
        through: { [closed.id]: [], [open.id]: ['network'] },
        arrived: [`/${open.id}`],
      });
    },
  );
});
