import { del, get, promisifyRequest, set } from 'idb-keyval';
import type { CheckpointStore } from './checkpoint-store.ts';
import { Database } from './database.ts';

export const CHECKPOINT_DATABASE = 'tabcluster-checkpoints';
/** How long IndexedDB may be silent. Giving up fails a job, so this is long. */
const PATIENCE_MS = 30_000;

/** An array sorts after every string, so this spans all the keys of a folder. */
function rangeOf(folder: string): IDBKeyRange {
  return IDBKeyRange.bound([folder], [folder, []]);
}

/** The checkpoints that the tabs of one browser and origin share. An entry's key is `[folder, key]`. */
export class IdbCheckpointStore implements CheckpointStore {
  readonly #database = new Database({ name: CHECKPOINT_DATABASE, patienceMs: PATIENCE_MS, yields: true });

  async folders(): Promise<string[]> {
    return [...new Set((await this.#keysIn(null)).map(([folder]) => folder))];
  }

  async keys(folder: string): Promise<string[]> {
    return (await this.#keysIn(rangeOf(folder))).map(([, key]) => key);
  }

  async read(folder: string, key: string): Promise<Uint8Array | undefined> {
    const value = await this.#database.run((store) => get<unknown>([folder, key], store));
    return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
  }

  write(folder: string, key: string, bytes: Uint8Array): Promise<void> {
    // A copy, since the bytes may be shared memory or a small part of their buffer.
    return this.#database.run(
      (store) => set([folder, key], new Uint8Array(bytes).buffer, store),
      bytes.length,
    );
  }

  delete(folder: string): Promise<void> {
    // idb-keyval hands the key to IndexedDB, which also takes a range.
    return this.#database.run((store) => del(rangeOf(folder) as unknown as IDBValidKey, store));
  }

  async close(): Promise<void> {
    this.#database.close();
  }

  async #keysIn(range: IDBKeyRange | null): Promise<[folder: string, key: string][]> {
    const keys = await this.#database.run((store) =>
      store('readonly', (entries) => promisifyRequest(entries.getAllKeys(range))),
    );
    return keys.filter((key): key is [string, string] => Array.isArray(key));
  }
}
