/** Brings a successful task's accumulator updates into the accumulators. */

import { decode } from '../../core/codec/decoder.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { AccumulatorUpdates } from '../../core/task.ts';
import { type RddNode, Shuffle, type WideInput } from '../lineage.ts';
import type { CountedVertex, DriverAccumulator } from '../shared/driver-accumulator.ts';
import type { TaskPlan } from './task-plan.ts';

/** Runs something that calls an accumulator's `merge`, and names the accumulator if that throws. */
export function merging<Result>(accumulator: DriverAccumulator, run: () => Result): Result {
  try {
    return run();
  } catch (cause) {
    const message = `The merge function of the accumulator "${accumulator.options.name}" threw: ${messageOf(cause)}`;
    throw new TabclusterError('TASK_FAILED', message, { cause });
  }
}

/**
 * Counts what a task computed and, if an accumulator has been reset, what it reused.
 * @param replayed the wide inputs that its stage has already replayed
 * @returns how much each accumulator changed
 */
export function countUpdates(
  plan: TaskPlan,
  updates: readonly AccumulatorUpdates[],
  replayed: Set<WideInput>,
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
  for (const { vertex: id, partition, isComplete, totals } of updates) {
    const vertex = plan.vertices.get(id);
    if (!vertex) continue;
    for (const accumulator of plan.accumulators) {
      const { adds = 0, total: sent } = totals.find((each) => each.accumulator === accumulator.id) ?? {};
      // Bytes from a worker belong to the sandbox's frame, so they are no instance of this page's Uint8Array.
      const total = typeof sent === 'object' ? decode(sent, owner.shipper) : sent;
      note(accumulator, () => accumulator.offer(vertex, partition, { isComplete, adds, total }));
    }
  }
  for (const [vertex, partition] of owner.variables.hasUncountedUpdates ? reusedBy(plan, replayed) : []) {
    for (const accumulator of vertex.accumulators)
      note(accumulator, () => accumulator.replay(vertex, partition));
  }
  if (failures.length === 0) return changes;
  owner.variables.hasUncountedUpdates = true;
  throw failures[0];
}

/** Every partition behind the cached partitions, shuffles and broadcast RDDs that a task read. */
function* reusedBy(plan: TaskPlan, replayed: Set<WideInput>): Generator<readonly [CountedVertex, number]> {
  const partitions: (readonly [RddNode, number])[] = [...plan.cachedReads];
  const wideInputs = [...plan.wideReads];
  // Lineage that forks and meets again has exponentially many paths.
  const seen = new Set<string>();
  while (partitions.length + wideInputs.length > 0) {
    const next = partitions.pop();
    if (next) {
      const key = `${next[0].id} ${next[1]}`;
      if (seen.has(key)) continue;
      seen.add(key);
      yield next;
      for (const parent of next[0].parentsOf(next[1])) partitions.push(parent);
      wideInputs.push(...next[0].shuffles, ...next[0].collected);
      continue;
    }
    const input = wideInputs.pop() as WideInput;
    if (replayed.has(input)) continue;
    replayed.add(input);
    const rdd = input instanceof Shuffle ? input.parent : input;
    for (let partition = 0; partition < rdd.partitions; partition++) {
      if (input !== rdd) yield [input, partition];
      partitions.push([rdd, partition]);
    }
  }
}
