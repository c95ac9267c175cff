import type { Spill } from './block-store.ts';

/** Named bytes in folders, on the driver's disk. It knows nothing of what a checkpoint is. */
export interface CheckpointStore {
  folders(): Promise<string[]>;
  keys(folder: string): Promise<string[]>;
  /** Undefined if there is no such entry. Its bytes may be damaged, so the caller checks them. */
  read(folder: string, key: string): Promise<Uint8Array | undefined>;
  /** Once it has resolved, the entry outlives a crash of the driver. */
  write(folder: string, key: string, bytes: Uint8Array): Promise<void>;
  delete(folder: string): Promise<void>;
  close(): Promise<void>;
}

/** A store that ends with its driver, however that ends. */
export class TemporaryStore implements CheckpointStore {
  readonly #spill: Spill;
  /** The length of each entry, by folder and key. */
  readonly #lengths = new Map<string, Map<string, number>>();

  constructor(spill: Spill) {
    this.#spill = spill;
  }

  async folders(): Promise<string[]> {
    return [...this.#lengths.keys()];
  }

  async keys(folder: string): Promise<string[]> {
    return [...(this.#lengths.get(folder)?.keys() ?? [])];
  }

  async read(folder: string, key: string): Promise<Uint8Array | undefined> {
    const length = this.#lengths.get(folder)?.get(key);
    return length === undefined ? undefined : this.#spill.read(`${folder}/${key}`, 0, length);
  }

  async write(folder: string, key: string, bytes: Uint8Array): Promise<void> {
    await this.#spill.write(`${folder}/${key}`, bytes);
    this.#lengths.set(folder, (this.#lengths.get(folder) ?? new Map()).set(key, bytes.length));
  }

  async delete(folder: string): Promise<void> {
    for (const key of this.#lengths.get(folder)?.keys() ?? []) this.#spill.delete(`${folder}/${key}`);
    this.#lengths.delete(folder);
  }

  close(): Promise<void> {
    return this.#spill.close();
  }
}
