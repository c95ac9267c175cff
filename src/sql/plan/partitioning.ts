/** How a physical plan's rows are already spread, so that a shuffle which would change nothing can be left out. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { idsOf } from '../expressions/terms.ts';
import { isInner } from './join-keys.ts';
import type { PhysicalPlan } from './physical.ts';

/** For each key of the hash that placed the rows, the ids of the columns that hold it. */
type HashKeys = readonly (readonly number[])[];

function redefined(
  keys: HashKeys | undefined,
  definitions: readonly Expression[],
  output: readonly Attribute[],
) {
  const holds = (ids: readonly number[], definition: Expression | undefined) =>
    definition?.kind === 'attribute' && ids.includes(definition.id);
  return keys?.map((ids) =>
    output.filter((_, position) => holds(ids, definitions[position])).map(({ id }) => id),
  );
}

function hashKeysOf(plan: PhysicalPlan): HashKeys | undefined {
  switch (plan.kind) {
    case 'exchange':
      return plan.distribution.kind === 'hash' ? plan.distribution.keys.map(({ id }) => [id]) : undefined;
    case 'project':
      return redefined(hashKeysOf(plan.child), plan.expressions, plan.output);
    case 'aggregate':
      return redefined(hashKeysOf(plan.child), plan.keys, plan.output);
    case 'filter':
    case 'explode':
    case 'generate':
    case 'window':
    case 'sort':
      return hashKeysOf(plan.child);
    case 'join': {
      // An outer join puts NULLs in the columns of one side, wherever the other side's row is.
      if (plan.type === 'full') return undefined;
      const placing = isInner(plan.type)
        ? plan.build === 'left'
          ? 'right'
          : 'left'
        : plan.type === 'right'
          ? 'right'
          : 'left';
      const keys = hashKeysOf(plan[placing]);
      if (!isInner(plan.type)) return keys;
      const partners = (ids: readonly number[]) =>
        plan.keys.flatMap((key) => (ids.includes(key[placing].id) ? [key[plan.build].id] : []));
      return keys?.map((ids) => [...ids, ...partners(ids)]);
    }
    default:
      return undefined;
  }
}

/** Whether rows that agree in `keys` are known to be in one partition. */
export function isClusteredBy(plan: PhysicalPlan, keys: readonly Attribute[]): boolean {
  const given = idsOf(keys);
  return (
    plan.partitions === 1 || (hashKeysOf(plan)?.every((ids) => ids.some((id) => given.has(id))) ?? false)
  );
}

/** Whether the rows are where a shuffle by those keys, in that order, into as many partitions would put them. */
export function isHashedBy(plan: PhysicalPlan, keys: readonly Attribute[]): boolean {
  const placed = hashKeysOf(plan);
  return (
    placed?.length === keys.length && placed.every((ids, index) => ids.includes(keys[index]?.id as number))
  );
}
