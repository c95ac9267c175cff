/** Adds a column to a plan that has been built already, for a name that reaches behind the plan's own columns. */

import type { Attribute } from '../../columns/expression.ts';
import { idsOf, nodesOf } from '../expressions/terms.ts';
import { type AggregateExpression, type LogicalPlan, narrowTo, type PlanOf } from '../plan/logical.ts';

export function firstOf(attribute: Attribute): AggregateExpression {
  const { type, nullable } = attribute;
  return { kind: 'aggregate', name: 'first', isDistinct: false, args: [attribute], type, nullable };
}

/** An operator that also passes on `column`, as its last. The operator's input has been given that column already. */
export function passingOn(
  plan: Extract<LogicalPlan, { child: LogicalPlan }> | PlanOf<'join'>,
  column: Attribute,
): LogicalPlan {
  const output = [...plan.output, column];
  switch (plan.kind) {
    case 'project':
      return { ...plan, output, expressions: [...plan.expressions, column] };
    case 'expand':
      return { ...plan, output, projections: plan.projections.map((each) => [...each, column]) };
    case 'window':
      return narrowTo(
        { ...plan, output: [...plan.child.output, ...plan.output.slice(-plan.functions.length)] },
        output,
      );
    case 'join': {
      // A join gives its left side's columns before its right side's.
      const left = idsOf(plan.left.output);
      const bySide = output.toSorted((a, b) => Number(left.has(b.id)) - Number(left.has(a.id)));
      return narrowTo({ ...plan, output: bySide }, output);
    }
    default:
      return { ...plan, output };
  }
}

/**
 * Adds `attribute` to the end of a plan's output. It is passed up from an input of the plan, or the plan's aggregate
 * computes it by `definition`.
 */
export function exposed(
  plan: LogicalPlan,
  attribute: Attribute,
  definition?: AggregateExpression,
): LogicalPlan {
  if (plan.output.some(({ id }) => id === attribute.id)) return plan;
  // A name is looked for behind a join only if that join is a subquery's, which has the query's own rows on the left.
  if (plan.kind === 'join')
    return passingOn({ ...plan, left: exposed(plan.left, attribute, definition) }, attribute);
  if (!('child' in plan)) return plan;
  if (plan.kind !== 'aggregate')
    return passingOn({ ...plan, child: exposed(plan.child, attribute, definition) }, attribute);
  const aggregate = definition ?? firstOf(attribute);
  const read = nodesOf(aggregate).filter((node) => node.kind === 'attribute');
  return {
    ...plan,
    child: read.reduce((child, column) => exposed(child, column), plan.child),
    aggregates: [...plan.aggregates, aggregate],
    output: [...plan.output, attribute],
  };
}
