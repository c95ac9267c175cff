/** The rewrites of a logical plan, in their order. */

import { estimateBytes } from './estimate.ts';
import { withGeneratedValues } from './generated-values.ts';
import { orderJoins } from './join-order.ts';
import { childPlansOf, type LogicalPlan } from './logical.ts';
import { narrowOuterJoins } from './outer-joins.ts';
import { pruneTo } from './pruning.ts';
import { pushDown } from './pushdown.ts';
import { simplifyConditions } from './simplify.ts';

/** A query is small if it reads no more than this share of what may be broadcast. */
const SMALL_SHARE = 1 / 8;

function inputBytes(plan: LogicalPlan): number {
  if (plan.kind === 'scan') return estimateBytes(plan);
  return childPlansOf(plan).reduce((sum, child) => sum + inputBytes(child), 0);
}

/** A small query runs as it was written, since no other plan would save what it costs. Its rows keep their order. */
export function isSmallQuery(plan: LogicalPlan, broadcastThreshold: number): boolean {
  return inputBytes(plan) <= SMALL_SHARE * broadcastThreshold;
}

export function optimize(analyzed: LogicalPlan, broadcastThreshold: number): LogicalPlan {
  const { output } = analyzed;
  const simple = simplifyConditions(withGeneratedValues(analyzed));
  const keepsOrder = isSmallQuery(simple, broadcastThreshold);
  const pushed = pruneTo(pushDown(keepsOrder ? simple : narrowOuterJoins(simple)), output);
  return hasJoin(pushed) ? pruneTo(orderJoins(pushed, { broadcastThreshold, keepsOrder }), output) : pushed;
}

export function hasJoin(plan: LogicalPlan): boolean {
  return plan.kind === 'join' || childPlansOf(plan).some(hasJoin);
}
