import type { Executor } from '../../core/executor.ts';
import type { EventBus } from '../events.ts';
import type { RddNode, Shuffle } from '../lineage.ts';
import { NO_FOOTPRINT } from '../scheduler/messages.ts';
import { Placement } from '../scheduler/placement.ts';
import { footprintOf } from './footprint.ts';
import type { JobRunner } from './job-runner.ts';
import { LinkMonitor } from './link-monitor.ts';
import { type TaskLimits, TaskPlan } from './task-plan.ts';

export interface PeerSchedulingDependencies {
  settings: TaskLimits;
  events: Pick<EventBus, 'emit'>;
  executors: { readonly all: readonly Executor[] };
  jobs: Pick<JobRunner, 'scheduler' | 'links' | 'send'>;
}

/** Has a driver's scheduler measure links and weigh transfers. It is loaded with the rest of the code for peers. */
export function schedulePeers({ settings, events, executors, jobs }: PeerSchedulingDependencies): void {
  const { scheduler } = jobs;
  const { outputs } = scheduler;
  scheduler.placement ??= new Placement(scheduler.executors, outputs, (rdd, shuffle, partition) => {
    const attempt = { taskId: 0, stageId: 0, attempt: 0, partition };
    try {
      return footprintOf(
        new TaskPlan(attempt, rdd as RddNode, shuffle as Shuffle | undefined, outputs, settings),
      );
    } catch {
      // Launching the task meets the same error, and fails its job with it.
      return NO_FOOTPRINT;
    }
  });
  jobs.links ??= new LinkMonitor({
    events,
    executors,
    queuedTasksOf: ({ id }) => Math.max(0, scheduler.executors.all.get(id)?.queued ?? 0),
    send: (event) => jobs.send(event),
  });
}
