/** One run of a task, whether it has ended or not. */

import type { ContextEvent } from '../../driver/events.ts';

export type Attempt = ContextEvent<'task-started' | 'task-ended'>;

export const startOf = (task: Attempt): number =>
  task.type === 'task-ended' ? task.time - task.durationMs : task.time;

export const endOf = (task: Attempt, now: number): number => (task.type === 'task-ended' ? task.time : now);

export const outcomeOf = (task: Attempt) => (task.type === 'task-ended' ? task.outcome : 'running');

/** How an attempt ended, in words such as "Failed" or "Retry, succeeded". */
export function fateOf(task: Attempt): string {
  const outcome = outcomeOf(task);
  if (task.speculative) return `Speculative, ${outcome}`;
  if (task.attempt > 0) return `Retry, ${outcome}`;
  return outcome.charAt(0).toUpperCase() + outcome.slice(1);
}
