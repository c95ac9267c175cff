import type { History } from '../../driver/history/history.ts';
import type { StageHistory } from '../../driver/history/stage-history.ts';

/** Shorter times are mostly the noise of timers and of warming up, so a ratio of them says nothing. */
const SMALLEST_MEDIAN_MS = 1;

export function stagesOf(history: History, jobId: number): StageHistory[] {
  return [...history.stages.values()].filter(({ started }) => started.jobId === jobId);
}

/** How long a stage's median and slowest tasks computed, and the ratio of the two. */
export function skewOf({ computeTimes, slowest }: StageHistory): {
  medianMs: number;
  slowestMs: number;
  ratio: number;
} {
  const sorted = computeTimes.items.toSorted((a, b) => a - b);
  const medianMs = sorted[(sorted.length - 1) >> 1] ?? 0;
  const slowestMs = slowest?.times?.computeMs ?? 0;
  return { medianMs, slowestMs, ratio: Math.max(1, slowestMs / Math.max(medianMs, SMALLEST_MEDIAN_MS)) };
}

/** A partition that was lost and computed again is counted once. */
export function tasksDone({ attempts, started }: StageHistory): number {
  return Math.min(attempts.succeeded, started.tasks);
}
