import { callsUdf } from '../expressions/terms.ts';
import type { PhysicalPlan } from './physical.ts';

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
      return callsUdf(plan.condition) || runsUdf(plan.left) || runsUdf(plan.right);
    case 'project':
      return callsUdf(...plan.expressions) || runsUdf(plan.child);
    case 'filter':
      return callsUdf(plan.condition) || runsUdf(plan.child);
    case 'aggregate':
      return callsUdf(...plan.keys, ...plan.aggregates) || runsUdf(plan.child);
    default:
      return runsUdf(plan.child);
  }
}
