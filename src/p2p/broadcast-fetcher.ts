import { assemble, type BlockInfo } from '../blocks/block.ts';
import type { BlockCache } from '../blocks/block-cache.ts';
import { loadHasher } from '../blocks/hash.ts';
import { deferred } from '../core/deferred.ts';
import { KIB } from '../core/limits.ts';
import type { PayloadId } from '../core/task.ts';
import { within } from '../core/within.ts';
import { DRIVER_ADDRESS } from './link.ts';
import type { Mesh } from './mesh.ts';
import type { TO_DRIVER, TO_PEER } from './messages.ts';
import type { Pieces } from './pieces.ts';
import type { RpcEndpoint } from './rpc.ts';

export type DriverEndpoint = RpcEndpoint<typeof TO_PEER, typeof TO_DRIVER>;

/** A source that answers pings is given up when it has sent less than so many bytes in this time. */
const BLOCK_WAIT_MS = 15_000;
const MIN_PROGRESS_BYTES = 32 * KIB;
/** Cache writes also wait while the workers copy and decode a broadcast that has just come. */
const HAND_OVER_MS = 300;
/** Cache reads run this many at a time. */
const CACHE_READERS = 4;

/** A block of one or more of this cluster's broadcasts, here or on its way. */
class HeldBlock {
  /** Where it came from: an address, or null for the cache. */
  readonly arrival = deferred<string | null>();
  stored: Uint8Array | undefined;
  /** For a block that is not compressed: its range in the broadcast that first needed it, which is its only copy. */
  home: Uint8Array | undefined;
  /** The block's index in each broadcast that uses it. */
  readonly places = new Map<PayloadId, number>();

  constructor(readonly info: BlockInfo) {
    this.arrival.promise.catch(() => {});
  }

  get ownBytes(): number {
    return this.stored === this.home ? 0 : (this.stored?.length ?? 0);
  }

  /** Copies the block out of a released broadcast, which it would otherwise keep in memory for the sake of another. */
  leaveHome(): void {
    if (this.stored === this.home) this.stored = this.home?.slice();
    this.home = undefined;
  }
}

/**
 * A peer's side of the block exchange. It gets each block of a broadcast from memory, from the cache, or from
 * where the driver says, and keeps it for other peers until the broadcast is released. It serves nothing else,
 * so no cluster can read another's blocks out of the shared cache.
 */
export class BroadcastFetcher {
  readonly totals = { receivedBytes: 0, cacheHitBytes: 0, servedBytes: 0 };
  heldBytes = 0;
  readonly #blocks = new Map<string, HeldBlock>();
  /** The hashes of each broadcast, how many fetches of it are under way, and whether to drop it when they end. */
  readonly #broadcasts = new Map<PayloadId, { hashes: Set<string>; fetches: number; isReleased: boolean }>();
  readonly #driver: DriverEndpoint;
  readonly #mesh: Mesh;
  readonly #cache: BlockCache;

  constructor(driver: DriverEndpoint, mesh: Mesh, cache: BlockCache) {
    this.#driver = driver;
    this.#mesh = mesh;
    this.#cache = cache;
  }

  async fetch(id: PayloadId): Promise<Uint8Array> {
    const broadcast = this.#broadcasts.get(id) ?? {
      hashes: new Set<string>(),
      fetches: 0,
      isReleased: false,
    };
    this.#broadcasts.set(id, broadcast);
    broadcast.fetches++;
    broadcast.isReleased = false;
    try {
      const manifest = await this.#driver.call('manifest', { id });
      const fresh: HeldBlock[] = [];
      const whole = assemble(manifest, async (info, index, place) => {
        const isFirstUse = !this.#blocks.has(info.hash);
        const block = this.#blocks.get(info.hash) ?? new HeldBlock(info);
        if (isFirstUse) fresh.push(block);
        if (isFirstUse && info.bytes === info.rawBytes) block.home = place;
        const isRepeat = broadcast.hashes.has(info.hash);
        this.#blocks.set(info.hash, block);
        block.places.set(id, index);
        broadcast.hashes.add(info.hash);
        const from = await block.arrival.promise;
        this.#driver.notify('noteBlock', {
          payload: id,
          index,
          from: isFirstUse || isRepeat ? from : null,
          isRepeat,
        });
        return block.stored as Uint8Array;
      });
      void this.#lookUp(fresh);
      this.#cache.giveWayTo(whole.then(() => new Promise((resolve) => setTimeout(resolve, HAND_OVER_MS))));
      return await whole;
    } catch (thrown) {
      broadcast.isReleased = true;
      throw thrown;
    } finally {
      if (--broadcast.fetches === 0 && broadcast.isReleased) this.release(id);
    }
  }

  /** Gets a block from the source that the driver has chosen. */
  async pull(hash: string, source: string): Promise<void> {
    const block = this.#blocks.get(hash);
    if (!block || !this.#isAwaited(block)) return;
    const hashOf = await loadHasher();
    let pieces: Pieces | null | undefined;
    try {
      pieces = await (source === DRIVER_ADDRESS ? this.#fromDriver(block) : this.#fromPeer(block, source));
    } catch (thrown) {
      if (source === DRIVER_ADDRESS) return this.#abandon(block, thrown);
    }
    if (!this.#isAwaited(block)) return;
    const stored = pieces?.length === block.info.bytes && pieces.join(block.home);
    if (stored && hashOf(stored) === hash) {
      this.totals.receivedBytes += stored.length;
      this.#hold(block, stored, source);
      this.#cache.put(hash, stored);
    } else if (source === DRIVER_ADDRESS)
      this.#abandon(block, new Error('A block from the driver has the wrong hash.'));
    else this.#driver.notify('failFetch', { hash, source });
  }

  serve(hash: string): Uint8Array | null {
    const stored = this.#blocks.get(hash)?.stored ?? null;
    this.totals.servedBytes += stored?.length ?? 0;
    return stored;
  }

  /** Lets go of a broadcast's blocks, once the tasks that are waiting for them have them. */
  release(id: PayloadId): void {
    const broadcast = this.#broadcasts.get(id);
    if (!broadcast) return;
    broadcast.isReleased = true;
    if (broadcast.fetches > 0) return;
    this.#broadcasts.delete(id);
    const hashes = [...broadcast.hashes].filter((hash) => {
      const block = this.#blocks.get(hash);
      if (!block?.places.delete(id)) return false;
      this.heldBytes -= block.ownBytes;
      if (block.places.size === 0) return this.#blocks.delete(hash);
      block.leaveHome();
      this.heldBytes += block.ownBytes;
      return false;
    });
    this.#driver.notify('dropBlocks', { hashes });
  }

  /** Deletes blocks from the cache. One that is on its way is given up, so that it is not written afterwards. */
  purge(hashes: readonly string[], reason: Error): Promise<void> {
    for (const hash of hashes) {
      const block = this.#blocks.get(hash);
      if (block && !block.stored) this.#abandon(block, reason);
    }
    return this.#cache.delete(hashes);
  }

  close(reason: Error): void {
    for (const block of this.#blocks.values()) block.arrival.reject(reason);
    this.#blocks.clear();
    this.#broadcasts.clear();
    this.heldBytes = 0;
  }

  /** Whether a block is still wanted. During any wait it may be given up, or arrive from another source. */
  #isAwaited(block: HeldBlock): boolean {
    return this.#blocks.get(block.info.hash) === block && !block.stored;
  }

  async #lookUp(blocks: HeldBlock[]): Promise<void> {
    const queue = blocks.values();
    const reader = async (): Promise<void> => {
      for (const block of queue) {
        const stored = await this.#cache.get(block.info.hash);
        if (!stored || !this.#isAwaited(block)) continue;
        this.totals.cacheHitBytes += stored.length;
        this.#hold(block, stored, null);
      }
    };
    await Promise.all(Array.from({ length: CACHE_READERS }, reader));
    const hashes = blocks.filter((block) => this.#isAwaited(block)).map(({ info }) => info.hash);
    if (hashes.length > 0) this.#driver.notify('wantBlocks', { hashes });
  }

  async #fromDriver({ places }: HeldBlock): Promise<Pieces> {
    let failure: unknown;
    // One of the broadcasts that share the block may have been destroyed.
    for (const [payload, index] of places) {
      try {
        return await this.#driver.call('block', { payload, index });
      } catch (thrown) {
        failure = thrown;
      }
    }
    throw failure;
  }

  async #fromPeer({ info }: HeldBlock, source: string): Promise<Pieces | null | undefined> {
    const endpoint = await this.#mesh.endpointTo(source);
    const { link } = endpoint;
    const answer = endpoint.call('block', { hash: info.hash });
    for (;;) {
      const before = link.receivedBytes;
      const pieces = await within(BLOCK_WAIT_MS, answer);
      if (pieces !== undefined || link.receivedBytes - before < MIN_PROGRESS_BYTES) return pieces;
    }
  }

  #hold(block: HeldBlock, stored: Uint8Array, from: string | null): void {
    block.stored = stored;
    this.heldBytes += block.ownBytes;
    this.#driver.notify('holdBlock', { hash: block.info.hash });
    block.arrival.resolve(from);
  }

  #abandon(block: HeldBlock, reason: unknown): void {
    const { hash } = block.info;
    block.arrival.reject(reason);
    if (!this.#isAwaited(block)) return;
    this.#blocks.delete(hash);
    this.#driver.notify('dropBlocks', { hashes: [hash] });
  }
}
