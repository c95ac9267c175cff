import { describe, expect, test } from 'vitest';
import { BlockStore, type Spill } from './block-store.ts';

const bytes = (length: number) => new Uint8Array(length).map((_, index) => index);
const blocks = (length: number, ...ids: string[]) => ids.map((id) => ({ id, bytes: bytes(length) }));

function storeOf(budget: number, overrides: Partial<Spill> = {}) {
  const disk = new Map<string, Uint8Array>();
  const evicted: string[][] = [];
  const store = new BlockStore(budget, (ids) => evicted.push(ids), {
    write: async (id, block) => void disk.set(id, block),
    read: async (id, start, end) => (disk.get(id) as Uint8Array).slice(start, end),
    delete: (id) => void disk.delete(id),
    close: async () => disk.clear(),
    ...overrides,
  });
  return { store, disk, evicted };
}

describe('under its memory budget, a block store', () => {
  test('drops inputs before cached partitions, and tells nobody', () => {
    const { store, evicted } = storeOf(100);
    store.putCached(1, blocks(40, 'old'));
    store.putInput('input', bytes(40));
    store.putCached(2, blocks(40, 'new'));
    expect(['old', 'input', 'new'].map((id) => store.has(id))).toEqual([true, false, true]);
    expect(evicted).toEqual([]);
  });

  test('evicts the least recently used partition, with all its blocks', () => {
    const { store, evicted } = storeOf(100);
    store.putCached(1, blocks(40, 'a'));
    store.putCached(1, blocks(20, 'b1', 'b2'));
    store.get('a');
    store.putCached(2, blocks(30, 'c'));
    expect(evicted).toEqual([['b1', 'b2']]);
    expect(store.bytes).toBe(70);
  });

  test('refuses a partition sooner than evict its own RDD, and then evicts nothing', () => {
    const { store, evicted } = storeOf(100);
    store.putCached(1, blocks(70, 'own'));
    store.putCached(2, blocks(20, 'other'));
    expect(store.putCached(1, blocks(20, 'x', 'y'))).toBe(false);
    expect([store.bytes, evicted]).toEqual([90, []]);
  });

  test('keeps no input at the cost of a cached partition', () => {
    const { store } = storeOf(100);
    store.putCached(1, blocks(80, 'a'));
    store.putInput('input', bytes(40));
    expect(store.get('input')).toBeUndefined();
  });

  test('keeps a broadcast that does not fit, and nothing beside it that it could do without', () => {
    const { store, evicted } = storeOf(100);
    store.putCached(1, blocks(80, 'a'));
    store.putBroadcast('big', bytes(120));
    expect([store.bytes, evicted]).toEqual([120, [['a']]]);
  });

  test('counts a block that is put twice once', () => {
    const { store } = storeOf(100);
    store.putBroadcast('a', bytes(30));
    store.putBroadcast('a', bytes(30));
    expect(store.bytes).toBe(30);
  });
});

describe('shuffle output', () => {
  test('spills past half the budget, and reads the same from both places', async () => {
    const { store, disk } = storeOf(100);
    for (const id of ['a', 'b']) await store.putShuffle(id, bytes(30));
    expect([store.bytes, store.spilledBytes, [...disk.keys()]]).toEqual([30, 30, ['b']]);
    for (const id of ['a', 'b']) expect(await store.read(id, 2, 4)).toEqual(Uint8Array.of(2, 3));
  });

  test('is never evicted', async () => {
    const { store } = storeOf(100);
    await store.putShuffle('a', bytes(50));
    store.putBroadcast('big', bytes(100));
    expect(store.has('a')).toBe(true);
  });

  test('gives its room back when it is deleted, or the store is closed', async () => {
    const { store, disk } = storeOf(100);
    for (const id of ['a', 'b']) await store.putShuffle(id, bytes(50));
    for (const id of ['a', 'b']) store.delete(id);
    expect(await store.read('b', 0, 1)).toBeUndefined();
    for (const id of ['c', 'd']) await store.putShuffle(id, bytes(50));
    expect([...disk.keys()]).toEqual(['d']);
    await store.close();
    expect([store.bytes, store.spilledBytes, disk.size]).toEqual([0, 0, 0]);
  });

  test('is refused, and not counted, when the spill cannot write it', async () => {
    const { store } = storeOf(0, { write: () => Promise.reject(new Error('full')) });
    await expect(store.putShuffle('a', bytes(10))).rejects.toThrow('full');
    expect(store.spilledBytes).toBe(0);
  });

  test('is gone when the spill cannot read it', async () => {
    const { store } = storeOf(0, { read: () => Promise.reject(new Error('damaged')) });
    await store.putShuffle('a', bytes(10));
    expect(await store.read('a', 0, 10)).toBeUndefined();
  });
});
