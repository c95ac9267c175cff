import { MIB } from '../../core/limits.ts';

/** Chunks go into a Blob this often, since a browser can move a Blob out of memory. */
const MAX_LOOSE_BYTES = 8 * MIB;

/** The bytes of a transfer so far. */
export class Received {
  #size = 0;
  #blobs: Blob[] = [];
  #loose: Uint8Array<ArrayBuffer>[] = [];
  #looseBytes = 0;

  get size(): number {
    return this.#size;
  }

  add(chunk: Uint8Array<ArrayBuffer>): void {
    this.#size += chunk.length;
    this.#looseBytes += chunk.length;
    this.#loose.push(chunk);
    if (this.#looseBytes < MAX_LOOSE_BYTES) return;
    this.#blobs.push(new Blob(this.#loose));
    [this.#loose, this.#looseBytes] = [[], 0];
  }

  clear(): void {
    [this.#blobs, this.#loose, this.#looseBytes, this.#size] = [[], [], 0, 0];
  }

  toBlob(type = ''): Blob {
    return new Blob([...this.#blobs, ...this.#loose], { type });
  }
}
