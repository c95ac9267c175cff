import { del, promisifyRequest, setMany } from 'idb-keyval';
import { concatBytes } from '../core/codec/bytes.ts';
import { KIB } from '../core/limits.ts';
import type { Spill } from './block-store.ts';
import { Database } from './database.ts';

/** A reducer reads a small section of each block, and IndexedDB reads only whole values. */
const PIECE_BYTES = 64 * KIB;
/** How long IndexedDB may be silent. The cache gives up far sooner, but here giving up fails a task. */
const PATIENCE_MS = 15_000;

function piecesOf(id: string, first: number, last: number): IDBKeyRange {
  return IDBKeyRange.bound([id, first], [id, last]);
}

/** Blocks in a database of their own, which stays open until the spill is closed. */
export class IdbSpill implements Spill {
  readonly #database: Database;

  constructor(name: string) {
    this.#database = new Database({ name, patienceMs: PATIENCE_MS, yields: false });
  }

  async write(id: string, bytes: Uint8Array): Promise<void> {
    const pieces: [IDBValidKey, ArrayBuffer][] = [];
    for (let start = 0; start < bytes.length; start += PIECE_BYTES)
      pieces.push([[id, pieces.length], new Uint8Array(bytes.subarray(start, start + PIECE_BYTES)).buffer]);
    await this.#database.run((store) => setMany(pieces, store), bytes.length);
  }

  async read(id: string, start: number, end: number): Promise<Uint8Array> {
    const first = Math.floor(start / PIECE_BYTES);
    const range = piecesOf(id, first, Math.floor((end - 1) / PIECE_BYTES));
    const pieces = await this.#database.run(
      (store) => store('readonly', (entries) => promisifyRequest<ArrayBuffer[]>(entries.getAll(range))),
      end - start,
    );
    const parts = pieces.map((piece, index) => {
      const offset = (first + index) * PIECE_BYTES;
      return new Uint8Array(piece).subarray(Math.max(0, start - offset), end - offset);
    });
    const bytes = concatBytes(parts);
    if (bytes.length !== end - start) throw new Error(`the spill lacks bytes ${start} to ${end} of ${id}`);
    return bytes;
  }

  delete(id: string): void {
    // idb-keyval hands the key to IndexedDB, which also takes a range. What cannot be deleted now goes on close.
    this.#database
      .run((store) => del(piecesOf(id, 0, Infinity) as unknown as IDBValidKey, store))
      .catch(() => {});
  }

  async close(): Promise<void> {
    const dropped = this.#database.drop();
    this.#database.close();
    await dropped.catch(() => {});
  }
}
