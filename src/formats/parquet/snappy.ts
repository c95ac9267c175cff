/** Snappy, with no copy of its output. Fresh memory for each page would cost more than decompressing it. */

import { readVarInt } from 'hyparquet/src/thrift.js';
import { KIB, MIB } from '../../core/limits.ts';
import { readerOf } from './codes.ts';
import compiled from './wasm/index.ts?wasm';

interface Decoder {
  readonly memory: WebAssembly.Memory;
  readonly SLACK: { readonly value: number };
  decompress(from: number, end: number, start: number, limit: number): number;
}

const PAGE_BYTES = 64 * KIB;
/** A decoder's memory never shrinks, so more than this gets a decoder of its own. */
const MAX_SHARED_BYTES = 8 * MIB;

let module: WebAssembly.Module | undefined;
let shared: Decoder | undefined;

function newDecoder(): Decoder {
  module ??= new WebAssembly.Module(compiled);
  return new WebAssembly.Instance(module).exports as unknown as Decoder;
}

/** Gives the `size` bytes that `input` holds. They are valid until the next call. */
export function decompressSnappy(input: Uint8Array, size: number): Uint8Array {
  const header = readerOf(input);
  if (readVarInt(header) !== size) throw new Error('a page has another length than it declares');
  shared ??= newDecoder();
  const { memory, SLACK, decompress } = input.length + size > MAX_SHARED_BYTES ? newDecoder() : shared;
  const start = input.length + SLACK.value;
  const missing = start + size + SLACK.value - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
  new Uint8Array(memory.buffer).set(input);
  if (!decompress(header.offset, input.length, start, start + size))
    throw new Error('a page is not valid Snappy');
  return new Uint8Array(memory.buffer, start, size);
}
