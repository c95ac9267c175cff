/** Plans window operators. Each needs its partitions whole and in order, which its input may have seen to already. */

import type { Order, PlanOf } from './logical.ts';
import { isClusteredBy } from './partitioning.ts';
import { exchanged, type PhysicalPlan } from './physical.ts';

/** The input of an operator that neither moves rows nor reorders them. */
function inputInPlace(plan: PhysicalPlan): PhysicalPlan | undefined {
  return plan.kind === 'window' || plan.kind === 'project' || plan.kind === 'filter' ? plan.child : undefined;
}

function isSortedBy(plan: PhysicalPlan, orders: readonly Order[]): boolean {
  if (orders.length === 0) return true;
  if (plan.kind === 'sort')
    return orders.every(({ attribute, ascending, nullsFirst }, position) => {
      const given = plan.orders[position];
      return (
        given?.attribute.id === attribute.id &&
        given.ascending === ascending &&
        given.nullsFirst === nullsFirst
      );
    });
  const input = inputInPlace(plan);
  return input !== undefined && isSortedBy(input, orders);
}

/** The window over its planned input. A shuffle, if one is needed, has that many `partitions`. */
export function planWindow(plan: PlanOf<'window'>, input: PhysicalPlan, partitions: number): PhysicalPlan {
  const { partitionBy: keys } = plan;
  let child = input;
  if (!isClusteredBy(child, keys))
    child =
      keys.length > 0
        ? exchanged(child, { kind: 'hash', keys }, partitions)
        : exchanged(child, { kind: 'single' }, 1);
  const orders = [
    ...keys.map((attribute) => ({ attribute, ascending: true, nullsFirst: true })),
    ...plan.orders,
  ];
  if (!isSortedBy(child, orders))
    child = { kind: 'sort', orders, child, output: child.output, partitions: child.partitions };
  return { ...plan, child, partitions: child.partitions };
}
