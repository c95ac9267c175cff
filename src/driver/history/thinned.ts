const CAPACITY = 256;

/** An even sample of a sequence of any length: every item at first, then every second one, and so on. */
export class Thinned<Item> {
  items: Item[] = [];
  #count = 0;
  #stride = 1;

  add(item: Item): void {
    if (this.#count++ % this.#stride !== 0) return;
    if (this.items.push(item) <= CAPACITY) return;
    this.items = this.items.filter((_, index) => index % 2 === 0);
    this.#stride *= 2;
  }
}
