import type { ContextEvent } from '../events.ts';

export class ExecutorHistory {
  lost: ContextEvent<'executor-lost'> | undefined;
  /** Set while it is a suspect. */
  suspected: ContextEvent<'executor-suspected'> | undefined;
  measured: ContextEvent<'executor-measured'> | undefined;
  running = 0;
  succeeded = 0;
  failed = 0;
  /** What its successful tasks read and wrote. */
  bytes = 0;
  /** How long it had a task running, up to the latest start or end of one. Throughput is over this time. */
  activeMs = 0;
  #changedAt = 0;

  /** @param ordinal its place in the order of joining, from 1 */
  constructor(
    readonly joined: ContextEvent<'executor-joined'>,
    readonly ordinal: number,
  ) {}

  update(event: ContextEvent<'executor-suspected' | 'executor-recovered' | 'executor-measured'>): void {
    if (event.type === 'executor-measured') this.measured = event;
    else this.suspected = event.type === 'executor-suspected' ? event : undefined;
  }

  add(task: ContextEvent<'task-started' | 'task-ended'>): void {
    if (this.running > 0) this.activeMs += task.time - this.#changedAt;
    this.#changedAt = task.time;
    this.running += task.type === 'task-started' ? 1 : -1;
    if (task.type === 'task-started') return;
    if (task.outcome === 'failed') this.failed++;
    if (task.outcome !== 'succeeded') return;
    this.succeeded++;
    this.bytes += task.inputBytes + task.shuffleBytes + task.resultBytes;
  }
}
