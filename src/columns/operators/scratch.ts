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

  #next(bytes: number): ArrayBuffer {
    let buffer = this.#buffers[this.#used];
    if (!buffer || buffer.byteLength < bytes) {
      // The room to spare serves the next batches, whose lengths differ a little.
      buffer = new ArrayBuffer(bytes + Math.floor(bytes / 4));
      reusedBuffers.add(buffer);
      this.#buffers[this.#used] = buffer;
    }
    this.#used++;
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
