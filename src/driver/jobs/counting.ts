/** Brings a successful task's accumulator updates into the ledgers. */

import { decode } from '../../core/codec/decoder.ts';
import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { Tally } from '../../core/task.ts';
import type { EventBus } from '../events.ts';
import { type RddNode, Shuffle, type WideInput } from '../lineage.ts';
import type { CountingScope, Ledger } from '../shared/ledger.ts';
import type { TaskPlan } from './task-plan.ts';

const MAX_PREVIEW_ITEMS = 8;

function previewText(total: unknown): string {
  if (typeof total !== 'object' || total === null)
    return typeof total === 'string' ? describe(total) : String(total);
  const isList = Array.isArray(total) || total instanceof Set || ArrayBuffer.isView(total);
  const items: string[] = [];
  for (const item of isList || total instanceof Map ? (total as Iterable<unknown>) : Object.entries(total)) {
    if (items.length === MAX_PREVIEW_ITEMS) return `${items.join(', ')}, …`;
    items.push(isList ? describe(item) : (item as unknown[]).map(describe).join(': '));
  }
  return items.join(', ');
}

function totalOf({ id, options, preview }: Ledger) {
  const value = Number.isFinite(preview) ? (preview as number) : previewText(preview);
  return { accumulatorId: id, name: options.name, value };
}

export function announceStart(events: EventBus, ledger: Ledger): void {
  events.emit('accumulator-started', totalOf(ledger));
}

export function announceTotal(
  events: EventBus,
  ledger: Ledger,
  stageId: number | null,
  change: number,
): void {
  events.emit('accumulator-updated', {
    ...totalOf(ledger),
    stageId,
    change: Number.isFinite(change) ? change : 0,
  });
}

/** Runs something that calls a ledger's `merge`, and names the accumulator if that throws. */
export function merging<Result>(ledger: Ledger, run: () => Result): Result {
  try {
    return run();
  } catch (cause) {
    const message = `The merge function of the accumulator "${ledger.options.name}" threw: ${messageOf(cause)}`;
    throw new TabclusterError('TASK_FAILED', message, { cause });
  }
}

/**
 * Counts what a task computed and, if an accumulator has been reset, what it reused.
 * @param replayed the wide inputs that its stage has already replayed
 * @returns how much each ledger changed
 */
export function countUpdates(
  plan: TaskPlan,
  tallies: readonly Tally[],
  replayed: Set<WideInput>,
): Map<Ledger, number> {
  const changes = new Map<Ledger, number>();
  const failures: unknown[] = [];
  // The task's output is kept whatever happens here, so one ledger's failure must not cost another its updates.
  const note = (ledger: Ledger, count: () => number): void => {
    try {
      const change = merging(ledger, count);
      if (change !== 0) changes.set(ledger, (changes.get(ledger) ?? 0) + change);
    } catch (thrown) {
      failures.push(thrown);
    }
  };
  const { owner } = plan.rdd;
  for (const { scope: id, partition, isComplete, updates } of tallies) {
    const scope = plan.scopes.get(id);
    if (!scope) continue;
    for (const ledger of plan.ledgers) {
      const { adds = 0, total: sent } = updates.find(({ accumulator }) => accumulator === ledger.id) ?? {};
      // Bytes from a worker belong to the sandbox's frame, so they are no instance of this page's Uint8Array.
      const total = typeof sent === 'object' ? decode(sent, owner.shipper) : sent;
      note(ledger, () => ledger.offer(scope, partition, { isComplete, adds, total }));
    }
  }
  for (const [scope, partition] of owner.hasReset ? reusedBy(plan, replayed) : []) {
    for (const ledger of scope.ledgers) note(ledger, () => ledger.replay(scope, partition));
  }
  if (failures.length === 0) return changes;
  // As after a reset, there are now stored updates that are not counted.
  owner.hasReset = true;
  throw failures[0];
}

/** Every partition behind the cached partitions, shuffles and broadcast RDDs that a task read. */
function* reusedBy(plan: TaskPlan, replayed: Set<WideInput>): Generator<readonly [CountingScope, number]> {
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
