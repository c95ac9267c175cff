import type { Executor } from '../../core/executor.ts';
import type { ExecutorId } from '../../core/task.ts';
import type { ExecutorStatus } from '../status.ts';

/** The executors that a driver has, and a small record of each that it had. */
export class ExecutorRegistry {
  readonly #present = new Map<ExecutorId, Executor>();
  readonly #suspects = new Set<ExecutorId>();
  readonly #records = new Map<ExecutorId, ExecutorStatus>();

  /** Suspects too. */
  get all(): Executor[] {
    return [...this.#present.values()];
  }

  get(id: ExecutorId): Executor | undefined {
    return this.#present.get(id);
  }

  hasHad(id: ExecutorId): boolean {
    return this.#records.has(id);
  }

  isSuspect(id: ExecutorId): boolean {
    return this.#suspects.has(id);
  }

  /** Tells whether that changed anything. */
  setSuspect(id: ExecutorId, isSuspect: boolean): boolean {
    if (!this.#present.has(id) || this.#suspects.has(id) === isSuspect) return false;
    if (isSuspect) this.#suspects.add(id);
    else this.#suspects.delete(id);
    return true;
  }

  /** One that has started again takes the place of its former self. */
  add(executor: Executor): void {
    const { id, name, link, workers } = executor;
    this.#present.set(id, executor);
    this.#records.set(id, {
      id,
      name,
      link,
      workers,
      state: 'lost',
      alive: false,
      roundTripMs: null,
      bytesPerSecond: null,
      tasksSucceeded: this.#records.get(id)?.tasksSucceeded ?? 0,
      memoryBytes: 0,
      spilledBytes: 0,
    });
  }

  delete(id: ExecutorId): void {
    this.#present.delete(id);
    this.#suspects.delete(id);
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
      [...this.#records.values()].map(async (record): Promise<ExecutorStatus> => {
        const executor = this.#present.get(record.id);
        const usage = await executor?.usage();
        if (!executor || !this.#present.has(record.id)) return { ...record };
        const { link, workers, roundTripMs, bytesPerSecond } = executor;
        const alive = !this.#suspects.has(record.id);
        const state = alive ? 'alive' : 'suspect';
        return { ...record, ...usage, state, alive, link, workers, roundTripMs, bytesPerSecond };
      }),
    );
  }
}
