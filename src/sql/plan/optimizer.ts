/** The rewrites of a logical plan, in their order. */

import { estimateBytes } from './estimate.ts';
import { withGeneratedValues } from './generated-values.ts';
import { orderJoins } from './join-order.ts';
import { type LogicalPlan, plansOfKind } from './logical.ts';
import { narrowOuterJoins } from './outer-joins.ts';
import { pruneTo } from './pruning.ts';
import { pushDown } from './pushdown.ts';
import { simplifyConditions } from './simplify.ts';

/** A query is small if it reads no more than this share of what may be broadcast. */
const SMALL_SHARE = 1 / 8;

/** A small query runs as it was written, since no other plan would save what it costs. Its rows keep their order. */
export function isSmallQuery(plan: LogicalPlan, broadcastThreshold: number): boolean {
  const inputBytes = plansOfKind(plan, 'scan').reduce((sum, scan) => sum + estimateBytes(scan), 0);
  return inputBytes <= SMALL_SHARE * broadcastThreshold;
}

export function optimize(analyzed: LogicalPlan, broadcastThreshold: number): LogicalPlan {
  const { output } = analyzed;
  const simple = simplifyConditions(withGeneratedValues(analyzed));
  const keepsOrder = isSmallQuery(simple, broadcastThreshold);
  const pushed = pruneTo(pushDown(keepsOrder ? simple : narrowOuterJoins(simple)), output);
  return plansOfKind(pushed, 'join').length > 1
    ? pruneTo(orderJoins(pushed, { broadcastThreshold, keepsOrder }), output)
    : pushed;
}
