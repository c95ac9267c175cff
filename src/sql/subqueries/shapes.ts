/** What can be told of a plan's rows from its operators alone. */

import { isGenerated } from '../../columns/operators/generate.ts';
import { callsUdf, nodesOf } from '../expressions/terms.ts';
import { childPlansOf, expressionsOf, type LogicalPlan } from '../plan/logical.ts';

/** Whether a plan always gives exactly one row. */
export function isOneRow(plan: LogicalPlan): boolean {
  if (plan.kind === 'project' || plan.kind === 'sort') return isOneRow(plan.child);
  if (plan.kind === 'aggregate') return plan.keys.length === 0;
  return (
    plan.kind === 'scan' && plan.origin.kind === 'range' && plan.origin.source.statistics?.()?.rows === 1
  );
}

/**
 * Whether two copies of a plan could give different rows once each has been optimised in its own way. The order of rows
 * decides what a limit keeps, which row gets which random number, and the last digits of a sum of doubles.
 */
export function dependsOnOrder(root: LogicalPlan): boolean {
  const plans = new Set([root]);
  for (const plan of plans) {
    if (plan.kind === 'limit' || plan.kind === 'offset' || plan.kind === 'window') return true;
    const isUnstable = nodesOf(...expressionsOf(plan)).some((node) =>
      node.kind === 'aggregate'
        ? !['count', 'min', 'max'].includes(node.name)
        : node.kind === 'call' && isGenerated(node.name),
    );
    if (isUnstable) return true;
    if (plan.kind !== 'pinned') for (const child of childPlansOf(plan)) plans.add(child);
  }
  return false;
}

/** Whether each reading of a plan runs users' functions, which may give other values the second time. */
export function rerunsUsersCode(root: LogicalPlan): boolean {
  const plans = new Set([root]);
  for (const plan of plans) {
    if ((plan.kind === 'scan' && plan.origin.kind === 'rdd') || callsUdf(...expressionsOf(plan))) return true;
    if (plan.kind !== 'pinned' || !plan.isWritten) for (const child of childPlansOf(plan)) plans.add(child);
  }
  return false;
}
