/** The framing of Arrow IPC: a run of messages, each a FlatBuffer of metadata and then a body. */

import type { RecordBatch, Schema, Version_ } from '@uwdata/flechette';
import { MessageHeader, Version } from '@uwdata/flechette/src/constants.js';
import { decodeBlocks } from '@uwdata/flechette/src/decode/block.js';
import { decodeDictionaryBatch } from '@uwdata/flechette/src/decode/dictionary-batch.js';
import { decodeRecordBatch } from '@uwdata/flechette/src/decode/record-batch.js';
import { decodeSchema } from '@uwdata/flechette/src/decode/schema.js';
import {
  readInt16,
  readInt32,
  readInt64,
  readObject,
  readOffset,
  readUint8,
} from '@uwdata/flechette/src/util/read.js';
import type { ByteSource } from '../../core/kernel.ts';
import { KIB, MIB } from '../../core/limits.ts';
import { CHUNK_BYTES, joinChunks, readChunks } from '../chunks.ts';
import { Unsupported } from '../parquet/unsupported.ts';

/** What stands before a message's length, since Arrow 0.15. */
const CONTINUATION = -1;
const MAX_METADATA_BYTES = 256 * MIB;
const MIN_WINDOW_BYTES = 16 * KIB;

/** Where a message starts, and where its body ends. */
export type Span = readonly [start: number, end: number];

export type Message = { readonly bodyStart: number; readonly end: number } & (
  | { readonly kind: 'end' }
  | { readonly kind: 'schema'; decode(): Schema }
  | { readonly kind: 'records'; readonly version: number; decode(): RecordBatch }
  | {
      readonly kind: 'dictionary';
      readonly version: number;
      decode(): { id: number; isDelta: boolean; data: RecordBatch };
    }
);

/** Reads a file through a window that grows while reads follow each other, since each may be a round trip. */
export class WindowedFile {
  readonly #file: ByteSource;
  #window: Uint8Array = new Uint8Array();
  #start = 0;

  constructor(file: ByteSource) {
    this.#file = file;
  }

  /** The bytes are not in shared memory, and may be a view of more. */
  async read(start: number, end: number): Promise<Uint8Array> {
    const file = this.#file;
    if (!(start >= 0 && start <= end && end <= file.size)) throw new Error('it is cut short');
    const { length } = this.#window;
    if (start < this.#start || end > this.#start + length) {
      const follows = start >= this.#start && start < this.#start + 2 * length;
      const wanted = Math.min(CHUNK_BYTES, Math.max(MIN_WINDOW_BYTES, follows ? 2 * length : 0));
      const stop = Math.min(file.size, Math.max(end, start + wanted));
      const pieces: Uint8Array[] = [];
      for await (const piece of readChunks(file, start, stop, 4 * CHUNK_BYTES)) pieces.push(piece);
      const bytes = joinChunks(pieces);
      const isPlain = bytes.buffer instanceof ArrayBuffer && bytes.constructor === Uint8Array;
      this.#window = isPlain ? bytes : new Uint8Array(bytes);
      this.#start = start;
    }
    return this.#window.subarray(start - this.#start, end - this.#start);
  }
}

export async function readMessage(file: WindowedFile, start: number): Promise<Message> {
  const intAt = async (at: number): Promise<number> => readInt32(await file.read(at, at + 4), 0);
  const metadataStart = start + ((await intAt(start)) === CONTINUATION ? 8 : 4);
  const length = await intAt(metadataStart - 4);
  const bodyStart = metadataStart + length;
  if (length === 0) return { kind: 'end', bodyStart, end: bodyStart };
  if (length > MAX_METADATA_BYTES) throw new Error('a message is too long');
  const metadata = guarded(await file.read(metadataStart, bodyStart));
  const get = readObject(metadata, 0);
  const version = checkedVersion(get(4, readInt16, 0));
  const header = get(8, readOffset, 0);
  const place = { bodyStart, end: bodyStart + get(10, readInt64, 0), version };
  if (place.end < bodyStart) throw new Error('a message has a negative length');
  switch (get(6, readUint8, 0)) {
    case MessageHeader.Schema:
      return { ...place, kind: 'schema', decode: () => decodeSchema(metadata, header, version) };
    case MessageHeader.RecordBatch:
      return { ...place, kind: 'records', decode: () => decodeRecordBatch(metadata, header, version) };
    case MessageHeader.DictionaryBatch:
      return {
        ...place,
        kind: 'dictionary',
        decode: () => decodeDictionaryBatch(metadata, header, version) as never,
      };
    default:
      throw new Unsupported('it has a message that is no part of a table, such as a tensor');
  }
}

/** The index at the end of the file format. */
export function decodeFooter(bytes: Uint8Array): { schema: Schema; dictionaries: Span[]; records: Span[] } {
  const get = readObject(guarded(bytes), 0);
  const version = checkedVersion(get(4, readInt16, 0));
  const spansAt = (slot: number): Span[] =>
    get(slot, decodeBlocks, []).map(({ offset, metadataLength, bodyLength }) => [
      offset,
      offset + metadataLength + bodyLength,
    ]);
  const schema = get(6, (buffer, offset) => decodeSchema(buffer, offset, version));
  return { schema, dictionaries: spansAt(8), records: spansAt(10) };
}

function checkedVersion(version: number): Version_ {
  if (version === Version.V4 || version === Version.V5) return version;
  throw new Error(`its metadata is of version ${version + 1}, and not 4 or 5`);
}

/** Makes a read past the end throw. Flechette would take it for zeros, and fill the memory for a damaged length. */
function guarded(bytes: Uint8Array): Uint8Array {
  return new Proxy(bytes, {
    get(target, key) {
      const value: unknown = Reflect.get(target, key);
      if (value === undefined) throw new Error('its metadata points outside itself');
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}
