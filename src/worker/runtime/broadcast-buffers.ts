/**
 * A typed array cannot be frozen, and a worker keeps a broadcast's for later tasks. So a transfer of one is made a
 * copy, and a broadcast that a task has written to is decoded again.
 */

import { MIB } from '../../core/limits.ts';
import type { PayloadId } from '../../core/task.ts';

/** Comparing a broadcast with its encoding may take this share of its tasks' time, or this long after any task. */
const COMPARING_SHARE = 0.03;
const FREE_COMPARING_MS = 0.02;
/** These two were measured. A clock in a browser is too coarse to time each comparison. */
const COMPARED_BYTES_PER_MS = 1e6;
const COMPARED_BUFFERS_PER_MS = 5000;
/** An encoding that is the worker's own copy is kept for comparing only up to this size. Shared memory costs nothing. */
const MAX_KEPT_BYTES = 16 * MIB;

/** V8 keeps a typed array up to this size without a buffer, and asking for one takes longer than a sort does. */
const MAX_INLINE_BYTES = 64;

/** The buffers of one broadcast in this worker. */
class Buffers {
  readonly all: ArrayBuffer[] = [];
  isSorted = false;
  readonly #starts: number[] = [];
  readonly #encoded: DataView | undefined;
  #set: Set<unknown> | undefined;
  #comparingMs = 0;
  #savedMs = 0;

  constructor({ buffer, byteOffset, length }: Uint8Array) {
    if (length <= MAX_KEPT_BYTES || !(buffer instanceof ArrayBuffer))
      this.#encoded = new DataView(buffer, byteOffset, length);
  }

  get isAlwaysCompared(): boolean {
    return this.#encoded !== undefined && this.#comparingMs <= FREE_COMPARING_MS;
  }

  /** A plain loop, which takes a third of the time of `some` over 100,000 buffers. */
  get isEmptied(): boolean {
    const { all } = this;
    for (let index = 0; index < all.length; index++) if (all[index]?.byteLength === 0) return true;
    return false;
  }

  add(buffer: ArrayBuffer, start: number): void {
    this.all.push(buffer);
    this.#starts.push(start);
    this.#set?.add(buffer);
    this.#comparingMs += buffer.byteLength / COMPARED_BYTES_PER_MS + 1 / COMPARED_BUFFERS_PER_MS;
  }

  has(buffer: unknown): boolean {
    this.#set ??= new Set(this.all);
    return this.#set.has(buffer);
  }

  /** It looks only once the tasks since its last look have taken long enough. */
  isFoundChanged(taskMs: number): boolean {
    const encoded = this.#encoded;
    this.#savedMs += taskMs * COMPARING_SHARE;
    if (!encoded || this.#comparingMs > Math.max(FREE_COMPARING_MS, this.#savedMs)) return false;
    this.#savedMs = 0;
    return this.all.some((buffer, index) =>
      differs(new DataView(buffer), encoded, this.#starts[index] as number),
    );
  }
}

function differs(view: DataView, encoded: DataView, start: number): boolean {
  const length = view.byteLength;
  let at = 0;
  for (; at + 4 <= length; at += 4)
    if (view.getInt32(at, true) !== encoded.getInt32(start + at, true)) return true;
  for (; at < length; at++) if (view.getInt8(at) !== encoded.getInt8(start + at)) return true;
  return false;
}

/** Has a built-in method, where the platform has it, called with what `adapt` makes of its `this` and its arguments. */
function intercept(
  owner: object | undefined,
  name: string,
  adapt: (self: never, args: unknown[]) => unknown,
): void {
  const method: unknown = owner && Reflect.get(owner, name);
  if (!owner || typeof method !== 'function') return;
  const apply = (_: unknown, self: never, args: unknown[]): unknown =>
    Reflect.apply(method, adapt(self, args), args);
  Reflect.set(owner, name, new Proxy(method, { apply }));
}

export class BroadcastBuffers {
  readonly #byPayload = new Map<PayloadId, Buffers>();
  #guardsTransfers = false;
  #watchesSorts = false;

  /** Gives the decoder's `onBuffer` for a broadcast. A worker's built-ins stay untouched until that is called. */
  watch(id: PayloadId, encoded: Uint8Array): (buffer: ArrayBuffer, start: number) => void {
    const buffers = new Buffers(encoded);
    return (buffer, start) => {
      buffers.add(buffer, start);
      if (buffers.all.length === 1) this.#byPayload.set(id, buffers);
      if (!this.#guardsTransfers) this.#guardTransfers();
      if (!this.#watchesSorts && !buffers.isAlwaysCompared) this.#watchSorts();
    };
  }

  forget(id: PayloadId): void {
    this.#byPayload.delete(id);
  }

  /** What a task that took that long has done to a broadcast. It is `emptied` by a transfer that is not guarded. */
  check(id: PayloadId, taskMs: number): 'emptied' | 'changed' | undefined {
    const buffers = this.#byPayload.get(id);
    if (buffers?.isEmptied) return 'emptied';
    return buffers?.isSorted || buffers?.isFoundChanged(taskMs) ? 'changed' : undefined;
  }

  #ownerOf(buffer: unknown): Buffers | undefined {
    for (const buffers of this.#byPayload.values()) if (buffers.has(buffer)) return buffers;
    return undefined;
  }

  #guardTransfers(): void {
    this.#guardsTransfers = true;
    const others = (list: Iterable<unknown>): unknown[] => [...list].filter((item) => !this.#ownerOf(item));
    const withoutOurs = (self: unknown, args: unknown[]): unknown => {
      const options = Object(args[1]);
      if (Symbol.iterator in options) args[1] = others(options);
      else if (options.transfer) args[1] = { ...options, transfer: others(options.transfer) };
      return self;
    };
    intercept(globalThis, 'structuredClone', withoutOurs);
    for (const owner of [globalThis, MessagePort.prototype, globalThis.Worker?.prototype])
      intercept(owner, 'postMessage', withoutOurs);
    for (const name of ['transfer', 'transferToFixedLength'])
      intercept(ArrayBuffer.prototype, name, (buffer: ArrayBuffer) =>
        this.#ownerOf(buffer) ? buffer.slice(0) : buffer,
      );
  }

  /** These are the commonest writes by mistake, and beside their own work it costs little to note them. */
  #watchSorts(): void {
    this.#watchesSorts = true;
    const note = (array: Int8Array): void => {
      if (array.byteLength <= MAX_INLINE_BYTES && array.byteOffset === 0) return;
      const owner = this.#ownerOf(array.buffer);
      if (owner) owner.isSorted = true;
    };
    // Plain methods, since a sort of a few numbers takes several times as long through a Proxy.
    const prototype: Int8Array = Object.getPrototypeOf(Int8Array.prototype);
    const { sort, reverse } = prototype;
    Object.assign(prototype, {
      sort(this: Int8Array, compare: never) {
        note(this);
        return sort.call(this, compare);
      },
      reverse(this: Int8Array) {
        note(this);
        return reverse.call(this);
      },
    });
  }
}
