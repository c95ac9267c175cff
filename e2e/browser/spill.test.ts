import { promisifyRequest } from 'idb-keyval';
import { createContext } from 'tabcluster';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Spill } from '../../src/blocks/block-store.ts';
import { openSpill, SPILL_PREFIX } from '../../src/blocks/spill.ts';
import { deferred } from '../../src/core/deferred.ts';

const MIB = 1 << 20;

function open(): Spill {
  const spill = openSpill();
  onTestFinished(() => spill.close());
  return spill;
}

function pattern(length: number): Uint8Array {
  return new Uint8Array(length).map((_, index) => index % 251);
}

async function spillDatabases(): Promise<string[]> {
  const names = (await indexedDB.databases()).map(({ name = '' }) => name);
  return names.filter((name) => name.startsWith(SPILL_PREFIX));
}

function fillDisk(): void {
  vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(() => {
    throw new DOMException('The disk is full', 'QuotaExceededError');
  });
}

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe('the spill', () => {
  test('makes its database at the first write, and deletes it on close', async () => {
    const spill = open();
    expect(await spillDatabases()).toEqual([]);
    await spill.write('a', pattern(10));
    expect(await spillDatabases()).toHaveLength(1);
    await spill.close();
    await expect(spill.write('b', pattern(10))).rejects.toThrow('closed');
    expect(await spillDatabases()).toEqual([]);
  });

  test('leaves nothing when it is closed during its first write', async () => {
    const spill = open();
    const write = spill.write('a', pattern(10)).catch(() => {});
    await spill.close();
    await write;
    await expect.poll(spillDatabases).toEqual([]);
  });

  test('reads back any range', async () => {
    const spill = open();
    const bytes = pattern(200_000);
    await spill.write('a', bytes);
    const edges = [0, 1, 65_535, 65_536, 65_537, 131_072, 199_999, 200_000];
    for (const start of edges) {
      for (const end of edges.filter((edge) => edge >= start))
        expect(indexedDB.cmp(await spill.read('a', start, end), bytes.slice(start, end))).toBe(0);
    }
    await expect(spill.read('a', 0, 200_001)).rejects.toThrow('lacks');
  });

  test('reads little more than the range from a large block', async () => {
    const spill = open();
    await spill.write('a', pattern(8 * MIB));
    const getAll = vi.spyOn(IDBObjectStore.prototype, 'getAll');
    await spill.read('a', 3 * MIB - 500, 3 * MIB + 500);
    const pieces: ArrayBuffer[] = getAll.mock.results.flatMap(({ value }) => value.result);
    expect(pieces.reduce((total, { byteLength }) => total + byteLength, 0)).toBe(MIB / 8);
  });

  test('deletes one block and keeps the others', async () => {
    const spill = open();
    await Promise.all(['a', 'ab'].map((id) => spill.write(id, pattern(100_000))));
    spill.delete('a');
    await expect(spill.read('a', 70_000, 70_001)).rejects.toThrow('lacks');
    expect(await spill.read('ab', 0, 3)).toEqual(pattern(3));
  });

  test('rejects a write that fails', async () => {
    fillDisk();
    await expect(open().write('a', pattern(10))).rejects.toThrow('full');
  });

  test('rejects a write that stalls', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const opening = deferred();
    vi.stubGlobal('indexedDB', {
      open() {
        opening.resolve();
        return {};
      },
    });
    const rejection = expect(open().write('a', pattern(10))).rejects.toThrow('does not answer');
    await opening.promise;
    await vi.advanceTimersByTimeAsync(20_000);
    await rejection;
  });

  test("sweeps a dead tab's database and spares a live one's, without Web Locks", async () => {
    vi.stubGlobal('navigator', {});
    const live = open();
    await live.write('a', pattern(10));
    const own = await spillDatabases();
    const frame = document.body.appendChild(document.createElement('iframe'));
    await promisifyRequest((frame.contentWindow as Window).indexedDB.open(`${SPILL_PREFIX}dead`));
    frame.remove();

    open();
    await expect.poll(spillDatabases, { timeout: 20_000 }).toEqual(own);
    await live.write('b', pattern(20));
    expect(await live.read('a', 0, 10)).toEqual(pattern(10));
    expect(await live.read('b', 0, 20)).toEqual(pattern(20));
    await live.close();
    expect(await spillDatabases()).toEqual([]);
  });
});

describe('a shuffle past the memory budget', () => {
  test('clears its spill when the context stops', async () => {
    const sc = await createContext({ workers: 1, memoryBudget: 0 });
    onTestFinished(() => sc.stop());
    expect(await sc.range(0, 100, 1, 2).repartition(2).count()).toBe(100);
    expect(await spillDatabases()).toHaveLength(1);
    await sc.stop();
    expect(await spillDatabases()).toEqual([]);
  });

  test('fails its job with advice when the disk is full, and the context stays usable', async () => {
    const sc = await createContext({ workers: 1, memoryBudget: 0 });
    onTestFinished(() => sc.stop());
    fillDisk();
    await expect(sc.range(0, 100, 1, 2).repartition(2).count()).rejects.toMatchObject({
      code: 'TASK_FAILED',
      message: expect.stringMatching(/disk is full.*raise memoryBudget/),
    });
    expect((await sc.status()).executors[0]?.spilledBytes).toBe(0);
    vi.restoreAllMocks();
    expect(await sc.range(0, 100, 1, 2).repartition(2).count()).toBe(100);
  });
});
