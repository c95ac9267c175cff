/**
 * The LZ4 frame format, which Feather files have by default. The decoder that Parquet's reader uses takes only single
 * blocks, and a frame's blocks may refer back into each other.
 */

const MAGIC = 0x184d2204;
const HAS_BLOCK_CHECKSUMS = 0x10;
const HAS_CONTENT_SIZE = 0x08;
const HAS_DICTIONARY = 0x01;
const MIN_MATCH = 4;

/** It throws unless the frame holds exactly `size` bytes. Checksums are not verified. */
export function decompressLz4Frame(input: Uint8Array, size: number): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  const flags = view.getUint8(4);
  if (view.getUint32(0, true) !== MAGIC || flags & HAS_DICTIONARY) throw malformed();
  const output = new Uint8Array(size);
  let written = 0;
  for (let at = flags & HAS_CONTENT_SIZE ? 15 : 7; ; ) {
    const header = view.getUint32(at, true);
    if (header === 0) break;
    const block = input.subarray(at + 4, at + 4 + (header & 0x7fffffff));
    const isStored = header >>> 31 === 1;
    if (isStored) output.set(block, written);
    written = isStored ? written + block.length : decompressBlock(block, output, written);
    at += 4 + block.length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
  if (written !== size) throw malformed();
  return output;
}

/** Appends a block's bytes to `output` from `start` on, and gives where they end. */
function decompressBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let at = 0;
  let written = start;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more && at < block.length; ) {
      const byte = block[at++] as number;
      length += byte;
      more = byte === 255;
    }
    return length;
  };
  while (at < block.length) {
    const token = block[at++] as number;
    const literalsEnd = written + lengthFrom(token >> 4);
    if (literalsEnd > output.length || literalsEnd - written > block.length - at) throw malformed();
    while (written < literalsEnd) output[written++] = block[at++] as number;
    if (at === block.length) break;
    const distance = (block[at++] as number) | ((block[at++] as number) << 8);
    const matchEnd = written + MIN_MATCH + lengthFrom(token & 15);
    if (distance === 0 || distance > written || matchEnd > output.length) throw malformed();
    for (; written < matchEnd; written++) output[written] = output[written - distance] as number;
  }
  return written;
}

function malformed(): Error {
  return new Error('an LZ4 frame is malformed');
}
