/** Finds an aggregate that a query computes more than once, as it does a common table expression that it reads twice. */

import { scannedRows } from './cardinality.ts';
import { childPlansOf, type LogicalPlan } from './logical.ts';

/** What says nothing of a plan's rows: the ids of joins, and what readers are told of the filters above them. */
const INCIDENTAL = new Set(['id', 'conditions', 'filters', 'nullable']);

function aggregatesOf(plan: LogicalPlan): LogicalPlan[] {
  return [...(plan.kind === 'aggregate' ? [plan] : []), ...childPlansOf(plan).flatMap(aggregatesOf)];
}

/** Equal for plans that differ only in the names and ids of their columns. @param origins numbers the inputs */
function shapeOf(plan: LogicalPlan, origins: Map<unknown, number>): string {
  const columns = new Map<unknown, number>();
  const numberIn = (numbers: Map<unknown, number>, item: unknown) =>
    numbers.get(item) ?? numbers.set(item, numbers.size).size - 1;
  return JSON.stringify(plan, function (this: { kind?: string }, key, value) {
    if (key === 'origin') return numberIn(origins, value);
    if (INCIDENTAL.has(key) && this.kind !== 'udf' && this.kind !== 'variable') return undefined;
    if (value?.kind === 'attribute') return `#${numberIn(columns, value.id)}`;
    if (typeof value === 'bigint' || typeof value === 'number')
      return Object.is(value, -0) ? '-0' : `${value}`;
    return value;
  });
}

/** All the copies of an outermost aggregate that has several, if `isWorthIt`. Their columns agree by position. */
export function repeatedAggregate(
  root: LogicalPlan,
  isWorthIt: (plan: LogicalPlan) => boolean,
): LogicalPlan[] {
  const aggregates = aggregatesOf(root);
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
