/**
 * How a task's files travel to the driver: as blocks of frames, each with the next bytes of one file. A task only
 * labels its files, and the driver names them.
 */

import { TabclusterError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';

/** No block is larger, so neither side holds more of a file than this at a time. */
export const MAX_BLOCK_BYTES = 4 * MIB;
const MAX_LABEL_BYTES = MIB;
/** The file's number, the lengths of its label and of its bytes, and whether these are its last. */
const HEADER_BYTES = 13;

/** What the driver names a file by: the name of a pair, or the values of the partition columns. */
export type Label = readonly (string | null)[];

export interface Frame {
  /** A task numbers its files from 0, in the order in which it starts them. */
  readonly file: number;
  /** In a file's first frame only. */
  readonly label: Label | undefined;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly isLast: boolean;
}

/** One of a task's files. It is there once it has been written to or ended. */
export interface FileWriter {
  write(bytes: Uint8Array): void;
  end(bytes?: Uint8Array): void;
}

const NO_BYTES = new Uint8Array();

export class FrameWriter {
  /** The blocks that are full. The caller takes them out as they appear. */
  readonly blocks: Uint8Array[] = [];
  #parts: Uint8Array[] = [];
  #length = 0;
  #files = 0;

  /** The bytes that a file is given must not change afterwards. */
  open(label: Label): FileWriter {
    let file: number | undefined;
    const add = (bytes: Uint8Array, isLast: boolean): void => {
      const head = file === undefined ? new TextEncoder().encode(JSON.stringify(label)) : NO_BYTES;
      if (head.length > MAX_LABEL_BYTES)
        throw new TabclusterError(
          'BAD_INPUT',
          `A name or partition value of ${head.length} bytes is too long for a file.`,
        );
      file ??= this.#files++;
      this.#add(file, head, bytes, isLast);
    };
    return { write: (bytes) => add(bytes, false), end: (bytes = NO_BYTES) => add(bytes, true) };
  }

  /** Ends the block that is being filled. */
  flush(): void {
    if (this.#length === 0) return;
    const block = new Uint8Array(this.#length);
    let offset = 0;
    for (const part of this.#parts) {
      block.set(part, offset);
      offset += part.length;
    }
    this.blocks.push(block);
    this.#parts = [];
    this.#length = 0;
  }

  #add(file: number, label: Uint8Array, bytes: Uint8Array, isLast: boolean): void {
    let [head, rest] = [label, bytes];
    do {
      if (this.#length + HEADER_BYTES + head.length >= MAX_BLOCK_BYTES) this.flush();
      const piece = rest.subarray(0, MAX_BLOCK_BYTES - this.#length - HEADER_BYTES - head.length);
      rest = rest.subarray(piece.length);
      const header = new DataView(new ArrayBuffer(HEADER_BYTES));
      header.setUint32(0, file, true);
      header.setUint32(4, head.length, true);
      header.setUint32(8, piece.length, true);
      header.setUint8(12, Number(isLast && rest.length === 0));
      this.#parts.push(new Uint8Array(header.buffer), head, piece);
      this.#length += HEADER_BYTES + head.length + piece.length;
      head = NO_BYTES;
    } while (rest.length > 0);
  }
}

/** The frames of a block, whose bytes are views of it. It throws if the block is malformed. */
export function readFrames(block: Uint8Array<ArrayBuffer>): Frame[] {
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  const frames: Frame[] = [];
  for (let offset = 0; offset < block.length; ) {
    const labelStart = offset + HEADER_BYTES;
    if (labelStart > block.length) throw new Error('a frame is cut short');
    const start = labelStart + view.getUint32(offset + 4, true);
    const end = start + view.getUint32(offset + 8, true);
    if (end > block.length) throw new Error('a frame is cut short');
    frames.push({
      file: view.getUint32(offset, true),
      label: start > labelStart ? readLabel(block.slice(labelStart, start)) : undefined,
      bytes: block.subarray(start, end),
      isLast: view.getUint8(offset + 12) === 1,
    });
    offset = end;
  }
  return frames;
}

function readLabel(bytes: Uint8Array): Label {
  const label: unknown = JSON.parse(new TextDecoder().decode(bytes));
  if (Array.isArray(label) && label.every((item) => item === null || typeof item === 'string')) return label;
  throw new Error('a label is not a list of texts');
}
