import { TabclusterError } from '../../core/errors.ts';
import type { TaskBroadcast } from '../../core/task.ts';
import type { Scope } from '../scope.ts';
import type { Dependency } from '../shipping/dependency.ts';
import type { Payload } from '../shipping/payloads.ts';
import type { BroadcastRecord } from './broadcast-manager.ts';

export interface BroadcastContent {
  name: string | undefined;
  bytes: Uint8Array;
  needs: readonly Dependency[];
  layout: TaskBroadcast['layout'];
  isCaptured: boolean;
}

/** The driver's side of a broadcast. It lives as long as its handle, or anything that was shipped with it. */
export class DriverBroadcast {
  readonly kind = 'broadcast';
  readonly id: number;
  readonly layout: TaskBroadcast['layout'];
  readonly payload: Payload;
  readonly record: BroadcastRecord;
  needs: readonly Dependency[];
  /** What the user holds, and what its `value` gives on the driver. A captured value has neither. */
  handle: object | undefined;
  value: unknown;
  #unusable: (() => TabclusterError) | undefined;
  #destruction: Promise<void> | undefined;
  readonly #scope: Scope;

  constructor(scope: Scope, { name, bytes, needs, layout, isCaptured }: BroadcastContent) {
    this.#scope = scope;
    const { cluster } = scope;
    this.id = cluster.nextId('broadcast');
    this.needs = needs;
    this.layout = layout;
    this.payload = cluster.payloads.publish('broadcast', bytes);
    this.record = cluster.broadcasts.open(this.id, name ?? `broadcast ${this.id}`, this.payload, isCaptured);
    scope.broadcasts.set(this.id, this);
  }

  get isDestroyed(): boolean {
    return this.#destruction !== undefined;
  }

  assertUsable(): void {
    if (this.#unusable) throw this.#unusable();
  }

  async unpersist(): Promise<void> {
    if (!this.#unusable) await this.#scope.cluster.broadcasts.release(this.id, 'unpersisted');
  }

  /** @param place where the user called `destroy` */
  destroy(place: string): Promise<void> {
    if (this.#destruction) return this.#destruction;
    const message =
      `The broadcast "${this.record.name}" was destroyed at ${place}, and cannot be used again. ` +
      'To free memory but keep it usable, call unpersist().';
    this.#unusable = () => new TabclusterError('DESTROYED', message);
    this.value = undefined;
    this.dispose(this.#unusable);
    this.#destruction = this.#scope.cluster.broadcasts.release(this.id, 'destroyed');
    return this.#destruction;
  }

  /** Frees the driver's copy. */
  dispose(reason: () => TabclusterError): void {
    this.#unusable ??= reason;
    this.needs = [];
    this.payload.dispose(this.#unusable());
  }
}
