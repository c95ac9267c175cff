import { type Accumulation, checkedTotal } from '../../core/accumulation.ts';
import { copyValue } from '../../core/codec/copy.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { TaskAccumulator } from '../../core/task.ts';
import type { Code, SharedVariable } from '../shipping/dependency.ts';

/** What updates are counted under: an RDD, a shuffle, or one call of an action. */
export interface CountedVertex {
  readonly id: number;
  /** Its place in the order of merging, which it gets when it is first submitted. */
  rank: number | undefined;
  /** The accumulators that have updates stored under it. */
  readonly accumulators: Set<DriverAccumulator>;
}

/** What one computation of one partition added. */
export interface Update {
  readonly isComplete: boolean;
  readonly adds: number;
  readonly total: unknown;
}

export interface PlacedUpdate {
  readonly accumulator: DriverAccumulator;
  readonly site: readonly [CountedVertex, partition: number];
  readonly update: Update;
}

interface Entry {
  /** Kept through a reset, to be counted again if the partition's output is reused. */
  stored: Update;
  counted: Update;
  /** `counted` is part of the total only if no reset has come since. Undefined if it was only stored, or `merge` threw. */
  epoch: number | undefined;
}

export interface DriverAccumulatorOptions {
  id: number;
  name: string;
  type: TaskAccumulator['kind'];
  accumulation: Accumulation<unknown, unknown>;
  initial: unknown;
  countsEveryRun: boolean;
  /** A custom accumulator's `zero` and `add`. */
  code: Code | undefined;
}

/** Whether an update replaces a partition's earlier one: only if that was partial, and this is complete or longer. */
function supersedes(update: Update, earlier: Update | undefined): boolean {
  return !earlier || (!earlier.isComplete && (update.isComplete || update.adds > earlier.adds));
}

/** The driver's side of an accumulator. It keeps each partition's update apart, so that each counts once. */
export class DriverAccumulator implements SharedVariable {
  readonly kind = 'accumulator';
  readonly id: number;
  readonly needs: readonly Code[];
  handle: object | undefined;
  /** The total with updates merged as they arrive, for live display. A collection keeps only its length. */
  preview: unknown;
  #initial: unknown;
  #epoch = 0;
  readonly #entries = new WeakMap<CountedVertex, Map<number, Entry>>();
  /** What makes up the total: by rank, then by partition. */
  readonly #counted = new Map<number, Map<number, Update[]>>();
  /** The total up to and including a rank. Later actions go on from it, instead of merging all again. */
  #prefix: { total: unknown; rank: number } | undefined;
  #folded: { total: unknown } | undefined;

  constructor(readonly options: DriverAccumulatorOptions) {
    this.id = options.id;
    this.needs = options.code ? [options.code] : [];
    this.#initial = copyValue(options.initial);
    this.refreshPreview();
  }

  /** Merged in order of rank and partition, so it is the same on every run. */
  get total(): unknown {
    if (!this.#folded) {
      let { total, rank } = this.#prefix ?? {
        total: copyValue(this.#initial),
        rank: Number.NEGATIVE_INFINITY,
      };
      // A `merge` that throws may have changed half of the total.
      this.#prefix = undefined;
      for (const later of [...this.#counted.keys()].filter((key) => key > rank).sort((a, b) => a - b)) {
        const updates = inKeyOrder(this.#counted.get(later) as Map<number, Update[]>).flat();
        for (const update of updates) total = this.#merge(total, update);
        rank = later;
      }
      this.#prefix = { total, rank };
      this.#folded = { total: copyValue(total) };
    }
    return this.#folded.total;
  }

  /** Takes a task's update, and gives how much that changed the total. It throws if `merge` does. */
  offer(vertex: CountedVertex, partition: number, update: Update): number {
    if (this.options.countsEveryRun) return this.#count(vertex.rank as number, partition, update, undefined);
    const entries = this.#entries.get(vertex) ?? new Map<number, Entry>();
    const entry = entries.get(partition);
    const earlier = entry?.epoch === this.#epoch ? entry.counted : undefined;
    if (!supersedes(update, earlier)) return 0;
    const stored = entry && !update.isComplete && !supersedes(update, entry.stored) ? entry.stored : update;
    // It is stored before it is counted: if `merge` throws, an action that reuses the partition must meet it again.
    if (!earlier) entries.set(partition, { stored, counted: update, epoch: undefined });
    this.#entries.set(vertex, entries);
    if (update.adds > 0) vertex.accumulators.add(this);
    const change = this.#count(vertex.rank as number, partition, update, earlier);
    entries.set(partition, { stored, counted: update, epoch: this.#epoch });
    return change;
  }

  /** Keeps an update that is not to count yet, so that `replay` finds it. */
  store(vertex: CountedVertex, partition: number, update: Update): void {
    if (this.options.countsEveryRun) return;
    const entries = this.#entries.get(vertex) ?? new Map<number, Entry>();
    const entry = entries.get(partition) ?? { stored: update, counted: update, epoch: undefined };
    if (supersedes(update, entry.stored)) entry.stored = update;
    this.#entries.set(vertex, entries.set(partition, entry));
    if (update.adds > 0) vertex.accumulators.add(this);
  }

  /** Counts a partition whose output was reused instead of computed, unless it is already counted. */
  replay(vertex: CountedVertex, partition: number): number {
    const stored = this.storedUpdate(vertex, partition);
    return stored ? this.offer(vertex, partition, stored) : 0;
  }

  /** What a partition added when it was computed, whether or not that is counted now. */
  storedUpdate(vertex: CountedVertex, partition: number): Update | undefined {
    return this.#entries.get(vertex)?.get(partition)?.stored;
  }

  /** Adds an item on the driver, after everything of a lower rank. */
  addAt(rank: number, item: unknown): number {
    const { accumulation, name } = this.options;
    // The user may still hold the zero or the item, and `add` may change the one and keep the other.
    const zero = copyValue(accumulation.zero());
    const update = {
      isComplete: true,
      adds: 1,
      total: copyValue(checkedTotal(accumulation.add(zero, item), zero, name, 'add')),
    };
    const change = this.#count(rank, 0, update, undefined);
    // A loop of additions on the driver leaves one update, not one for each.
    const updates = this.#counted.get(rank)?.get(0) as Update[];
    const [first] = updates;
    if (first && updates.length > 1) {
      updates.splice(0, 2, {
        isComplete: true,
        adds: first.adds + 1,
        total: this.#merge(first.total, update),
      });
    }
    return change;
  }

  reset(): void {
    this.#epoch++;
    this.#counted.clear();
    this.#initial = this.options.accumulation.zero();
    this.#prefix = undefined;
    this.#folded = undefined;
    this.refreshPreview();
  }

  /** Makes the preview exact. It throws if `merge` does. */
  refreshPreview(): void {
    if (this.options.type !== 'collection') this.preview = copyValue(this.total);
    else if (this.#counted.size === 0) this.preview = 0;
  }

  #count(rank: number, partition: number, update: Update, replaced: Update | undefined): number {
    if (update.adds === 0 && !replaced?.adds) return 0;
    const change = this.#sizeOf(update) - this.#sizeOf(replaced);
    // The preview is merged first, so that an update on which `merge` throws is never counted.
    if (this.options.type === 'collection') this.preview = (this.preview as number) + change;
    else if (!replaced?.adds) this.preview = this.#merge(this.preview, update);
    const partitions = this.#counted.get(rank) ?? new Map<number, Update[]>();
    const updates = replaced ? [] : (partitions.get(partition) ?? []);
    if (update.adds > 0) updates.push(update);
    this.#counted.set(rank, partitions.set(partition, updates));
    if (this.#prefix && rank <= this.#prefix.rank) this.#prefix = undefined;
    this.#folded = undefined;
    if (replaced?.adds) this.refreshPreview();
    return change;
  }

  #sizeOf(update: Update | undefined): number {
    if (!update?.adds) return 0;
    return this.options.type === 'number' || this.options.type === 'bigint'
      ? Number(update.total)
      : update.adds;
  }

  /** `merge` gets a copy of the update, which it may change or keep. */
  #merge(total: unknown, update: Update): unknown {
    const { accumulation, name } = this.options;
    return checkedTotal(accumulation.merge(total, copyValue(update.total)), total, name, 'merge');
  }
}

function inKeyOrder<Value>(map: Map<number, Value>): Value[] {
  return [...map].sort(([a], [b]) => a - b).map(([, value]) => value);
}

/** Runs something that calls an accumulator's `merge`, and names the accumulator if that throws. */
export function merging<Result>(accumulator: DriverAccumulator, run: () => Result): Result {
  try {
    return run();
  } catch (cause) {
    const message = `The merge function of the accumulator "${accumulator.options.name}" threw: ${messageOf(cause)}`;
    throw new TabclusterError('TASK_FAILED', message, { cause });
  }
}
