/** Brings a successful task's accumulator updates into the accumulators. */

import { decode } from '../../core/codec/decoder.ts';
import type { AccumulatorUpdates } from '../../core/task.ts';
import type { UpdateSite } from '../lineage.ts';
import { type DriverAccumulator, merging, type PlacedUpdate } from '../shared/driver-accumulator.ts';
import { TrailFinder } from '../update-trail.ts';
import type { TaskPlan } from './task-plan.ts';

/**
 * Counts what a task computed and, if an accumulator has been reset, what it reused.
 * @returns how much each accumulator changed
 */
export function countUpdates(
  plan: TaskPlan,
  updates: readonly AccumulatorUpdates[],
  replay: Replay,
): Map<DriverAccumulator, number> {
  const changes = new Map<DriverAccumulator, number>();
  const failures: unknown[] = [];
  // The task's output is kept whatever happens here, so one accumulator's failure must not cost another its updates.
  const note = (accumulator: DriverAccumulator, count: () => number): void => {
    try {
      const change = merging(accumulator, count);
      if (change !== 0) changes.set(accumulator, (changes.get(accumulator) ?? 0) + change);
    } catch (thrown) {
      failures.push(thrown);
    }
  };
  const { owner } = plan.rdd;
  for (const { accumulator, site, update } of decoded(plan, updates))
    note(accumulator, () => accumulator.offer(...site, update));
  for (const [vertex, partition] of owner.variables.hasUncountedUpdates ? replay.sitesBehind(plan) : []) {
    for (const accumulator of vertex.accumulators)
      note(accumulator, () => accumulator.replay(vertex, partition));
  }
  if (failures.length === 0) return changes;
  owner.variables.hasUncountedUpdates = true;
  throw failures[0];
}

/** Keeps a task's updates without counting them. */
export function storeUpdates(plan: TaskPlan, updates: readonly AccumulatorUpdates[]): void {
  plan.rdd.owner.variables.store(decoded(plan, updates));
}

function* decoded(plan: TaskPlan, updates: readonly AccumulatorUpdates[]): Generator<PlacedUpdate> {
  for (const { vertex: id, partition, isComplete, totals } of updates) {
    const vertex = plan.vertices.get(id);
    if (!vertex) continue;
    for (const accumulator of plan.accumulators) {
      const { adds = 0, total: sent } = totals.find((each) => each.accumulator === accumulator.id) ?? {};
      // Bytes from a worker belong to the sandbox's frame, so they are no instance of this page's Uint8Array.
      const total = typeof sent === 'object' ? decode(sent, plan.rdd.owner.shipper) : sent;
      yield { accumulator, site: [vertex, partition], update: { isComplete, adds, total } };
    }
  }
}

/** Finds the updates behind what the tasks of one stage reuse. Those behind a shuffle are given only once. */
export class Replay {
  readonly #trails = new TrailFinder();
  readonly #given = new Set<readonly UpdateSite[]>();

  sitesBehind({ storedReads, wideReads }: TaskPlan): UpdateSite[] {
    const { narrow, wide } = this.#trails.behind(storedReads, wideReads);
    const fresh = wide.filter((sites) => !this.#given.has(sites));
    for (const sites of fresh) this.#given.add(sites);
    return [narrow, ...fresh].flat();
  }
}
