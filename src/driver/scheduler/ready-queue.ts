import type { ExecutorId } from '../../core/task.ts';

/** A first-in, first-out list of numbers. Taking the first of a `Set` again and again takes quadratic time. */
class Fifo {
  readonly #items: number[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  get all(): number[] {
    return this.#items.slice(this.#head);
  }

  get first(): number | undefined {
    return this.#items[this.#head];
  }

  push(item: number): void {
    this.#items.push(item);
  }

  dropFirst(): void {
    this.#head++;
  }
}

/** The partitions of a stage that could run now. A partition's home is the executor that has its cached input. */
export class ReadyQueue {
  size = 0;
  /** The partitions that have failed or crashed before. They go first, but not to every executor. */
  readonly retries = new Set<number>();
  readonly #homeless = new Fifo();
  readonly #atHome = new Map<ExecutorId, Fifo>();

  get all(): number[] {
    return [...this.retries].concat(this.#homeless.all, ...[...this.#atHome.values()].map(({ all }) => all));
  }

  add(partition: number, home: ExecutorId | undefined, isRetry: boolean): void {
    this.size++;
    if (isRetry) this.retries.add(partition);
    else if (home === undefined) this.#homeless.push(partition);
    else {
      const line = this.#atHome.get(home) ?? new Fifo();
      this.#atHome.set(home, line);
      line.push(partition);
    }
  }

  /** The next partition with that home, or with none. */
  first(home: ExecutorId | undefined): number | undefined {
    return this.#lineOf(home)?.first;
  }

  /** Removes a retry, or the partition that `first(home)` gives. */
  take(partition: number, home: ExecutorId | undefined): void {
    this.size--;
    if (this.retries.delete(partition)) return;
    const line = this.#lineOf(home) as Fifo;
    line.dropFirst();
    if (home !== undefined && line.size === 0) this.#atHome.delete(home);
  }

  /** The home that most partitions wait for, and their number. */
  busiestHome(): [home: ExecutorId | undefined, waiting: number] {
    let [busiest, longest]: [ExecutorId | undefined, number] = [undefined, 0];
    for (const [home, { size }] of this.#atHome) if (size > longest) [busiest, longest] = [home, size];
    return [busiest, longest];
  }

  /** Lets any executor take the partitions that were waiting for this one. */
  forgetHome(executor: ExecutorId): void {
    for (const partition of this.#atHome.get(executor)?.all ?? []) this.#homeless.push(partition);
    this.#atHome.delete(executor);
  }

  #lineOf(home: ExecutorId | undefined): Fifo | undefined {
    return home === undefined ? this.#homeless : this.#atHome.get(home);
  }
}
