/** Where an operator gets the arrays for its output. Their first contents are unspecified. */
export interface Arrays {
  ints(length: number): Int32Array;
  doubles(length: number): Float64Array;
  /** Ends a batch. The next one may overwrite it. */
  recycle(): void;
}

export const newArrays: Arrays = {
  ints: (length) => new Int32Array(length),
  doubles: (length) => new Float64Array(length),
  recycle() {},
};

/** Reuses arrays, for a consumer that keeps no batch. Reused memory costs no page faults, and is still in the cache. */
export class Scratch implements Arrays {
  readonly #buffers: ArrayBuffer[] = [];
  #used = 0;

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
    const held = this.#buffers[this.#used];
    const buffer = held && held.byteLength >= bytes ? held : new ArrayBuffer(bytes);
    this.#buffers[this.#used++] = buffer;
    return buffer;
  }
}
