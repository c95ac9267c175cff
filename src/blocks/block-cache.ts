/** Blocks kept from one visit to the next. The storage may fail in any way, and no method rejects or hangs for that. */
export interface BlockCache {
  /** The stored bytes, checked against their hash. An error, a stall or a wrong hash is a miss. */
  get(hash: string): Promise<Uint8Array | undefined>;
  /** Starts a write that nobody has to wait for. */
  put(hash: string, stored: Uint8Array): void;
  /** Holds back writes until `transfer` has ended, or for some seconds, so that they do not slow it down. */
  giveWayTo(transfer: Promise<unknown>): void;
  /** Also cancels writes of those blocks that have not finished. */
  delete(hashes: readonly string[]): Promise<void>;
  /** Resolves when the writes so far have finished, failed or stalled. */
  flush(): Promise<void>;
  /** Flushes, then lets go of the database. */
  close(): Promise<void>;
}
