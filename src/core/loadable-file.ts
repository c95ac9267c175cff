import type { ByteSource } from './kernel.ts';

/** A range of a file on its way into memory. */
export interface Loading {
  readonly whole: Promise<Uint8Array>;
  /** A view of a part, counted from the start of the range. It may be ready before the whole is. */
  range(start: number, end: number): Promise<Uint8Array>;
}

/** A file that the driver has opened, wherever its bytes are. A read that fails rejects with `BAD_INPUT`. */
export interface LoadableFile extends ByteSource {
  /** The Blob that holds it, if one does. */
  readonly blob?: Blob;
  /** For a pack: the files that lie end to end in it. */
  readonly members?: readonly LoadableFile[];
  /** As `read`, for bytes that go to workers: a large range is read into memory that they can share. */
  load(start: number, end: number): Loading;
}
