/** Settles the calls whose values come from no column, so that every later rewrite may take expressions to be pure. */

import { dayOf } from '../../columns/calendar.ts';
import type { Attribute, Call, Expression } from '../../columns/expression.ts';
import { isGenerated } from '../../columns/operators/generate.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { CLOCK_FUNCTIONS } from '../expressions/call-site.ts';
import { callsUdf, newAttribute, nodesOf, rewrite, semanticKeyOf } from '../expressions/terms.ts';
import {
  childPlansOf,
  expressionsOf,
  type LogicalPlan,
  mapChildren,
  mapExpressions,
  narrowTo,
} from './logical.ts';

function isUnsettled(node: Expression): node is Call {
  return node.kind === 'call' && (isGenerated(node.name) || CLOCK_FUNCTIONS.includes(node.name));
}

/** Whether a plan's partitions, and the order of their rows, are the same whichever of its columns an action reads. */
export function isSteady(plan: LogicalPlan): boolean {
  if (plan.kind === 'scan' || plan.kind === 'pinned') return true;
  const isNarrow = ['project', 'filter', 'explode', 'hint', 'union'].includes(plan.kind);
  return isNarrow && !callsUdf(...expressionsOf(plan)) && childPlansOf(plan).every(isSteady);
}

/** Whether a node has a call whose value depends on where its row stands in the node's input. */
export function generatesValues(plan: LogicalPlan): boolean {
  return nodesOf(...expressionsOf(plan)).some((node) => node.kind === 'call' && isGenerated(node.name));
}

/**
 * The clock's functions become literals, which a retried task is given again. Calls such as `rand` become columns of a
 * `generate` node below the node that made them. A part of the plan that has neither stays the same object.
 */
export function withGeneratedValues(root: LogicalPlan): LogicalPlan {
  const now = Date.now() * 1000;
  const done = new Map<LogicalPlan, LogicalPlan>();
  const visit = (plan: LogicalPlan): LogicalPlan => {
    let result = done.get(plan);
    if (!result) {
      const isSame = childPlansOf(plan).every((child) => visit(child) === child);
      result = settled(isSame ? plan : mapChildren(plan, visit), now);
      done.set(plan, result);
    }
    return result;
  };
  return visit(root);
}

function settled(plan: LogicalPlan, now: number): LogicalPlan {
  if (!expressionsOf(plan).some((expression) => nodesOf(expression).some(isUnsettled))) return plan;
  const calls: Call[] = [];
  const columns = new Map<string, Attribute>();
  const standIn = (node: Expression): Expression | undefined => {
    if (!isUnsettled(node)) return undefined;
    const { name, type } = node;
    if (!isGenerated(name))
      return { kind: 'literal', type, nullable: false, value: type.kind === 'date' ? dayOf(now) : now };
    const key = semanticKeyOf(node);
    if (!columns.has(key)) {
      calls.push(node);
      columns.set(key, newAttribute(name, node));
    }
    return columns.get(key);
  };
  const pure = mapExpressions(plan, (expression) => rewrite(expression, standIn));
  if (calls.length === 0) return pure;
  if (!('child' in pure))
    throw analysisError(
      'INVALID_NON_DETERMINISTIC_EXPRESSIONS',
      `${calls[0]?.name} cannot be in the condition of a join. Make it a column of one side first.`,
    );
  const output = [...pure.child.output, ...columns.values()];
  const child: LogicalPlan = { kind: 'generate', calls, child: pure.child, output };
  if (pure.kind !== 'filter') return { ...pure, child };
  return narrowTo({ ...pure, child, output }, plan.output);
}
