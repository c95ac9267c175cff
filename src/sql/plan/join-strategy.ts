/** Chooses between a broadcast hash join, a shuffled hash join and a nested loop, and which side to build. */

import { KIB, MIB } from '../../core/limits.ts';
import { likelyBytes } from './cardinality.ts';
import { estimateBytes } from './estimate.ts';
import { otherSide, SIDES, type Side, termsOf } from './join-keys.ts';
import { isSorted, type JoinType, type LogicalPlan, type PlanOf } from './logical.ts';
import type { JoinStrategy } from './physical.ts';
import { isCollected } from './stage.ts';

type Join = PlanOf<'join'>;

/** The largest side that a nested loop join broadcasts. Past this it runs as one task instead. */
const MAX_FORCED_BROADCAST_BYTES = 256 * MIB;
/** A broadcast of this size costs less than a shuffle's stage, however small the other side is. */
const MAX_CHEAP_BROADCAST_BYTES = 256 * KIB;

/**
 * The sides that each type of join may broadcast. An outer side cannot be, since no task knows what the others matched.
 */
export const BROADCASTABLE: Record<JoinType, readonly Side[]> = {
  inner: ['right', 'left'],
  cross: ['right', 'left'],
  left: ['right'],
  left_semi: ['right'],
  left_anti: ['right'],
  right: ['left'],
  full: [],
};

export interface JoinSettings {
  /** The largest estimated side that is broadcast. Below 0, nothing is broadcast unless it is hinted. */
  readonly broadcastThreshold: number;
  /** The joins whose build sides have proved too large to broadcast. */
  readonly oversizedJoins: ReadonlySet<number>;
  /** Gives each warning once for each join. */
  warn(message: string, join: number): void;
}

export interface JoinSizing {
  /** Whether the plan is the rest of a query that has adapted. */
  readonly trustsStatistics: boolean;
  /** The size by which a shuffled join chooses its build side, where a wrong guess costs little. */
  bytesOf(plan: LogicalPlan): number;
}

/**
 * Whether a side is better streamed past a table of the other, though only it could be broadcast, as the right of a
 * left join is. A shuffle then moves each row once, where a broadcast has each worker build a table of them all.
 */
export function isFarLarger(join: Join, side: Side): boolean {
  const bytes = likelyBytes(join[side]);
  return (
    bytes > MAX_CHEAP_BROADCAST_BYTES && bytes > 2 * likelyBytes(join[otherSide(side)]) && !isSorted(join)
  );
}

function smallerOf(join: Join, sides: readonly Side[]): Side | undefined {
  return sides.toSorted((a, b) => estimateBytes(join[a]) - estimateBytes(join[b]) || 0)[0];
}

function hintedSide(join: Join, settings: JoinSettings): Side | undefined {
  const hinted = (['right', 'left'] as const).filter(
    (side) => join.hints[SIDES.indexOf(side)] === 'broadcast',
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

function collectedSide(join: Join): Side | undefined {
  return smallerOf(
    join,
    BROADCASTABLE[join.type].filter((side) => isCollected(join[side])),
  );
}

function loopSide(join: Join, settings: JoinSettings): Side {
  const sides = BROADCASTABLE[join.type];
  const fitting = sides.filter((side) => estimateBytes(join[side]) <= MAX_FORCED_BROADCAST_BYTES);
  const chosen = hintedSide(join, settings) ?? collectedSide(join) ?? smallerOf(join, fitting);
  if (chosen) return chosen;
  const [only] = sides;
  const isFiltering = join.type === 'left_semi' || join.type === 'left_anti';
  if (only && (isFiltering || estimateBytes(join.left) === estimateBytes(join.right))) return only;
  return smallerOf(join, ['right', 'left']) as Side;
}

export function chooseStrategy(join: Join, settings: JoinSettings, sizing: JoinSizing): JoinStrategy {
  if (termsOf(join).pairs.length === 0)
    return { method: 'nested-loop', build: loopSide(join, settings), reason: 'no-key' };
  const shuffle = (reason: JoinStrategy['reason']): JoinStrategy => {
    // A table of a semi or an anti join's right side needs only its keys, so it is the cheaper one at an equal size.
    const isFiltering = join.type === 'left_semi' || join.type === 'left_anti';
    const buildsLeft = (isFiltering ? 2 : 1) * sizing.bytesOf(join.left) < sizing.bytesOf(join.right);
    return { method: 'shuffle', build: buildsLeft ? 'left' : 'right', reason };
  };
  if (settings.oversizedJoins.has(join.id)) return shuffle('too-large');
  const hinted = hintedSide(join, settings);
  if (hinted) return { method: 'broadcast', build: hinted, reason: 'hint' };
  if (join.hints.includes('shuffle')) return shuffle('hint');
  const measured = collectedSide(join);
  const fitting = BROADCASTABLE[join.type].filter(
    (side) =>
      estimateBytes(join[side]) <= settings.broadcastThreshold &&
      !(sizing.trustsStatistics && isFarLarger(join, side)),
  );
  const build = measured ?? smallerOf(join, fitting);
  if (build) return { method: 'broadcast', build, reason: measured ? 'measured' : 'estimated' };
  return shuffle(join.type === 'full' ? 'full-join' : 'too-large');
}
