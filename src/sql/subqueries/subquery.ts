/** A subquery between its analysis and its removal, which follows as soon as the operator that holds it is built. */

import type { Expression } from '../../columns/expression.ts';
import { BOOLEAN, type DataType } from '../../columns/types.ts';
import { nodesOf, rewrite, semanticKeyOf } from '../expressions/terms.ts';
import { childPlansOf, expressionsOf, type LogicalPlan } from '../plan/logical.ts';

export type Outer = Extract<Expression, { kind: 'outer' }>;

/** A plan that reads values of the query around it. `values` gives the expression there for each `outer` node's id. */
export interface Correlated {
  readonly plan: LogicalPlan;
  readonly values: ReadonlyMap<number, Expression>;
}

export type Form =
  | { readonly kind: 'scalar' | 'exists' }
  /** Each comparison is an `=` of an outer value and a column of the plan. */
  | { readonly kind: 'in'; readonly comparisons: readonly Expression[] };

/** The key is a symbol, so that a copy of the node keeps the plan while `semanticKeyOf` does not write it out. */
const BODY = Symbol('subquery');

export type Subquery = Extract<Expression, { kind: 'subquery' }> & {
  readonly [BODY]: { readonly form: Form; readonly plan: LogicalPlan; readonly ids: readonly number[] };
};

let lastId = 0;

export function newOuter(name: string, { type, nullable }: Expression): Outer {
  return { kind: 'outer', id: ++lastId, name, type, nullable, args: [] };
}

export function outerIdsOf(...expressions: readonly Expression[]): Set<number> {
  return new Set(nodesOf(...expressions).flatMap((node) => (node.kind === 'outer' ? [node.id] : [])));
}

/** Puts values in the places of the `outer` nodes that have their ids. */
export function bound(expression: Expression, values: Correlated['values']): Expression {
  return rewrite(expression, (node) => (node.kind === 'outer' ? values.get(node.id) : undefined));
}

const idsByPlan = new WeakMap<LogicalPlan, ReadonlySet<number>>();

/** The outer values that a plan reads, at any depth. */
export function outerIdsIn(plan: LogicalPlan): ReadonlySet<number> {
  let ids = idsByPlan.get(plan);
  if (!ids) {
    const below = childPlansOf(plan).flatMap((child) => [...outerIdsIn(child)]);
    ids = new Set([...below, ...outerIdsOf(...expressionsOf(plan))]);
    idsByPlan.set(plan, ids);
  }
  return ids;
}

/** The node of a subquery. Its operands are the outer values that it reads, so a rewrite of those reaches it. */
export function subqueryOf(form: Form, { plan, values }: Correlated, text = ''): Subquery {
  const compared = outerIdsOf(...(form.kind === 'in' ? form.comparisons : []));
  const ids = [...values.keys()].filter((id) => compared.has(id) || outerIdsIn(plan).has(id));
  const type = form.kind === 'scalar' ? (plan.output[0]?.type as DataType) : BOOLEAN;
  return {
    kind: 'subquery',
    text,
    name: { scalar: 'scalarsubquery', exists: 'exists', in: 'listquery' }[form.kind],
    type,
    nullable: form.kind === 'in' ? form.comparisons.some(({ nullable }) => nullable) : form.kind === 'scalar',
    args: ids.map((id) => values.get(id) as Expression),
    [BODY]: { form, plan, ids },
  };
}

export function isSubquery(expression: Expression | undefined): expression is Subquery {
  return expression?.kind === 'subquery';
}

export function partsOf({ args, [BODY]: { form, plan, ids } }: Subquery): Correlated & { form: Form } {
  return { form, plan, values: new Map(ids.map((id, position) => [id, args[position] as Expression])) };
}

/** Whether two nodes are copies of one. Those that are only written alike may differ, as `(SELECT rand())` does. */
export function areCopies(a: Subquery, b: Subquery): boolean {
  return a[BODY] === b[BODY] && semanticKeyOf(a) === semanticKeyOf(b);
}

/** The ids among `ids` that are the subquery's own. Others belong to a query further out, and count as constants. */
export function ownIds({ values }: Pick<Correlated, 'values'>, ids: Iterable<number>): number[] {
  return [...ids].filter((id) => values.has(id));
}
