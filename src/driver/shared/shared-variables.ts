import type { TabclusterError } from '../../core/errors.ts';
import { resourceKey } from '../../core/task.ts';
import type { EventBus } from '../events.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { Ids } from '../ids.ts';
import type { Code } from '../shipping/dependency.ts';
import type { Payloads } from '../shipping/payloads.ts';
import { WeakRegistry } from '../weak-registry.ts';
import { announceStart, announceTotal } from './accumulator-events.ts';
import type { BroadcastManager } from './broadcast-manager.ts';
import {
  DriverAccumulator,
  type DriverAccumulatorOptions,
  merging,
  type PlacedUpdate,
} from './driver-accumulator.ts';
import { type BroadcastContent, DriverBroadcast } from './driver-broadcast.ts';
import { DriverResource } from './driver-resource.ts';

interface Dependencies {
  ids: Ids;
  events: EventBus;
  payloads: Pick<Payloads, 'publish'>;
  broadcasts: Pick<BroadcastManager, 'open' | 'release'>;
  executors: Pick<ExecutorRegistry, 'release'>;
}

/** The broadcasts, accumulators and resources of one context. Each is freed once nothing refers to it. */
export class SharedVariables {
  readonly accumulators = new WeakRegistry<number, DriverAccumulator>();
  readonly broadcasts = new WeakRegistry<number, DriverBroadcast>(
    (id) => void this.#deps.broadcasts.release(id, 'freed'),
  );
  readonly resources = new WeakRegistry<number, DriverResource>((id) => void this.#closeResources([id]));
  /**
   * Whether a stored partition may have accumulator updates that are not in their totals, as after a reset. A task
   * that reuses such a partition has them counted.
   */
  hasUncountedUpdates = false;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  createBroadcast(content: BroadcastContent): DriverBroadcast {
    const { ids, payloads, broadcasts } = this.#deps;
    const id = ids.next('broadcast');
    const payload = payloads.publish('broadcast', content.bytes);
    return this.broadcasts.set(id, new DriverBroadcast(id, content, payload, broadcasts));
  }

  createResource(name: string | undefined, code: Code): DriverResource {
    const id = this.#deps.ids.next('resource');
    const close = (): Promise<void> => this.#closeResources([id]);
    return this.resources.set(id, new DriverResource(id, name ?? `resource ${id}`, code, close));
  }

  /** @param optionsFor is given the new accumulator's id */
  createAccumulator(optionsFor: (id: number) => DriverAccumulatorOptions): DriverAccumulator {
    const id = this.#deps.ids.next('accumulator');
    const accumulator = this.accumulators.set(id, new DriverAccumulator(optionsFor(id)));
    announceStart(this.#deps.events, accumulator);
    return accumulator;
  }

  /** The item is merged after the updates of every job so far, and before those of any later one. */
  addOnDriver(accumulator: DriverAccumulator, item: unknown): void {
    const { ids, events } = this.#deps;
    announceTotal(events, accumulator, null, accumulator.addAt(ids.peek('rank') - 0.5, item));
  }

  /** Counts the updates that a checkpoint has kept from an earlier run, as if their tasks had run now. */
  restore(updates: readonly PlacedUpdate[]): void {
    const changes = new Map<DriverAccumulator, number>();
    const failures: unknown[] = [];
    for (const { site, accumulator, update } of updates) {
      try {
        const change = merging(accumulator, () => accumulator.offer(...site, update));
        changes.set(accumulator, (changes.get(accumulator) ?? 0) + change);
      } catch (thrown) {
        failures.push(thrown);
      }
    }
    for (const [accumulator, change] of changes) announceTotal(this.#deps.events, accumulator, null, change);
    if (failures.length === 0) return;
    this.hasUncountedUpdates = true;
    throw failures[0];
  }

  /** Keeps updates out of their totals, until an action uses their partitions. */
  store(updates: Iterable<PlacedUpdate>): void {
    for (const { site, accumulator, update } of updates) {
      accumulator.store(...site, update);
      this.hasUncountedUpdates = true;
    }
  }

  reset(accumulator: DriverAccumulator): void {
    accumulator.reset();
    this.hasUncountedUpdates = true;
    announceStart(this.#deps.events, accumulator);
    announceTotal(this.#deps.events, accumulator, null, 0);
  }

  /** Closes every resource, and frees every broadcast. @param reason what a later use of one throws */
  async close(reason: () => TabclusterError): Promise<void> {
    const { broadcasts, resources } = this;
    if (resources.keys.length > 0) await this.#closeResources(resources.keys);
    await Promise.all(
      broadcasts.keys.map(
        (id) => broadcasts.get(id)?.free(reason) ?? this.#deps.broadcasts.release(id, 'freed'),
      ),
    );
  }

  #closeResources(ids: number[]): Promise<void> {
    return this.#deps.executors.release(ids.map(resourceKey));
  }
}
