import type { History } from '../../driver/history/history.ts';
import type { StageHistory } from '../../driver/history/stage-history.ts';

/** A task or an executor is an outlier when it takes at least this many times the usual time. */
export const OUTLIER_RATIO = 3;
/** The shortest delay worth reporting. Shorter ones are mostly the noise of warming up and of a busy machine. */
export const NOTICEABLE_MS = 50;
/** The smallest step of time that some browsers' clocks measure. */
const CLOCK_STEP_MS = 0.1;

export function stagesOf(history: History, jobId: number): StageHistory[] {
  return [...history.stages.values()].filter(({ started }) => started.jobId === jobId);
}

/** How long a stage's median and slowest tasks computed, and the ratio of the two. */
export function skewOf({ computeTimes, slowest }: StageHistory): {
  medianMs: number;
  slowestMs: number;
  ratio: number;
  isFelt: boolean;
} {
  const sorted = computeTimes.items.toSorted((a, b) => a - b);
  const medianMs = sorted[(sorted.length - 1) >> 1] ?? 0;
  const slowestMs = slowest?.times?.computeMs ?? 0;
  const ratio = Math.max(1, slowestMs / Math.max(medianMs, CLOCK_STEP_MS));
  return { medianMs, slowestMs, ratio, isFelt: ratio >= OUTLIER_RATIO && slowestMs >= NOTICEABLE_MS };
}

/** How many of a stage's tasks are done. A partition that was lost and computed again counts once. */
export function tasksDone({ attempts, started }: StageHistory): number {
  return Math.min(attempts.succeeded, started.tasks);
}
