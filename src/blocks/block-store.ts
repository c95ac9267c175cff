/** Where shuffle output goes when memory is full. Unlike the block cache it never drops anything by itself. */
export interface Spill {
  /** Resolves once the block is safe, and rejects if it could not be written. */
  write(id: string, bytes: Uint8Array): Promise<void>;
  read(id: string, start: number, end: number): Promise<Uint8Array>;
  delete(id: string): void;
  /** Deletes everything. */
  close(): Promise<void>;
}

interface Entry {
  bytes: Uint8Array;
  /**
   * An input can be fetched again, and is the first to go. A cached partition can be recomputed, and goes next.
   * A broadcast stays until it is released, and so does shuffle output.
   */
  kind: 'input' | 'cached' | 'broadcast' | 'shuffle';
  /** For a cached partition: its RDD, and all its blocks, which come and go together. */
  partition?: { rdd: number; ids: string[] };
}

/** Shuffle output may fill this share of the budget, so that it never crowds out every cached partition. */
const SHUFFLE_SHARE = 0.5;

/** The bytes that one executor keeps, under one memory budget. */
export class BlockStore {
  bytes = 0;
  spilledBytes = 0;
  #shuffleBytes = 0;
  /** From the least to the most recently used. */
  readonly #entries = new Map<string, Entry>();
  readonly #spilled = new Map<string, number>();
  readonly #onEvicted: (ids: string[]) => void;
  readonly #spill: Spill | undefined;

  constructor(
    readonly budget: number,
    onEvicted: (ids: string[]) => void,
    spill?: Spill,
  ) {
    this.#onEvicted = onEvicted;
    this.#spill = spill;
  }

  get(id: string): Uint8Array | undefined {
    const entry = this.#entries.get(id);
    if (entry) {
      this.#entries.delete(id);
      this.#entries.set(id, entry);
    }
    return entry?.bytes;
  }

  /** Whether it is in memory. This does not count as a use. */
  has(id: string): boolean {
    return this.#entries.has(id);
  }

  /** A part of an output block, from memory or from the spill, or undefined if the block is gone. */
  async read(id: string, start: number, end: number): Promise<Uint8Array | undefined> {
    if (this.#spilled.has(id)) return this.#spill?.read(id, start, end).catch(() => undefined);
    return this.get(id)?.subarray(start, end);
  }

  putInput(id: string, bytes: Uint8Array): void {
    if (this.#makeRoom(bytes.length, (entry) => entry.kind === 'input'))
      this.#add(id, { bytes, kind: 'input' });
  }

  /** A broadcast is kept even past the budget, since its tasks cannot run without it. */
  putBroadcast(id: string, bytes: Uint8Array): void {
    if (!this.#makeRoom(bytes.length, isEvictable)) this.#evict(bytes.length, isEvictable);
    this.#add(id, { bytes, kind: 'broadcast' });
  }

  /**
   * Keeps all the blocks of a partition or none, and says which. It never evicts its own RDD: a scan of an RDD
   * that does not fit would otherwise push out each partition just before it was needed again.
   */
  putCached(rdd: number, blocks: readonly { id: string; bytes: Uint8Array }[]): boolean {
    const needed = blocks.reduce((sum, { bytes }) => sum + bytes.length, 0);
    if (!this.#makeRoom(needed, (entry) => isEvictable(entry) && entry.partition?.rdd !== rdd)) return false;
    const partition = { rdd, ids: blocks.map(({ id }) => id) };
    for (const { id, bytes } of blocks) this.#add(id, { bytes, kind: 'cached', partition });
    return true;
  }

  /** Resolves when the block is kept, which for a spilled one is when it has been written. */
  async putShuffle(id: string, bytes: Uint8Array): Promise<void> {
    const fits =
      this.#shuffleBytes + bytes.length <= this.budget * SHUFFLE_SHARE &&
      this.#makeRoom(bytes.length, isEvictable);
    if (fits || !this.#spill) {
      this.#add(id, { bytes, kind: 'shuffle' });
      return;
    }
    this.#spilled.set(id, bytes.length);
    this.spilledBytes += bytes.length;
    await this.#spill.write(id, bytes).catch((thrown: unknown) => {
      this.delete(id);
      throw thrown;
    });
  }

  delete(id: string): void {
    const spilledBytes = this.#spilled.get(id);
    if (spilledBytes !== undefined) {
      this.#spilled.delete(id);
      this.spilledBytes -= spilledBytes;
      this.#spill?.delete(id);
    }
    const entry = this.#entries.get(id);
    if (!entry) return;
    this.#entries.delete(id);
    this.bytes -= entry.bytes.length;
    if (entry.kind === 'shuffle') this.#shuffleBytes -= entry.bytes.length;
  }

  async close(): Promise<void> {
    this.#entries.clear();
    this.#spilled.clear();
    this.bytes = this.#shuffleBytes = this.spilledBytes = 0;
    await this.#spill?.close();
  }

  #add(id: string, entry: Entry): void {
    this.delete(id);
    this.#entries.set(id, entry);
    this.bytes += entry.bytes.length;
    if (entry.kind === 'shuffle') this.#shuffleBytes += entry.bytes.length;
  }

  /** Evicts until `needed` more bytes fit. If they cannot be made to fit, it evicts nothing. */
  #makeRoom(needed: number, mayEvict: (entry: Entry) => boolean): boolean {
    if (this.bytes + needed <= this.budget) return true;
    let evictable = 0;
    for (const entry of this.#entries.values()) if (mayEvict(entry)) evictable += entry.bytes.length;
    if (this.bytes - evictable + needed > this.budget) return false;
    this.#evict(needed, mayEvict);
    return true;
  }

  #evict(needed: number, mayEvict: (entry: Entry) => boolean): void {
    const candidates = [...this.#entries].filter(([, entry]) => mayEvict(entry));
    candidates.sort(([, a], [, b]) => Number(b.kind === 'input') - Number(a.kind === 'input'));
    for (const [id, { partition }] of candidates) {
      if (this.bytes + needed <= this.budget) break;
      if (!this.#entries.has(id)) continue;
      for (const member of partition?.ids ?? [id]) this.delete(member);
      if (partition) this.#onEvicted(partition.ids);
    }
  }
}

function isEvictable({ kind }: Entry): boolean {
  return kind === 'input' || kind === 'cached';
}
