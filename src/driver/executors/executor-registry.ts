import type { Executor } from '../../core/executor.ts';
import type { ExecutorId } from '../../core/task.ts';
import type { ExecutorStatus } from '../status.ts';

/** The executors that a driver has, and a small record of each that it had. */
export class ExecutorRegistry {
  readonly #alive = new Map<ExecutorId, Executor>();
  readonly #records = new Map<ExecutorId, ExecutorStatus>();

  get all(): Executor[] {
    return [...this.#alive.values()];
  }

  get(id: ExecutorId): Executor | undefined {
    return this.#alive.get(id);
  }

  hasHad(id: ExecutorId): boolean {
    return this.#records.has(id);
  }

  add(executor: Executor): void {
    const { id, name, link, workers } = executor;
    this.#alive.set(id, executor);
    this.#records.set(id, {
      id,
      name,
      link,
      workers,
      alive: false,
      tasksSucceeded: 0,
      memoryBytes: 0,
      spilledBytes: 0,
    });
  }

  delete(id: ExecutorId): void {
    this.#alive.delete(id);
  }

  noteSuccess(id: ExecutorId): void {
    const record = this.#records.get(id);
    if (record) record.tasksSucceeded++;
  }

  /** Frees payloads or blocks on every executor. */
  async release(ids: readonly string[], purge?: readonly string[]): Promise<void> {
    await Promise.all(this.all.map((executor) => executor.release(ids, purge)));
  }

  status(): Promise<ExecutorStatus[]> {
    return Promise.all(
      [...this.#records.values()].map(async (record) => {
        const executor = this.#alive.get(record.id);
        const usage = await executor?.usage();
        if (!executor || !this.#alive.has(record.id)) return { ...record };
        return { ...record, ...usage, alive: true, link: executor.link, workers: executor.workers };
      }),
    );
  }
}
