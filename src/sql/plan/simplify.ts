/** Rewrites the conditions of filters and joins so that their parts can be moved, estimated and given to readers. */

import type { Expression } from '../../columns/expression.ts';
import { BOOLEAN } from '../../columns/types.ts';
import { callNode } from '../expressions/call-site.ts';
import { constantValue } from '../expressions/constant.ts';
import { mayThrow } from '../expressions/may-throw.ts';
import { allOf, conjunctsOf, semanticKeyOf } from '../expressions/terms.ts';
import { type LogicalPlan, mapChildren, mapExpressions } from './logical.ts';

export function disjunctsOf(condition: Expression): Expression[] {
  return condition.kind === 'call' && condition.name === 'or'
    ? condition.args.flatMap(disjunctsOf)
    : [condition];
}

/** The OR of one or more conditions, as a balanced tree. */
export function anyOf(conditions: readonly Expression[]): Expression {
  if (conditions.length === 1) return conditions[0] as Expression;
  const middle = Math.ceil(conditions.length / 2);
  return callNode('or', [anyOf(conditions.slice(0, middle)), anyOf(conditions.slice(middle))], BOOLEAN);
}

/** Computes each call of constants. One that fails is left as it is, since no row may ever reach it. */
function folded(expression: Expression): Expression {
  if (expression.kind !== 'call') return expression;
  const call = { ...expression, args: expression.args.map(folded) };
  if (call.args.length === 0 || !call.args.every(({ kind }) => kind === 'literal')) return call;
  try {
    const value = constantValue(call);
    return value === undefined ? call : { kind: 'literal', value, type: call.type, nullable: value === null };
  } catch {
    return call;
  }
}

/** Takes what all branches of an OR require out of it: `(a AND b) OR (a AND c)` becomes `a AND (b OR c)`. */
function factored(condition: Expression): Expression[] {
  const branches = disjunctsOf(condition).map(conjunctsOf);
  const [first, ...others] = branches as [Expression[], ...Expression[][]];
  if (others.length === 0) return [condition];
  const keys = others.map((branch) => new Set(branch.map(semanticKeyOf)));
  const common = first.filter((one) => !mayThrow(one) && keys.every((own) => own.has(semanticKeyOf(one))));
  if (common.length === 0) return [condition];
  const taken = new Set(common.map(semanticKeyOf));
  const rests = branches.map((branch) => allOf(branch.filter((one) => !taken.has(semanticKeyOf(one)))));
  return rests.includes(null) ? common : [...common, anyOf(rests as Expression[])];
}

export function simplifyConditions(plan: LogicalPlan): LogicalPlan {
  const below = mapChildren(plan, simplifyConditions);
  if (below.kind !== 'join' && (below.kind !== 'filter' || below.isWhole)) return below;
  return mapExpressions(
    below,
    (condition) => allOf(conjunctsOf(folded(condition)).flatMap(factored)) as Expression,
  );
}
