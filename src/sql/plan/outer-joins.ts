/** Makes an outer join an inner one where the rows that it would fill with NULLs are dropped afterwards. */

import type { Expression } from '../../columns/expression.ts';
import { needsMatch, type Side } from './join-keys.ts';
import { type JoinType, type LogicalPlan, mapChildren, type PlanOf } from './logical.ts';

/** The functions that give NULL when any argument is NULL. Others may too, but are not known to. */
const STRICT = new Set('= < <= > >= + - * / % not like cast negative abs substring year'.split(' '));

/** The columns of which any one, by being NULL, makes an expression NULL. */
function nullingColumns(expression: Expression): number[] {
  if (expression.kind === 'attribute') return [expression.id];
  if (expression.kind !== 'call') return [];
  const { name, args } = expression;
  // Nothing is in an empty list, not even NULL.
  if (name === 'in') return args.length > 1 ? nullingColumns(args[0] as Expression) : [];
  return STRICT.has(name) ? args.flatMap(nullingColumns) : [];
}

/** The columns that are NULL in no row that meets a condition. */
function requiredColumns(condition: Expression | null): number[] {
  if (condition?.kind !== 'call') return condition ? nullingColumns(condition) : [];
  const { name, args } = condition;
  if (name === 'and') return args.flatMap(requiredColumns);
  if (name === 'or') return args.map(requiredColumns).reduce((a, b) => a.filter((id) => b.includes(id)));
  return name === 'isnotnull' ? args.flatMap(nullingColumns) : nullingColumns(condition);
}

function narrowed(join: PlanOf<'join'>, required: readonly number[]): JoinType {
  const { type } = join;
  if (type !== 'left' && type !== 'right' && type !== 'full') return type;
  const isRequired = (side: Side) => join[side].output.some(({ id }) => required.includes(id));
  const keepsLeft = type !== 'right' && !isRequired('right');
  const keepsRight = type !== 'left' && !isRequired('left');
  return keepsLeft ? (keepsRight ? 'full' : 'left') : keepsRight ? 'right' : 'inner';
}

/** @param required the columns of the plan in which a NULL makes a row count for nothing */
export function narrowOuterJoins(plan: LogicalPlan, required: readonly number[] = []): LogicalPlan {
  switch (plan.kind) {
    case 'filter':
      return {
        ...plan,
        child: narrowOuterJoins(plan.child, [...required, ...requiredColumns(plan.condition)]),
      };
    case 'project': {
      const read = plan.expressions.filter((_, position) =>
        required.includes(plan.output[position]?.id as number),
      );
      return { ...plan, child: narrowOuterJoins(plan.child, read.flatMap(nullingColumns)) };
    }
    case 'join': {
      const type = narrowed(plan, required);
      const below = (side: Side) => {
        const ids = [...required, ...(needsMatch(type, side) ? requiredColumns(plan.condition) : [])];
        return narrowOuterJoins(
          plan[side],
          ids.filter((id) => plan[side].output.some((column) => column.id === id)),
        );
      };
      return { ...plan, type, left: below('left'), right: below('right') };
    }
    default:
      return mapChildren(plan, (child) => narrowOuterJoins(child));
  }
}
