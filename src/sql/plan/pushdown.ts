/** Moves filters and limits toward the inputs. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { mayThrow } from '../expressions/may-throw.ts';
import {
  allOf,
  callsUdf,
  conjunctsOf,
  nodesOf,
  readsOnly,
  referencesOf,
  semanticKeyOf,
  substitute,
} from '../expressions/terms.ts';
import type { ScanFilter } from '../relation.ts';
import { filtersOf, impliedByBranches, impliedByEquality } from './implied.ts';
import { equalColumnsOf, isInner, needsMatch, otherSide, type Side } from './join-keys.ts';
import { type LogicalPlan, mapChildren, type PlanOf } from './logical.ts';
import { isMovable } from './movable.ts';
import { MIRRORED } from './selectivity.ts';

/** A condition that would grow past this many nodes stays above the projection that it reads. */
const MAX_MOVED_NODES = 64;

/**
 * Whether a condition calls a udf or may fail. If so, it must see no row that it would not have seen where it was
 * written.
 */
function isRisky(condition: Expression): boolean {
  return callsUdf(condition) || mayThrow(condition);
}

/** Splits conditions, which are in the order in which they apply, into those that move down and those that stay. */
function split(
  conditions: readonly Expression[],
  canMove: (condition: Expression) => boolean,
  canOvertake = (condition: Expression) => !isRisky(condition),
): [Expression[], Expression[]] {
  const [moved, staying]: [Expression[], Expression[]] = [[], []];
  for (const condition of conditions)
    (canMove(condition) && (staying.length === 0 || canOvertake(condition)) ? moved : staying).push(
      condition,
    );
  return [moved, staying];
}

/**
 * Puts filters over a plan. A udf is called for every row of its filter, so a condition with one starts a new filter.
 */
function filtered(plan: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  const runs: Expression[][] = [];
  for (const condition of conditions) {
    if (runs.length === 0 || callsUdf(condition)) runs.push([]);
    runs.at(-1)?.push(condition);
  }
  return runs.reduce<LogicalPlan>(
    (child, run) => ({ kind: 'filter', child, condition: allOf(run) as Expression, output: child.output }),
    plan,
  );
}

function scanFilterOf(condition: Expression, { output, columns }: PlanOf<'scan'>): ScanFilter[] {
  if (condition.kind !== 'call') return [];
  const { name, args } = condition;
  const isMirrored = name in MIRRORED && args[0]?.kind === 'literal';
  const [subject, ...others] = isMirrored ? args.toReversed() : args;
  const values = others.flatMap((other) =>
    other.kind === 'literal' && other.value !== null ? [other.value] : [],
  );
  if (subject?.kind !== 'attribute' || values.length < others.length) return [];
  const column = columns[output.findIndex(({ id }) => id === subject.id)] as number;
  if (name === 'isnull' || name === 'isnotnull') return [{ column, operator: name }];
  if (name === 'in') return [{ column, operator: name, values }];
  const [value] = values;
  if (!Object.hasOwn(MIRRORED, name) || value === undefined) return [];
  const operator = name as keyof typeof MIRRORED;
  return [{ column, operator: isMirrored ? MIRRORED[operator] : operator, value }];
}

function scanWith(scan: PlanOf<'scan'>, conditions: readonly Expression[]): LogicalPlan {
  const filters = conditions.flatMap((condition) => scanFilterOf(condition, scan));
  if (scan.origin.kind !== 'file') return { ...scan, filters };
  const byPosition = scan.output.map((attribute, index) => ({
    ...attribute,
    id: scan.columns[index] as number,
  }));
  const pure = conditions.filter((condition) => !callsUdf(condition));
  return { ...scan, filters, conditions: pure.map((one) => substitute(one, scan.output, byPosition)) };
}

/** Whether a plan holds a join that has no condition yet, as a list of tables in FROM does until WHERE is applied. */
function awaitsCondition(plan: LogicalPlan): boolean {
  if (plan.kind === 'filter') return awaitsCondition(plan.child);
  if (plan.kind !== 'join' || plan.isStepwise) return false;
  return (isInner(plan.type) && !plan.condition) || awaitsCondition(plan.left) || awaitsCondition(plan.right);
}

function throughJoin(join: PlanOf<'join'>, conditions: readonly Expression[]): LogicalPlan {
  const { type } = join;
  const isSafe = awaitsCondition(join) ? isMovable : (condition: Expression) => !isRisky(condition);
  const from = (side: Side, isAllowed: boolean) => (condition: Expression) =>
    isAllowed && readsOnly(condition, join[side].output) && isSafe(condition);
  // A filter passes to a side whose rows come out unchanged. The join's own condition passes to a side whose
  // unmatched rows are dropped.
  const isUnchanged = { left: type !== 'right' && type !== 'full', right: isInner(type) || type === 'right' };
  const moves = (condition: Expression) =>
    from('left', isUnchanged.left)(condition) ||
    from('right', isUnchanged.right)(condition) ||
    (isInner(type) && isSafe(condition));
  const [moved, staying] = split(conditions, moves, isSafe);
  const [aboveLeft, notLeft] = split(moved, from('left', isUnchanged.left), isSafe);
  const [aboveRight, joining] = split(notLeft, from('right', isUnchanged.right), isSafe);
  const [ownLeft, others] = split(conjunctsOf(join.condition), from('left', needsMatch(type, 'left')));
  const [ownRight, own] = split(others, from('right', needsMatch(type, 'right')));
  const matching = [...own, ...joining];
  const joined = { ...join, condition: allOf(matching) };
  const given = { left: [...ownLeft, ...aboveLeft], right: [...ownRight, ...aboveRight] };
  const below = (side: Side): LogicalPlan => {
    const other = otherSide(side);
    const known = [...filtersOf(join[other]), ...given[other]];
    const implied = needsMatch(type, side)
      ? [
          ...matching.flatMap((condition) => impliedByBranches(condition, join[side].output)),
          ...equalColumnsOf(joined).flatMap((pair) => impliedByEquality(known, pair[other], pair[side])),
        ]
      : [];
    const present = new Set(
      implied.length > 0 ? [...filtersOf(join[side]), ...given[side]].map(semanticKeyOf) : [],
    );
    return pushDown(join[side], [
      ...given[side],
      ...implied.filter((one) => !present.has(semanticKeyOf(one))),
    ]);
  };
  return filtered({ ...joined, left: below('left'), right: below('right') }, staying);
}

/** Moves the conditions that read only `attributes` below a plan, which defines those by `definitions`. */
function throughDefinitions(
  plan: PlanOf<'project' | 'aggregate'>,
  conditions: readonly Expression[],
  attributes: readonly Attribute[],
  definitions: readonly Expression[],
): LogicalPlan {
  const inlined = (condition: Expression) => substitute(condition, attributes, definitions);
  const [moved, staying] = split(conditions, (condition) => {
    if (!readsOnly(condition, attributes)) return false;
    const references = referencesOf(condition);
    const read = definitions.filter((_, position) => references.has(attributes[position]?.id as number));
    if (read.every(({ kind }) => kind === 'attribute')) return true;
    return !callsUdf(...read) && nodesOf(inlined(condition)).length <= MAX_MOVED_NODES;
  });
  return filtered({ ...plan, child: pushDown(plan.child, moved.map(inlined)) }, staying);
}

/** Moves a limit below projections, where it saves computing dropped rows, and may meet a sort to make a top-k. */
function limited(child: LogicalPlan, count: number): LogicalPlan {
  if (child.kind === 'project') return { ...child, child: limited(child.child, count) };
  if (child.kind === 'offset') {
    const rest = limited(child.child, Math.min(count + child.count, Number.MAX_SAFE_INTEGER));
    return { ...child, child: rest };
  }
  if (child.kind === 'limit') return { ...child, count: Math.min(count, child.count) };
  return { kind: 'limit', child, count, output: child.output };
}

/** The plan with `conditions` applied to it, and with those and its own filters as far down as they can go. */
export function pushDown(plan: LogicalPlan, conditions: readonly Expression[] = []): LogicalPlan {
  switch (plan.kind) {
    case 'filter':
      if (plan.isWhole) break;
      return pushDown(plan.child, [...conjunctsOf(plan.condition), ...conditions]);
    case 'scan':
      return filtered(scanWith(plan, conditions), conditions);
    case 'project':
      return throughDefinitions(plan, conditions, plan.output, plan.expressions);
    case 'aggregate': {
      // A filter on a key that may hold -0 stays above the grouping, which turns -0 into 0.
      const isPlain = ({ type }: Expression) => !['double', 'array', 'struct'].includes(type.kind);
      const keys = plan.output.slice(0, plan.keys.length).filter(isPlain);
      return throughDefinitions(plan, conditions, keys, plan.keys.filter(isPlain));
    }
    case 'join':
      return throughJoin(plan, conditions);
    case 'union':
      return mapChildren(plan, (child) =>
        pushDown(
          child,
          conditions.map((one) => substitute(one, plan.output, child.output)),
        ),
      );
    case 'sort':
    case 'repartition':
    case 'coalesce':
    case 'explode': {
      // A udf stays above, since a repartition is there to spread its work, and a sort reads its input twice.
      const [moved, staying] = split(conditions, (condition) =>
        plan.kind === 'explode'
          ? !isRisky(condition) && readsOnly(condition, plan.child.output)
          : !callsUdf(condition),
      );
      return filtered({ ...plan, child: pushDown(plan.child, moved) }, staying);
    }
    case 'window': {
      // A filter on the partition's keys drops whole partitions, unless it can tell -0 from 0.
      const keys = plan.partitionBy.filter(({ type }) => !['double', 'array', 'struct'].includes(type.kind));
      const [moved, staying] = split(conditions, (one) => !callsUdf(one) && readsOnly(one, keys));
      return filtered({ ...plan, child: pushDown(plan.child, moved) }, staying);
    }
    case 'limit':
      return filtered(limited(pushDown(plan.child), plan.count), conditions);
  }
  return filtered(
    mapChildren(plan, (child) => pushDown(child)),
    conditions,
  );
}
