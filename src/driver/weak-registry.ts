/** A map that does not keep its values alive, and says when one has been collected. */
export class WeakRegistry<Key, Value extends object> {
  readonly #references = new Map<Key, WeakRef<Value>>();
  readonly #finaliser: FinalizationRegistry<Key>;

  constructor(onCollected?: (key: Key) => void) {
    this.#finaliser = new FinalizationRegistry((key) => {
      // The key may have been given a new value since.
      if (!this.get(key) && this.#references.delete(key)) onCollected?.(key);
    });
  }

  get keys(): Key[] {
    return [...this.#references.keys()];
  }

  get(key: Key): Value | undefined {
    return this.#references.get(key)?.deref();
  }

  set(key: Key, value: Value): Value {
    this.#references.set(key, new WeakRef(value));
    this.#finaliser.register(value, key);
    return value;
  }
}
