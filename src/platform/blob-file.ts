import { allocateShareable } from '../blocks/shareable.ts';
import { byteReaderOf, readersInUse } from '../core/blob-reader.ts';
import { deferred } from '../core/deferred.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { MIB } from '../core/limits.ts';
import type { LoadableFile, Loading } from '../core/loadable-file.ts';

const STREAM_BYTES = MIB;

/** The path of a file from the folder that it was picked with, or else its name. */
export function nameOf(blob: Blob): string {
  return blob instanceof File ? blob.webkitRelativePath || blob.name : 'the Blob';
}

/** Gives a file the path that a folder's picker would have. */
export function withPath(file: File, path: string): File {
  if (path === file.name) return file;
  return Object.defineProperty(file, 'webkitRelativePath', { value: path, configurable: true });
}

export class BlobFile implements LoadableFile {
  readonly size: number;

  constructor(
    readonly name: string,
    readonly blob: Blob,
  ) {
    this.size = blob.size;
  }

  async read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
    return new Uint8Array(await this.blob.slice(start, end).arrayBuffer().catch(this.#explain));
  }

  load(start: number, end: number): Loading {
    const isWhole = start === 0 && end >= this.size;
    return new BlobLoading(isWhole ? this.blob : this.blob.slice(start, end), this.#explain);
  }

  readonly #explain = (cause: unknown): never => {
    const problem = `${this.name} could not be read (${messageOf(cause)}).`;
    const advice = 'It may have been changed, moved or deleted since it was picked.';
    throw new TabclusterError('BAD_INPUT', `${problem} ${advice}`, { cause });
  };
}

/** A Blob on its way into memory. A large one is streamed to where workers can share it, and is usable as it comes. */
class BlobLoading implements Loading {
  readonly whole: Promise<Uint8Array>;
  #filled: Uint8Array = new Uint8Array(0);
  #progress = deferred();

  constructor(blob: Blob, explain: (cause: unknown) => never) {
    this.whole = this.#read(blob).catch(explain);
  }

  async range(start: number, end: number): Promise<Uint8Array> {
    while (this.#filled.length < end) {
      const whole = await Promise.race([this.whole, this.#progress.promise]);
      if (whole) return whole.subarray(start, end);
    }
    return this.#filled.subarray(start, end);
  }

  async #read(blob: Blob): Promise<Uint8Array> {
    const reader = blob.size > 4 * STREAM_BYTES ? byteReaderOf(blob) : undefined;
    if (!reader) return new Uint8Array(await blob.arrayBuffer());
    readersInUse.add(reader);
    try {
      return await this.#fill(allocateShareable(blob.size), reader);
    } finally {
      readersInUse.delete(reader);
    }
  }

  async #fill(bytes: Uint8Array, reader: ReadableStreamBYOBReader): Promise<Uint8Array> {
    let buffer = new ArrayBuffer(STREAM_BYTES);
    while (this.#filled.length < bytes.length) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) throw new Error('it ended early');
      const at = this.#filled.length;
      bytes.set(value, at);
      buffer = value.buffer;
      this.#filled = bytes.subarray(0, at + value.length);
      this.#progress.resolve();
      this.#progress = deferred();
    }
    return bytes;
  }
}
