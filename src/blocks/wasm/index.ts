/**
 * BLAKE3, in AssemblyScript: the input is cut into chunks, and their values are merged in pairs until one is left.
 * A lane with no input of its own works on whatever lies there, and its result is ignored.
 */

import { BLOCK_BYTES, compress, LANES, startValues, storeValues, VALUE_BYTES } from './compress';

const CHUNK_BYTES = 1024;
const CHUNK_START = 1;
const CHUNK_END = 2;
const PARENT = 4;
const ROOT = 8;

export const PIECE_BYTES = 16 * CHUNK_BYTES;
/** Where the caller puts the input, a piece at a time. Only the last piece may be short. */
export const piece = memory.data(PIECE_BYTES + LANES * CHUNK_BYTES, 16);

/** The value of each chunk so far. */
let values: usize = 0;
let count = 0;
let isOneChunk = false;

export function start(length: u32): void {
  heap.reset();
  values = heap.alloc((length / CHUNK_BYTES + 2 * LANES) * VALUE_BYTES);
  count = 0;
  isOneChunk = length <= <u32>CHUNK_BYTES;
}

/** An empty input is one empty piece. */
export function addPiece(length: i32): void {
  const whole = length / CHUNK_BYTES;
  for (let chunk = 0; chunk < whole; chunk += LANES)
    addChunks(piece + chunk * CHUNK_BYTES, min(LANES, whole - chunk), CHUNK_BYTES);
  if (length > 0 && length % CHUNK_BYTES === 0) return;
  memory.fill(piece + length, 0, BLOCK_BYTES);
  addChunks(piece + whole * CHUNK_BYTES, 1, length % CHUNK_BYTES);
}

/** Gives the address of the hash. */
export function finish(): usize {
  for (; count > 1; count = (count + 1) / 2) {
    const pairs = count / 2;
    // An odd value moves up unmerged. The idle lanes may write over it first.
    const last = values + (count - 1) * VALUE_BYTES;
    memory.copy(piece, last, VALUE_BYTES);
    for (let pair = 0; pair < pairs; pair += LANES) {
      startValues();
      const flags = count === 2 ? PARENT | ROOT : PARENT;
      compress(values + pair * BLOCK_BYTES, BLOCK_BYTES, i32x4.splat(0), BLOCK_BYTES, flags);
      storeValues(values + pair * VALUE_BYTES);
    }
    if (count % 2 === 1) memory.copy(values + pairs * VALUE_BYTES, piece, VALUE_BYTES);
  }
  return values;
}

function addChunks(input: usize, chunks: i32, length: i32): void {
  const counters = i32x4.add(i32x4.splat(count), i32x4(0, 1, 2, 3));
  let flags = CHUNK_START;
  let at = 0;
  startValues();
  for (; at + BLOCK_BYTES < length; at += BLOCK_BYTES) {
    compress(input + at, CHUNK_BYTES, counters, BLOCK_BYTES, flags);
    flags = 0;
  }
  compress(input + at, CHUNK_BYTES, counters, length - at, flags | CHUNK_END | (isOneChunk ? ROOT : 0));
  storeValues(values + count * VALUE_BYTES);
  count += chunks;
}
