import { joinCluster, TaskContext } from 'tabcluster';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { blockCacheUsage, clearBlockCache } from '../../src/blocks/idb-cache.ts';
import { KIB, MIB } from '../../src/core/limits.ts';
import { DRIVER_ADDRESS } from '../../src/p2p/link.ts';
import { Peer } from '../../src/p2p/peer.ts';
import { RemoteExecutor } from '../../src/p2p/remote-executor.ts';
import { ConnectionManager } from '../../src/p2p/transport/connection-manager.ts';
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

const ROWS = 6000;
const KEYS = 12;
const COUNTS = Array.from({ length: KEYS }, (_, key) => [key, ROWS / KEYS]);

type Cluster = Awaited<ReturnType<typeof clusterOf>>;

function counted({ sc }: Pick<Cluster, 'sc'>) {
  const mapped = sc.accumulator(0);
  const rdd = sc
    .range(0, ROWS, 1, 6)
    .map((row): [number, number] => {
      mapped.add(1);
      return [row % KEYS, 1];
    })
    .reduceByKey((a, b) => a + b, { partitions: 6 });
  return { rdd, mapped };
}

const byKey = (rows: [number, number][]) => rows.toSorted(([a], [b]) => a - b);

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

describe.each(['webrtc', 'relay'] as const)('over %s links', (link) => {
  beforeEach(() => {
    if (link === 'relay') refuseWebRtc();
  });

  test('status names the link, and shuffle output goes from peer to peer', async () => {
    const { sc } = await clusterOf(3);
    const [throughDriver, served] = [
      vi.spyOn(RemoteExecutor.prototype, 'read'),
      vi.spyOn(Peer.prototype, 'read'),
    ];
    const { rdd, mapped } = counted({ sc });
    expect(byKey(await rdd.collect())).toEqual(COUNTS);
    expect(mapped.value).toBe(ROWS);
    expect(served).toHaveBeenCalled();
    expect(throughDriver).not.toHaveBeenCalled();
    expect((await sc.status()).executors).toMatchObject(Array(3).fill({ link, alive: true, workers: 1 }));
  });

  test("the driver's own workers and a peer's read each other's output", async () => {
    const { sc } = await clusterOf(1, { workers: 1 });
    // Beside the driver's workers, a peer is sure to get only tasks that take a while.
    const slowly = <Item>(records: Iterable<Item>) =>
      new Promise<Iterable<Item>>((resolve) => setTimeout(resolve, 300, records));
    const rows = sc
      .range(0, ROWS, 1, 6)
      .mapPartitions(slowly)
      .map((row): [number, number] => [row % KEYS, 1])
      .reduceByKey((a, b) => a + b)
      .mapPartitions(slowly);
    expect(byKey(await rows.collect())).toEqual(COUNTS);
    expect((await sc.status()).executors.map(({ tasksSucceeded }) => tasksSucceeded > 0)).toEqual([
      true,
      true,
    ]);
  });

  test('a broadcast arrives once at each peer, whatever its workers, tasks and jobs', async () => {
    const { sc } = await clusterOf(0, { blockSize: 64 * KIB, cacheBudget: 0 });
    await Promise.all([addPeer(sc, { workers: 2 }), addPeer(sc, { workers: 2 })]);
    const bytes = noise(MIB);
    const shared = sc.broadcast(bytes);
    for (let job = 0; job < 3; job++)
      expect(await checksumsOf(sc, shared, 8)).toEqual(Array(8).fill(checksum(bytes)));
    const [status] = (await sc.status()).broadcasts;
    expect(status?.executors).toMatchObject(
      Array(2).fill({ receivedBytes: status?.bytes, cacheHitBytes: 0 }),
    );
    expect(status?.driverSentBytes).toBe(status?.bytes);
  });

  test('peers that cannot reach each other get blocks and shuffle output from the driver', async () => {
    const { connect } = ConnectionManager.prototype;
    vi.spyOn(ConnectionManager.prototype, 'connect').mockImplementation(function (
      this: ConnectionManager,
      address,
    ) {
      return address === DRIVER_ADDRESS
        ? connect.call(this, address)
        : Promise.reject(new Error('No route.'));
    });
    const { sc } = await clusterOf(3, { blockSize: 64 * KIB, cacheBudget: 0 });
    const bytes = noise(512 * KIB);
    expect(await checksumsOf(sc, sc.broadcast(bytes), 3)).toEqual(Array(3).fill(checksum(bytes)));
    expect(byKey(await counted({ sc }).rdd.collect())).toEqual(COUNTS);
    const [status] = (await sc.status()).broadcasts;
    expect(status?.driverSentBytes).toBe(3 * (status?.bytes ?? Number.NaN));
  });

  test('a peer that leaves in the middle of a shuffle costs no row, update or failure', async () => {
    const { sc, peers } = await clusterOf(3);
    const victim = peers[0]?.id;
    const { rdd, mapped } = counted({ sc });
    const stuck = nextEvent(sc, 'log', ({ message }) => message === 'stuck');
    const ended = logOf(sc, 'task-ended');
    const rows = rdd
      .mapPartitions(async (pairs) => {
        if (TaskContext.get().executorId !== victim) return pairs;
        console.debug('stuck');
        return new Promise<never>(() => {});
      })
      .collect();
    await stuck;
    await peers[0]?.leave();
    expect(byKey(await rows)).toEqual(COUNTS);
    expect(mapped.value).toBe(ROWS);
    expect(ended.filter(({ outcome }) => outcome === 'succeeded').length).toBeGreaterThan(12);
    expect((await sc.status()).tasks.failed).toBe(0);
  });

  test('a peer that joins in the middle of a job takes over the slow task of another', async () => {
    const { sc, peers } = await clusterOf(1, { speculation: undefined });
    const slow = peers[0]?.id;
    const seen = sc.accumulator(0);
    const started = logOf(sc, 'task-started');
    const isStuck = nextEvent(sc, 'task-started', ({ partitionId }) => partitionId === 1);
    const rows = sc
      .range(0, 8, 1, 8)
      .mapPartitions(async ([row]) => {
        seen.add(1);
        if (row === 1 && TaskContext.get().executorId === slow) await new Promise(() => {});
        return [row];
      })
      .collect();
    await isStuck;
    const late = await addPeer(sc);
    expect(await rows).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(seen.value).toBe(8);
    expect(started.filter(({ speculative }) => speculative)).toMatchObject([
      { partitionId: 1, executorId: late.id },
    ]);
  });

  test('a peer holds blocks that do not compress once, and keeps those that another broadcast shares', async () => {
    const { sc } = await clusterOf(0, { blockSize: MIB, cacheBudget: 0 });
    const peer = await addPeer(sc, { cacheBudget: 0 });
    const heldMib = async () => Math.round((await peer.activity()).memoryBytes / MIB);
    const bytes = noise(4 * MIB);
    const [first, second] = [sc.broadcast(bytes), sc.broadcast(bytes)];
    expect(await checksumsOf(sc, first, 1)).toEqual([checksum(bytes)]);
    expect(await heldMib()).toBe(4);
    expect(await checksumsOf(sc, second, 1)).toEqual([checksum(bytes)]);
    await first.unpersist();
    expect(await heldMib()).toBe(8);
    expect(await checksumsOf(sc, first, 1)).toEqual([checksum(bytes)]);
    expect(Math.round((await peer.activity()).receivedBytes / MIB)).toBe(4);
    await Promise.all([first.unpersist(), second.unpersist()]);
    expect(await heldMib()).toBe(0);
  });

  test('when the driver stops, a peer ends its task, frees its memory and says why', async () => {
    const { sc, peers } = await clusterOf(1);
    const shared = sc.broadcast(noise(MIB));
    const running = nextEvent(sc, 'log', ({ source }) => source === 'task');
    const job = errorOf(() =>
      sc.range(1).foreach(() => {
        console.debug(shared.value.length);
        for (;;);
      }),
    );
    await running;
    expect((await peers[0]?.activity())?.memoryBytes).toBeGreaterThan(MIB);
    await sc.stop();
    expect((await job).code).toBe('STOPPED');
    expect(await peers[0]?.ended).toEqual({ kind: 'dismissed', reason: 'The driver has stopped.' });
    await expect.poll(() => peers[0]?.activity()).toMatchObject({ memoryBytes: 0, tasks: { running: 0 } });
    expect(document.querySelectorAll('iframe')).toHaveLength(0);
  });

  test('a removed peer is told so, and stays in the status as not alive', async () => {
    const { sc } = await clusterOf(0);
    const peer = await addPeer(sc);
    sc.removePeer(peer.id);
    expect(await peer.closed).toBe('The driver removed this peer.');
    expect((await sc.status()).executors).toMatchObject([{ id: peer.id, alive: false }]);
  });

  test('a driver that stops as soon as a peer has joined has not refused it', async () => {
    const { sc } = await clusterOf(0);
    const joining = joinCluster(await sc.invite(), { workers: 1 });
    await sc.waitForPeers(1);
    await sc.stop();
    expect((await (await joining).ended).kind).toBe('dismissed');
  });
});

describe('with no executor, a job', () => {
  test('says that it waits, and runs when a peer comes', async () => {
    const { sc } = await clusterOf(0);
    sc.setLogLevel('warn');
    const warned = nextEvent(sc, 'log');
    const count = sc.range(10).count();
    expect((await warned).message).toMatch(/waiting for an executor, for up to 60 s/);
    await addPeer(sc);
    expect(await count).toBe(10);
  });

  test('fails after the stated time', async () => {
    const { sc } = await clusterOf(0, { executorTimeoutMs: 100 });
    expect(await errorOf(() => sc.range(10).count())).toMatchObject({
      code: 'NO_EXECUTORS',
      message: expect.stringContaining('0.1 s'),
    });
  });
});

test('a task that kills every worker it meets fails its job, and the peers go on', async () => {
  const { sc } = await clusterOf(2, { maxFailures: 3 });
  const error = await errorOf(() => sc.range(1).foreach(() => self.close()));
  expect(error).toMatchObject({ code: 'TASK_FAILED', task: { attempts: 3 } });
  expect(await sc.range(100).sum()).toBe(4950);
  expect((await sc.status()).executors.map(({ alive }) => alive)).toEqual([true, true]);
});

test("a task's error and an instance of the user's class come back from a peer whole", async () => {
  const { sc } = await clusterOf(1);
  class Box {
    constructor(readonly content: bigint) {}
  }
  expect(
    await sc
      .range(1)
      .map((row) => new Box(BigInt(row)))
      .first(),
  ).toStrictEqual(new Box(0n));
  const error = await errorOf(() =>
    sc.range(1).foreach(() => {
      throw Object.assign(new RangeError('too far'), { status: 416 });
    }),
  );
  expect(error.cause).toBeInstanceOf(RangeError);
  expect(error.cause).toMatchObject({ message: 'too far', status: 416 });
});

test('peers sort several times their memory budget', async () => {
  const { sc } = await clusterOf(2, { memoryBudget: 256 * KIB });
  const sorted = sc
    .range(0, 20_000, 1, 8)
    .map((row) => String((row * 7919) % 20_000).padStart(100, '0'))
    .sortBy((text) => text, { partitions: 4 });
  expect(await sorted.map(Number).collect()).toEqual(Array.from({ length: 20_000 }, (_, row) => row));
  const spilled = (await sc.status()).executors.reduce((sum, { spilledBytes }) => sum + spilledBytes, 0);
  expect(spilled).toBeGreaterThan(MIB);
});

describe("a peer's cache", () => {
  beforeEach(clearBlockCache);

  const cached = () => expect.poll(async () => (await blockCacheUsage()).blocks, { timeout: 30_000 });

  async function used() {
    const { sc } = await clusterOf(1, { blockSize: 64 * KIB });
    const bytes = noise(256 * KIB);
    const shared = sc.broadcast(bytes);
    await checksumsOf(sc, shared, 1);
    await cached().toBe(5);
    return { sc, bytes, shared };
  }

  test('outlasts unpersist, so that reuse costs no traffic', async () => {
    const { sc, bytes, shared } = await used();
    await shared.unpersist();
    expect((await sc.status()).executors[0]?.memoryBytes).toBe(0);
    expect(await checksumsOf(sc, shared, 1)).toEqual([checksum(bytes)]);
    const [status] = (await sc.status()).broadcasts;
    expect(status?.executors).toMatchObject([{ receivedBytes: status?.bytes, cacheHitBytes: status?.bytes }]);
  });

  test('loses a destroyed broadcast, once no live one shares its blocks', async () => {
    const { sc, bytes, shared } = await used();
    const twin = sc.broadcast(bytes);
    await shared.destroy();
    expect((await blockCacheUsage()).blocks).toBe(5);
    expect(await checksumsOf(sc, twin, 1)).toEqual([checksum(bytes)]);
    await twin.destroy();
    expect((await blockCacheUsage()).blocks).toBe(0);
    expect((await sc.status()).executors[0]?.memoryBytes).toBe(0);
  });

  test('keeps the blocks of a broadcast that is made again while the first is being destroyed', async () => {
    const { sc, bytes, shared } = await used();
    const stillSealing = sc.broadcast(noise(8 * MIB));
    const destroying = shared.destroy();
    const again = sc.broadcast(bytes);
    expect(await checksumsOf(sc, again, 1)).toEqual([checksum(bytes)]);
    await destroying;
    expect((await blockCacheUsage()).blocks).toBe(5);
    await stillSealing.destroy();
  });

  test.each([
    ['is blocked', () => vi.stubGlobal('indexedDB', undefined)],
    ['never answers', () => vi.spyOn(IDBFactory.prototype, 'open').mockReturnValue({} as IDBOpenDBRequest)],
    [
      'is full',
      () =>
        vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(() => {
          throw new DOMException('The disk is full.', 'QuotaExceededError');
        }),
    ],
  ])('costs only traffic when IndexedDB %s', async (_how, breakIt) => {
    breakIt();
    const { sc, peers } = await clusterOf(1, { blockSize: 64 * KIB });
    const bytes = noise(256 * KIB);
    const shared = sc.broadcast(bytes);
    expect(await checksumsOf(sc, shared, 1)).toEqual([checksum(bytes)]);
    await shared.unpersist();
    expect(await checksumsOf(sc, shared, 1)).toEqual([checksum(bytes)]);
    await shared.destroy();
    await sc.stop();
    expect((await peers[0]?.ended)?.kind).toBe('dismissed');
  });
});

test('equal blocks within one broadcast are sent once', async () => {
  const { sc } = await clusterOf(1, { blockSize: 64 * KIB, cacheBudget: 0 });
  const [piece, bytes] = [noise(64 * KIB), new Uint8Array(MIB)];
  for (let start = 0; start < MIB; start += piece.length) bytes.set(piece, start);
  expect(await checksumsOf(sc, sc.broadcast(bytes), 1)).toEqual([checksum(bytes)]);
  expect((await sc.status()).broadcasts[0]?.driverSentBytes).toBeLessThan(3 * piece.length);
});
