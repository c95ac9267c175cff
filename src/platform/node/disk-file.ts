import { openAsBlob, readFileSync, type Stats, statSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { allocateShareable } from '../../blocks/shareable.ts';
import { diskBlobs } from '../../core/codec/blobs.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { formatBytes } from '../../core/limits.ts';
import type { LoadableFile, Loading } from '../../core/loadable-file.ts';
import type { FileSource } from '../platform.ts';
import { readFully } from './file-io.ts';

const WEB_URL = /^(https?|data|blob):/i;

export const NOT_A_FILE = 'it is a pipe or a device, which cannot be read in parts';

const pathsOfFiles = new WeakMap<Blob, string>();

/** Where a source is on disk, or undefined for one that is in memory or on the web. */
export function pathOf(source: FileSource): string | undefined {
  if (source instanceof Blob) return pathsOfFiles.get(source);
  const text = String(source);
  if (/^file:\/\//i.test(text)) return fileURLToPath(text);
  return source instanceof URL || WEB_URL.test(text) ? undefined : resolve(text);
}

/** A `File` as a page's file picker would give. Jobs read it by its path, which is faster and has no limit of size. */
export async function fileAt(path: string): Promise<File> {
  const [blob, { size, mtimeMs }] = await Promise.all([openAsBlob(path), stat(path)]);
  const file = new File([blob], basename(path), { lastModified: Math.floor(mtimeMs) });
  pathsOfFiles.set(file, resolve(path));
  diskBlobs.set(file, () => (statSync(path).mtimeMs === mtimeMs ? readFileSync(path) : new Uint8Array()));
  if (file.size === size) return file;
  // Node 20 takes the size of a Blob modulo 4 GiB, and would silently give only that many bytes.
  const refuse = (): never => {
    const problem = `${file.name} has ${formatBytes(size)}, which is too large for a File in this version of Node.`;
    throw new TabclusterError(
      'LIMIT',
      `${problem} Give it to sc.textFile or spark.read, which have no such limit.`,
    );
  };
  for (const method of ['arrayBuffer', 'bytes', 'slice', 'stream', 'text'])
    Object.defineProperty(file, method, { value: refuse });
  return Object.defineProperty(file, 'size', { value: size });
}

/** @param name what messages call it */
export async function openDiskFile(path: string, name: string): Promise<LoadableFile> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) throw new Error('it is a directory');
    if (!stats.isFile()) throw new Error(NOT_A_FILE);
    return new DiskFile(name, path, stats);
  } catch (cause) {
    const reason =
      (cause as NodeJS.ErrnoException).code === 'ENOENT' ? `there is no ${path}` : messageOf(cause);
    throw new TabclusterError('BAD_INPUT', `${name} could not be opened: ${reason}.`, { cause });
  }
}

/** It is opened for each read, so that an RDD that is never used again holds no file descriptor. */
class DiskFile implements LoadableFile {
  readonly size: number;
  readonly #path: string;
  readonly #opened: Stats;

  constructor(
    readonly name: string,
    path: string,
    opened: Stats,
  ) {
    this.size = opened.size;
    this.#path = path;
    this.#opened = opened;
  }

  read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#fill(new Uint8Array(this.#lengthOf(start, end)), start);
  }

  load(start: number, end: number): Loading {
    const whole = this.#fill(allocateShareable(this.#lengthOf(start, end)), start);
    return { whole, range: async (from, to) => (await whole).subarray(from, to) };
  }

  #lengthOf(start: number, end: number): number {
    return Math.max(0, Math.min(end, this.size) - start);
  }

  async #fill<Bytes extends Uint8Array>(bytes: Bytes, start: number): Promise<Bytes> {
    try {
      const file = await open(this.#path);
      try {
        await readFully(file, bytes, start);
        // After the read, so that a write in the middle of it is noticed too.
        const { size, mtimeMs, ino } = await file.stat();
        if (size !== this.size || mtimeMs !== this.#opened.mtimeMs || ino !== this.#opened.ino)
          throw new Error('it is not as it was');
        return bytes;
      } finally {
        await file.close();
      }
    } catch (cause) {
      const problem = `${this.name} could not be read (${messageOf(cause)}).`;
      const advice = 'It may have been changed, moved or deleted since it was opened.';
      throw new TabclusterError('BAD_INPUT', `${problem} ${advice}`, { cause });
    }
  }
}
