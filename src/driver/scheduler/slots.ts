import type { ExecutorId } from '../../core/task.ts';
import type { TaskAttempt } from './messages.ts';

interface Capacity {
  slots: number;
  readonly tasks: Map<number, TaskAttempt>;
}

/** The live executors, and which of their slots are taken. */
export class Slots {
  readonly alive = new Map<ExecutorId, Capacity>();
  /** Those with a free slot. One goes to the back when it takes a task, so tasks spread evenly. */
  readonly idle = new Set<ExecutorId>();

  /** The suspects, each with its number of slots. They are not among the live. */
  readonly suspects = new Map<ExecutorId, number>();

  set(executor: ExecutorId, slots: number): void {
    this.alive.set(executor, { slots, tasks: this.alive.get(executor)?.tasks ?? new Map() });
    this.#update(executor);
  }

  delete(executor: ExecutorId): void {
    this.suspects.delete(executor);
    this.alive.delete(executor);
    this.idle.delete(executor);
  }

  tasksOn(executor: ExecutorId): TaskAttempt[] {
    return [...(this.alive.get(executor)?.tasks.values() ?? [])];
  }

  firstFree(executor: ExecutorId): number {
    let slot = 0;
    while (this.alive.get(executor)?.tasks.has(slot)) slot++;
    return slot;
  }

  occupy(task: TaskAttempt): void {
    this.alive.get(task.executor)?.tasks.set(task.slot, task);
    this.idle.delete(task.executor);
    this.#update(task.executor);
  }

  vacate(task: TaskAttempt): void {
    this.alive.get(task.executor)?.tasks.delete(task.slot);
    this.#update(task.executor);
  }

  #update(executor: ExecutorId): void {
    const capacity = this.alive.get(executor);
    if (capacity && capacity.tasks.size < capacity.slots) this.idle.add(executor);
    else this.idle.delete(executor);
  }
}
