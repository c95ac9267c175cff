import { KeyIndex } from './key-index.ts';

/** A `Map` that looks keys up by value, as a shuffle does. */
export class ValueMap<Key, Value> extends Map<Key, Value> {
  readonly #objectKeys = new KeyIndex();

  constructor(entries?: Iterable<readonly [Key, Value]> | null) {
    // `Map`'s own constructor would call `set` before the index exists.
    super();
    for (const [key, value] of entries ?? []) this.set(key, value);
  }

  /** A plain `Map` where that behaves the same, which is when no key is an object. */
  static of<Key, Value>(entries: readonly (readonly [Key, Value])[]): Map<Key, Value> {
    return entries.some(([key]) => isObject(key)) ? new ValueMap(entries) : new Map(entries);
  }

  #stored(key: Key): Key {
    return isObject(key) ? ((this.#objectKeys.keys[this.#objectKeys.find(key)] as Key) ?? key) : key;
  }

  override get(key: Key): Value | undefined {
    return super.get(this.#stored(key));
  }

  override has(key: Key): boolean {
    return super.has(this.#stored(key));
  }

  override delete(key: Key): boolean {
    return super.delete(this.#stored(key));
  }

  override set(key: Key, value: Value): this {
    if (isObject(key)) this.#objectKeys.findOrAdd(key);
    return super.set(this.#stored(key), value);
  }
}

function isObject(key: unknown): boolean {
  return typeof key === 'object' && key !== null;
}
