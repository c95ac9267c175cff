/** A `rank` is a vertex's place in the order in which accumulator updates are merged. */
type Series = 'vertex' | 'job' | 'broadcast' | 'accumulator' | 'resource' | 'class' | 'context' | 'rank';

/** Numbers the things that a driver makes, each kind from 0. */
export class Ids {
  readonly #counts = new Map<Series, number>();

  /** The id that `next` will give. */
  peek(series: Series): number {
    return this.#counts.get(series) ?? 0;
  }

  next(series: Series): number {
    const id = this.peek(series);
    this.#counts.set(series, id + 1);
    return id;
  }
}
