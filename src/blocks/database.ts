import { promisifyRequest, type UseStore } from 'idb-keyval';
import { MIB } from '../core/limits.ts';

const STORE = 'entries';
/** Silence is counted in ticks, so that time in which this tab was busy or paused is not held against IndexedDB. */
const TICK_MS = 250;
/** The least rate that IndexedDB is expected to keep up. Even a busy machine moves about twenty times as much. */
const SLOWEST_BYTES_PER_MS = (2 * MIB) / 1000;

export interface DatabaseOptions {
  name: string;
  /** How long it may answer nothing at all, besides the time that the bytes under way could take. */
  patienceMs: number;
  /** Whether it lets go when another tab wants to delete it. Otherwise the deletion waits for `close`. */
  yields: boolean;
}

/**
 * One idb-keyval store, opened at its first use, whose every call settles. IndexedDB may never answer. When it has
 * been silent for too long, all calls reject, and later ones reject at once until it has answered after all.
 */
export class Database {
  #connection: Promise<IDBDatabase> | undefined;
  readonly #waiting = new Set<{ reject(reason: Error): void }>();
  #bytesUnderWay = 0;
  #silentMs = 0;
  #isSilent = false;
  #isClosed = false;
  #watchdog: ReturnType<typeof setInterval> | undefined;
  readonly #options: DatabaseOptions;

  constructor(options: DatabaseOptions) {
    this.#options = options;
  }

  /** @param bytes about how much `work` reads or writes */
  run<Result>(work: (store: UseStore) => Promise<Result>, bytes = 0): Promise<Result> {
    if (this.#isSilent) return Promise.reject(silence());
    return new Promise((resolve, reject) => {
      const call = { reject };
      this.#waiting.add(call);
      this.#bytesUnderWay += bytes;
      this.#watchdog ??= setInterval(() => this.#tick(), TICK_MS);
      new Promise<Result>((settle) => settle(work(this.#use)))
        .finally(() => {
          this.#waiting.delete(call);
          this.#bytesUnderWay -= bytes;
          this.#isSilent = false;
          this.#silentMs = 0;
          if (this.#waiting.size === 0) this.#stopWatching();
        })
        // A transaction that was aborted has no error.
        .then(resolve, (thrown: unknown) => reject(thrown ?? new Error('the transaction was aborted')));
    });
  }

  /** Deletes the whole database, once every other tab has let go of it. The next call makes a new one. */
  drop(): Promise<void> {
    this.#disconnect();
    return this.run(() => deleteDatabase(this.#options.name));
  }

  /** Transactions that have begun still finish. */
  close(): void {
    this.#isClosed = true;
    this.#disconnect();
  }

  /** idb-keyval's own `createStore` hides its connection, which could then never be closed. */
  readonly #use: UseStore = async (mode, callback) => {
    if (this.#isClosed) throw new Error('the database is closed');
    this.#connection ??= this.#connect();
    const db = await this.#connection;
    return callback(db.transaction(STORE, mode).objectStore(STORE));
  };

  #connect(): Promise<IDBDatabase> {
    const request = indexedDB.open(this.#options.name);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    const connection = promisifyRequest(request);
    const forget = (): void => {
      if (this.#connection === connection) this.#disconnect();
    };
    connection.then((db) => {
      db.onclose = forget;
      if (this.#options.yields) db.onversionchange = forget;
    }, forget);
    return connection;
  }

  #disconnect(): void {
    this.#connection?.then(
      (db) => db.close(),
      () => {},
    );
    this.#connection = undefined;
  }

  #tick(): void {
    this.#silentMs += TICK_MS;
    if (this.#silentMs <= this.#options.patienceMs + this.#bytesUnderWay / SLOWEST_BYTES_PER_MS) return;
    this.#isSilent = true;
    for (const { reject } of this.#waiting) reject(silence());
    this.#waiting.clear();
    this.#stopWatching();
  }

  #stopWatching(): void {
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }
}

function silence(): Error {
  return new Error('IndexedDB does not answer');
}

/** It waits for as long as any tab keeps the database open. */
export function deleteDatabase(name: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.deleteDatabase(name);
    request.onsuccess = () => resolve();
    request.onerror = () => reject(request.error);
  });
}
