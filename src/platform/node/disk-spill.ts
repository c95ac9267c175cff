import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Spill } from '../../blocks/block-store.ts';
import { MIB } from '../../core/limits.ts';
import { readFully, writeFully } from './file-io.ts';

/** Disk space comes back a whole segment at a time, and each segment holds a file descriptor. */
const SEGMENT_BYTES = 128 * MIB;

/** A file that blocks are appended to. It is closed once all of them have been deleted. */
interface Segment {
  readonly file: Promise<FileHandle>;
  length: number;
  blocks: number;
}

interface Place {
  readonly segment: Segment;
  readonly offset: number;
  readonly length: number;
}

/** A file that has no name, so that the system frees it however the process ends. */
async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `tabcluster-spill-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

/** Shuffle output in the system's temporary folder. */
export class DiskSpill implements Spill {
  readonly #places = new Map<string, Place>();
  readonly #segmentBytes: number;
  readonly #closing = new Set<Promise<void>>();
  #last: Segment | undefined;
  #isClosed = false;

  constructor(segmentBytes = SEGMENT_BYTES) {
    this.#segmentBytes = segmentBytes;
  }

  async write(id: string, bytes: Uint8Array): Promise<void> {
    if (this.#isClosed) throw new Error('the spill is closed');
    this.delete(id);
    if (!this.#last || this.#last.length >= this.#segmentBytes)
      this.#last = { file: openNamelessFile(), length: 0, blocks: 0 };
    const segment = this.#last;
    const offset = segment.length;
    segment.length += bytes.length;
    segment.blocks++;
    this.#places.set(id, { segment, offset, length: bytes.length });
    try {
      await writeFully(await segment.file, bytes, offset);
    } catch (thrown) {
      // The next write tries a new file.
      if (this.#last === segment) this.#last = undefined;
      this.delete(id);
      throw thrown;
    }
  }

  async read(id: string, start: number, end: number): Promise<Uint8Array> {
    if (end <= start) return new Uint8Array();
    const place = this.#places.get(id);
    if (!place || end > place.length) throw new Error(`the spill lacks bytes ${start} to ${end} of ${id}`);
    return readFully(await place.segment.file, new Uint8Array(end - start), place.offset + start);
  }

  delete(id: string): void {
    const segment = this.#places.get(id)?.segment;
    this.#places.delete(id);
    if (!segment || --segment.blocks > 0) return;
    if (this.#last === segment) this.#last = undefined;
    const closing: Promise<void> = segment.file
      .then((file) => file.close())
      .catch(() => {})
      .finally(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const id of [...this.#places.keys()]) this.delete(id);
    await Promise.all(this.#closing);
  }
}
