import type { CheckpointStore } from '../../blocks/checkpoint-store.ts';
import type { Hasher } from '../../blocks/hash.ts';
import type { CheckpointStatus } from '../status.ts';
import type { Fingerprint } from './fingerprint.ts';
import { CHECKPOINT_VERSION, CheckpointFolder, type Manifest } from './folder.ts';

/** 128 bits of a hash keep a folder's name short. */
const NAME_HASH_LENGTH = 32;
/** A part's hash only picks the words of a message. */
const PART_HASH_LENGTH = 12;
const MAX_NAMED_CHANGES = 3;

export interface OpenedFolder {
  readonly folder: CheckpointFolder;
  /** What differs from the checkpoint that has this name now, if there is one and it is another. */
  readonly changes: string | undefined;
  /** Gives the name to this folder, and deletes the one that had it. Call it before each write. */
  claim(): Promise<void>;
}

/**
 * The named checkpoints in a store. A folder is named by the hashes of a name and of a fingerprint, so a user's text is
 * never a path, and a stale checkpoint is simply not found.
 */
export class Catalog {
  readonly #store: CheckpointStore;
  readonly #hash: Hasher;
  readonly #isInUse: (path: string) => boolean;
  /** Folders that have lost their name while this driver still reads them, as a loop with one name does. */
  readonly #superseded = new Set<string>();

  constructor(store: CheckpointStore, hash: Hasher, isInUse: (path: string) => boolean) {
    this.#store = store;
    this.#hash = hash;
    this.#isInUse = isInUse;
  }

  async open(name: string, partitions: number, { digest, parts }: Fingerprint): Promise<OpenedFolder> {
    const prefix = this.#prefixOf(name);
    const folder = this.#folderAt(prefix + digest.slice(0, NAME_HASH_LENGTH));
    const [own, current] = [await folder.readManifest(), (await this.#current(prefix))[0]];
    const shortened = parts.map(({ what, digest }) => ({ what, digest: digest.slice(0, PART_HASH_LENGTH) }));
    const before = new Set(current?.manifest.parts);
    const changed = shortened.filter(({ digest }) => !before.has(digest)).map(({ what }) => what);
    // Only the hashes of the earlier parts are stored, so one that has gone cannot be named.
    if (
      changed.length === 0 &&
      before.size > parts.length &&
      parts.some(({ what }) => what.startsWith('the file '))
    )
      changed.push('its operators or the files that it reads');
    const takeName = async (): Promise<void> => {
      this.#superseded.delete(folder.path);
      await folder.writeManifest({
        name,
        partitions,
        createdAt: Date.now(),
        parts: shortened.map(({ digest }) => digest),
      });
      for (const path of await this.#pathsWith(prefix)) {
        if (path === folder.path) continue;
        this.#superseded.add(path);
        await this.release(this.#folderAt(path));
      }
    };
    // A folder that is reused whole is never written to, and must have its name all the same.
    const isReused = (await folder.partitions()).length > 0;
    let claiming: Promise<void> | undefined =
      own && current?.folder.path === folder.path ? Promise.resolve() : undefined;
    const claim = (): Promise<void> => {
      claiming ??= takeName().catch((thrown: unknown) => {
        claiming = undefined;
        throw thrown;
      });
      return claiming;
    };
    if (isReused) await claim().catch(() => {});
    const isOther = current && current.folder.path !== folder.path && !isReused;
    return { folder, changes: isOther ? listOf(changed) : undefined, claim };
  }

  /** Deletes a folder that has lost its name, once nothing reads it. */
  async release(folder: CheckpointFolder): Promise<void> {
    if (!this.#isInUse(folder.path) && this.#superseded.delete(folder.path)) await folder.delete();
  }

  async list(): Promise<CheckpointStatus[]> {
    const statuses: CheckpointStatus[] = [];
    for (const { folder, manifest } of await this.#current(`v${CHECKPOINT_VERSION}-`)) {
      const entries = await Promise.all(
        (await folder.partitions()).map((each) => folder.readPartition(each)),
      );
      const whole = entries.filter((entry) => entry !== undefined);
      const { name, partitions, createdAt } = manifest;
      const bytes = whole.flatMap(({ blocks }) => blocks).reduce((sum, block) => sum + block.bytes, 0);
      statuses.push({ name, partitions, storedPartitions: whole.length, bytes, createdAt });
    }
    return statuses.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Says whether there was one. */
  async drop(name: string): Promise<boolean> {
    const paths = await this.#pathsWith(this.#prefixOf(name));
    for (const path of paths) await this.#store.delete(path);
    return paths.length > 0;
  }

  /** For each name, the folder that took it last. A driver that was killed may have left the one before. */
  async #current(prefix: string): Promise<{ folder: CheckpointFolder; manifest: Manifest }[]> {
    const latest = new Map<string, { folder: CheckpointFolder; manifest: Manifest }>();
    for (const path of await this.#pathsWith(prefix)) {
      const folder = this.#folderAt(path);
      const manifest = this.#superseded.has(path) ? undefined : await folder.readManifest();
      if (manifest && manifest.createdAt >= (latest.get(manifest.name)?.manifest.createdAt ?? 0))
        latest.set(manifest.name, { folder, manifest });
    }
    return [...latest.values()];
  }

  async #pathsWith(prefix: string): Promise<string[]> {
    return (await this.#store.folders()).filter((path) => path.startsWith(prefix));
  }

  #prefixOf(name: string): string {
    const hash = this.#hash(new TextEncoder().encode(JSON.stringify(name)));
    return `v${CHECKPOINT_VERSION}-${hash.slice(0, NAME_HASH_LENGTH)}-`;
  }

  #folderAt(path: string): CheckpointFolder {
    return new CheckpointFolder(this.#store, path, this.#hash);
  }
}

export function listOf(changed: readonly string[]): string {
  const named = [...new Set(changed)];
  if (named.length === 0) return 'its operators or their arguments';
  if (named.length > MAX_NAMED_CHANGES + 1)
    named.splice(MAX_NAMED_CHANGES, named.length, `${named.length - MAX_NAMED_CHANGES} more things`);
  return new Intl.ListFormat('en-GB').format(named);
}
