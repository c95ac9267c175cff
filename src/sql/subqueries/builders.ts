/** Small constructors of the plans that replace subqueries. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { BOOLEAN } from '../../columns/types.ts';
import { isConstant } from '../expressions/call-site.ts';
import { plainText } from '../expressions/explain.ts';
import { literalOf } from '../expressions/literal.ts';
import { call } from '../expressions/resolve.ts';
import { allOf, newAttribute } from '../expressions/terms.ts';
import { type AggregateExpression, type JoinType, joinPlan, type LogicalPlan } from '../plan/logical.ts';

export function constant(value: boolean | number | null): Expression {
  return { ...literalOf(value), nullable: value === null };
}

export function columnFor(expression: Expression): Attribute {
  return newAttribute(plainText(expression), expression);
}

export function asNullable(attribute: Attribute): Attribute {
  return { ...attribute, nullable: true };
}

export function anyOf(conditions: readonly Expression[]): Expression {
  return conditions.reduce((either, condition) => call('or', either, condition));
}

/** The join condition that two keys are the same, where NULL is the same as NULL. */
export function sameKey(a: Expression, b: Expression): Expression {
  const name = a.nullable && b.nullable ? '<=>' : '=';
  return { kind: 'call', name, args: [a, b], type: BOOLEAN, nullable: a.nullable !== b.nullable };
}

export function filtered(child: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  const condition = allOf(conditions);
  return condition ? { kind: 'filter', child, condition, output: child.output } : child;
}

export function projected(
  child: LogicalPlan,
  expressions: readonly Expression[],
  output: readonly Attribute[] = expressions.map(columnFor),
): LogicalPlan {
  return { kind: 'project', child, expressions, output };
}

/** An aggregate whose columns are all new. */
export function grouped(
  child: LogicalPlan,
  keys: readonly Expression[],
  calls: readonly Expression[] = [],
): LogicalPlan {
  const aggregates = calls as readonly AggregateExpression[];
  return { kind: 'aggregate', child, keys, aggregates, output: [...keys, ...aggregates].map(columnFor) };
}

/** An operator over another child, from which it also passes on some more columns. */
export function passingOn(
  plan: Extract<LogicalPlan, { child: LogicalPlan }>,
  child: LogicalPlan,
  added: readonly Attribute[],
): LogicalPlan {
  const output = [...plan.output, ...added];
  if (plan.kind === 'project')
    return { ...plan, child, output, expressions: [...plan.expressions, ...added] };
  if (plan.kind !== 'expand') return { ...plan, child, output };
  return { ...plan, child, output, projections: plan.projections.map((row) => [...row, ...added]) };
}

export function limitedTo(child: LogicalPlan, count: number): LogicalPlan {
  return { kind: 'limit', child, count, output: child.output };
}

/** A join that gives every column that it can. */
export function joined(
  type: JoinType,
  left: LogicalPlan,
  right: LogicalPlan,
  conditions: readonly Expression[] = [],
): LogicalPlan {
  const ours = type === 'right' || type === 'full' ? left.output.map(asNullable) : left.output;
  const theirs = type === 'left' || type === 'full' ? right.output.map(asNullable) : right.output;
  const output = type === 'left_semi' || type === 'left_anti' ? ours : [...ours, ...theirs];
  return joinPlan(type, left, right, allOf(conditions), output);
}

/**
 * Left-joins the groups of an aggregate that had no keys before it was grouped by outer values. Such an aggregate
 * gives a row even for no input, so a row without a group gets the aggregates of no rows: 0 for a count, not NULL.
 * @param groups ends with one column for each of `aggregates`
 * @returns the join, and the value of each aggregate in it
 */
export function withGroups(
  left: LogicalPlan,
  groups: LogicalPlan,
  conditions: readonly Expression[],
  aggregates: readonly AggregateExpression[],
): { plan: LogicalPlan; values: Expression[] } {
  let plan = joined('left', left, groups, conditions);
  const columns = plan.output.slice(plan.output.length - aggregates.length);
  const values = aggregates.map((aggregate, position) => {
    const column = columns[position] as Attribute;
    if (aggregate.nullable) return column;
    if (aggregate.name === 'count') return call('coalesce', column, constant(0));
    const empty = ofNoRows(groups, aggregate);
    plan = joined('inner', plan, empty);
    return call('coalesce', column, empty.output[0] as Attribute);
  });
  return { plan, values };
}

/** A plan of one row and one column: what an aggregate gives for no rows. */
function ofNoRows(groups: LogicalPlan, aggregate: AggregateExpression): LogicalPlan {
  const nulls = aggregate.args.map(
    (arg): Expression =>
      isConstant(arg) ? arg : { kind: 'literal', value: null, type: arg.type, nullable: true },
  );
  return grouped(limitedTo(groups, 0), [], [{ ...aggregate, args: nulls }]);
}
