import { assemble, type SealedBlock, sealBlocks } from '../../blocks/block.ts';
import { hashOf } from '../../blocks/hash.ts';
import { allocateShareable, toShareable } from '../../blocks/shareable.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import { type PayloadId, parseFilePiece } from '../../core/task.ts';
import { WeakRegistry } from '../weak-registry.ts';

/** Bytes that the driver offers to executors. They are cut into compressed blocks when that is first needed. */
export class Payload {
  readonly rawBytes: number;
  private raw: Uint8Array | undefined;
  private sealing: Promise<SealedBlock[]> | undefined;
  private readonly disposal = new AbortController();

  constructor(
    readonly id: PayloadId,
    raw: Uint8Array,
    private readonly blockSize: number,
  ) {
    this.raw = raw;
    this.rawBytes = raw.length;
  }

  async read(): Promise<Uint8Array> {
    return this.raw ?? assemble(await this.blocks(), ({ stored }) => stored);
  }

  async blocks(): Promise<SealedBlock[]> {
    this.disposal.signal.throwIfAborted();
    this.sealing ??= sealBlocks(this.raw as Uint8Array, this.blockSize, this.disposal.signal);
    return this.sealing;
  }

  /** Makes the blocks, and from then on keeps only those. */
  async compact(): Promise<SealedBlock[]> {
    const blocks = await this.blocks();
    this.raw = undefined;
    return blocks;
  }

  /** @param reason what any later use throws */
  dispose(reason: TabclusterError): void {
    this.disposal.abort(reason);
    this.raw = undefined;
    this.sealing = undefined;
  }
}

export interface PublishedFile {
  readonly id: PayloadId;
  readonly name: string;
  readonly blob: Blob;
}

const STREAM_BYTES = MIB;

/** A large Blob is streamed to where workers can share it, which saves a second buffer of its size. */
async function bytesOf(blob: Blob): Promise<Uint8Array> {
  const reader = blob.size > 4 * STREAM_BYTES ? byteReaderOf(blob) : undefined;
  if (!reader) return new Uint8Array(await blob.arrayBuffer());
  const bytes = allocateShareable(blob.size);
  let buffer = new ArrayBuffer(STREAM_BYTES);
  for (let length = 0; length < bytes.length; ) {
    const { done, value } = await reader.read(new Uint8Array(buffer));
    if (done) throw new Error('it ended early');
    bytes.set(value, length);
    length += value.length;
    buffer = value.buffer;
  }
  return bytes;
}

/** Not every browser's Blob gives a stream of bytes. */
function byteReaderOf(blob: Blob): ReadableStreamBYOBReader | undefined {
  try {
    return blob.stream().getReader({ mode: 'byob' });
  } catch {
    return undefined;
  }
}

/** Everything that the driver offers. It is offered for as long as an RDD or a handle keeps it alive. */
export class Payloads {
  private readonly payloads: WeakRegistry<PayloadId, Payload>;
  private readonly files: WeakRegistry<PayloadId, PublishedFile>;
  private count = 0;

  constructor(
    private readonly blockSize: number,
    onCollected: (id: PayloadId) => void,
  ) {
    // Code stays with the workers, so that the same function shipped again is already compiled.
    this.payloads = new WeakRegistry((id) => id.startsWith('code-') || onCollected(id));
    this.files = new WeakRegistry(onCollected);
  }

  /** Code is named by its content. */
  publishCode(raw: Uint8Array): Payload {
    const id = `code-${hashOf(raw).slice(0, 32)}`;
    return this.payloads.get(id) ?? this.payloads.set(id, new Payload(id, raw, this.blockSize));
  }

  publish(kind: 'broadcast' | 'input', raw: Uint8Array): Payload {
    const id = `${kind}-${this.count++}`;
    return this.payloads.set(id, new Payload(id, toShareable(raw), this.blockSize));
  }

  publishFile(name: string, blob: Blob): PublishedFile {
    const id = `file-${this.count++}`;
    return this.files.set(id, { id, name, blob });
  }

  async find(id: PayloadId): Promise<Payload> {
    const payload = this.payloads.get(id);
    if (payload) return payload;
    const piece = parseFilePiece(id);
    const file = piece && this.files.get(piece.file);
    if (!file) throw new TabclusterError('BAD_INPUT', `The driver offers no ${id}.`);
    try {
      return new Payload(id, await bytesOf(file.blob.slice(piece.start, piece.end)), this.blockSize);
    } catch (thrown) {
      const advice = 'It may have been changed, moved or deleted since it was picked.';
      throw new TabclusterError(
        'BAD_INPUT',
        `${file.name} could not be read (${messageOf(thrown)}). ${advice}`,
      );
    }
  }
}
