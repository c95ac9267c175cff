import type { Lane } from '../link.ts';
import { costOf, type DataFrame, MAX_PAYLOAD_BYTES, ProtocolViolation } from './frames.ts';

interface Queued {
  type: DataFrame['type'];
  message: Uint8Array;
  offset: number;
  onSent(): void;
  next: Queued | undefined;
}

/** One lane's outgoing messages. It cuts them into frames, no faster than the other end gives credit. */
export class Outbox {
  readonly #lane: Lane;
  #first: Queued | undefined;
  #last: Queued | undefined;
  #unconfirmedBytes = 0;

  constructor(lane: Lane) {
    this.#lane = lane;
  }

  add(type: DataFrame['type'], message: Uint8Array, onSent = (): void => {}): void {
    const queued: Queued = { type, message, offset: 0, onSent, next: undefined };
    if (this.#last) this.#last.next = queued;
    else this.#first = queued;
    this.#last = queued;
  }

  /** The next frame, unless there is none or `windowBytes` are already on their way. */
  take(windowBytes: number): DataFrame | undefined {
    const queued = this.#first;
    if (!queued || this.#unconfirmedBytes >= windowBytes) return undefined;
    const remainingBytes = queued.message.length - queued.offset;
    const payload = queued.message.subarray(queued.offset, queued.offset + MAX_PAYLOAD_BYTES);
    queued.offset += payload.length;
    this.#unconfirmedBytes += costOf(payload);
    if (payload.length === remainingBytes) this.#finish(queued);
    return { type: queued.type, lane: this.#lane, remainingBytes, payload };
  }

  credit(bytes: number): void {
    if (bytes > this.#unconfirmedBytes) throw new ProtocolViolation('data was confirmed that was never sent');
    this.#unconfirmedBytes -= bytes;
  }

  clear(): void {
    while (this.#first) this.#finish(this.#first);
  }

  #finish(first: Queued): void {
    this.#first = first.next;
    if (!first.next) this.#last = undefined;
    first.onSent();
  }
}
