/** Chooses the parts of a query to run next: those whose true size or keys could change how the rest should run. */

import { KIB } from '../../core/limits.ts';
import { estimateOf, isMeasured, likelyBytes, scannedRows } from './cardinality.ts';
import { estimateBytes } from './estimate.ts';
import { otherSide, SIDES, type Side, termsOf } from './join-keys.ts';
import { BROADCASTABLE, isFarLarger } from './join-strategy.ts';
import { keyFlowsOf } from './key-flow.ts';
import { childPlansOf, isSorted, type LogicalPlan, type PlanOf, plansOfKind } from './logical.ts';
import { isCollected, stageOf } from './stage.ts';

/** A part that reads fewer rows gains too little from a filter to wait for one. */
const MIN_WAITING_ROWS = 20_000;
/** A whole table up to this size is collected at once. A larger one waits, since the join may turn around. */
const MAX_EAGER_BYTES = 256 * KIB;
/** A side up to this many times the threshold is measured before both are shuffled, if its size is only a guess. */
const MAX_MEASURED_FACTOR = 32;

export interface Step {
  readonly plan: LogicalPlan;
  /** Whether its rows should come to the driver. If not, they are written as shuffle output. */
  readonly collects: boolean;
}

interface Candidate extends Step {
  /** Set if it is of no use unless its keys filter a scan. */
  readonly onlyFilters?: boolean;
}

function contains(plan: LogicalPlan, part: LogicalPlan): boolean {
  return plan === part || childPlansOf(plan).some((child) => contains(child, part));
}

function candidateOf(join: PlanOf<'join'>, threshold: number): Candidate | undefined {
  if (join.hints.includes('shuffle')) return undefined;
  const canBuild = (side: Side) => BROADCASTABLE[join.type].includes(side);
  const fits = (side: Side) => likelyBytes(join[side]) <= threshold && !stageOf(join[side])?.isUncollectable;
  const collected = (side: Side, onlyFilters = false): Candidate | undefined =>
    fits(side) && !isCollected(join[side]) ? { plan: join[side], collects: true, onlyFilters } : undefined;

  const hinted = SIDES.find((side, index) => join.hints[index] === 'broadcast' && canBuild(side));
  if (hinted) return collected(hinted);
  if (isSorted(join)) return undefined;
  const ready = SIDES.find((side) => isCollected(join[side]) && canBuild(side));
  if (ready) {
    // A table is better built of the other side if that reads far fewer rows.
    const other = otherSide(ready);
    const isLighter = 4 * scannedRows(join[other]) < estimateOf(join[ready]).rows;
    return isLighter && canBuild(other) ? collected(other) : undefined;
  }
  const small: Side = likelyBytes(join.left) < likelyBytes(join.right) ? 'left' : 'right';
  const large = otherSide(small);
  if (canBuild(small) && fits(small)) return collected(small);
  if (termsOf(join).pairs.length === 0 || join.type === 'full') return undefined;
  const plan = join[small];
  if (fits(small) && !isCollected(plan)) return collected(small, true);
  if (canBuild(large) && fits(large) && !isFarLarger(join, large)) return collected(large);
  const mayFit =
    likelyBytes(plan) <= MAX_MEASURED_FACTOR * threshold || !Number.isFinite(estimateBytes(plan));
  return mayFit && !isMeasured(plan) && !stageOf(plan) ? { plan, collects: false } : undefined;
}

/** The parts to run now, all at once. There are none when the rest of the query should run as it is. */
export function nextSteps(root: LogicalPlan, threshold: number): Step[] {
  const all = plansOfKind(root, 'join').flatMap((join) => candidateOf(join, threshold) ?? []);
  if (all.length === 0) return [];
  const flows = keyFlowsOf(root, (plan) => all.some((one) => one.plan === plan));
  const useful = all.filter(
    ({ plan, onlyFilters }) => !onlyFilters || flows.some(({ source }) => source === plan),
  );
  const waitsFor = ({ plan }: Candidate, first: Candidate): boolean => {
    if (first.plan === plan || contains(first.plan, plan)) return false;
    if (contains(plan, first.plan)) return true;
    const rows = scannedRows(plan);
    const isFiltered = flows.some(({ source, scan }) => source === first.plan && contains(plan, scan));
    return isFiltered && rows >= MIN_WAITING_ROWS && scannedRows(first.plan) < rows;
  };
  const ready = useful.filter((one) => !useful.some((first) => waitsFor(one, first)));
  const urgent = ready.filter(({ plan }) => !isMeasured(plan) || likelyBytes(plan) <= MAX_EAGER_BYTES);
  return urgent.length > 0 ? urgent : ready;
}
