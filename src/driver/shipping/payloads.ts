import type { SealedBlock } from '../../blocks/block.ts';
import { toShareable } from '../../blocks/shareable.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import type { ImportedModule } from '../../core/shipping/imports.ts';
import { type PayloadId, parseFilePiece } from '../../core/task.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Settings } from '../options.ts';
import { WeakRegistry } from '../weak-registry.ts';
import { fingerprintOf } from './fingerprint.ts';
import { moduleBlockOf } from './module-block.ts';

const loadBlocks = () => import('../../blocks/block.ts');

/** A block of records that tasks fetch from the driver. */
export interface OfferedInput {
  readonly id: PayloadId;
  /** For an input that is read from disk, this may be off by a few bytes. */
  readonly rawBytes: number;
  read(): Promise<Uint8Array>;
}

/** Bytes that the driver offers to executors. They are cut into compressed blocks when that is first needed. */
export class Payload implements OfferedInput {
  readonly rawBytes: number;
  /** Whether it is the block of an imported module. */
  isModule = false;
  #raw: Uint8Array | undefined;
  #sealing: Promise<SealedBlock[]> | undefined;
  readonly #disposal = new AbortController();
  readonly #blockSize: number;

  constructor(
    readonly id: PayloadId,
    raw: Uint8Array,
    blockSize: number,
  ) {
    this.#blockSize = blockSize;
    this.#raw = raw;
    this.rawBytes = raw.length;
  }

  async read(): Promise<Uint8Array> {
    if (this.#raw) return this.#raw;
    const [blocks, { assemble }] = await Promise.all([this.blocks(), loadBlocks()]);
    return assemble(blocks, ({ stored }) => stored);
  }

  /** What a peer is sent. That of an imported module may differ from what the driver's own workers read. */
  readForPeer = (): Promise<Uint8Array> => this.read();

  async blocks(): Promise<SealedBlock[]> {
    this.#disposal.signal.throwIfAborted();
    const raw = this.#raw as Uint8Array;
    this.#sealing ??= loadBlocks().then(({ sealBlocks }) =>
      sealBlocks(raw, this.#blockSize, this.#disposal.signal),
    );
    return this.#sealing;
  }

  /** Makes the blocks, and from then on keeps only those, unless most of them are views of the raw bytes. */
  async compact(): Promise<SealedBlock[]> {
    const blocks = await this.blocks();
    const views = blocks.filter(({ bytes, rawBytes }) => bytes === rawBytes);
    if (views.length > blocks.length / 2) return blocks;
    for (const block of views) block.stored = block.stored.slice();
    this.#raw = undefined;
    return blocks;
  }

  /** @param reason what any later use throws */
  dispose(reason: TabclusterError): void {
    this.#disposal.abort(reason);
    this.#raw = undefined;
    this.#sealing = undefined;
  }
}

export interface PublishedFile {
  readonly id: PayloadId;
  readonly file: LoadableFile;
}

/** Everything that the driver offers. It is offered for as long as an RDD or a handle keeps it alive. */
export class Payloads {
  readonly #payloads: WeakRegistry<PayloadId, Payload>;
  readonly #files: WeakRegistry<PayloadId, PublishedFile>;
  readonly #platform: Pick<Platform, 'moduleForPeers'>;
  readonly #modulesForPeers = new WeakMap<ImportedModule, Promise<ImportedModule>>();
  readonly #stored: WeakRegistry<PayloadId, OfferedInput>;
  #count = 0;
  readonly #settings: Pick<Settings, 'blockSize' | 'workers'>;

  constructor(
    settings: Pick<Settings, 'blockSize' | 'workers'>,
    platform: Pick<Platform, 'moduleForPeers'>,
    onCollected: (id: PayloadId) => void,
  ) {
    this.#settings = settings;
    this.#platform = platform;
    // Code stays with the workers, so that the same function shipped again is already compiled.
    this.#payloads = new WeakRegistry((id) => id.startsWith('code-') || onCollected(id));
    this.#files = new WeakRegistry(onCollected);
    this.#stored = new WeakRegistry(onCollected);
  }

  /** Code is named by its content. */
  publishCode(raw: Uint8Array): Payload {
    const id = `code-${fingerprintOf(raw)}`;
    return this.#payloads.get(id) ?? this.#payloads.set(id, new Payload(id, raw, this.#settings.blockSize));
  }

  publishModule(module: ImportedModule): Payload {
    const payload = this.publishCode(moduleBlockOf(module));
    payload.isModule = true;
    payload.readForPeer = async () => moduleBlockOf(await this.moduleForPeers(module));
    return payload;
  }

  moduleForPeers(module: ImportedModule): Promise<ImportedModule> {
    const forPeers = this.#modulesForPeers.get(module) ?? this.#platform.moduleForPeers(module);
    this.#modulesForPeers.set(module, forPeers);
    return forPeers;
  }

  publish(kind: 'broadcast' | 'input', raw: Uint8Array): Payload {
    const id = `${kind}-${this.#count++}`;
    const { blockSize, workers } = this.#settings;
    return this.#payloads.set(id, new Payload(id, workers > 0 ? toShareable(raw) : raw, blockSize));
  }

  /** Offers records that stay on the driver's disk, and are read whenever a task asks for them. */
  publishStored(rawBytes: number, read: () => Promise<Uint8Array>): OfferedInput {
    const id = `input-${this.#count++}`;
    return this.#stored.set(id, { id, rawBytes, read });
  }

  publishFile(file: LoadableFile): PublishedFile {
    const id = `${file.members ? 'pack' : 'file'}-${this.#count++}`;
    return this.#files.set(id, { id, file });
  }

  blobOf(file: PayloadId): Blob | undefined {
    return this.#files.get(file)?.file.blob;
  }

  async find(id: PayloadId): Promise<Payload> {
    const payload = this.#payloads.get(id);
    if (payload) return payload;
    const stored = this.#stored.get(id);
    if (stored) return new Payload(id, await stored.read(), this.#settings.blockSize);
    const piece = parseFilePiece(id);
    const file = piece && this.#files.get(piece.file)?.file;
    if (!file) throw new TabclusterError('BAD_INPUT', `The driver offers no ${id}.`);
    return new Payload(id, await file.load(piece.start, piece.end).whole, this.#settings.blockSize);
  }
}
