import type { BlockInfo } from '../../blocks/block.ts';
import { countBlocks } from '../../blocks/block-count.ts';
import { deferred } from '../../core/deferred.ts';
import type { ExecutorId, PayloadId } from '../../core/task.ts';
import type { BlockSource, BroadcastState, EventBus } from '../events.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { Payload } from '../shipping/payloads.ts';
import type { BroadcastStatus } from '../status.ts';

/** `status()` lists every broadcast that can still be used, and this many of the latest that cannot. */
const MAX_ENDED_RECORDS = 100;

/** What is known about a broadcast, without its value. */
export interface BroadcastRecord {
  readonly id: number;
  readonly name: string;
  readonly payload: PayloadId;
  readonly isCaptured: boolean;
  readonly isFetched?: true;
  readonly rawBytes: number;
  readonly blockCount: number;
  /** Resolves once `blocks` is set, or will never be. */
  readonly sealed: Promise<void>;
  /** Starts to compress and hash in the background, unless that has begun or the broadcast has ended. */
  seal(): void;
  blocks: readonly BlockInfo[] | undefined;
  state: BroadcastState;
  driverSentBytes: number;
  readonly executors: Map<ExecutorId, { receivedBytes: number; cacheHitBytes: number }>;
}

/** Follows each broadcast from its making to its end: its size, its state, and who has received what. */
export class BroadcastManager {
  readonly #records = new Map<number, BroadcastRecord>();
  readonly #byPayload = new Map<PayloadId, BroadcastRecord>();
  readonly #ended: number[] = [];
  readonly #blockSize: number;
  readonly #events: EventBus;
  readonly #executors: ExecutorRegistry;
  readonly #isWatched: () => boolean;

  constructor(blockSize: number, events: EventBus, executors: ExecutorRegistry, isWatched: () => boolean) {
    this.#blockSize = blockSize;
    this.#events = events;
    this.#executors = executors;
    this.#isWatched = isWatched;
  }

  get #areBlocksFetched(): boolean {
    return this.#executors.all.some(({ fetchesBlocks }) => fetchesBlocks);
  }

  /** Compressing can take longer than a job does, so it waits for a peer, or for someone who reads the sizes. */
  get #needsBlocks(): boolean {
    return this.#areBlocksFetched || this.#isWatched();
  }

  open(
    id: number,
    name: string,
    payload: Payload,
    origin: Pick<BroadcastRecord, 'isCaptured' | 'isFetched'>,
  ): BroadcastRecord {
    const sealed = deferred();
    let unsealed: WeakRef<Payload> | undefined = new WeakRef(payload);
    const record: BroadcastRecord = {
      id,
      name,
      payload: payload.id,
      ...origin,
      rawBytes: payload.rawBytes,
      blockCount: countBlocks(payload.rawBytes, this.#blockSize),
      sealed: sealed.promise,
      seal: () => {
        if (unsealed) sealed.resolve(this.#seal(record, unsealed.deref()));
        unsealed = undefined;
      },
      blocks: undefined,
      state: 'live',
      driverSentBytes: 0,
      executors: new Map(),
    };
    this.#records.set(id, record);
    this.#byPayload.set(payload.id, record);
    this.#announce(record);
    if (this.#needsBlocks) record.seal();
    return record;
  }

  sealAll(): void {
    for (const record of this.#records.values()) record.seal();
  }

  withPayload(id: PayloadId): BroadcastRecord | undefined {
    return this.#byPayload.get(id);
  }

  /** Notes that a task is about to use it. */
  use(record: BroadcastRecord): void {
    if (!record.blocks && this.#needsBlocks) record.seal();
    if (record.state !== 'unpersisted') return;
    record.state = 'live';
    this.#announce(record);
  }

  /** @param isRepeat whether the block equals an earlier one of the same broadcast, and so was not moved again */
  noteReceived(
    record: BroadcastRecord,
    block: number,
    executorId: ExecutorId,
    source: BlockSource,
    from: ExecutorId | null,
    isRepeat = false,
  ): void {
    if (block >= record.blockCount) return;
    const rawBytes = Math.min(this.#blockSize, record.rawBytes - block * this.#blockSize);
    const bytes = isRepeat ? 0 : (record.blocks?.[block]?.bytes ?? rawBytes);
    const totals = record.executors.get(executorId) ?? { receivedBytes: 0, cacheHitBytes: 0 };
    totals[source === 'cache' ? 'cacheHitBytes' : 'receivedBytes'] += bytes;
    record.executors.set(executorId, totals);
    this.#events.emit('block-received', { broadcastId: record.id, block, executorId, source, from, bytes });
  }

  async release(id: number, state: Exclude<BroadcastState, 'live'>): Promise<void> {
    const record = this.#records.get(id);
    if (!record || !this.#byPayload.has(record.payload)) return;
    record.state = state;
    if (state !== 'unpersisted') {
      this.#byPayload.delete(record.payload);
      // Nothing is compressed now, but whoever waits for the blocks goes on.
      record.seal();
      if (this.#ended.push(id) > MAX_ENDED_RECORDS) this.#records.delete(this.#ended.shift() as number);
    }
    this.#announce(record);
    await this.#executors.release(
      [record.payload],
      state === 'destroyed' ? await this.#unshared(record) : [],
    );
  }

  /** The hashes of a broadcast's blocks that no usable broadcast has too. */
  async #unshared({ blocks = [] }: BroadcastRecord): Promise<string[]> {
    if (!this.#areBlocksFetched) return [];
    const hashes = new Set(blocks.map(({ hash }) => hash));
    // The loop also meets a broadcast that is made while it waits.
    for (const other of this.#byPayload.values()) {
      await other.sealed;
      if (this.#byPayload.has(other.payload)) for (const { hash } of other.blocks ?? []) hashes.delete(hash);
    }
    return [...hashes];
  }

  async status(): Promise<BroadcastStatus[]> {
    this.sealAll();
    const records = [...this.#records.values()];
    await Promise.all(records.map(({ sealed }) => sealed));
    return records.map((record) => ({
      id: record.id,
      name: record.name,
      state: record.state,
      bytes: storedBytes(record) ?? record.rawBytes,
      rawBytes: record.rawBytes,
      blocks: record.blockCount,
      driverSentBytes: record.driverSentBytes,
      executors: [...record.executors].map(([id, totals]) => ({ id, ...totals })),
    }));
  }

  async #seal(record: BroadcastRecord, payload: Payload | undefined): Promise<void> {
    if (!this.#byPayload.has(record.payload)) return;
    // The broadcast may be disposed of first, or the hash may not load. Whoever needs the blocks is told.
    const blocks = await payload?.compact().catch(() => undefined);
    if (!blocks) return;
    record.blocks = blocks.map(({ hash, bytes, rawBytes }) => ({ hash, bytes, rawBytes }));
    this.#announce(record);
  }

  #announce(record: BroadcastRecord): void {
    const { id: broadcastId, name, state, isCaptured: captured, blockCount: blocks, rawBytes } = record;
    const bytes = storedBytes(record) ?? null;
    this.#events.emit('broadcast-updated', {
      broadcastId,
      name,
      state,
      captured,
      blocks,
      rawBytes,
      bytes,
      ...(record.isFetched && { fetched: true }),
    });
  }
}

function storedBytes({ blocks }: BroadcastRecord): number | undefined {
  return blocks?.reduce((sum, { bytes }) => sum + bytes, 0);
}
