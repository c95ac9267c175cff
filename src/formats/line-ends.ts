import type { Encoding } from './encoding.ts';

export const LF = 0x0a;
const CR = 0x0d;

/**
 * Finds line ends in bytes that are not decoded yet. That is sound in every encoding a browser has, because
 * none uses the code of LF or CR inside another character. The bytes must start on a whole code unit.
 */
export class LineEnds {
  readonly unitBytes: 1 | 2;
  readonly #bigEndian: boolean;

  constructor({ name }: Encoding) {
    this.unitBytes = name.startsWith('utf-16') ? 2 : 1;
    this.#bigEndian = name === 'utf-16be';
  }

  /** The code unit at a byte index, or `undefined` where there is no whole one. */
  unitAt(bytes: Uint8Array, index: number): number | undefined {
    const first = bytes[index];
    if (this.unitBytes === 1) return first;
    const second = bytes[index + 1];
    if (first === undefined || second === undefined) return undefined;
    return this.#bigEndian ? (first << 8) | second : (second << 8) | first;
  }

  /** The byte index of the first LF or CR, or -1. */
  first(bytes: Uint8Array): number {
    if (!mayHoldOne(bytes)) return -1;
    for (let index = 0; index < bytes.length; index += this.unitBytes) {
      if (this.#isAt(bytes, index)) return index;
    }
    return -1;
  }

  /** The byte index of the last LF or CR, or -1. */
  last(bytes: Uint8Array): number {
    if (!mayHoldOne(bytes)) return -1;
    for (let index = this.alignUp(bytes.length) - this.unitBytes; index >= 0; index -= this.unitBytes) {
      if (this.#isAt(bytes, index)) return index;
    }
    return -1;
  }

  alignUp(position: number): number {
    return position + (position % this.unitBytes);
  }

  #isAt(bytes: Uint8Array, index: number): boolean {
    const unit = this.unitAt(bytes, index);
    return unit === LF || unit === CR;
  }
}

/**
 * Whether the bytes may hold a line end. The native search passes over a very long line much faster than a loop does.
 */
function mayHoldOne(bytes: Uint8Array): boolean {
  return bytes.includes(LF) || bytes.includes(CR);
}
