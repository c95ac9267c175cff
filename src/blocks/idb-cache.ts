/**
 * The block cache in IndexedDB. Each block has two entries: `block:HASH` holds its bytes, and `use:HASH` its size
 * and last use. They change in one transaction with any eviction, so tabs that share the cache need no lock.
 */

import { clear, delMany, get, promisifyRequest, type UseStore } from 'idb-keyval';
import { MIB } from '../core/limits.ts';
import { within } from '../core/within.ts';
import type { BlockCache } from './block-cache.ts';
import { Database } from './database.ts';
import { loadHasher } from './hash.ts';

/** Another format gets another name, so that tabs of two versions never read each other's entries. */
export const CACHE_DATABASE = 'tabcluster-blocks-v1';
const PATIENCE_MS = 3000;
/** A read waits for the transaction before it, so writes go in batches of about this size. */
const BATCH_BYTES = 4 * MIB;
/**
 * Writing takes about a sixth of the processor time that a data channel takes for the same bytes. A transfer that
 * lasts longer than this is written on the way, so that little of it is lost with its tab.
 */
const MAX_HOLD_BACK_MS = 15_000;
/** Bounds the cost of a write, which reads the sizes of all cached blocks to decide what to evict. */
const MAX_BLOCKS = 50_000;

interface Use {
  bytes: number;
  usedAt: number;
}

/** A block to store or, without `stored`, one that was read. */
interface Change extends Use {
  stored?: Uint8Array;
}

const blockKey = (hash: string): string => `block:${hash}`;
const useKey = (hash: string): string => `use:${hash}`;

function openDatabase(): Database {
  return new Database({ name: CACHE_DATABASE, patienceMs: PATIENCE_MS, yields: true });
}

/** A damaged record counts as the oldest, and as taking no room. */
function asUse(value: unknown): Use {
  const { bytes, usedAt } = (value ?? {}) as Use;
  const isSound = Number.isSafeInteger(bytes) && bytes >= 0 && Number.isFinite(usedAt);
  return isSound ? { bytes, usedAt } : { bytes: 0, usedAt: 0 };
}

async function readUses(entries: IDBObjectStore): Promise<Map<string, Use>> {
  const range = IDBKeyRange.bound(useKey(''), useKey('\uffff'));
  const [keys, values] = await Promise.all([
    promisifyRequest(entries.getAllKeys(range)),
    promisifyRequest<unknown[]>(entries.getAll(range)),
  ]);
  return new Map(keys.map((key, index) => [String(key).slice(useKey('').length), asUse(values[index])]));
}

function bytesOf(uses: Map<string, Use>): number {
  return [...uses.values()].reduce((total, { bytes }) => total + bytes, 0);
}

/** Applies the changes, and evicts the least recently used blocks until the rest fit the budget. */
function commit(store: UseStore, changes: Map<string, Change>, budget: number): Promise<void> {
  return store('readwrite', async (entries) => {
    const uses = await readUses(entries);
    for (const [hash, change] of changes) if (change.stored || uses.has(hash)) uses.set(hash, change);
    let total = bytesOf(uses);
    for (const [hash, { bytes }] of [...uses].sort(([, a], [, b]) => a.usedAt - b.usedAt)) {
      if (total <= budget && uses.size <= MAX_BLOCKS) break;
      total -= bytes;
      uses.delete(hash);
      entries.delete(blockKey(hash));
      entries.delete(useKey(hash));
    }
    for (const [hash, { stored, bytes, usedAt }] of changes) {
      if (!uses.has(hash)) continue;
      // A copy, since the bytes may be shared memory or a small part of their buffer.
      if (stored) entries.put(new Uint8Array(stored).buffer, blockKey(hash));
      entries.put({ bytes, usedAt }, useKey(hash));
    }
    // A request's error reaches the transaction before that has one of its own, so the abort is what tells why.
    const { transaction } = entries;
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
  });
}

function isNamed(thrown: unknown, name: string): boolean {
  return thrown instanceof DOMException && thrown.name === name;
}

class IdbCache implements BlockCache {
  readonly #database = openDatabase();
  readonly #queued = new Map<string, Change>();
  #writing = new Map<string, Change>();
  #lastWrite: Promise<void> = Promise.resolve();
  #lastRead: Promise<unknown> = Promise.resolve();
  #transfers: Promise<void> = Promise.resolve();
  #lastUse = 0;
  readonly #budget: number;

  constructor(budget: number) {
    this.#budget = budget;
  }

  get(hash: string): Promise<Uint8Array | undefined> {
    // One at a time, so that a long run of reads shows steady progress and is not taken for silence.
    const read = this.#lastRead.then(() => this.#read(hash)).catch(() => undefined);
    this.#lastRead = read.then(() => {});
    return read;
  }

  put(hash: string, stored: Uint8Array): void {
    if (stored.length <= this.#budget) this.#enqueue(hash, stored.length, stored);
  }

  giveWayTo(transfer: Promise<unknown>): void {
    this.#transfers = Promise.allSettled([this.#transfers, transfer]).then(() => {});
  }

  async delete(hashes: readonly string[]): Promise<void> {
    for (const hash of hashes) {
      this.#queued.delete(hash);
      this.#writing.delete(hash);
    }
    const keys = hashes.flatMap((hash) => [blockKey(hash), useKey(hash)]);
    await this.#database.run((store) => delMany(keys, store)).catch(() => {});
  }

  flush(): Promise<void> {
    return this.#lastWrite;
  }

  async close(): Promise<void> {
    await this.flush();
    this.#database.close();
  }

  async #read(hash: string): Promise<Uint8Array | undefined> {
    const unwritten = this.#queued.get(hash)?.stored ?? this.#writing.get(hash)?.stored;
    const stored = unwritten ?? (await this.#load(hash));
    if (!stored) return undefined;
    const hashOf = await loadHasher();
    if (hashOf(stored) !== hash) {
      void this.delete([hash]);
      return undefined;
    }
    this.#enqueue(hash, stored.length, this.#queued.get(hash)?.stored);
    return stored;
  }

  /** The size is read first, since it says how long the bytes may take. What is not bytes comes back empty. */
  async #load(hash: string): Promise<Uint8Array | undefined> {
    const use = await this.#database.run((store) => get<unknown>(useKey(hash), store));
    if (use === undefined) return undefined;
    const bytes = Math.min(asUse(use).bytes, this.#budget);
    const value = await this.#database.run((store) => get<unknown>(blockKey(hash), store), bytes);
    return value instanceof ArrayBuffer ? new Uint8Array(value) : new Uint8Array();
  }

  #enqueue(hash: string, bytes: number, stored: Uint8Array | undefined): void {
    // Uses within one millisecond keep their order.
    this.#lastUse = Math.max(Date.now(), this.#lastUse + 0.01);
    if (this.#queued.size === 0) this.#lastWrite = this.#lastWrite.then(() => this.#writeQueued());
    this.#queued.set(hash, { bytes, usedAt: this.#lastUse, stored });
  }

  async #writeQueued(): Promise<void> {
    await within(MAX_HOLD_BACK_MS, this.#transfers);
    while (this.#queued.size > 0) {
      let bytes = 0;
      for (const [hash, change] of this.#queued) {
        if (bytes >= BATCH_BYTES) break;
        bytes += change.stored?.length ?? 0;
        this.#writing.set(hash, change);
        this.#queued.delete(hash);
      }
      await this.#write(bytes).catch(() => {});
      this.#writing = new Map();
    }
  }

  async #write(bytes: number): Promise<void> {
    const database = this.#database;
    const writing = this.#writing;
    try {
      await database.run((store) => commit(store, writing, this.#budget), bytes);
    } catch (thrown) {
      if (isNamed(thrown, 'QuotaExceededError')) {
        // The disk is full before the budget is, so the older half makes way.
        await database.run(async (store) =>
          commit(store, new Map(), bytesOf(await store('readonly', readUses)) / 2),
        );
      } else if (isNamed(thrown, 'NotFoundError')) await database.drop();
      else throw thrown;
      await database.run((store) => commit(store, writing, this.#budget), bytes);
    }
  }
}

/** The cache that the tabs of this browser and origin share. `budget` is in bytes. */
export function openBlockCache({ budget }: { budget: number }): BlockCache {
  return new IdbCache(budget);
}

async function withDatabase<Result>(work: (store: UseStore) => Promise<Result>, fallback: Result) {
  const database = openDatabase();
  const result = await database.run(work).catch(() => fallback);
  database.close();
  return result;
}

/** Deletes every cached block. It never rejects: `blockCacheUsage` tells what is left. */
export function clearBlockCache(): Promise<void> {
  return withDatabase(clear, undefined);
}

/** What the cache holds, which is nothing if it cannot be read. */
export async function blockCacheUsage(): Promise<{ blocks: number; bytes: number }> {
  const uses = await withDatabase((store) => store('readonly', readUses), new Map<string, Use>());
  return { blocks: uses.size, bytes: bytesOf(uses) };
}
