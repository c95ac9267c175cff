/**
 * The spill in IndexedDB. Each has a database of its own, and keeps it open for as long as it lives. A browser puts
 * off deleting a database until its last connection has closed, so a sweep can ask for all of them to be deleted:
 * those of dead tabs go at once, and a live tab's stays until that tab is done with it. That needs no Web Locks.
 */

import { del, promisifyRequest, setMany } from 'idb-keyval';
import { concatBytes } from '../core/codec/bytes.ts';
import { KIB } from '../core/limits.ts';
import type { Spill } from './block-store.ts';
import { Database, deleteDatabase } from './database.ts';

export const SPILL_PREFIX = 'tabcluster-spill-';
/** A reducer reads a small section of each block, and IndexedDB reads only whole values. */
const PIECE_BYTES = 64 * KIB;
/** Far longer than the cache's, since giving up fails a task. */
const PATIENCE_MS = 15_000;

function piecesOf(id: string, first: number, last: number): IDBKeyRange {
  return IDBKeyRange.bound([id, first], [id, last]);
}

class IdbSpill implements Spill {
  private database: Database | undefined;
  private isClosed = false;

  async write(id: string, bytes: Uint8Array): Promise<void> {
    if (this.isClosed) throw new Error('the spill is closed');
    this.database ??= new Database({
      name: SPILL_PREFIX + crypto.getRandomValues(new Uint32Array(4)).join('-'),
      patienceMs: PATIENCE_MS,
      yields: false,
    });
    const pieces: [IDBValidKey, ArrayBuffer][] = [];
    for (let start = 0; start < bytes.length; start += PIECE_BYTES)
      pieces.push([[id, pieces.length], new Uint8Array(bytes.subarray(start, start + PIECE_BYTES)).buffer]);
    await this.database.run((store) => setMany(pieces, store), bytes.length);
  }

  async read(id: string, start: number, end: number): Promise<Uint8Array> {
    if (end <= start) return new Uint8Array();
    const first = Math.floor(start / PIECE_BYTES);
    const range = piecesOf(id, first, Math.floor((end - 1) / PIECE_BYTES));
    const pieces = await this.database?.run(
      (store) => store('readonly', (entries) => promisifyRequest<ArrayBuffer[]>(entries.getAll(range))),
      end - start,
    );
    const parts = (pieces ?? []).map((piece, index) => {
      const offset = (first + index) * PIECE_BYTES;
      return new Uint8Array(piece).subarray(Math.max(0, start - offset), end - offset);
    });
    const bytes = concatBytes(parts);
    if (bytes.length !== end - start) throw new Error(`the spill lacks bytes ${start} to ${end} of ${id}`);
    return bytes;
  }

  delete(id: string): void {
    // idb-keyval hands the key to IndexedDB, which also takes a range. What cannot be deleted now goes on close.
    this.database
      ?.run((store) => del(piecesOf(id, 0, Infinity) as unknown as IDBValidKey, store))
      .catch(() => {});
  }

  async close(): Promise<void> {
    const { database } = this;
    this.isClosed = true;
    this.database = undefined;
    await database?.drop().catch(() => {});
    database?.close();
  }
}

async function sweep(): Promise<void> {
  for (const { name } of await indexedDB.databases())
    if (name?.startsWith(SPILL_PREFIX)) deleteDatabase(name).catch(() => {});
}

/** A spill that makes its database at the first write. What dead tabs left behind is deleted in the background. */
export function openSpill(): Spill {
  sweep().catch(() => {});
  return new IdbSpill();
}
