import type { LoadableFile, Loading } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';

/** Small reads wait on the disk or on the browser's process far longer than they compute. */
const READS_AT_ONCE = 16;

/** A range of one member, and where it goes in a range of the pack. */
interface Piece {
  readonly file: LoadableFile;
  readonly from: number;
  readonly to: number;
  readonly at: number;
}

/**
 * The files of one task, end to end, as if they were one. A worker gets hundreds of small files with one request, and
 * a peer with one round trip. It holds none of their bytes.
 */
export class FilePack implements LoadableFile {
  readonly name: string;
  readonly size: number = 0;
  readonly starts: number[] = [];

  constructor(readonly members: readonly LoadableFile[]) {
    this.name = members[0]?.name ?? '';
    for (const { size } of members) {
      this.starts.push(this.size);
      this.size += size;
    }
  }

  async read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
    const pieces = this.#piecesOf(start, end);
    const length = Math.max(0, Math.min(end, this.size) - start);
    const [first] = pieces;
    if (first && pieces.length === 1) return first.file.read(first.from, first.to);
    const joined = await readJoined(pieces);
    if (joined?.byteLength === length) return new Uint8Array(joined);
    const bytes = new Uint8Array(length);
    await mapConcurrently(pieces, READS_AT_ONCE, async ({ file, from, to, at }) =>
      bytes.set(await file.read(from, to), at),
    );
    return bytes;
  }

  /** Shared memory would save a copy, but is freed late, since it puts no pressure on the garbage collector. */
  load(start: number, end: number): Loading {
    const whole = this.read(start, end);
    return { whole, range: async (from, to) => (await whole).subarray(from, to) };
  }

  #piecesOf(start: number, end: number): Piece[] {
    return this.members.flatMap((file, index) => {
      const offset = this.starts[index] as number;
      const [from, to] = [Math.max(0, start - offset), Math.min(file.size, end - offset)];
      return to > from ? [{ file, from, to, at: offset + from - start }] : [];
    });
  }
}

/**
 * Chromium reads one Blob that is made of 250 small files in a third of the time that it takes for each by itself.
 * Undefined if they are not all Blobs, or if one fails, since that error would not say which.
 */
async function readJoined(pieces: readonly Piece[]): Promise<ArrayBuffer | undefined> {
  if (pieces.length < 2 || !pieces.every(({ file }) => file.blob)) return undefined;
  const parts = pieces.map(({ file, from, to }) =>
    to - from === file.size ? file.blob : file.blob?.slice(from, to),
  );
  return new Blob(parts as Blob[]).arrayBuffer().catch(() => undefined);
}
