import type { ExecutorId } from '../../core/task.ts';

/** A first-in, first-out list of numbers. Taking the first of a `Set` again and again takes quadratic time. */
class Line {
  #items: number[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  get all(): number[] {
    return this.#items.slice(this.#head);
  }

  push(item: number): void {
    this.#items.push(item);
  }

  shift(): number | undefined {
    return this.size > 0 ? this.#items[this.#head++] : undefined;
  }
}

/** The partitions of a stage that could run now, by where they would best run. */
export class ReadyQueue {
  size = 0;
  readonly #anywhere = new Line();
  readonly #atHome = new Map<ExecutorId, Line>();
  /** Each with the executors on which it has failed. */
  readonly #retries = new Map<number, ReadonlySet<ExecutorId>>();

  get all(): number[] {
    const all = [...this.#retries.keys()].concat(this.#anywhere.all);
    for (const line of this.#atHome.values()) for (const partition of line.all) all.push(partition);
    return all;
  }

  add(partition: number, home: ExecutorId | undefined, failedOn: ReadonlySet<ExecutorId> | undefined): void {
    this.size++;
    if (failedOn) this.#retries.set(partition, failedOn);
    else if (home === undefined) this.#anywhere.push(partition);
    else {
      const line = this.#atHome.get(home) ?? new Line();
      this.#atHome.set(home, line);
      line.push(partition);
    }
  }

  /**
   * The best partition for an executor. A retry avoids the executors that it failed on while there are others.
   * @param mayTakeOthers whether it may take a partition whose cached input is elsewhere
   */
  take(
    executor: ExecutorId,
    alive: ReadonlyMap<ExecutorId, unknown>,
    mayTakeOthers: boolean,
  ): number | undefined {
    const partition =
      this.#takeRetry(executor, alive) ??
      this.#takeFromHome(executor) ??
      this.#anywhere.shift() ??
      (mayTakeOthers ? this.#takeFromHome(this.#busiestHome()) : undefined);
    if (partition !== undefined) this.size--;
    return partition;
  }

  /** Lets anyone take the partitions that were waiting for an executor. */
  forgetHome(executor: ExecutorId): void {
    for (const partition of this.#atHome.get(executor)?.all ?? []) this.#anywhere.push(partition);
    this.#atHome.delete(executor);
  }

  #takeRetry(executor: ExecutorId, alive: ReadonlyMap<ExecutorId, unknown>): number | undefined {
    for (const [partition, failedOn] of this.#retries) {
      if (failedOn.has(executor) && [...failedOn].filter((id) => alive.has(id)).length < alive.size) continue;
      this.#retries.delete(partition);
      return partition;
    }
    return undefined;
  }

  #takeFromHome(home: ExecutorId | undefined): number | undefined {
    const line = home === undefined ? undefined : this.#atHome.get(home);
    if (line?.size === 1) this.#atHome.delete(home as ExecutorId);
    return line?.shift();
  }

  #busiestHome(): ExecutorId | undefined {
    let [busiest, longest]: [ExecutorId | undefined, number] = [undefined, 0];
    for (const [home, { size }] of this.#atHome) if (size > longest) [busiest, longest] = [home, size];
    return busiest;
  }
}
