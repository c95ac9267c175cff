import type { Context } from '../driver/context.ts';
import type { ContextEvent } from '../driver/events.ts';
import { DRIVER_EXECUTOR_ID } from '../driver/executors/driver-executor.ts';

/** So many changes in each interval are reported at once, before the task can crash anything. The rest wait for its end. */
const PROMPT_REPORTS = 20;
const INTERVAL_MS = 100;
const MAX_NAMED_TASKS = 8;

/**
 * Reports which tasks the driver's own workers are running, as words that can follow "It was running", or as undefined
 * for none. Those workers share the driver's process, so whoever is to name them after a crash must be told before it.
 * @returns a function that ends the reports
 */
export function watchRunningTasks(sc: Context, report: (tasks: string | undefined) => void): () => void {
  const running = new Map<number, ContextEvent<'task-started'>>();
  const stageNames = new Map<number, string>();
  let changes = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const describe = (): string | undefined => {
    const named = [...running.values()]
      .slice(0, MAX_NAMED_TASKS)
      .map(
        ({ partitionId, stageId }) =>
          `partition ${partitionId} of stage ${stageId} (${stageNames.get(stageId)})`,
      );
    if (running.size > named.length) named.push(`${running.size - named.length} more`);
    return new Intl.ListFormat('en').format(named) || undefined;
  };
  const changed = (): void => {
    if (++changes <= PROMPT_REPORTS) report(describe());
    timer ??= setTimeout(() => {
      if (changes > PROMPT_REPORTS) report(describe());
      [changes, timer] = [0, undefined];
    }, INTERVAL_MS);
  };
  const subscriptions = [
    sc.on('stage-started', ({ stageId, name }) => stageNames.set(stageId, name)),
    sc.on('stage-ended', ({ stageId }) => stageNames.delete(stageId)),
    sc.on('task-started', (task) => {
      if (task.executorId !== DRIVER_EXECUTOR_ID) return;
      running.set(task.taskId, task);
      changed();
    }),
    sc.on('task-ended', ({ taskId }) => running.delete(taskId) && changed()),
  ];
  return () => {
    for (const unsubscribe of subscriptions) unsubscribe();
    clearTimeout(timer);
  };
}
