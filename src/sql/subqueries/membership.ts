/** Rewrites IN as EXISTS and scalar subqueries. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { operandsOf } from '../../columns/expression.ts';
import { call } from '../expressions/resolve.ts';
import { rewrite } from '../expressions/terms.ts';
import { anyOf, constant, filtered, grouped, projected } from './builders.ts';
import { type Correlated, isSubquery, partsOf, subqueryOf } from './subquery.ts';

/** IN is true if `matches` is. Otherwise it is NULL if `isUnknown` is true, and else false. Neither is ever NULL. */
export interface Membership {
  readonly matches: Expression;
  /** Left out when no operand can be NULL. */
  readonly isUnknown?: Expression;
}

/** @param comparisons each an `=` of an outer value and an expression over the plan's rows */
export function membershipOf({ plan, values }: Correlated, comparisons: readonly Expression[]): Membership {
  const exists = (conditions: readonly Expression[]) =>
    subqueryOf({ kind: 'exists' }, { plan: filtered(plan, conditions), values });
  const matches = exists(comparisons);
  if (!comparisons.some(({ nullable }) => nullable)) return { matches };
  const operands = (side: 0 | 1) => comparisons.map((one) => operandsOf(one)[side] as Expression);
  const [sought, candidates] = [operands(0), operands(1)];
  const anyNull = (row: readonly Expression[]) => anyOf(row.map((one) => call('isnull', one)));
  if (comparisons.length === 1) {
    // The maximum is NULL when there are no candidates, and then even a NULL is surely not among them.
    const summary = grouped(plan, [], [call('max', anyNull(candidates))]);
    const hasNull = summary.output[0] as Attribute;
    const unknown = call('and', call('isnotnull', hasNull), call('or', hasNull, anyNull(sought)));
    const scalar = subqueryOf({ kind: 'scalar' }, { plan: projected(summary, [unknown]), values });
    return { matches, isUnknown: call('coalesce', scalar, constant(false)) };
  }
  // Each side's rows with a NULL are compared with all rows of the other. They are usually few, or none.
  const mayMatch = comparisons.map((one) => call('coalesce', one, constant(true)));
  const sides = [candidates, sought].filter((row) => row.some(({ nullable }) => nullable));
  const cases = sides.map((row) => exists([anyNull(row), ...mayMatch]));
  return { matches, isUnknown: call('coalesce', anyOf(cases), constant(false)) };
}

/**
 * Rewrites each IN so that it is never NULL, as Spark does everywhere but in the condition of a join: where the
 * standard says NULL, both IN and NOT IN are false. A filter keeps the same rows either way.
 * @param isNegated whether an odd number of NOTs lies above, with nothing but AND and OR between
 */
export function twoValued(expression: Expression, isNegated = false): Expression {
  if (expression.kind === 'call' && ['not', 'and', 'or'].includes(expression.name)) {
    const below = isNegated !== (expression.name === 'not');
    return { ...expression, args: expression.args.map((arg) => twoValued(arg, below)) };
  }
  if (expression.kind === 'call' && expression.name === '=') {
    const [a, b] = expression.args as [Expression, Expression];
    const [test, value] = isSubquery(a) ? [a, b] : [b, a];
    if (isSubquery(test) && value.kind === 'literal' && value.type.kind === 'boolean' && value.value !== null)
      return twoValued(value.value ? test : call('not', test), isNegated);
  }
  if (!isSubquery(expression))
    return rewrite(expression, (node) => (node === expression ? undefined : twoValued(node)));
  const { form, ...subquery } = partsOf({
    ...expression,
    args: expression.args.map((arg) => twoValued(arg)),
  });
  if (form.kind !== 'in') return expression;
  const { matches, isUnknown } = membershipOf(subquery, form.comparisons);
  return isNegated && isUnknown ? call('or', matches, isUnknown) : matches;
}
