import { concatInto } from '../core/codec/bytes.ts';

/** Bytes in the pieces in which they arrived, so that their reader can copy them once, straight to their place. */
export class Pieces {
  readonly length: number;
  readonly #parts: readonly Uint8Array[];

  constructor(parts: readonly Uint8Array[]) {
    this.#parts = parts;
    this.length = parts.reduce((length, part) => length + part.length, 0);
  }

  /** @param target of the same length */
  join(target: Uint8Array = new Uint8Array(this.length)): Uint8Array {
    return concatInto(this.#parts, target);
  }
}
