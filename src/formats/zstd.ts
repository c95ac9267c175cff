/**
 * Zstandard, as RFC 8878 has it. fzstd decodes the blocks. The frames around them are read here, since fzstd checks
 * neither a frame's checksum nor its size, and would unpack without bound whatever it is given at once.
 */

import { Decompress } from 'fzstd';
import { createXXHash64, type IHasher } from 'hash-wasm';
import { messageOf, TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';
import { formatBytes, KIB, MIB } from '../core/limits.ts';
import { CHUNK_BYTES, joinChunks, readChunks } from './chunks.ts';

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
const MAX_BLOCK_BYTES = 128 * KIB;
/** fzstd gives wrong bytes for a match that lies further back. */
const MAX_WINDOW_BYTES = 32 * MIB;
const RUN_BLOCK = 1;

interface Frame {
  readonly windowBytes: number;
  readonly contentBytes: number | undefined;
  readonly hasChecksum: boolean;
}

export function isZstd(head: Uint8Array): boolean {
  return MAGIC.every((byte, index) => head[index] === byte) || isSkippable(head);
}

/** A frame of a tool's own notes. pzstd starts its files with one. */
function isSkippable(head: Uint8Array): boolean {
  return (head[0] ?? 0) >> 4 === 5 && head[1] === 0x2a && head[2] === 0x4d && head[3] === 0x18;
}

/** The content of a zstd file, checked against its checksums. Every chunk but the last holds exactly `chunkBytes`. */
export async function* unzstd(file: ByteSource, chunkBytes = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  const input = new Input(file, chunkBytes);
  const hasher = await createXXHash64();
  let [chunk, filled] = [new Uint8Array(chunkBytes), 0];
  while (!input.isAtEnd) {
    const frame = await readFrameHeader(input);
    for await (let block of frame ? blocksOf(frame, input, hasher) : []) {
      while (filled + block.length >= chunkBytes) {
        chunk.set(block.subarray(0, chunkBytes - filled), filled);
        block = block.subarray(chunkBytes - filled);
        yield chunk;
        [chunk, filled] = [new Uint8Array(chunkBytes), 0];
      }
      chunk.set(block, filled);
      filled += block.length;
    }
  }
  if (filled > 0) yield chunk.subarray(0, filled);
}

/** Undefined for a skippable frame, which is then passed over. */
async function readFrameHeader(input: Input): Promise<Frame | undefined> {
  const magic = await input.take(MAGIC.length);
  if (isSkippable(magic)) {
    for (let left = await input.number(4); left > 0; left -= MIB) await input.take(Math.min(left, MIB));
    return undefined;
  }
  if (!isZstd(magic)) throw input.damage('other data follows its end');
  const flags = await input.number(1);
  if (flags & 8) throw input.damage('a reserved bit is set');
  const isOneSegment = (flags & 32) !== 0;
  const window = isOneSegment ? undefined : await input.number(1);
  if ((await input.number([0, 1, 2, 4][flags & 3] as number)) !== 0)
    throw new TabclusterError(
      'BAD_INPUT',
      `${input.name} was compressed with a zstd dictionary. Unpack it first.`,
    );
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6] as number;
  const contentBytes =
    sizeBytes === 0 ? undefined : (await input.number(sizeBytes)) + (sizeBytes === 2 ? 256 : 0);
  const declared = window === undefined ? Infinity : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);
  return {
    windowBytes: Math.min(declared, contentBytes ?? Infinity),
    contentBytes,
    hasChecksum: (flags & 4) !== 0,
  };
}

async function* blocksOf(frame: Frame, input: Input, hasher: IHasher): AsyncGenerator<Uint8Array> {
  const blocks: Uint8Array[] = [];
  const decoder = new Decompress((block) => blocks.push(block));
  // The decoder gets a header with nothing in it but a window, whose size is a power of two.
  const windowBits = Math.ceil(Math.log2(Math.max(KIB, Math.min(frame.windowBytes, MAX_WINDOW_BYTES))));
  decoder.push(Uint8Array.of(...MAGIC, 0, (windowBits - 10) << 3));
  hasher.init();
  let total = 0;
  for (let isLast = false; !isLast; ) {
    const header = await input.take(3);
    const [first = 0, second = 0, third = 0] = header;
    const size = (first | (second << 8) | (third << 16)) >> 3;
    if (size > MAX_BLOCK_BYTES) throw input.damage('a block is too large');
    isLast = (first & 1) === 1;
    const body = await input.take(((first >> 1) & 3) === RUN_BLOCK ? 1 : size);
    try {
      decoder.push(joinChunks([header, body]), isLast);
    } catch (cause) {
      throw input.damage(messageOf(cause));
    }
    for (const block of blocks.splice(0)) {
      total += block.length;
      if (total > MAX_WINDOW_BYTES && frame.windowBytes > MAX_WINDOW_BYTES)
        throw windowTooLarge(input.name, frame);
      if (frame.hasChecksum) hasher.update(block);
      yield block;
    }
  }
  if ((frame.contentBytes ?? total) !== total)
    throw input.damage('it does not have the size that it declares');
  if (frame.hasChecksum && (await input.number(4)) !== Number.parseInt(hasher.digest().slice(8), 16))
    throw input.damage('it fails its checksum');
}

function windowTooLarge(name: string, { windowBytes }: Frame): TabclusterError {
  return new TabclusterError(
    'LIMIT',
    `${name} was compressed with a window of ${formatBytes(windowBytes)}, over the limit of ` +
      `${formatBytes(MAX_WINDOW_BYTES)}. Unpack it first, or compress it without --long and --ultra.`,
  );
}

/** A file's bytes in order, in pieces of any length. */
class Input {
  readonly name: string;
  readonly #size: number;
  readonly #chunks: AsyncGenerator<Uint8Array>;
  #unread: Uint8Array = new Uint8Array(0);
  #position = 0;

  constructor(file: ByteSource, chunkBytes: number) {
    this.name = file.name;
    this.#size = file.size;
    this.#chunks = readChunks(file, 0, file.size, Math.max(chunkBytes, MAX_BLOCK_BYTES));
  }

  get isAtEnd(): boolean {
    return this.#position === this.#size;
  }

  async take(length: number): Promise<Uint8Array> {
    this.#position += length;
    if (this.#position > this.#size) {
      const problem = `${this.name} is a zstd file that was cut off after ${this.#size} bytes.`;
      throw new TabclusterError('BAD_INPUT', `${problem} Download or compress it again.`);
    }
    while (this.#unread.length < length)
      this.#unread = joinChunks([this.#unread, (await this.#chunks.next()).value]);
    const bytes = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return bytes;
  }

  /** Reads an unsigned little-endian number. */
  async number(length: number): Promise<number> {
    return (await this.take(length)).reduceRight((total, byte) => total * 256 + byte, 0);
  }

  damage(problem: string): TabclusterError {
    return new TabclusterError(
      'BAD_INPUT',
      `${this.name} is a damaged zstd file (${problem}). Download or compress it again.`,
    );
  }
}
