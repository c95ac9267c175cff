/** Hashes what tasks read: code, captured values, imports, broadcasts, collections and files. */

import type { Hasher } from '../../blocks/hash.ts';
import { MIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import type { ModuleBlock } from '../../core/modules.ts';
import type { Platform } from '../../platform/platform.ts';
import { shownUrl } from '../mounts/shown-url.ts';
import { DriverAccumulator } from '../shared/driver-accumulator.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import { DriverResource } from '../shared/driver-resource.ts';
import type { Annotations, Code, Dependency } from '../shipping/dependency.ts';
import type { OfferedInput, PublishedFile } from '../shipping/payloads.ts';
import { type ReferentTable, renumber } from './referents.ts';

export type Ingredient = Dependency | OfferedInput | PublishedFile;

/** Something that a user would recognise, and its hash. */
export interface Part {
  readonly what: string;
  readonly digest: string;
}

interface Hashed {
  /** It does not depend on the ids of what the ingredient uses. */
  readonly digest: string;
  readonly parts: readonly Part[];
  readonly uses: readonly Dependency[];
}

const FILE_PIECE_BYTES = 8 * MIB;
const FILES_AT_ONCE = 8;
/** An encoding ends with the position of its table of shapes, which moves with the length of each link. */
const TRAILER_BYTES = 4;
const utf8 = new TextEncoder();

export class IngredientHasher {
  readonly #hash: Hasher;
  readonly #platform: Pick<Platform, 'identifyPackage'>;
  /** Node loads a package once in each worker, so it is also read only once here. */
  readonly #packages = new Map<string, string | undefined>();
  readonly #members = new WeakMap<LoadableFile, string>();
  readonly #known = new WeakMap<Ingredient, Hashed>();

  constructor(hash: Hasher, platform: Pick<Platform, 'identifyPackage'>) {
    this.#hash = hash;
    this.#platform = platform;
  }

  /** @param referents numbers the classes and handles in a collection's records, if they hold any */
  async hash(
    ingredient: Ingredient,
    referents: ReferentTable | undefined,
    signal: AbortSignal,
  ): Promise<Hashed> {
    signal.throwIfAborted();
    if ('read' in ingredient) return this.#collection(ingredient, referents);
    const hashed = this.#known.get(ingredient) ?? (await this.#hashAnew(ingredient, signal));
    this.#known.set(ingredient, hashed);
    return hashed;
  }

  async #hashAnew(ingredient: Dependency | PublishedFile, signal: AbortSignal): Promise<Hashed> {
    if ('file' in ingredient) return this.#file(ingredient, signal);
    if (ingredient.kind === 'code') return this.#code(ingredient);
    if (ingredient instanceof DriverResource) ingredient.assertUsable();
    if (ingredient.kind === 'class' || ingredient.kind === 'resource')
      return { digest: ingredient.kind, parts: [], uses: ingredient.needs };
    if (!(ingredient instanceof DriverAccumulator)) return this.#broadcast(ingredient as DriverBroadcast);
    const { type, countsEveryRun } = ingredient.options;
    return { digest: `${type} ${countsEveryRun}`, parts: [], uses: ingredient.needs };
  }

  async #file({ file }: PublishedFile, signal: AbortSignal): Promise<Hashed> {
    if (!file.members) return single(`the file ${file.name}`, await this.#content(file, signal));
    const parts = await mapConcurrently(file.members, FILES_AT_ONCE, async (member): Promise<Part> => {
      // A large file is in the pack of each task that reads a part of it.
      const digest =
        this.#members.get(member) ?? this.#ofTexts([member.name, await this.#content(member, signal)]);
      this.#members.set(member, digest);
      return { what: `the file ${member.name}`, digest };
    });
    return { digest: this.#ofTexts(parts.map(({ digest }) => digest)), parts, uses: [] };
  }

  /** A file is known by its content, since it can be replaced by one of the same size and time. */
  async #content(file: LoadableFile, signal: AbortSignal): Promise<string> {
    const pieces: string[] = [];
    for (let start = 0; start < file.size; start += FILE_PIECE_BYTES) {
      signal.throwIfAborted();
      pieces.push(this.#hash(await file.read(start, start + FILE_PIECE_BYTES)));
    }
    return this.#ofTexts(pieces);
  }

  async #collection(input: OfferedInput, referents: ReferentTable | undefined): Promise<Hashed> {
    let block = await input.read();
    try {
      if (referents) {
        const resolver = referents.resolver((kind, id) => referents.indexOf(kind, id));
        block = renumber(block, resolver, referents.linker('index'));
      }
    } catch {
      // The driver cannot decode a function. With its ids left in, the block matches fewer runs, and no wrong one.
    }
    return single('the collection that it starts from', this.#hash(block));
  }

  async #code({ payload, annotations }: Code): Promise<Hashed> {
    const bytes = await payload.read();
    return annotations ? this.#encoded(bytes, annotations) : this.#module(bytes);
  }

  async #module(bytes: Uint8Array): Promise<Hashed> {
    const { graph }: ModuleBlock = JSON.parse(new TextDecoder().decode(bytes.slice()));
    const parts: Part[] = [];
    for (const [name, { code, requires, native, mounts = [] }] of Object.entries(graph)) {
      const text = native ? await this.#package(native.id) : code;
      parts.push({ what: `the import ${name}`, digest: this.#ofTexts([name, text, requires]) });
      // Node's own workers read these from the disk, so the driver never learns whether they did.
      for (const { url, source } of mounts.filter((mount) => !mount.url.endsWith('/'))) {
        const digest = this.#ofTexts([url, await this.#platform.identifyPackage?.(source as string)]);
        parts.push({ what: `the file ${shownUrl(url)}`, digest });
      }
    }
    return { digest: this.#ofTexts(parts.map(({ digest }) => digest)), parts, uses: [] };
  }

  async #package(file: string): Promise<string | undefined> {
    if (!this.#packages.has(file)) this.#packages.set(file, await this.#platform.identifyPackage?.(file));
    return this.#packages.get(file);
  }

  async #broadcast({ payload, annotations, needs, record, layout }: DriverBroadcast): Promise<Hashed> {
    const bytes = await payload.read();
    const { digest, uses } = annotations
      ? this.#encoded(bytes, annotations)
      : { digest: this.#hash(bytes), uses: needs };
    const what = record.isCaptured
      ? `the captured value \`${record.name}\``
      : `the broadcast "${record.name}"`;
    // A broadcast map holds its links' ids as they are.
    const ids = annotations ? [] : needs.map((need) => ('id' in need ? need.id : null));
    return { ...single(what, this.#ofTexts([layout, digest, ids])), uses };
  }

  #encoded(bytes: Uint8Array, { marks, captures }: Annotations): Hashed {
    /** The hash of a stretch of the bytes, with each mark's meaning in the place of its own. */
    const digestOf = (from: number, to: number): string => {
      const pieces: string[] = [];
      let position = from;
      for (const { start, end, meaning } of marks) {
        if (start < from || end > to) continue;
        pieces.push(this.#hash(bytes.subarray(position, start)), meaning);
        position = end;
      }
      return this.#ofTexts([...pieces, this.#hash(bytes.subarray(position, to))]);
    };
    const parts = [
      ...marks.flatMap(({ what, meaning }) => (what ? [{ what, digest: this.#ofTexts([meaning]) }] : [])),
      ...captures.map(({ name, start, end }) => ({
        what: `the captured value \`${name}\``,
        digest: this.#ofTexts([name, digestOf(start, end)]),
      })),
    ];
    return {
      digest: digestOf(0, bytes.length - TRAILER_BYTES),
      parts,
      uses: marks.flatMap(({ uses }) => uses),
    };
  }

  #ofTexts(texts: readonly unknown[]): string {
    return this.#hash(utf8.encode(JSON.stringify(texts)));
  }
}

function single(what: string, digest: string): Hashed {
  return { digest, parts: [{ what, digest }], uses: [] };
}
