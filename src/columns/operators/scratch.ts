import { KIB, MIB } from '../../core/limits.ts';
import type { ColumnBatch, ColumnVector } from '../batch.ts';

/** Where an operator gets the arrays for its output. Their first contents are unspecified. */
export interface Arrays {
  bytes(length: number): Uint8Array;
  ints(length: number): Int32Array;
  doubles(length: number): Float64Array;
  /** Ends a batch. The next one may overwrite it. */
  recycle(): void;
}

export const newArrays: Arrays = {
  bytes: (length) => new Uint8Array(length),
  ints: (length) => new Int32Array(length),
  doubles: (length) => new Float64Array(length),
  recycle() {},
};

const reusedBuffers = new WeakSet<ArrayBufferLike>();

/** Buffers have sizes that are powers of two from this on, so that one operator's suit the next. */
const MIN_BUFFER_BYTES = 4 * KIB;
/** A worker keeps this much for its next tasks. Each new buffer costs page faults, and hastens a full collection. */
const MAX_SPARE_BYTES = 16 * MIB;
/** The buffers that no one uses, by their size. */
const spare = new Map<number, ArrayBuffer[]>();
let spareBytes = 0;

function borrow(bytes: number): ArrayBuffer {
  const size = 2 ** Math.ceil(Math.log2(Math.max(bytes, MIN_BUFFER_BYTES)));
  let buffer = spare.get(size)?.pop();
  if (buffer) spareBytes -= size;
  else {
    buffer = new ArrayBuffer(size);
    reusedBuffers.add(buffer);
  }
  return buffer;
}

function giveBack(buffer: ArrayBuffer): void {
  const size = buffer.byteLength;
  if (spareBytes + size > MAX_SPARE_BYTES) return;
  spareBytes += size;
  if (!spare.get(size)?.push(buffer)) spare.set(size, [buffer]);
}

/** Reuses arrays from batch to batch. Reused memory costs no page faults, and is still in the processor's cache. */
export class Scratch implements Arrays {
  readonly #buffers: ArrayBuffer[] = [];
  #used = 0;

  bytes(length: number): Uint8Array {
    return new Uint8Array(this.#next(length), 0, length);
  }

  ints(length: number): Int32Array {
    return new Int32Array(this.#next(4 * length), 0, length);
  }

  doubles(length: number): Float64Array {
    return new Float64Array(this.#next(8 * length), 0, length);
  }

  recycle(): void {
    this.#used = 0;
  }

  /** Hands the buffers on to other operators. No array that it gave may be used afterwards. */
  release(): void {
    this.#used = 0;
    for (const buffer of this.#buffers.splice(0)) giveBack(buffer);
  }

  #next(bytes: number): ArrayBuffer {
    const held = this.#buffers[this.#used];
    if (held && held.byteLength < bytes) giveBack(held);
    const buffer = held && held.byteLength >= bytes ? held : borrow(bytes);
    this.#buffers[this.#used++] = buffer;
    return buffer;
  }
}

function own<Numbers extends Uint8Array | Int32Array | Float64Array>(array: Numbers): Numbers {
  return reusedBuffers.has(array.buffer) ? (array.slice() as Numbers) : array;
}

/** The column with a copy of each array that a {@link Scratch} will overwrite. */
export function ownedColumn(column: ColumnVector): ColumnVector {
  const nulls = column.nulls && own(column.nulls);
  if (column.layout === 'numbers') return { layout: 'numbers', values: own(column.values), nulls };
  if (column.layout === 'strings')
    return { layout: 'strings', codes: own(column.codes), dictionary: column.dictionary, nulls };
  if (column.layout === 'struct') return { ...column, children: column.children.map(ownedColumn), nulls };
  if (column.layout === 'list')
    return {
      layout: 'list',
      offsets: own(column.offsets),
      sizes: own(column.sizes),
      child: ownedColumn(column.child),
      nulls,
    };
  return { ...column, nulls };
}

/** The batch in a form that may be kept. */
export function owned({ length, columns }: ColumnBatch): ColumnBatch {
  return { length, columns: columns.map(ownedColumn) };
}
