/** Plans a join by its strategy: each side is broadcast, shuffled, or left where it is. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { callsUdf, newAttribute, referencesOf } from '../expressions/terms.ts';
import { estimateOf, likelyBytes } from './cardinality.ts';
import { estimateBytes } from './estimate.ts';
import { otherSide, SIDES, type Side, termsOf } from './join-keys.ts';
import { BROADCASTABLE, chooseStrategy, type JoinSettings, type JoinSizing } from './join-strategy.ts';
import type { LogicalPlan, PlanOf } from './logical.ts';
import { isHashedBy } from './partitioning.ts';
import { coalesced, exchanged, type PhysicalPlan } from './physical.ts';
import { isCollected, stageAt } from './stage.ts';

type Join = PlanOf<'join'>;
type Keyed = readonly [PhysicalPlan, keys: Attribute[]];

/** What planning a join needs of the planner of the whole query. */
export interface SidePlanner extends JoinSizing {
  readonly settings: JoinSettings & { readonly shufflePartitions: number | undefined };
  plan(plan: LogicalPlan, isSpread: boolean): PhysicalPlan;
  partitionsFor(bytes: number, input: Pick<PhysicalPlan, 'partitions'>): number;
}

function keysOf(join: Join, side: Side): Expression[] {
  return termsOf(join).pairs.map((pair) => pair[side]);
}

function areColumns(keys: readonly Expression[]): keys is Attribute[] {
  return keys.every((key) => key.kind === 'attribute');
}

/** One side of a join, with its keys computed once as columns, and without the columns that only the keys needed. */
function keyed(join: Join, side: Side, child: PhysicalPlan): Keyed {
  const keys = keysOf(join, side);
  if (areColumns(keys)) return [child, keys];
  const { rest } = termsOf(join);
  const needed = referencesOf(...join.output, ...(rest ? [rest] : []));
  const attributes = (keys as Expression[]).map((key) => newAttribute('key', key));
  const kept = child.output.filter(({ id }) => needed.has(id));
  const { partitions } = child;
  return [
    { kind: 'project', child, expressions: [...kept, ...keys], output: [...kept, ...attributes], partitions },
    attributes,
  ];
}

function broadcastSide(join: Join, side: Side, planner: SidePlanner): Keyed {
  const plan = join[side];
  const own = keysOf(join, side);
  const node = {
    kind: 'broadcast',
    join: join.id,
    estimatedBytes: estimateBytes(plan),
    partitions: 1,
  } as const;
  if (plan.kind === 'scan' && isCollected(plan) && areColumns(own))
    return [
      { ...node, child: stageAt(plan.origin).plan, collected: plan, keys: own, output: plan.output },
      own,
    ];
  const [child, keys] = keyed(join, side, planner.plan(plan, callsUdf(...own)));
  return [{ ...node, child, keys, output: child.output }, keys];
}

/** The streamed side without a filter by the join's only key right before the join, whose look-up does the same. */
function withoutOwnFilter(join: Join, side: Side): LogicalPlan {
  const [streamed, build] = [join[side], join[otherSide(side)]];
  if (streamed.kind !== 'scan' || build.kind !== 'scan' || termsOf(join).pairs.length > 1) return streamed;
  const [only, ...others] = streamed.keyFilters ?? [];
  // A reader of files has a use for the keys in any case.
  const isRedundant = only?.origin === build.origin && others.length === 0 && streamed.origin.kind !== 'file';
  return isRedundant ? { ...streamed, keyFilters: [] } : streamed;
}

function aroundBroadcast(
  join: Join,
  build: Side,
  planner: SidePlanner,
  spreads: boolean,
): Record<Side, Keyed> {
  const side = otherSide(build);
  const streamed = (): Keyed => {
    const [child, keys] = keyed(join, side, planner.plan(withoutOwnFilter(join, side), spreads));
    return [BROADCASTABLE[join.type].includes(build) ? child : coalesced(child, 1), keys];
  };
  const [left, right] = SIDES.map((one) => (one === build ? broadcastSide(join, one, planner) : streamed()));
  return { left: left as Keyed, right: right as Keyed };
}

/** Both sides in the same partitions. A side that is hashed by its keys already stays, unless it has too few. */
function shuffled(join: Join, planner: SidePlanner): Record<Side, Keyed> {
  const sides = SIDES.map((side) =>
    keyed(join, side, planner.plan(join[side], callsUdf(...keysOf(join, side)))),
  );
  const inputs = { partitions: sides.reduce((sum, [child]) => sum + child.partitions, 0) };
  const wanted = planner.partitionsFor(planner.bytesOf(join.left) + planner.bytesOf(join.right), inputs);
  const placed = sides.flatMap(([child, keys]) => (isHashedBy(child, keys) ? [child.partitions] : []));
  const partitions =
    planner.settings.shufflePartitions ?? placed.find((count) => 2 * count >= wanted) ?? wanted;
  const [left, right] = sides.map(([child, keys]): Keyed => {
    const stays = child.partitions === partitions && isHashedBy(child, keys);
    return [stays ? child : exchanged(child, { kind: 'hash', keys }, partitions), keys];
  });
  return { left: left as Keyed, right: right as Keyed };
}

export function planJoin(join: Join, planner: SidePlanner, spreads: boolean): PhysicalPlan {
  const { pairs, rest: condition } = termsOf(join);
  const strategy = chooseStrategy(join, planner.settings, planner);
  const { method, build } = strategy;
  const sides =
    method === 'shuffle' ? shuffled(join, planner) : aroundBroadcast(join, build, planner, spreads);
  const keys = pairs.map(({ isNullSafe }, index) => ({
    left: sides.left[1][index] as Attribute,
    right: sides.right[1][index] as Attribute,
    isNullSafe,
  }));
  const sizeOf = (plan: LogicalPlan) =>
    Number.isFinite(estimateBytes(plan)) ? { rows: estimateOf(plan).rows, bytes: likelyBytes(plan) } : null;
  return {
    kind: 'join',
    type: join.type,
    ...strategy,
    sizes: { left: sizeOf(join.left), right: sizeOf(join.right), output: sizeOf(join) },
    left: sides.left[0],
    right: sides.right[0],
    keys,
    condition,
    output: join.output,
    partitions: sides[otherSide(build)][0].partitions,
  };
}
