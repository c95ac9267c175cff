/** A map of the entries that were put in last. When it is full, one that is over goes before one that is not. */
export class Latest<Key, Value> extends Map<Key, Value> {
  readonly #capacity: number;
  readonly #isOver: (value: Value) => boolean;

  constructor(capacity: number, isOver: (value: Value) => boolean = () => true) {
    super();
    this.#capacity = capacity;
    this.#isOver = isOver;
  }

  put(key: Key, value: Value): void {
    this.delete(key);
    if (this.size >= this.#capacity) this.delete(this.#leastNeeded());
    this.set(key, value);
  }

  #leastNeeded(): Key {
    for (const [key, value] of this) if (this.#isOver(value)) return key;
    return this.keys().next().value as Key;
  }
}
