/** Drops the columns, and the sorts, that nothing needs. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { callsUdf, idsOf, nodesOf, referencesOf, substitute } from '../expressions/terms.ts';
import { expressionsOf, type LogicalPlan, mapChildren, narrowTo, type PlanOf } from './logical.ts';

/** Two projections become one only while its expressions stay this small. */
const MAX_MERGED_NODES = 64;
const ORDER_BLIND = ['count', 'min', 'max'];

function project(
  child: LogicalPlan,
  expressions: readonly Expression[],
  output: readonly Attribute[],
): LogicalPlan {
  if (child.kind === 'project') {
    const uses = new Map<number, number>();
    for (const node of nodesOf(...expressions))
      if (node.kind === 'attribute') uses.set(node.id, (uses.get(node.id) ?? 0) + 1);
    // Two projections merge only if nothing is then computed twice, and no udf ends up in a branch that is skipped.
    const canInline = child.expressions.every((definition, position) => {
      const id = child.output[position]?.id as number;
      if (definition.kind === 'attribute' || definition.kind === 'literal') return true;
      if (uses.get(id) !== 1) return false;
      return !callsUdf(definition) || expressions.some((one) => one.kind === 'attribute' && one.id === id);
    });
    const merged = canInline
      ? expressions.map((one) => substitute(one, child.output, child.expressions))
      : undefined;
    if (merged?.every((one) => nodesOf(one).length <= MAX_MERGED_NODES))
      return project(child.child, merged, output);
  }
  const onlyRenames = expressions.every(
    (one, position) => one.kind === 'attribute' && one.id === child.output[position]?.id,
  );
  // An aggregate defines its own columns, so it can give them their final names.
  if (child.kind === 'aggregate' && onlyRenames && output.length === child.output.length)
    return { ...child, output };
  const passesThrough = expressions.every(
    (one, position) => one.kind === 'attribute' && one.id === output[position]?.id,
  );
  return passesThrough ? narrowTo(child, output) : { kind: 'project', child, expressions, output };
}

function unsorted(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'sort') return unsorted(plan.child);
  return plan.kind === 'project' || plan.kind === 'filter' ? mapChildren(plan, unsorted) : plan;
}

function branchesOf(plan: LogicalPlan): readonly LogicalPlan[] {
  return plan.kind === 'union' ? plan.children.flatMap(branchesOf) : [plan];
}

function pruneAggregate(plan: PlanOf<'aggregate'>, needed: ReadonlySet<number>): LogicalPlan {
  const { keys } = plan;
  const isKept = plan.output.map(({ id }, position) => position < keys.length || needed.has(id));
  const aggregates = plan.aggregates.filter((_, index) => isKept[keys.length + index]);
  const child = aggregates.every(({ name }) => ORDER_BLIND.includes(name))
    ? unsorted(plan.child)
    : plan.child;
  const output = plan.output.filter((_, position) => isKept[position]);
  return { ...plan, aggregates, output, child: prune(child, referencesOf(...keys, ...aggregates)) };
}

/** A plan that gives the needed columns, and few others. */
function prune(plan: LogicalPlan, needed: ReadonlySet<number>): LogicalPlan {
  const kept = <Item>(items: readonly Item[]) =>
    items.filter((_, position) => needed.has(plan.output[position]?.id as number));
  const output = kept(plan.output);
  switch (plan.kind) {
    case 'scan':
      return {
        ...plan,
        columns: kept(plan.columns),
        output,
        ...(plan.keyFilters && { keyFilters: plan.keyFilters.filter(({ key }) => needed.has(key.id)) }),
      };
    case 'project': {
      const expressions = kept(plan.expressions);
      return project(prune(plan.child, referencesOf(...expressions)), expressions, output);
    }
    case 'expand': {
      const projections = plan.projections.map(kept);
      return { ...plan, projections, output, child: prune(plan.child, referencesOf(...projections.flat())) };
    }
    case 'aggregate':
      return pruneAggregate(plan, needed);
    case 'window': {
      const added = plan.output.slice(-plan.functions.length);
      const functions = plan.functions.filter((_, index) => needed.has(added[index]?.id as number));
      if (functions.length === 0) return prune(plan.child, needed);
      const child = prune(plan.child, referencesOf(...output, ...functions));
      return {
        ...plan,
        functions,
        child,
        output: [...child.output, ...added.filter(({ id }) => needed.has(id))],
      };
    }
    case 'generate': {
      const added = plan.output.slice(-plan.calls.length);
      const calls = plan.calls.filter((_, index) => needed.has(added[index]?.id as number));
      const child = prune(plan.child, needed);
      if (calls.length === 0) return child;
      return {
        ...plan,
        calls,
        child,
        output: [...child.output, ...added.filter(({ id }) => needed.has(id))],
      };
    }
    case 'union':
      return {
        ...plan,
        output,
        children: branchesOf(plan).map((child) => pruneTo(child, kept(child.output))),
      };
    case 'filter':
    case 'join':
    case 'explode': {
      const read = referencesOf(...output, ...expressionsOf(plan));
      return { ...mapChildren(plan, (child) => prune(child, read)), output };
    }
    default: {
      const child = prune(plan.child, referencesOf(...output, ...expressionsOf(plan)));
      return { ...plan, child, output: child.output };
    }
  }
}

/** A plan that gives exactly those columns, and computes no more than they need. */
export function pruneTo(plan: LogicalPlan, output: readonly Attribute[]): LogicalPlan {
  return narrowTo(prune(plan, idsOf(output)), output);
}
