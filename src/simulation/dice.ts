import { Random } from '../core/random.ts';

/** The one source of chance in a schedule, so that its seed decides all of it. */
export class Dice extends Random {
  chance(probability: number): boolean {
    return probability > 0 && this.next() < probability;
  }

  between(low: number, high: number): number {
    return low + this.next() * (high - low);
  }

  /** Picks one item of a list that is not empty. */
  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }
}
