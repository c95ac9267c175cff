import { randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { CheckpointStore } from '../../blocks/checkpoint-store.ts';

const DRAFT_PREFIX = '.draft-';

/** Gives `fallback` in the place of an error that says that the path leads nowhere. */
function orIfMissing<Value>(fallback: Value): (error: NodeJS.ErrnoException) => Value {
  return (error) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return fallback;
    throw error;
  };
}

/** Checkpoints under a profile, with a file for each entry. */
export class DiskCheckpointStore implements CheckpointStore {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  folders(): Promise<string[]> {
    return readdir(this.#root).catch(orIfMissing([]));
  }

  async keys(folder: string): Promise<string[]> {
    const names = await readdir(join(this.#root, folder)).catch(orIfMissing([]));
    return names.filter((name) => !name.startsWith(DRAFT_PREFIX));
  }

  async read(folder: string, key: string): Promise<Uint8Array | undefined> {
    const bytes = await readFile(join(this.#root, folder, key)).catch(orIfMissing(undefined));
    // Not the Buffer itself, whose `slice` does not copy.
    return bytes && new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** A file takes its name only once it is whole, so a reader never meets half of one that is being replaced. */
  async write(folder: string, key: string, bytes: Uint8Array): Promise<void> {
    const draft = join(this.#root, folder, DRAFT_PREFIX + randomUUID());
    await mkdir(join(this.#root, folder), { recursive: true });
    try {
      await writeFile(draft, bytes);
      await rename(draft, join(this.#root, folder, key));
    } catch (error) {
      await rm(draft, { force: true }).catch(() => {});
      throw error;
    }
  }

  delete(folder: string): Promise<void> {
    return rm(join(this.#root, folder), { recursive: true, force: true, maxRetries: 3 });
  }

  async close(): Promise<void> {}
}
