import { analysisError } from '../expressions/analysis-error.ts';
import { childPlansOf, type LogicalPlan } from '../plan/logical.ts';

/** The planner's passes are recursive. A chain of views or common tables nests deeply even when its text does not. */
const MAX_HEIGHT = 1500;

const heights = new WeakMap<LogicalPlan, number>();

function heightOf(plan: LogicalPlan): number {
  const height =
    heights.get(plan) ?? 1 + childPlansOf(plan).reduce((most, child) => Math.max(most, heightOf(child)), 0);
  heights.set(plan, height);
  return height;
}

/** Throws if a plan nests too deeply. Call it as the plan grows: heights are remembered, so it never recurses far. */
export function checkHeight(plan: LogicalPlan): void {
  if (heightOf(plan) <= MAX_HEIGHT) return;
  throw analysisError(
    'QUERY_TOO_DEEP',
    `With its views and common tables, a query is more than ${MAX_HEIGHT} operators deep. Checkpoint a step on the way.`,
  );
}
