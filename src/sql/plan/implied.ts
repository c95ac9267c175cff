/** Conditions on one side of a join that follow from conditions on both sides, or on the other. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { sameType } from '../../columns/types.ts';
import { mayThrow } from '../expressions/may-throw.ts';
import { allOf, conjunctsOf, readsOnly } from '../expressions/terms.ts';
import type { LogicalPlan } from './logical.ts';
import { MIRRORED } from './selectivity.ts';
import { anyOf, disjunctsOf } from './simplify.ts';

/** What an OR requires of those columns alone, if each of its branches requires something of them. */
export function impliedByBranches(condition: Expression, columns: readonly Attribute[]): Expression[] {
  const branches = disjunctsOf(condition);
  if (branches.length === 1) return [];
  const parts = branches.map((branch) =>
    allOf(
      conjunctsOf(branch).flatMap((one) =>
        readsOnly(one, columns) && !mayThrow(one) ? [one] : impliedByBranches(one, columns),
      ),
    ),
  );
  return parts.includes(null) ? [] : [anyOf(parts as Expression[])];
}

/** The conditions of the filters at the top of a plan. */
export function filtersOf(plan: LogicalPlan): Expression[] {
  return plan.kind === 'filter' ? [...conjunctsOf(plan.condition), ...filtersOf(plan.child)] : [];
}

/** The comparisons of `from` with constants, as comparisons of a column that equals it. */
export function impliedByEquality(
  conditions: readonly Expression[],
  from: Attribute,
  to: Attribute,
): Expression[] {
  if (!sameType(from.type, to.type)) return [];
  const isFrom = (arg: Expression) => arg.kind === 'attribute' && arg.id === from.id;
  return conditions.flatMap((condition) => {
    if (condition.kind !== 'call') return [];
    const { name, args } = condition;
    const isComparison = name === 'in' || Object.hasOwn(MIRRORED, name);
    if (!isComparison || !args.some(isFrom) || !args.every((arg) => isFrom(arg) || arg.kind === 'literal'))
      return [];
    return [{ ...condition, nullable: true, args: args.map((arg) => (isFrom(arg) ? to : arg)) }];
  });
}
