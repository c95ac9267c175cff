import type { Executor } from '../../core/executor.ts';
import type { ContextEvent, EventBus } from '../events.ts';
import type { SchedulerEvent } from '../scheduler/messages.ts';
import { linkSpeedOf } from './link-speed.ts';

/** A measurement is passed on once it has changed by this share. */
const NOTABLE_CHANGE = 0.1;

type Measurement = Omit<ContextEvent<'executor-measured'>, 'type' | 'time'>;

function differs(before: number | null, now: number | null): boolean {
  return before === null || now === null ? before !== now : Math.abs(now - before) > NOTABLE_CHANGE * before;
}

interface Dependencies {
  events: Pick<EventBus, 'emit'>;
  executors: { readonly all: readonly Executor[] };
  queuedTasksOf(executor: Executor): number;
  send(event: SchedulerEvent): void;
}

/** Tells the scheduler and the listeners when a peer's link or queue has changed. */
export class LinkMonitor {
  readonly #latest = new WeakMap<Executor, Measurement>();
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  poll(): void {
    const { events, executors, queuedTasksOf, send } = this.#deps;
    for (const executor of executors.all) {
      const link = linkSpeedOf(executor);
      if (!link) continue;
      const { id: executorId, roundTripMs, bytesPerSecond } = executor;
      const latest = this.#latest.get(executor) ?? {
        roundTripMs: null,
        bytesPerSecond: null,
        queuedTasks: 0,
      };
      const measurement = { executorId, roundTripMs, bytesPerSecond, queuedTasks: queuedTasksOf(executor) };
      const isLinkNew =
        differs(latest.roundTripMs, roundTripMs) || differs(latest.bytesPerSecond, bytesPerSecond);
      if (!isLinkNew && latest.queuedTasks === measurement.queuedTasks) continue;
      this.#latest.set(executor, measurement);
      events.emit('executor-measured', measurement);
      send({ type: 'link-measured', executor: executorId, link });
    }
  }
}
