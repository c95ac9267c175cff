/**
 * Each spill has a database of its own, and keeps it open for as long as it lives. A browser puts off deleting a
 * database until its last connection has closed, so a sweep can ask for all of them to be deleted: those of dead tabs
 * go at once, and a live tab's stays until that tab is done with it. That needs no Web Locks.
 */

import type { Spill } from './block-store.ts';

export const SPILL_PREFIX = 'tabcluster-spill-';

/** Most jobs never spill, so the database and its code wait for the first write. */
class LazySpill implements Spill {
  #store: Spill | undefined;
  #isClosed = false;

  async write(id: string, bytes: Uint8Array): Promise<void> {
    if (!this.#store) {
      const { IdbSpill } = await import('./idb-spill.ts');
      this.#store ??= new IdbSpill(SPILL_PREFIX + crypto.getRandomValues(new Uint32Array(4)).join('-'));
    }
    if (this.#isClosed) throw new Error('the spill is closed');
    await this.#store.write(id, bytes);
  }

  async read(id: string, start: number, end: number): Promise<Uint8Array> {
    if (end <= start) return new Uint8Array();
    if (!this.#store) throw new Error(`the spill lacks bytes ${start} to ${end} of ${id}`);
    return this.#store.read(id, start, end);
  }

  delete(id: string): void {
    this.#store?.delete(id);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#store?.close();
  }
}

async function sweep(): Promise<void> {
  for (const { name } of await indexedDB.databases())
    if (name?.startsWith(SPILL_PREFIX)) indexedDB.deleteDatabase(name);
}

/** A spill in IndexedDB. What dead tabs left behind is deleted in the background. */
export function openSpill(): Spill {
  sweep().catch(() => {});
  return new LazySpill();
}
