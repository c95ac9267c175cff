import { KIB } from '../../core/limits.ts';
import type { Lane } from '../link.ts';
import { costOf, MAX_PAYLOAD_BYTES, type PayloadFrame, ProtocolViolation } from './frames.ts';
import type { Departure, LinkMeter } from './link-meter.ts';

/** An ack is asked for this many times in a window, so that the window is refilled before it runs dry. */
const ACKS_PER_WINDOW = 8;
const MAX_BYTES_PER_ACK = 256 * KIB;

interface Queued {
  type: PayloadFrame['type'];
  message: Uint8Array;
  offset: number;
  onSent(): void;
  next: Queued | undefined;
}

/**
 * One lane's outgoing messages. It cuts them into frames, lets one window of those be on their way, and keeps each
 * until it is acknowledged, so that it can be sent again on a new connection.
 */
export class Outbox {
  readonly #lane: Lane;
  readonly #meter: LinkMeter;
  #first: Queued | undefined;
  #last: Queued | undefined;
  /** Cut already, and still to be sent on this connection. */
  #toResend: PayloadFrame[] = [];
  readonly #inFlight: { frame: PayloadFrame; departure: Departure }[] = [];
  #inFlightBytes = 0;
  #acknowledgedFrames = 0;
  #bytesSinceAckWanted = 0;

  constructor(lane: Lane, meter: LinkMeter) {
    this.#lane = lane;
    this.#meter = meter;
  }

  get inFlightBytes(): number {
    return this.#inFlightBytes;
  }

  add(type: PayloadFrame['type'], message: Uint8Array, onSent = (): void => {}): void {
    const queued: Queued = { type, message, offset: 0, onSent, next: undefined };
    if (this.#last) this.#last.next = queued;
    else this.#first = queued;
    this.#last = queued;
  }

  /** The next frame, unless there is none or the window has no room for a full one. */
  take(windowBytes: number): PayloadFrame | undefined {
    const hasRoom = (): boolean => this.#inFlightBytes + costOf(MAX_PAYLOAD_BYTES) <= windowBytes;
    const frame = hasRoom() ? (this.#toResend.shift() ?? this.#cut()) : undefined;
    if (!frame) return undefined;
    const cost = costOf(frame.payload.length);
    this.#inFlightBytes += cost;
    this.#bytesSinceAckWanted += cost;
    const isWindowFull = !hasRoom();
    frame.wantsAck = this.#bytesSinceAckWanted >= Math.min(windowBytes / ACKS_PER_WINDOW, MAX_BYTES_PER_ACK);
    if (frame.wantsAck) this.#bytesSinceAckWanted = 0;
    this.#inFlight.push({ frame, departure: this.#meter.noteSent(isWindowFull) });
    return frame;
  }

  acknowledge(frames: number): void {
    const last = this.#inFlight[frames - 1];
    const bytes = this.#forget(frames);
    if (last) this.#meter.noteDelivered(bytes, last.departure);
  }

  /** Goes on from the frame that the other end says it lacks. */
  rewind(receivedFrames: number): void {
    const unacknowledged = [...this.#inFlight.splice(0).map(({ frame }) => frame), ...this.#toResend];
    const arrived = receivedFrames - this.#acknowledgedFrames;
    if (arrived < 0 || arrived > unacknowledged.length)
      throw new ProtocolViolation('a handshake named a frame that cannot be the next');
    this.#toResend = unacknowledged.slice(arrived);
    this.#acknowledgedFrames = receivedFrames;
    this.#inFlightBytes = 0;
  }

  clear(): void {
    while (this.#first) this.#finish(this.#first);
    this.#inFlight.length = 0;
    this.#toResend = [];
  }

  #cut(): PayloadFrame | undefined {
    const queued = this.#first;
    if (!queued) return undefined;
    const remainingBytes = queued.message.length - queued.offset;
    const payload = queued.message.subarray(queued.offset, queued.offset + MAX_PAYLOAD_BYTES);
    queued.offset += payload.length;
    if (payload.length === remainingBytes) this.#finish(queued);
    return { type: queued.type, lane: this.#lane, remainingBytes, payload, wantsAck: false };
  }

  /** Gives the bytes that this frees of the window. */
  #forget(frames: number): number {
    if (frames > this.#inFlight.length) throw new ProtocolViolation('data was confirmed that was never sent');
    const bytes = this.#inFlight
      .splice(0, frames)
      .reduce((sum, { frame }) => sum + costOf(frame.payload.length), 0);
    this.#acknowledgedFrames += frames;
    this.#inFlightBytes -= bytes;
    return bytes;
  }

  #finish(first: Queued): void {
    this.#first = first.next;
    if (!first.next) this.#last = undefined;
    first.onSent();
  }
}
