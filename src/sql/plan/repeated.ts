/** Finds an aggregate that a query computes more than once, as it does a common table expression that it reads twice. */

import type { Expression } from '../../columns/expression.ts';
import { scannedRows } from './cardinality.ts';
import { childPlansOf, type LogicalPlan, type PlanOf, plansOfKind } from './logical.ts';

/** The parts of a plan that its shape leaves out: its inputs, a join's id, and what a reader is told of filters. */
const INCIDENTAL = new Set(['child', 'left', 'right', 'children', 'id', 'conditions', 'filters']);

function onlyRenames(plan: LogicalPlan): plan is PlanOf<'project'> {
  if (plan.kind !== 'project') return false;
  const { expressions, child } = plan;
  const isInPlace = (one: Expression, position: number) =>
    one.kind === 'attribute' && one.id === child.output[position]?.id;
  return expressions.length === child.output.length && expressions.every(isInPlace);
}

/** Equal for plans that differ only in the names and ids of their columns. @param origins numbers the inputs */
function shapeOf(plan: LogicalPlan, origins: Map<unknown, number>): string {
  if (onlyRenames(plan)) return shapeOf(plan.child, origins);
  const children = childPlansOf(plan);
  const columns = [...children.flatMap(({ output }) => output), ...plan.output];
  const definesOutput = ['project', 'aggregate', 'expand', 'union'].includes(plan.kind);
  const parts = Object.entries(plan).filter(
    ([key]) => !INCIDENTAL.has(key) && !(definesOutput && key === 'output'),
  );
  const own = JSON.stringify(
    parts.sort(([a], [b]) => a.localeCompare(b)),
    (_, value) => {
      if (value?.kind === 'attribute') return `#${columns.findIndex(({ id }) => id === value.id)}`;
      if (value?.source) return origins.get(value) ?? origins.set(value, origins.size).size - 1;
      if (typeof value === 'bigint' || typeof value === 'number')
        return Object.is(value, -0) ? '-0' : `${value}`;
      return value;
    },
  );
  return `${own}(${children.map((child) => shapeOf(child, origins)).join()})`;
}

/** All the copies of an outermost aggregate that has several, if `isWorthIt`. Their columns agree by position. */
export function repeatedAggregate(
  root: LogicalPlan,
  isWorthIt: (plan: LogicalPlan) => boolean,
): LogicalPlan[] {
  const aggregates = plansOfKind(root, 'aggregate');
  const origins = new Map<unknown, number>();
  const rows = aggregates.map(scannedRows);
  // Copies read the same number of rows, and comparing those is far cheaper than comparing shapes.
  const shapes = aggregates.map((plan, index) =>
    rows.indexOf(rows[index] as number) < rows.lastIndexOf(rows[index] as number)
      ? shapeOf(plan, origins)
      : index,
  );
  for (const [index, plan] of aggregates.entries()) {
    const copies = aggregates.filter((_, other) => shapes[other] === shapes[index]);
    if (copies.length > 1 && isWorthIt(plan)) return copies;
  }
  return [];
}
