/** Chooses between a broadcast hash join, a shuffled hash join and a nested loop, and which side to build. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { MIB } from '../../core/limits.ts';
import { callsUdf, newAttribute, referencesOf } from '../expressions/terms.ts';
import { estimateBytes } from './estimate.ts';
import { type Side, termsOf } from './join-keys.ts';
import type { JoinType, PlanOf } from './logical.ts';
import { coalesced, exchanged, type PhysicalPlan } from './physical.ts';
import type { Planner, PlanningSettings } from './planner.ts';

type Join = PlanOf<'join'>;

/** The largest side that a nested loop join broadcasts. Past this it runs as one task instead. */
const MAX_FORCED_BROADCAST_BYTES = 256 * MIB;

/**
 * The sides that each type of join may broadcast. An outer side cannot be, since no task knows what the others matched.
 */
const BROADCASTABLE: Record<JoinType, readonly Side[]> = {
  inner: ['right', 'left'],
  cross: ['right', 'left'],
  left: ['right'],
  left_semi: ['right'],
  left_anti: ['right'],
  right: ['left'],
  full: [],
};

function smallerOf(join: Join, sides: readonly Side[]): Side | undefined {
  return sides.toSorted((a, b) => estimateBytes(join[a]) - estimateBytes(join[b]) || 0)[0];
}

function hintedSide(join: Join, settings: PlanningSettings): Side | undefined {
  const hinted = (['right', 'left'] as const).filter(
    (side) => join.hints[side === 'left' ? 0 : 1] === 'broadcast',
  );
  const side = smallerOf(
    join,
    hinted.filter((one) => BROADCASTABLE[join.type].includes(one)),
  );
  if (!side && hinted.length > 0) {
    const problem = `The broadcast hint on the ${hinted[0]} side of a ${join.type} join is ignored`;
    const advice =
      join.type === 'full'
        ? 'Neither side of a full join can be broadcast.'
        : 'Only its other side can be broadcast.';
    settings.warn(
      `${problem}, since no one task could tell which of that side's rows have a match. ${advice}`,
      join.id,
    );
  }
  return side;
}

function broadcastSide(join: Join, settings: PlanningSettings): Side | undefined {
  if (settings.oversizedJoins.has(join.id)) return undefined;
  const hinted = hintedSide(join, settings);
  if (hinted || join.hints.includes('shuffle')) return hinted;
  return smallerOf(
    join,
    BROADCASTABLE[join.type].filter((side) => estimateBytes(join[side]) <= settings.broadcastThreshold),
  );
}

/** The side to build the table from, in a join where one task sees all the rows that could match. */
function localBuildSide(join: Join): Side {
  return join.type === 'left_semi' || join.type === 'left_anti'
    ? 'right'
    : (smallerOf(join, ['right', 'left']) as Side);
}

function loopSide(join: Join, settings: PlanningSettings): Side {
  const fitting = BROADCASTABLE[join.type].filter(
    (side) => estimateBytes(join[side]) <= MAX_FORCED_BROADCAST_BYTES,
  );
  const hinted = hintedSide(join, settings);
  if (hinted || fitting.length > 0) return hinted ?? (smallerOf(join, fitting) as Side);
  const [only] = BROADCASTABLE[join.type];
  return only && estimateBytes(join.left) === estimateBytes(join.right) ? only : localBuildSide(join);
}

/** One side of a join, with its keys computed once as columns, and without the columns that only the keys needed. */
function keyed(
  child: PhysicalPlan,
  keys: readonly Expression[],
  needed: ReadonlySet<number>,
): [PhysicalPlan, Attribute[]] {
  if (keys.every((key) => key.kind === 'attribute')) return [child, [...keys]];
  const attributes = keys.map((key) => newAttribute('key', key));
  const kept = child.output.filter(({ id }) => needed.has(id));
  const { partitions } = child;
  return [
    { kind: 'project', child, expressions: [...kept, ...keys], output: [...kept, ...attributes], partitions },
    attributes,
  ];
}

export function planJoin(join: Join, planner: Planner, spreads: boolean): PhysicalPlan {
  const { type, output } = join;
  const { pairs, rest: condition } = termsOf(join);
  const broadcast =
    pairs.length === 0 ? loopSide(join, planner.settings) : broadcastSide(join, planner.settings);
  const needed = referencesOf(...output, ...(condition ? [condition] : []));
  const prepare = (side: Side) => {
    const keys = pairs.map((pair) => pair[side]);
    const isSpread = broadcast && side !== broadcast ? spreads : callsUdf(...keys);
    return keyed(planner.plan(join[side], isSpread), keys, needed);
  };
  const sides = { left: prepare('left'), right: prepare('right') };
  const inputs = { partitions: sides.left[0].partitions + sides.right[0].partitions };
  const partitions = planner.partitionsFor(estimateBytes(join.left) + estimateBytes(join.right), inputs);
  const distribute = (side: Side): PhysicalPlan => {
    const [child, keys] = sides[side];
    if (!broadcast) return exchanged(child, { kind: 'hash', keys }, partitions);
    if (side !== broadcast) return BROADCASTABLE[type].includes(broadcast) ? child : coalesced(child, 1);
    const estimatedBytes = estimateBytes(join[side]);
    return {
      kind: 'broadcast',
      child,
      join: join.id,
      keys,
      estimatedBytes,
      output: child.output,
      partitions: 1,
    };
  };
  const [left, right] = [distribute('left'), distribute('right')];
  const build = broadcast ?? localBuildSide(join);
  const keys = pairs.map(({ isNullSafe }, index) => ({
    left: sides.left[1][index] as Attribute,
    right: sides.right[1][index] as Attribute,
    isNullSafe,
  }));
  return {
    kind: 'join',
    type,
    build,
    left,
    right,
    keys,
    condition,
    output,
    partitions: (build === 'left' ? right : left).partitions,
  };
}
