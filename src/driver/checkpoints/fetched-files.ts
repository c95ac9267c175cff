import * as v from 'valibot';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { PROJECT_URL } from '../../core/mounts.ts';
import type { Fetched } from '../mounts/mount-server.ts';
import type { Mounts } from '../mounts/mounts.ts';
import { shownUrl } from '../mounts/shown-url.ts';
import { listOf } from './catalog.ts';
import type { CheckpointFolder } from './folder.ts';

const FETCHED = v.array(v.tuple([v.string(), v.string()]));
const CHECKED_AT_ONCE = 6;

/**
 * The files that tasks fetch cannot be in a fingerprint, since nobody knows them beforehand. So a partition is stored
 * with all that its context had fetched by then, also in earlier jobs, from which a resource may have been made.
 */
export class FetchedFiles {
  readonly #mounts: Pick<Mounts, 'forTask' | 'server'>;
  readonly #folder: CheckpointFolder;
  /** The lists that have been written. Each has the files that came after the one before. */
  #written: Promise<{ hashes: string[]; count: number }> = Promise.resolve({ hashes: [], count: 0 });

  constructor(mounts: Pick<Mounts, 'forTask' | 'server'>, folder: CheckpointFolder) {
    this.#mounts = mounts;
    this.#folder = folder;
  }

  /** Writes what has been fetched so far. Gives the hashes of the lists, or undefined if there is nothing. */
  async record(): Promise<string[] | undefined> {
    if (!this.#mounts.forTask) return undefined;
    const { fetched } = await this.#mounts.server();
    const before = this.#written;
    const writing = before.then(async ({ hashes, count }) => {
      const added = fetched.slice(count);
      if (added.length === 0) return { hashes, count };
      const hash = await this.#folder.writeBytes(new TextEncoder().encode(JSON.stringify(added)));
      return { hashes: [...hashes, hash], count: count + added.length };
    });
    this.#written = writing.catch(() => before);
    return (await writing).hashes;
  }

  /**
   * Reads again what those stored partitions had fetched, and rejects if that fails. Gives the partitions for which it
   * is all the same, and words for what is not.
   */
  async check(partitions: readonly number[]): Promise<{ current: number[]; changed: string | undefined }> {
    const changesByLists = new Map<string, string[] | undefined>();
    const current: number[] = [];
    for (const partition of partitions) {
      const hashes = (await this.#folder.readPartition(partition).catch(() => undefined))?.fetched ?? [];
      const key = hashes.join();
      if (!changesByLists.has(key)) changesByLists.set(key, await this.#changesIn(hashes));
      if (changesByLists.get(key)?.length === 0) current.push(partition);
    }
    const changes = [...changesByLists.values()].flatMap(
      (each) => each ?? ['its damaged list of fetched files'],
    );
    return { current, changed: changes.length > 0 ? listOf(changes) : undefined };
  }

  /** Undefined if a list is damaged. */
  async #changesIn(hashes: readonly string[]): Promise<string[] | undefined> {
    if (hashes.length === 0) return [];
    const lists: Fetched[][] = [];
    for (const hash of hashes) {
      const bytes = await this.#folder.readBytes(hash).catch(() => undefined);
      if (!bytes) return undefined;
      lists.push(v.parse(FETCHED, JSON.parse(new TextDecoder().decode(bytes))));
    }
    const server = await this.#mounts.server();
    // Where a prefix was named twice, the later file counts.
    const changes = await mapConcurrently(
      [...new Map(lists.flat())],
      CHECKED_AT_ONCE,
      async ([url, digest]) => {
        const now = await server.digestOf(url);
        // The modules in this checkpoint's lineage are mounted, so a module's file that is not belongs to another job.
        const isUnrelated = now === undefined && url.startsWith(PROJECT_URL);
        return now === digest || isUnrelated ? [] : [`the fetched file ${shownUrl(url)}`];
      },
    );
    return changes.flat();
  }
}
