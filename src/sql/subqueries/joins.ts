/** The joins by which the rows of a query get the results of their subqueries. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { callNode, isConstant } from '../expressions/call-site.ts';
import { plainText } from '../expressions/explain.ts';
import { call } from '../expressions/resolve.ts';
import { conjunctsOf, idsOf, nodesOf, referencesOf, substitute } from '../expressions/terms.ts';
import { type JoinType, type LogicalPlan, mapChildren, mapExpressions } from '../plan/logical.ts';
import {
  constant,
  filtered,
  grouped,
  joined,
  limitedTo,
  passingOn,
  projected,
  sameKey,
  withGroups,
} from './builders.ts';
import { lift } from './lift.ts';
import { dependsOnOrder, isOneRow, rerunsUsersCode } from './shapes.ts';
import { bound, type Correlated, newOuter, outerIdsIn, ownIds } from './subquery.ts';
import { unnest } from './unnest.ts';

function isCorrelated({ plan, values }: Correlated): boolean {
  return ownIds({ values }, outerIdsIn(plan)).length > 0;
}

/** Makes an outer value of each side of an equality that is computed from outer values alone, so it can be a join key. */
function withWholeKeys(subquery: Correlated): Correlated {
  const values = new Map(subquery.values);
  const asKey = (operand: Expression): Expression => {
    const nodes = nodesOf(operand);
    const isOuter = (node: Expression) => node.kind === 'outer' && values.has(node.id);
    const isComputed = nodes.every(
      (node) => node.kind === 'call' || node.kind === 'literal' || isOuter(node),
    );
    if (operand.kind !== 'call' || !isComputed || !nodes.some(isOuter)) return operand;
    const key = newOuter(plainText(operand), operand);
    values.set(key.id, bound(operand, values));
    return key;
  };
  const keyed = (condition: Expression): Expression => {
    if (condition.kind !== 'call' || !['and', '=', '<=>'].includes(condition.name)) return condition;
    return { ...condition, args: condition.args.map(condition.name === 'and' ? keyed : asKey) };
  };
  const visit = (plan: LogicalPlan): LogicalPlan => {
    if (!isCorrelated({ plan, values })) return plan;
    const visited = mapChildren(plan, visit);
    return plan.kind === 'filter' || plan.kind === 'join' ? mapExpressions(visited, keyed) : visited;
  };
  return { plan: visit(subquery.plan), values };
}

/**
 * Runs a subquery that has no table, such as `explode(t.items)`, on the outer rows themselves.
 * @returns nothing if the subquery is of another kind
 */
function grafted({ plan, values }: Correlated, rows: LogicalPlan): LogicalPlan | undefined {
  if (plan.output.length === 0 && isOneRow(plan)) return rows;
  if (plan.kind !== 'project' && plan.kind !== 'filter' && plan.kind !== 'explode' && plan.kind !== 'expand')
    return undefined;
  const child = grafted({ plan: plan.child, values }, rows);
  if (!child) return undefined;
  return passingOn(mapExpressions(plan, (one) => bound(one, values)) as typeof plan, child, rows.output);
}

/** A plan of one row with the value of a scalar subquery: NULL if it has no rows, and an error if it has several. */
function asOneRow(plan: LogicalPlan): LogicalPlan {
  if (isOneRow(plan)) return plan;
  const summary = grouped(plan, [], [call('count', constant(1)), call('first', plan.output[0] as Attribute)]);
  const { type } = summary.output[1] as Attribute;
  return projected(summary, [callNode('only_value', summary.output, type, true)]);
}

/** The rows of a query, to which subqueries are joined one after another. */
export class SubqueryJoins {
  plan: LogicalPlan;
  #base: LogicalPlan;

  constructor(plan: LogicalPlan) {
    this.plan = plan;
    this.#base = plan;
  }

  /** Keeps the rows for which the subquery has a row, or those for which it has none. */
  filter(subquery: Correlated, type: 'left_semi' | 'left_anti'): void {
    const { plan, conditions } = lift(subquery) ?? this.#renamed(subquery);
    this.plan = joined(type, this.plan, conditions.length > 0 ? plan : limitedTo(plan, 1), conditions);
  }

  exists({ plan, values }: Correlated): Expression {
    const enough = isCorrelated({ plan, values }) ? plan : limitedTo(plan, 1);
    const count = grouped(enough, [], [call('count', constant(1))]);
    return call('>', this.scalar({ plan: count, values }), constant(0));
  }

  scalar({ plan, values }: Correlated): Expression {
    const [value] = this.#oneRow({ plan: asOneRow(plan), values });
    return value as Expression;
  }

  /** Joins each row to its rows of a LATERAL subquery. The subquery's columns keep their ids. */
  lateral(subquery: Correlated, type: JoinType, condition: Expression | null): void {
    const direct = type === 'left' ? undefined : grafted(subquery, this.plan);
    if (direct) {
      this.plan = filtered(direct, conjunctsOf(condition));
      return;
    }
    const { plan, keys } = this.#unnest(subquery);
    const same = keys.map(([value, column]) => sameKey(value, column));
    this.plan = joined(type, this.plan, plan, [...same, ...conjunctsOf(condition)]);
  }

  /** The keys of the unnested subquery alone, since its own columns may have the ids of ours. */
  #renamed({ plan, values }: Correlated): { plan: LogicalPlan; conditions: Expression[] } {
    const rows = this.#unnest({ plan: projected(plan, []), values });
    return { plan: rows.plan, conditions: rows.keys.map(([value, column]) => sameKey(value, column)) };
  }

  /** The domain is taken from the rows before any join where it can be, or each subquery would double the plan. */
  #unnest(subquery: Correlated): ReturnType<typeof unnest> {
    const known = idsOf(this.#base.output);
    const readsBase = [...referencesOf(...subquery.values.values())].every((id) => known.has(id));
    return unnest(withWholeKeys(subquery), () => this.#repeatable(readsBase ? this.#base : this.plan));
  }

  /** Makes sure that a part of `plan` gives the same rows when a domain reads it a second time. */
  #repeatable(part: LogicalPlan): LogicalPlan {
    const isWritten = rerunsUsersCode(part);
    if (!isWritten && !dependsOnOrder(part)) return part;
    const pinned: LogicalPlan = { kind: 'pinned', child: part, output: part.output, isWritten };
    const replaced = (plan: LogicalPlan): LogicalPlan => {
      if (plan === part) return pinned;
      return plan.kind === 'join' ? { ...plan, left: replaced(plan.left) } : mapChildren(plan, replaced);
    };
    this.#base = pinned;
    this.plan = replaced(this.plan);
    return pinned;
  }

  /**
   * Joins a plan of one row, and gives its columns. Only the aggregate is computed apart. What lies above it is
   * computed after the join, so it needs no domain, and cannot fail for a group that no row asks for.
   */
  #oneRow({ plan, values }: Correlated): readonly Expression[] {
    if (!isCorrelated({ plan, values })) {
      const renamed = projected(plan, plan.output);
      this.plan = joined('inner', this.plan, renamed);
      return renamed.output;
    }
    if (plan.kind === 'aggregate') {
      const computed = plan.aggregates.flatMap(({ args }) => args).filter((arg) => !isConstant(arg));
      const input = projected(plan.child, computed);
      const rows = this.#unnest({ plan: input, values });
      const aggregates = plan.aggregates.map((aggregate) => ({
        ...aggregate,
        args: aggregate.args.map((arg) => input.output[computed.indexOf(arg)] ?? arg),
      }));
      const groups = grouped(
        rows.plan,
        rows.keys.map(([, column]) => column),
        aggregates,
      );
      const conditions = rows.keys.map(([value], at) => sameKey(value, groups.output[at] as Attribute));
      const result = withGroups(this.plan, groups, conditions, plan.aggregates);
      this.plan = result.plan;
      return result.values;
    }
    const { child } = plan as Extract<LogicalPlan, { child: LogicalPlan }>;
    const below = this.#oneRow({ plan: child, values });
    if (plan.kind !== 'project') return below;
    return plan.expressions.map((one) => bound(substitute(one, child.output, below), values));
  }
}
