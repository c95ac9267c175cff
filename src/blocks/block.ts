/**
 * A block is a piece of a payload, compressed by itself and named by the hash of its stored bytes. Those are
 * deflated if they are fewer than its raw bytes, and are the raw bytes otherwise, which then need no copy.
 */

import { concatBytes, damaged } from '../core/codec/bytes.ts';
import { KIB } from '../core/limits.ts';
import { countBlocks } from './block-count.ts';
import { loadHasher } from './hash.ts';
import { allocateShareable } from './shareable.ts';

/** Deflate costs about 25 ms a mebibyte, so a sample is tried first, and must shrink to this share. */
const WORTHWHILE_RATIO = 0.9;
const SAMPLE_BYTES = 8 * KIB;
const SAMPLES = 4;
/** Compression runs on the tab's own thread. Between pieces of this size, messages from workers get their turn. */
const PIECE_BYTES = 64 * KIB;

export interface BlockInfo {
  hash: string;
  /** The block's length as it is stored and sent. */
  bytes: number;
  rawBytes: number;
}

export interface SealedBlock extends BlockInfo {
  /** The bytes that are stored and sent. For a block that did not compress, they may be a view of the payload. */
  stored: Uint8Array;
}

/** Lets other events run. It waits for a message, which unlike a timer is not slowed down in a hidden tab. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Passes bytes through a stream, and gives `take` each piece that comes out. */
async function transform(
  bytes: Uint8Array,
  stream: CompressionStream | DecompressionStream,
  take: (piece: Uint8Array) => void,
): Promise<void> {
  const writer = stream.writable.getWriter();
  const write = async (): Promise<void> => {
    for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
      if (start > 0) await nextTurn();
      await writer.write(bytes.slice(start, start + PIECE_BYTES));
    }
    await writer.close();
  };
  await Promise.all([write(), stream.readable.pipeTo(new WritableStream({ write: take }))]);
}

async function deflate(raw: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  const pieces: Uint8Array[] = [];
  await transform(raw, new CompressionStream('deflate-raw'), (piece) => pieces.push(piece));
  return concatBytes(pieces);
}

async function mayShrink(raw: Uint8Array): Promise<boolean> {
  if (raw.length <= 2 * SAMPLES * SAMPLE_BYTES) return true;
  const starts = Array.from({ length: SAMPLES }, (_, index) =>
    Math.floor((raw.length * (index + 0.25)) / SAMPLES),
  );
  const sample = concatBytes(starts.map((start) => raw.subarray(start, start + SAMPLE_BYTES)));
  return (await deflate(sample)).length < sample.length * WORTHWHILE_RATIO;
}

/** The bytes in their stored form, compressed if that pays. */
export async function compress(raw: Uint8Array): Promise<Uint8Array> {
  const deflated = (await mayShrink(raw)) ? await deflate(raw) : raw;
  return deflated.length < raw.length ? deflated : raw;
}

/** Restores stored bytes into `target`, which they must fill exactly. */
export async function decompressInto(stored: Uint8Array, target: Uint8Array): Promise<void> {
  let length = 0;
  const take = (piece: Uint8Array): void => {
    if (length + piece.length > target.length) throw damaged('a block is longer than stated');
    target.set(piece, length);
    length += piece.length;
  };
  if (stored.length >= target.length) return take(stored);
  await transform(stored, new DecompressionStream('deflate-raw'), take).catch(() => {
    throw damaged('a block does not decompress to its stated length');
  });
  if (length !== target.length) throw damaged('a block is shorter than stated');
}

/** Splits a payload into blocks, and compresses and hashes each. */
export async function sealBlocks(
  raw: Uint8Array,
  blockSize: number,
  signal?: AbortSignal,
): Promise<SealedBlock[]> {
  const hashOf = await loadHasher();
  const blocks: SealedBlock[] = [];
  for (let index = 0; index < countBlocks(raw.length, blockSize); index++) {
    if (index > 0) await nextTurn();
    signal?.throwIfAborted();
    const piece = raw.subarray(index * blockSize, (index + 1) * blockSize);
    const stored = await compress(piece);
    blocks.push({ hash: hashOf(stored), bytes: stored.length, rawBytes: piece.length, stored });
  }
  return blocks;
}

/**
 * Puts a payload together again. The blocks are asked for all at once, and may come in any order. `load` may put one
 * that is not compressed straight into its `place`, and give that.
 */
export async function assemble<Block extends Pick<BlockInfo, 'rawBytes'>>(
  blocks: readonly Block[],
  load: (block: Block, index: number, place: Uint8Array) => Uint8Array | Promise<Uint8Array>,
): Promise<Uint8Array> {
  const whole = allocateShareable(blocks.reduce((length, block) => length + block.rawBytes, 0));
  let end = 0;
  await Promise.all(
    blocks.map(async (block, index) => {
      const place = whole.subarray(end, end + block.rawBytes);
      end += block.rawBytes;
      const stored = await load(block, index, place);
      if (stored !== place) await decompressInto(stored, place);
    }),
  );
  return whole;
}
