/**
 * Follows a plan's join keys sideways. A key that comes from some part of the plan has only values that this part has,
 * so the scans on the other side of its join need give no row with another.
 */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { estimateOf, storedEstimate } from './cardinality.ts';
import { equalColumnsOf, needsMatch, otherSide, SIDES, type Side, withoutWidening } from './join-keys.ts';
import { childPlansOf, type LogicalPlan, type PlanOf } from './logical.ts';
import { valuesOf } from './row-estimate.ts';
import { isCollected } from './stage.ts';

/** A filter is worth trying if the scan has this many times its keys, and its source's rows. */
const MIN_REDUCTION = 1.5;
/** The types whose equal values are held alike, so that a filter can go by their bits. */
const FILTERED_KINDS = new Set(['integer', 'long', 'date', 'timestamp', 'string']);

/** Says that the column `id` has, or need have, only the values of a column of `source`. */
interface Restriction {
  readonly id: number;
  readonly source: LogicalPlan;
  readonly values: Attribute;
}

/** A scan's `key` could be filtered by the `values` of `source`, which would keep about that `share` of its rows. */
export interface KeyFlow {
  readonly scan: PlanOf<'scan'>;
  readonly key: Attribute;
  readonly source: LogicalPlan;
  readonly values: Attribute;
  readonly share: number;
}

type Renaming = readonly (readonly [from: number, to: number])[];

function renamed(restrictions: readonly Restriction[], renaming: Renaming): Restriction[] {
  return renaming.flatMap(([from, to]) =>
    restrictions.flatMap((one) => (one.id === from ? [{ ...one, id: to }] : [])),
  );
}

function reversed(renaming: Renaming): Renaming {
  return renaming.map(([from, to]) => [to, from]);
}

function copies(definitions: readonly Expression[], output: readonly Attribute[]): Renaming {
  return definitions.flatMap((definition, position) => {
    const read = withoutWidening(definition);
    return read.kind === 'attribute' ? [[read.id, output[position]?.id as number] as const] : [];
  });
}

/**
 * The columns of a child that come out of a plan unchanged, such that dropping the child's rows with some value in one
 * of them changes only the plan's rows with that value.
 */
function passedOn(plan: LogicalPlan, child: LogicalPlan): Renaming {
  const same = (columns: readonly Attribute[]) => copies(columns, columns);
  switch (plan.kind) {
    case 'project':
      return copies(plan.expressions, plan.output);
    case 'aggregate':
      return copies(plan.keys, plan.output);
    case 'union':
      return copies(child.output, plan.output);
    case 'window':
      return same(plan.partitionBy);
    case 'filter':
    case 'sort':
    case 'coalesce':
    case 'explode':
    case 'join':
      return same(child.output);
    case 'repartition':
      return plan.keys.length > 0 ? same(child.output) : [];
    default:
      return [];
  }
}

/** From each key of one side of a join to the key of the `to` side that it equals. */
function across(join: PlanOf<'join'>, to: Side): Renaming {
  return equalColumnsOf(join).map((pair) => [pair[otherSide(to)].id, pair[to].id]);
}

/** Every flow from a part of the plan for which `isSource` holds to a scan that it would reduce. */
export function keyFlowsOf(root: LogicalPlan, isSource: (plan: LogicalPlan) => boolean): KeyFlow[] {
  const flows: KeyFlow[] = [];
  const known = new Map<LogicalPlan, Restriction[]>();

  /** The restrictions that a plan's rows already meet. */
  const met = (plan: LogicalPlan): Restriction[] => {
    const found = known.get(plan) ?? [];
    if (known.has(plan)) return found;
    known.set(plan, found);
    if (isSource(plan)) found.push(...plan.output.map((values) => ({ id: values.id, source: plan, values })));
    if (plan.kind !== 'union')
      for (const child of childPlansOf(plan)) found.push(...renamed(met(child), passedOn(plan, child)));
    if (plan.kind === 'join') for (const side of SIDES) found.push(...imposed(plan, side));
    const own = found.filter(({ id }) => plan.output.some((column) => column.id === id));
    known.set(plan, own);
    return own;
  };

  const imposed = (join: PlanOf<'join'>, side: Side): Restriction[] =>
    needsMatch(join.type, side) ? renamed(met(join[otherSide(side)]), across(join, side)) : [];

  /** @param wanted what the plan's rows must meet to count for anything. A NULL meets no restriction. */
  const visit = (plan: LogicalPlan, wanted: readonly Restriction[]): void => {
    if (plan.kind === 'scan') flows.push(...wanted.flatMap((one) => flowTo(plan, one)));
    const below = (child: LogicalPlan) => renamed(wanted, reversed(passedOn(plan, child)));
    if (plan.kind !== 'join') for (const child of childPlansOf(plan)) visit(child, below(child));
    else {
      for (const side of SIDES) {
        const mirrored = renamed(below(plan[otherSide(side)]), across(plan, side));
        visit(plan[side], distinct([...below(plan[side]), ...mirrored, ...imposed(plan, side)]));
      }
    }
  };

  visit(root, []);
  return flows;
}

function distinct(restrictions: readonly Restriction[]): Restriction[] {
  return restrictions.filter(
    (one, index) =>
      index ===
      restrictions.findIndex(
        ({ id, source, values }) => id === one.id && source === one.source && values === one.values,
      ),
  );
}

function flowTo(scan: PlanOf<'scan'>, { id, source, values }: Restriction): KeyFlow[] {
  const key = scan.output.find((column) => column.id === id);
  if (!key || !FILTERED_KINDS.has(key.type.kind) || isCollected(scan)) return [];
  const [stored, offered] = [storedEstimate(scan), estimateOf(source)];
  const share = valuesOf(values, offered).distinct / valuesOf(key, stored).distinct;
  const pays = share * MIN_REDUCTION < 1 && offered.rows * MIN_REDUCTION < stored.rows;
  return pays ? [{ scan, key, source, values, share }] : [];
}
