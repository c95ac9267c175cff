/** Replaces the subqueries in a plan's expressions by joins, so that the planner never meets one. */

import { type Expression, operandsOf } from '../../columns/expression.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { call } from '../expressions/resolve.ts';
import { conjunctsOf, containsKind, readsOnly, referencesOf, rewrite } from '../expressions/terms.ts';
import {
  childPlansOf,
  expressionsOf,
  type LogicalPlan,
  mapChildren,
  mapExpressions,
  narrowTo,
  type PlanOf,
} from '../plan/logical.ts';
import { constant, filtered, joined } from './builders.ts';
import { SubqueryJoins } from './joins.ts';
import { membershipOf, twoValued } from './membership.ts';
import { areCopies, isSubquery, partsOf, type Subquery } from './subquery.ts';

/** The plans that are known to hold no subquery, so that a chain of DataFrames is not walked again at each step. */
const finished = new WeakSet<LogicalPlan>();

function hasSubquery(expression: Expression): boolean {
  return containsKind(expression, 'subquery');
}

export function withoutSubqueries(plan: LogicalPlan): LogicalPlan {
  if (finished.has(plan)) return plan;
  const children = childPlansOf(plan);
  const results = children.map((child) => withoutSubqueries(child));
  let result = plan;
  if (results.some((child, position) => child !== children[position]))
    result = mapChildren(plan, (child) => results[children.indexOf(child)] as LogicalPlan);
  if (expressionsOf(result).some(hasSubquery)) result = removeFrom(result);
  finished.add(result);
  return result;
}

function removeFrom(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'join') return removeFromJoin(plan);
  if (plan.kind === 'filter' && !plan.isWhole)
    return narrowTo(filteredBy(plan.child, conjunctsOf(plan.condition)), plan.output);
  const values = new Values((plan as Extract<LogicalPlan, { child: LogicalPlan }>).child);
  const rewritten = mapExpressions(plan, (expression) => values.of(twoValued(expression)));
  return mapChildren(rewritten, () => values.joins.plan);
}

/** Gives the subqueries of expressions their values, by joins. A subquery that occurs twice is joined once. */
class Values {
  readonly joins: SubqueryJoins;
  readonly #known: [Subquery, Expression][] = [];

  constructor(plan: LogicalPlan) {
    this.joins = new SubqueryJoins(plan);
  }

  of(expression: Expression): Expression {
    return rewrite(expression, (node) => {
      if (!isSubquery(node)) return undefined;
      const known = this.#known.find(([other]) => areCopies(node, other));
      if (known) return known[1];
      const value = this.#join(this.withPlainOperands(node));
      this.#known.push([node, value]);
      return value;
    });
  }

  withPlainOperands(subquery: Subquery): Subquery {
    return { ...subquery, args: subquery.args.map((arg) => this.of(arg)) };
  }

  #join(node: Subquery): Expression {
    const { form, ...subquery } = partsOf(node);
    if (form.kind !== 'in') return this.joins[form.kind](subquery);
    const { matches, isUnknown } = membershipOf(subquery, form.comparisons);
    if (!isUnknown) return this.of(matches);
    return this.of(call('case', matches, constant(true), isUnknown, constant(null), constant(false)));
  }
}

/** Splits `NOT (a OR b)` into `NOT a` and `NOT b`, each of which may be an anti join. */
function withoutNors(condition: Expression): Expression[] {
  const negated = condition.kind === 'call' && condition.name === 'not' ? condition.args[0] : undefined;
  if (negated?.kind !== 'call' || negated.name !== 'or') return [condition];
  return negated.args.flatMap((arg) => withoutNors(call('not', arg)));
}

/** The plain conditions apply first, so that the subqueries are joined to as few rows as possible. */
function filteredBy(input: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  const plain = conditions.filter((condition) => !hasSubquery(condition));
  const values = new Values(filtered(input, plain));
  const { joins } = values;
  for (const condition of conditions.filter(hasSubquery).flatMap((one) => withoutNors(twoValued(one)))) {
    const isNegated = condition.kind === 'call' && condition.name === 'not';
    const node = isNegated ? operandsOf(condition)[0] : condition;
    if (isSubquery(node) && partsOf(node).form.kind === 'exists') {
      joins.filter(partsOf(values.withPlainOperands(node)), isNegated ? 'left_anti' : 'left_semi');
      continue;
    }
    const computed = values.of(condition);
    joins.plan = filtered(joins.plan, [computed]);
  }
  return joins.plan;
}

/** An inner join's condition is a filter. In another join, each subquery is joined to the side that it reads. */
function removeFromJoin(join: PlanOf<'join'>): LogicalPlan {
  const conditions = conjunctsOf(join.condition);
  if (join.type === 'inner' || join.type === 'cross') {
    const plain = conditions.filter((condition) => !hasSubquery(condition));
    const pairs = joined(join.type, join.left, join.right, plain);
    return narrowTo(filteredBy(pairs, conditions.filter(hasSubquery)), join.output);
  }
  const [left, right] = [new Values(join.left), new Values(join.right)];
  const onItsSide = (node: Expression): Expression | undefined => {
    if (!isSubquery(node)) return undefined;
    if (referencesOf(node).size === 0 || readsOnly(node, join.left.output)) return left.of(node);
    if (readsOnly(node, join.right.output)) return right.of(node);
    throw analysisError(
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION',
      `A subquery in the condition of a ${join.type} join cannot read columns of both sides.`,
    );
  };
  const rewritten = mapExpressions(join, (condition) => rewrite(condition, onItsSide)) as PlanOf<'join'>;
  return { ...rewritten, left: left.joins.plan, right: right.joins.plan };
}
