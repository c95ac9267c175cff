/**
 * The stored form of a checkpoint. A folder holds:
 *
 * - `manifest`: its name, its number of partitions, and the hashes of its fingerprint's parts
 * - `partition-N`: the hashes of that partition's blocks and updates. It is written last, and makes the partition count
 * - an entry for each block of records, each group of accumulator updates and each list of fetched files, under its own hash
 *
 * The first two are a line with the hash of the rest, and then JSON. docs/checkpoints.md has the rules for changing this.
 */

import * as v from 'valibot';
import type { CheckpointStore } from '../../blocks/checkpoint-store.ts';
import type { Hasher } from '../../blocks/hash.ts';

export const CHECKPOINT_VERSION = 1;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const hashText = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));

const MANIFEST = v.object({
  version: v.literal(CHECKPOINT_VERSION),
  name: v.string(),
  partitions: count,
  /** In milliseconds since 1970. */
  createdAt: v.number(),
  parts: v.array(v.string()),
});

const PARTITION = v.object({
  /** The folder and number that it was written for. */
  place: v.string(),
  blocks: v.array(v.object({ hash: hashText, bytes: count })),
  /** What its records refer to: the id that they give it, and its index in the fingerprint's referents. */
  referents: v.array(
    v.object({ kind: v.picklist(['class', 'broadcast', 'accumulator']), id: count, index: count }),
  ),
  narrowUpdates: v.nullable(hashText),
  wideUpdates: v.array(hashText),
  /** The lists of the files that tasks had fetched by then. */
  fetched: v.optional(v.array(hashText)),
});

export type Manifest = v.InferOutput<typeof MANIFEST>;
export type PartitionEntry = Omit<v.InferOutput<typeof PARTITION>, 'place'>;

const PARTITION_KEY = /^partition-(\d+)$/;

/** One checkpoint's entries. Whatever is missing, half written or damaged reads as undefined. */
export class CheckpointFolder {
  readonly #store: CheckpointStore;
  readonly #hash: Hasher;
  /** Equal blocks are written once, since a task may be reading the first while another partition is stored. */
  readonly #written = new Map<string, Promise<void>>();

  constructor(
    store: CheckpointStore,
    readonly path: string,
    hash: Hasher,
  ) {
    this.#store = store;
    this.#hash = hash;
  }

  readManifest(): Promise<Manifest | undefined> {
    return this.#readJson('manifest', MANIFEST);
  }

  writeManifest(manifest: Omit<Manifest, 'version'>): Promise<void> {
    return this.#writeJson('manifest', { version: CHECKPOINT_VERSION, ...manifest });
  }

  /** The partitions that have an entry, whole or not. */
  async partitions(): Promise<number[]> {
    const keys = await this.#store.keys(this.path);
    return keys.flatMap((key) => PARTITION_KEY.exec(key)?.slice(1).map(Number) ?? []);
  }

  async readPartition(partition: number): Promise<PartitionEntry | undefined> {
    const entry = await this.#readJson(`partition-${partition}`, PARTITION);
    return entry?.place === `${this.path}/${partition}` ? entry : undefined;
  }

  writePartition(partition: number, entry: PartitionEntry): Promise<void> {
    return this.#writeJson(`partition-${partition}`, { place: `${this.path}/${partition}`, ...entry });
  }

  async readBytes(hash: string): Promise<Uint8Array | undefined> {
    const bytes = await this.#store.read(this.path, hash);
    return bytes && this.#hash(bytes) === hash ? bytes : undefined;
  }

  /** Gives the hash to read them by. */
  async writeBytes(bytes: Uint8Array): Promise<string> {
    const hash = this.#hash(bytes);
    const writing = this.#written.get(hash) ?? this.#store.write(this.path, hash, bytes);
    this.#written.set(hash, writing);
    await writing.catch((thrown: unknown) => {
      this.#written.delete(hash);
      throw thrown;
    });
    return hash;
  }

  /** Deletes all but the manifest. */
  async clear(): Promise<void> {
    const manifest = await this.readManifest();
    await this.delete();
    this.#written.clear();
    if (manifest) await this.writeManifest(manifest);
  }

  delete(): Promise<void> {
    return this.#store.delete(this.path);
  }

  async #readJson<Schema extends v.GenericSchema>(
    key: string,
    schema: Schema,
  ): Promise<v.InferOutput<Schema> | undefined> {
    const bytes = await this.#store.read(this.path, key);
    const [hash, json = ''] = new TextDecoder().decode(bytes).split('\n');
    if (hash !== this.#hash(new TextEncoder().encode(json))) return undefined;
    const { success, output } = v.safeParse(schema, JSON.parse(json));
    return success ? output : undefined;
  }

  #writeJson(key: string, value: object): Promise<void> {
    const json = JSON.stringify(value);
    const utf8 = new TextEncoder();
    return this.#store.write(this.path, key, utf8.encode(`${this.#hash(utf8.encode(json))}\n${json}`));
  }
}
