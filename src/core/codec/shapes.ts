import type { ByteReader, ByteWriter } from './bytes.ts';

/**
 * The limits on a shape's keys and on the number of shapes. Past them, objects are dictionaries and a table saves
 * nothing.
 */
const MAX_KEYS = 256;
const MAX_SHAPES = 4096;

interface Branch {
  id: number;
  next: Map<string, Branch> | undefined;
}

/** The key lists of the objects in one buffer, so that each list is written once. */
export class ShapeTable {
  readonly #shapes: string[][] = [];
  readonly #root: Branch = { id: -1, next: undefined };
  #lastId = 0;

  /** The number of this list of keys, or -1 if the object is to carry its own keys. */
  idOf(keys: string[]): number {
    const last = this.#shapes[this.#lastId];
    if (last?.length === keys.length && last.every((key, index) => key === keys[index])) return this.#lastId;
    if (keys.length > MAX_KEYS || keys.includes('__proto__')) return -1;
    const isFull = this.#shapes.length === MAX_SHAPES;
    let branch = this.#root;
    for (const key of keys) {
      let next = branch.next?.get(key);
      if (!next) {
        if (isFull) return -1;
        next = { id: -1, next: undefined };
        branch.next ??= new Map();
        branch.next.set(key, next);
      }
      branch = next;
    }
    if (branch.id < 0) {
      if (isFull) return -1;
      branch.id = this.#shapes.push(keys) - 1;
    }
    this.#lastId = branch.id;
    return branch.id;
  }

  writeTo(out: ByteWriter): void {
    out.count(this.#shapes.length);
    for (const keys of this.#shapes) {
      out.count(keys.length);
      for (const key of keys) out.text(key);
    }
  }
}

export function readShapes(input: ByteReader): string[][] {
  const shapes: string[][] = [];
  for (let left = input.itemCount(); left > 0; left--) {
    const keys: string[] = [];
    for (let count = input.itemCount(); count > 0; count--) keys.push(input.text());
    shapes.push(keys);
  }
  return shapes;
}
