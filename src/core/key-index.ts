import { hashKey, keysEqual } from './keys.ts';

/**
 * The first few strings, and long ones, go in a `Map`. It remembers their hashes, which wins for long strings and
 * for a few that repeat. On other keys it took up to 1.8 times as long as the table here.
 */
const FEW_KEYS = 256;
const SHORT_LENGTH = 32;

/** Numbers distinct keys from 0, in the order in which they were first seen. */
export class KeyIndex {
  readonly keys: unknown[] = [];
  readonly #texts = new Map<string, number>();
  /** The hash table: pairs of a key's hash and its number plus one. At least half of the pairs are empty. */
  #slots = new Int32Array(32);

  /** The key's number, or -1. */
  find(key: unknown): number {
    const { keys } = this;
    const slots = this.#slots;
    if (typeof key === 'string' && (keys.length <= FEW_KEYS || key.length > SHORT_LENGTH))
      return this.#texts.get(key) ?? -1;
    const hash = hashKey(key);
    for (let at = this.#firstSlot(hash); ; at = (at + 2) & (slots.length - 1)) {
      const index = (slots[at + 1] as number) - 1;
      if (index < 0 || (slots[at] === hash && keysEqual(keys[index], key))) return index;
    }
  }

  /** Numbers a key that `find` did not find. */
  add(key: unknown): number {
    const index = this.keys.length;
    const isLong = typeof key === 'string' && key.length > SHORT_LENGTH;
    if (typeof key === 'string' && (index < FEW_KEYS || isLong)) this.#texts.set(key, index);
    if (!isLong) {
      if (4 * (index + 1) > this.#slots.length) this.#grow(4 * (index + 1));
      this.#place(hashKey(key), index + 1);
    }
    this.keys.push(key);
    return index;
  }

  findOrAdd(key: unknown): number {
    const index = this.find(key);
    return index < 0 ? this.add(key) : index;
  }

  /**
   * Where the search for a hash starts. It goes by the high bits, since the keys of one partition share many low ones.
   */
  #firstSlot(hash: number): number {
    return (hash >>> (Math.clz32(this.#slots.length) + 1)) & ~1;
  }

  #place(hash: number, entry: number): void {
    const slots = this.#slots;
    let at = this.#firstSlot(hash);
    while (slots[at + 1] !== 0) at = (at + 2) & (slots.length - 1);
    slots[at] = hash;
    slots[at + 1] = entry;
  }

  #grow(leastLength: number): void {
    const old = this.#slots;
    this.#slots = new Int32Array(2 ** (32 - Math.clz32(leastLength)));
    for (let at = 0; at < old.length; at += 2)
      if (old[at + 1] !== 0) this.#place(old[at] as number, old[at + 1] as number);
  }
}
