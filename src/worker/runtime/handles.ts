/** What a broadcast, an accumulator and a resource are inside a task. */

import { TabclusterError } from '../../core/errors.ts';
import { readOnlyError } from '../../core/read-only.ts';
import { LINK, type Linked, type ValueLink } from '../../core/shipping/links.ts';
import type { TaskAccumulators } from './accumulators.ts';

export interface HandleHost {
  readonly accumulators: TaskAccumulators;
  readonly resources: { read(id: number): unknown } | undefined;
  readBroadcast(handle: BroadcastHandle): unknown;
}

const UNREAD = Symbol('unread');

function driverOnly(what: string): TabclusterError {
  return new TabclusterError('BAD_INPUT', `${what} on the driver, not in a task.`);
}

export class BroadcastHandle implements Linked {
  /** A worker has one handle for each broadcast, so that one `drop` frees the value. */
  static readonly #handles = new WeakMap<HandleHost, Map<number, WeakRef<BroadcastHandle>>>();
  static readonly #sweeper = new FinalizationRegistry<() => void>((sweep) => sweep());

  static of(id: number, host: HandleHost): BroadcastHandle {
    const handles = BroadcastHandle.#handles.get(host) ?? new Map<number, WeakRef<BroadcastHandle>>();
    BroadcastHandle.#handles.set(host, handles);
    let handle = handles.get(id)?.deref();
    if (!handle) {
      handle = new BroadcastHandle(id, host);
      handles.set(id, new WeakRef(handle));
      BroadcastHandle.#sweeper.register(handle, () => handles.get(id)?.deref() ?? handles.delete(id));
    }
    return handle;
  }

  readonly isDestroyed = false;
  readonly #host: HandleHost;
  #value: unknown = UNREAD;

  private constructor(
    readonly id: number,
    host: HandleHost,
  ) {
    this.#host = host;
    Object.freeze(this);
  }

  get [LINK](): ValueLink {
    return { kind: 'broadcast', id: this.id };
  }

  get value(): unknown {
    if (this.#value === UNREAD) this.#value = this.#host.readBroadcast(this);
    return this.#value;
  }

  set value(_: unknown) {
    throw readOnlyError("Cannot assign to a broadcast's value");
  }

  drop(): void {
    this.#value = UNREAD;
  }

  unpersist(): never {
    throw driverOnly('A broadcast is unpersisted');
  }

  destroy(): never {
    throw driverOnly('A broadcast is destroyed');
  }
}

export class ResourceHandle implements Linked {
  readonly isDestroyed = false;
  readonly #host: HandleHost;

  constructor(
    readonly id: number,
    host: HandleHost,
  ) {
    this.#host = host;
    Object.freeze(this);
  }

  get [LINK](): ValueLink {
    return { kind: 'resource', resourceId: this.id };
  }

  get value(): unknown {
    return this.#host.resources?.read(this.id);
  }

  destroy(): never {
    throw driverOnly('A resource is destroyed');
  }
}

export class AccumulatorHandle implements Linked {
  readonly #host: HandleHost;

  constructor(
    readonly id: number,
    host: HandleHost,
  ) {
    this.#host = host;
    Object.freeze(this);
  }

  get [LINK](): ValueLink {
    return { kind: 'accumulator', id: this.id };
  }

  add(item: unknown): void {
    this.#host.accumulators.add(this.id, item);
  }

  get value(): never {
    throw driverOnly('A task can only add to an accumulator. Its total is read after the action,');
  }

  set value(_: unknown) {
    throw driverOnly('A task can only add to an accumulator, with add(). Its total is kept');
  }

  reset(): never {
    throw driverOnly('An accumulator is reset');
  }
}
