/** Messages and bulk data, to and from bytes. */

import { assemble, compress } from '../blocks/block.ts';
import { damaged } from '../core/codec/bytes.ts';
import { Decoder } from '../core/codec/decoder.ts';
import { Encoder } from '../core/codec/encoder.ts';
import { plainData } from '../core/codec/plain.ts';
import { KIB, MIB } from '../core/limits.ts';
import type { Packed } from './messages.ts';

const PIECE_BYTES = 4 * MIB;
/** Smaller pieces are sent as they are, since opening a compression stream takes longer than sending them. */
const MIN_COMPRESSED_BYTES = 2 * KIB;

/** Writes no references between values. With those, a few bytes could describe a message too large for a schema to check. */
class TreeEncoder extends Encoder {
  override remember(): void {}
}

class TreeDecoder extends Decoder {
  override remember<Value>(value: Value): Value {
    return value;
  }
}

export function encodeMessage(message: unknown): Uint8Array {
  const encoder = new TreeEncoder(plainData);
  encoder.add(message);
  return encoder.finish();
}

export function decodeMessage(bytes: Uint8Array): unknown {
  return new TreeDecoder(bytes, plainData, { inPlace: true }).next();
}

export async function pack(bytes: Uint8Array): Promise<Packed> {
  const pieces: Packed = [];
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const raw = bytes.subarray(start, start + PIECE_BYTES);
    pieces.push({
      rawBytes: raw.length,
      stored: raw.length < MIN_COMPRESSED_BYTES ? raw : await compress(raw),
    });
  }
  return pieces;
}

export function unpackedBytes(pieces: Packed): number {
  return pieces.reduce((sum, { rawBytes }) => sum + rawBytes, 0);
}

export async function unpack(pieces: Packed, maxBytes: number): Promise<Uint8Array> {
  if (unpackedBytes(pieces) > maxBytes) throw damaged('it is longer than what was asked for');
  return assemble(pieces, ({ stored }) => stored);
}
