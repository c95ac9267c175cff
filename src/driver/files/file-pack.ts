import { allocateShareable } from '../../blocks/shareable.ts';
import type { LoadableFile, Loading } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';

/** Small reads wait on the disk or on the browser's process far longer than they compute. */
const READS_AT_ONCE = 16;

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

  read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#fill(new Uint8Array(Math.max(0, Math.min(end, this.size) - start)), start);
  }

  load(start: number, end: number): Loading {
    const [only, ...others] = this.#piecesOf(start, end);
    if (only && others.length === 0) return only.file.load(only.from, only.to);
    const whole = this.#fill(allocateShareable(Math.max(0, Math.min(end, this.size) - start)), start);
    return { whole, range: async (from, to) => (await whole).subarray(from, to) };
  }

  async #fill<Bytes extends Uint8Array>(bytes: Bytes, start: number): Promise<Bytes> {
    await mapConcurrently(this.#piecesOf(start, start + bytes.length), READS_AT_ONCE, async (piece) =>
      bytes.set(await piece.file.read(piece.from, piece.to), piece.at),
    );
    return bytes;
  }

  /** The range of each member that lies in a range of the pack, and where in that it goes. */
  #piecesOf(start: number, end: number): { file: LoadableFile; from: number; to: number; at: number }[] {
    return this.members.flatMap((file, index) => {
      const offset = this.starts[index] as number;
      const [from, to] = [Math.max(0, start - offset), Math.min(file.size, end - offset)];
      return to > from ? [{ file, from, to, at: offset + from - start }] : [];
    });
  }
}
