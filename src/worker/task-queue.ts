/** Lets an executor's tasks start in the order in which they came, one for each worker at a time. */
export class TaskQueue {
  /** What to call when each waiting task may start. */
  readonly #waiting = new Map<number, (worker: number | undefined) => void>();
  /** The number of each running task's worker, from 0. */
  readonly #running = new Map<number, number>();
  readonly #workerCount: () => number;

  constructor(workerCount: () => number) {
    this.#workerCount = workerCount;
  }

  get running(): number {
    return this.#running.size;
  }

  /** Gives the task's worker number once it may start, or undefined if it was removed before then. */
  enter(taskId: number): Promise<number | undefined> {
    return new Promise((resolve) => {
      this.#waiting.set(taskId, resolve);
      this.#startNext();
    });
  }

  /** Takes a task out if it is still waiting. */
  recall(taskId: number): void {
    this.#waiting.get(taskId)?.(undefined);
    this.#waiting.delete(taskId);
  }

  /** Takes a task out, whether it waits or runs. */
  leave(taskId: number): void {
    this.recall(taskId);
    this.#running.delete(taskId);
    this.#startNext();
  }

  #startNext(): void {
    for (const [taskId, start] of this.#waiting) {
      // With no worker left, tasks still start, to fail with the pool's reason.
      if (this.#running.size >= Math.max(1, this.#workerCount())) return;
      const taken = new Set(this.#running.values());
      let worker = 0;
      while (taken.has(worker)) worker++;
      this.#waiting.delete(taskId);
      this.#running.set(taskId, worker);
      start(worker);
    }
  }
}
