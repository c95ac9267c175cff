import { type Accumulation, builtInAccumulation, checkedTotal } from '../../core/accumulation.ts';
import { encode, type Linker } from '../../core/codec/encoder.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { AccumulatorUpdates, CodeId, TaskAccumulator, VertexId } from '../../core/task.ts';

type Adding = Pick<Accumulation<unknown, unknown>, 'zero' | 'add'>;

interface Partial {
  accumulator: TaskAccumulator;
  adding: Adding;
  total: unknown;
  adds: number;
}

/** The updates that one operator makes while it computes one partition. */
export class UpdateBuffer {
  isComplete = false;
  readonly partials: Partial[] = [];

  constructor(
    readonly id: VertexId,
    readonly partition: number,
  ) {}
}

/** A task's accumulator updates, kept apart by operator and partition so that the driver can count each once. */
export class TaskAccumulators {
  /** Whoever is about to call a user's function sets this first. */
  current: UpdateBuffer | undefined;
  /** Whether a user's function may have been async. */
  hasAwaited = false;
  readonly #buffers: UpdateBuffer[] = [];
  readonly #declared: readonly TaskAccumulator[];
  readonly #code: (id: CodeId) => unknown;

  constructor(accumulators: readonly TaskAccumulator[], code: (id: CodeId) => unknown) {
    this.#declared = accumulators;
    this.#code = code;
  }

  get isActive(): boolean {
    return this.#declared.length > 0;
  }

  open(id: VertexId, partition: number): UpdateBuffer {
    const buffer = new UpdateBuffer(id, partition);
    if (this.isActive) this.#buffers.push(buffer);
    return buffer;
  }

  /** The items, with the user's code that makes each one, such as a generator, counted under `buffer`. */
  within(buffer: UpdateBuffer, items: Iterable<unknown>): Iterable<unknown> {
    return Array.isArray(items) || !this.isActive ? items : this.#resumedWithin(buffer, items);
  }

  *#resumedWithin(buffer: UpdateBuffer, items: Iterable<unknown>): Generator<unknown> {
    for (const item of items) {
      try {
        yield item;
      } finally {
        this.current = buffer;
      }
    }
  }

  add(id: number, item: unknown): void {
    const partial = this.#partialOf(id);
    if (partial.accumulator.kind === 'number' && typeof item === 'number') (partial.total as number) += item;
    else {
      const total = partial.adding.add(partial.total, item);
      partial.total = checkedTotal(total, partial.total, partial.accumulator.name, 'add');
    }
    partial.adds++;
  }

  #partialOf(id: number): Partial {
    const partials = this.current?.partials;
    if (partials) for (const partial of partials) if (partial.accumulator.id === id) return partial;
    const accumulator = this.#declared.find((candidate) => candidate.id === id);
    if (!partials || !accumulator) {
      throw new TabclusterError(
        'BAD_INPUT',
        "An accumulator was added to outside a task's own functions. What a resource's create or close adds could not be counted once.",
      );
    }
    const { kind, name, code } = accumulator;
    const adding =
      kind === 'custom' ? (this.#code(code as CodeId) as Adding) : builtInAccumulation(kind, name);
    const partial = { accumulator, adding, total: adding.zero(), adds: 0 };
    partials.push(partial);
    return partial;
  }

  report(linker: Linker): AccumulatorUpdates[] {
    return this.#buffers.map(({ id, partition, isComplete, partials }) => ({
      vertex: id,
      partition,
      isComplete,
      totals: partials.map(({ accumulator, adds, total }) => {
        try {
          return {
            accumulator: accumulator.id,
            adds,
            total: typeof total === 'number' ? total : encode(total, linker),
          };
        } catch (thrown) {
          throw Refusal.explain(thrown, `the total of the accumulator "${accumulator.name}"`, 'total');
        }
      }),
    }));
  }
}
