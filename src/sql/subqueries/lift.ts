/**
 * Lifts correlated conditions out of a plan of which only the existence of rows matters. They become the condition of
 * one semi or anti join, which needs no domain even when they are no equalities.
 */

import type { Expression } from '../../columns/expression.ts';
import { conjunctsOf, referencesOf, substitute } from '../expressions/terms.ts';
import { expressionsOf, type LogicalPlan } from '../plan/logical.ts';
import { columnFor, filtered, joined, projected } from './builders.ts';
import { bound, type Correlated, outerIdsIn, outerIdsOf, ownIds } from './subquery.ts';

interface Lifted {
  readonly plan: LogicalPlan;
  readonly conditions: readonly Expression[];
}

/** The independent plan and the conditions of the join, or nothing if an operator stands in their way. */
export function lift(subquery: Correlated): Lifted | undefined {
  const lifted = liftFrom(subquery.plan, subquery);
  if (!lifted) return undefined;
  const { plan, conditions } = through(lifted, [], []);
  return { plan, conditions: conditions.map((condition) => bound(condition, subquery.values)) };
}

/** A projection that also passes on what the conditions read, under new ids so that no other side of a join has them. */
function through(
  { plan, conditions }: Lifted,
  expressions: readonly Expression[],
  output: LogicalPlan['output'],
): Lifted {
  const references = referencesOf(...conditions);
  const read = plan.output.filter(({ id }) => references.has(id));
  const copies = read.map(columnFor);
  return {
    plan: projected(plan, [...expressions, ...read], [...output, ...copies]),
    conditions: conditions.map((condition) => substitute(condition, read, copies)),
  };
}

function liftFrom(plan: LogicalPlan, subquery: Correlated): Lifted | undefined {
  const isCorrelated = (...expressions: readonly Expression[]) =>
    ownIds(subquery, outerIdsOf(...expressions)).length > 0;
  const isIndependent = (side: LogicalPlan) => ownIds(subquery, outerIdsIn(side)).length === 0;
  if (isIndependent(plan)) return { plan, conditions: [] };
  if (plan.kind === 'join') {
    const isInner = plan.type === 'inner' || plan.type === 'cross';
    const keepsLeft = plan.type !== 'right' && plan.type !== 'full';
    const own = conjunctsOf(plan.condition);
    if (!isInner && !(keepsLeft && isIndependent(plan.right) && !isCorrelated(...own))) return undefined;
    const [left, right] = [liftFrom(plan.left, subquery), liftFrom(plan.right, subquery)];
    if (!left || !right) return undefined;
    const local = own.filter((condition) => !isCorrelated(condition));
    return {
      plan: joined(plan.type, left.plan, right.plan, local),
      conditions: [...left.conditions, ...right.conditions, ...own.filter((one) => isCorrelated(one))],
    };
  }
  const child = 'child' in plan && liftFrom(plan.child, subquery);
  if (!child) return undefined;
  if (plan.kind === 'sort') return child;
  if (plan.kind === 'hint')
    return { ...child, plan: { ...plan, child: child.plan, output: child.plan.output } };
  if (plan.kind === 'filter') {
    const own = conjunctsOf(plan.condition);
    const local = own.filter((condition) => !isCorrelated(condition));
    return {
      plan: filtered(child.plan, local),
      conditions: [...child.conditions, ...own.filter((one) => isCorrelated(one))],
    };
  }
  const isDistinct = plan.kind === 'aggregate' && plan.keys.length > 0 && plan.aggregates.length === 0;
  const expressions = expressionsOf(plan);
  if ((plan.kind !== 'project' && !isDistinct) || isCorrelated(...expressions)) return undefined;
  return through(child, expressions, plan.output);
}
