/** What running and finished tasks say of how long a stage's tasks take, and of how slow each executor is. */

import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { LiveTask, Stage } from './stage.ts';

/** What even a task with nothing to do costs a worker. */
const MIN_TASK_MS = 1;
/** A shorter task says more about compilers and caches than about its executor's speed. */
const MIN_TELLING_MS = 20;
const MAX_SLOWNESS = 64;
/** With each stage that an executor sits out, its slowness moves this far back towards 1, so it is tried again. */
const FORGETTING = 0.1;

/** Until a task of the stage has finished, the age of its oldest running one stands in as a lower bound. */
export function expectedMs(stage: Stage, executor: ExecutorState, now: number): number {
  let typicalMs = stage.computeMs;
  if (typicalMs === undefined) {
    const [oldest] = stage.tasks;
    const isComputing = oldest?.setupSince === undefined;
    typicalMs =
      oldest?.start && isComputing ? Math.max(0, now - Math.max(oldest.start.at, oldest.inputAt)) : 0;
  }
  return Math.max(MIN_TASK_MS, typicalMs * executor.slowness);
}

/** A task's age counts from the end of its set-up, which says nothing of how long the stage's tasks take. */
export function noteSetup(live: LiveTask, isDone: boolean, now: number): void {
  if (isDone) {
    live.stage.resourceMs = now - (live.setupSince ?? now);
    live.inputAt = now;
  }
  live.setupSince = isDone ? undefined : now;
}

/** Learns from a finished task how long its stage's tasks take, and how slow its executor is. */
export function noteSuccess(
  executors: ExecutorTable,
  { stage, executor }: LiveTask,
  computeMs: number,
  outputBytes: number,
): void {
  const typicalMs = stage.computeMs;
  if (typicalMs !== undefined && Math.max(typicalMs, computeMs) >= MIN_TELLING_MS) {
    const ratio = Math.max(MIN_TASK_MS, computeMs) / Math.max(MIN_TASK_MS, typicalMs);
    const slowness = executors.hasPeers ? Math.sqrt(executor.slowness * ratio) : 1;
    executor.slowness = Math.min(MAX_SLOWNESS, Math.max(1 / MAX_SLOWNESS, slowness));
  }
  stage.addSample(computeMs / executor.slowness, outputBytes);
}

export function noteStageEnd(executors: ExecutorTable, { usedExecutors }: Stage): void {
  for (const executor of executors.all.values())
    if (!usedExecutors.has(executor.id)) executor.slowness **= 1 - FORGETTING;
}
