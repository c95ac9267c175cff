import { TabclusterError } from '../../core/errors.ts';
import type { TaskBroadcast } from '../../core/task.ts';
import type { Annotations, Dependency, SharedVariable } from '../shipping/dependency.ts';
import type { Payload } from '../shipping/payloads.ts';
import type { BroadcastManager, BroadcastRecord } from './broadcast-manager.ts';

export interface BroadcastContent {
  name: string | undefined;
  bytes: Uint8Array;
  needs: readonly Dependency[];
  /** A broadcast map has none. */
  annotations?: Annotations;
  layout: TaskBroadcast['layout'];
  isCaptured: boolean;
  /** Set on a file that tasks fetch by its URL. */
  isFetched?: true;
}

/** The driver's side of a broadcast. It lives as long as its handle, or anything that was shipped with it. */
export class DriverBroadcast implements SharedVariable {
  readonly kind = 'broadcast';
  readonly layout: TaskBroadcast['layout'];
  readonly record: BroadcastRecord;
  needs: readonly Dependency[];
  annotations: Annotations | undefined;
  /** What the user holds, and what its `value` gives on the driver. A captured value has neither. */
  handle: object | undefined;
  value: unknown;
  #unusable: (() => TabclusterError) | undefined;
  #destruction: Promise<void> | undefined;
  readonly #manager: Pick<BroadcastManager, 'release'>;

  constructor(
    readonly id: number,
    { name, needs, annotations, layout, isCaptured, isFetched }: BroadcastContent,
    readonly payload: Payload,
    manager: Pick<BroadcastManager, 'open' | 'release'>,
  ) {
    this.#manager = manager;
    this.needs = needs;
    this.annotations = annotations;
    this.layout = layout;
    this.record = manager.open(id, name ?? `broadcast ${id}`, payload, { isCaptured, isFetched });
  }

  get isDestroyed(): boolean {
    return this.#destruction !== undefined;
  }

  assertUsable(): void {
    if (this.#unusable) throw this.#unusable();
  }

  async unpersist(): Promise<void> {
    if (!this.#unusable) await this.#manager.release(this.id, 'unpersisted');
  }

  /** @param place where the user called `destroy` */
  destroy(place: string): Promise<void> {
    if (this.#destruction) return this.#destruction;
    const message =
      `The broadcast "${this.record.name}" was destroyed at ${place}, and cannot be used again. ` +
      'To free memory but keep it usable, call unpersist().';
    this.#unusable = () => new TabclusterError('DESTROYED', message);
    this.value = undefined;
    this.#dispose(this.#unusable);
    this.#destruction = this.#manager.release(this.id, 'destroyed');
    return this.#destruction;
  }

  /** Frees every copy in memory, and leaves the peers' caches alone. @param reason what a later use throws */
  free(reason: () => TabclusterError): Promise<void> {
    this.#dispose(reason);
    return this.#manager.release(this.id, 'freed');
  }

  /** Frees the driver's copy. */
  #dispose(reason: () => TabclusterError): void {
    this.#unusable ??= reason;
    this.needs = [];
    this.annotations = undefined;
    this.payload.dispose(this.#unusable());
  }
}
