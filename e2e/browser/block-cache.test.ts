import { createStore, promisifyRequest, set } from 'idb-keyval';
import { afterEach, describe, expect, test, vi } from 'vitest';
import type { BlockCache } from '../../src/blocks/block-cache.ts';
import { deleteDatabase } from '../../src/blocks/database.ts';
import { loadHasher } from '../../src/blocks/hash.ts';
import {
  blockCacheUsage,
  CACHE_DATABASE,
  clearBlockCache,
  openBlockCache,
} from '../../src/blocks/idb-cache.ts';

const hashOf = await loadHasher();

const opened: BlockCache[] = [];

function open(budget = 1e9): BlockCache {
  const cache = openBlockCache({ budget });
  opened.push(cache);
  return cache;
}

function block(fill: number, length = 100): [hash: string, stored: Uint8Array] {
  const stored = new Uint8Array(length).fill(fill);
  return [hashOf(stored), stored];
}

async function store(cache: BlockCache, ...fills: number[]): Promise<void> {
  for (const fill of fills) cache.put(...block(fill));
  await cache.flush();
}

async function held(...fills: number[]): Promise<number[]> {
  const cache = open();
  const found = await Promise.all(fills.map((fill) => cache.get(block(fill)[0])));
  return fills.filter((_, index) => found[index]);
}

async function overwrite(key: string, value: unknown): Promise<void> {
  const entries = createStore(CACHE_DATABASE, 'entries');
  await set(key, value, entries);
  await entries('readonly', ({ transaction }) => transaction.db.close());
}

/** Keeps a writing transaction open, as a stuck tab would, until the function that it gives is called. */
async function holdDatabase(): Promise<() => Promise<void>> {
  const db = await promisifyRequest(indexedDB.open(CACHE_DATABASE));
  const entries = db.transaction('entries', 'readwrite').objectStore('entries');
  let isHeld = true;
  const spin = (): void => {
    if (isHeld) entries.count('none').onsuccess = spin;
  };
  spin();
  return async () => {
    isHeld = false;
    await promisifyRequest(entries.transaction);
    db.close();
  };
}

const useFakeWatchdog = () => vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });

afterEach(async () => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  await Promise.all(opened.splice(0).map((cache) => cache.close()));
  await deleteDatabase(CACHE_DATABASE);
});

describe('the block cache', () => {
  test('gives a later visit the blocks that an earlier one was still writing as it closed', async () => {
    const first = open();
    first.put(...block(1));
    await first.close();
    expect(await open().get(block(1)[0])).toEqual(block(1)[1]);
    expect(await open().get(block(2)[0])).toBeUndefined();
  });

  test('stores only the bytes of a view, also of shared memory', async () => {
    const view = new Uint8Array(new SharedArrayBuffer(1000), 10, 100).fill(7);
    const cache = open();
    cache.put(block(7)[0], view);
    await cache.flush();
    expect(await open().get(block(7)[0])).toEqual(block(7)[1]);
    expect(await blockCacheUsage()).toEqual({ blocks: 1, bytes: 100 });
  });

  test('serves a block whose write has not finished', async () => {
    const cache = open();
    cache.put(...block(1));
    expect(await cache.get(block(1)[0])).toEqual(block(1)[1]);
  });

  test.each(['resolve', 'reject'])('holds back writes until a transfer has ended by %s', async (ending) => {
    const [cache, transfer] = [open(), Promise.withResolvers()];
    cache.giveWayTo(transfer.promise);
    cache.put(...block(1));
    await store(open(), 2);
    expect(await held(1, 2)).toEqual([2]);
    transfer[ending]();
    await cache.flush();
    expect(await held(1, 2)).toEqual([1, 2]);
  });

  test('writes during a transfer that goes on and on', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const cache = open();
    cache.giveWayTo(new Promise(() => {}));
    cache.put(...block(1));
    await vi.advanceTimersByTimeAsync(15_000);
    await cache.flush();
    expect(await held(1)).toEqual([1]);
  });

  test('evicts the least recently used past its budget', async () => {
    const cache = open(300);
    await store(cache, 1, 2, 3);
    await cache.get(block(1)[0]);
    await store(cache, 4);
    expect(await held(1, 2, 3, 4)).toEqual([1, 3, 4]);
  });

  test('evicts nothing for a block that is larger than the budget', async () => {
    const cache = open(300);
    cache.put(...block(9, 301));
    await store(cache, 1);
    expect(await blockCacheUsage()).toEqual({ blocks: 1, bytes: 100 });
  });

  test('keeps to one budget when several tabs write at once', async () => {
    const tabs = [open(1000), open(1000), open(1000)];
    await Promise.all(
      tabs.map(async (cache, tab) => {
        for (let index = 0; index < 10; index++) await store(cache, tab * 5 + index);
      }),
    );
    expect(await blockCacheUsage()).toEqual({ blocks: 10, bytes: 1000 });
    expect(await held(...Array.from({ length: 20 }, (_, fill) => fill))).toHaveLength(10);
  });

  test('deletes blocks that are written, being written and queued', async () => {
    const cache = open();
    await store(cache, 1, 4);
    cache.put(...block(2));
    await Promise.resolve();
    cache.put(...block(3));
    await cache.delete([1, 2, 3].map((fill) => block(fill)[0]));
    await cache.flush();
    expect(await held(1, 2, 3, 4)).toEqual([4]);
  });

  test('can be cleared while a tab has it open, which goes on using it', async () => {
    const cache = open();
    await store(cache, 1, 2);
    await clearBlockCache();
    expect(await blockCacheUsage()).toEqual({ blocks: 0, bytes: 0 });
    await store(cache, 3);
    expect(await held(1, 2, 3)).toEqual([3]);
  });

  test('lets another tab delete its database, and makes a new one', async () => {
    const cache = open();
    await store(cache, 1);
    await deleteDatabase(CACHE_DATABASE);
    await store(cache, 2);
    expect(await held(1, 2)).toEqual([2]);
  });
});

describe('a failing IndexedDB', () => {
  test.each([
    ['other bytes', new ArrayBuffer(100)],
    ['no bytes', 'text'],
  ])('gives a miss for an entry that holds %s, and drops it', async (_, damage) => {
    const cache = open();
    await store(cache, 1, 2);
    await overwrite(`block:${block(1)[0]}`, damage);
    expect(await cache.get(block(1)[0])).toBeUndefined();
    await expect.poll(blockCacheUsage).toEqual({ blocks: 1, bytes: 100 });
  });

  test('keeps to the budget past a damaged record of use', async () => {
    const cache = open(200);
    await store(cache, 1, 2);
    await overwrite(`use:${block(2)[0]}`, null);
    await store(cache, 3, 4);
    expect(await held(1, 2, 3, 4)).toEqual([3, 4]);
  });

  test('is made anew when it lacks its store', async () => {
    const db = await promisifyRequest(indexedDB.open(CACHE_DATABASE));
    db.close();
    const cache = open();
    expect(await cache.get(block(1)[0])).toBeUndefined();
    await store(cache, 1);
    expect(await held(1)).toEqual([1]);
  });

  test('gives up its older blocks when the disk is full', async () => {
    const cache = open();
    await store(cache, 1, 2, 3, 4);
    vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementationOnce(() => {
      throw new DOMException('full', 'QuotaExceededError');
    });
    await store(cache, 5);
    expect(await held(1, 2, 3, 4, 5)).toEqual([3, 4, 5]);
  });

  const refuse = (): never => {
    throw new DOMException('denied', 'SecurityError');
  };
  test.each([
    ['missing', undefined],
    ['forbidden', { open: refuse }],
  ])('costs only misses when it is %s', async (_, standIn) => {
    vi.stubGlobal('indexedDB', standIn);
    const cache = open();
    await store(cache, 1);
    expect(await cache.get(block(1)[0])).toBeUndefined();
    await cache.delete([block(1)[0]]);
    await clearBlockCache();
    expect(await blockCacheUsage()).toEqual({ blocks: 0, bytes: 0 });
  });

  test('costs one wait for any number of blocks when it never opens', async () => {
    useFakeWatchdog();
    vi.stubGlobal('indexedDB', { open: () => ({}) });
    const cache = open();
    const first = cache.get(block(0)[0]);
    await vi.advanceTimersByTimeAsync(4000);
    expect(await first).toBeUndefined();
    for (let fill = 1; fill < 50; fill++) {
      await store(cache, fill);
      expect(await cache.get(block(fill)[0])).toBeUndefined();
    }
  });

  test('gives misses while another tab blocks it, and hits again afterwards', async () => {
    const cache = open();
    await store(cache, 1);
    const letGo = await holdDatabase();
    useFakeWatchdog();
    const blocked = cache.get(block(1)[0]);
    await vi.advanceTimersByTimeAsync(4000);
    expect(await blocked).toBeUndefined();
    vi.useRealTimers();
    await letGo();
    await expect.poll(() => cache.get(block(1)[0])).toEqual(block(1)[1]);
  });

  test('gives hits when it is merely slow, however long all the reads take', async () => {
    const blocks = [1, 2, 3, 4, 5, 6].map((fill) => block(fill, 4 << 20));
    const cache = open();
    for (const [hash, stored] of blocks) cache.put(hash, stored);
    await cache.flush();
    useFakeWatchdog();
    const { get } = IDBObjectStore.prototype;
    vi.spyOn(IDBObjectStore.prototype, 'get').mockImplementation(function (this: IDBObjectStore, key) {
      vi.advanceTimersByTime(String(key).startsWith('block:') ? 4500 : 2000);
      return get.call(this, key);
    });
    const found = await Promise.all(blocks.map(([hash]) => cache.get(hash)));
    expect(found.map((stored) => stored?.[0])).toEqual([1, 2, 3, 4, 5, 6]);
  });
});
