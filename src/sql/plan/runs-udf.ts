import type { Expression } from '../../columns/expression.ts';
import type { PhysicalPlan } from './physical.ts';
import { contains } from './terms.ts';

function hasUdf(expressions: readonly (Expression | null)[]): boolean {
  return expressions.some((expression) => expression !== null && contains(expression, 'udf'));
}

/** Whether each job that reads the plan calls a udf. What lies behind a shuffle or a broadcast runs only once. */
export function runsUdf(plan: PhysicalPlan): boolean {
  switch (plan.kind) {
    case 'scan':
      return plan.scan.origin.kind === 'pinned';
    case 'exchange':
    case 'broadcast':
      return false;
    case 'union':
      return plan.children.some(runsUdf);
    case 'join':
      return hasUdf([plan.condition]) || runsUdf(plan.left) || runsUdf(plan.right);
    case 'project':
      return hasUdf(plan.expressions) || runsUdf(plan.child);
    case 'filter':
      return hasUdf([plan.condition]) || runsUdf(plan.child);
    case 'aggregate':
      return hasUdf([...plan.keys, ...plan.aggregates.flatMap(({ args }) => args)]) || runsUdf(plan.child);
    default:
      return runsUdf(plan.child);
  }
}
