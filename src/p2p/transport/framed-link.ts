import { deferred } from '../../core/deferred.ts';
import { messageOf } from '../../core/errors.ts';
import { KIB, MIB } from '../../core/limits.ts';
import {
  type Lane,
  type Link,
  type LinkEnd,
  type LinkState,
  type MessageListener,
  memberName,
} from '../link.ts';
import { Heartbeat } from '../timers.ts';
import {
  decodeFrame,
  encodeFrame,
  type Handshake,
  LANES,
  type LinkFrame,
  MAX_FRAME_BYTES,
  MAX_PAYLOAD_BYTES,
  ProtocolViolation,
} from './frames.ts';
import { Inbox } from './inbox.ts';
import { LinkMeter } from './link-meter.ts';
import { Outbox } from './outbox.ts';
import type { Transport } from './transport.ts';

export const PING_INTERVAL_MS = 500;
/** A link is silent after this long without a frame, and longer if frames take long on it. */
export const SILENCE_MS = 2500;
const MAX_SILENCE_MS = 15_000;
/** More pings would only wait behind these. */
const MAX_UNANSWERED_PINGS = 8;
/** With less than this on its way, a ping measures the network and not the link's own queue. */
const IDLE_BYTES = 32 * KIB;
/** A closing link cannot wait for acks, since its page may be going. This much still fits every buffer. */
const CLOSING_WINDOW_BYTES = 4 * MIB;
const PROBE_BYTES = MIB;
const PROBE_MS = 1000;
const PADDING = new Uint8Array(MAX_PAYLOAD_BYTES);

export interface FramedLinkOptions {
  /** The same at both ends, and known to nobody else. */
  id: string;
  address: string;
  maxMessageBytes: number;
  /** Whether it waits for another connection when it has lost one. If not, it also ends after a long silence. */
  isResumable: boolean;
}

/** A link over one transport after another: whole messages, two lanes, back-pressure, pings and a reason to close. */
export class FramedLink implements Link {
  readonly id: string;
  readonly address: string;
  kind: Link['kind'] = 'relay';
  state: LinkState = 'up';
  receivedBytes = 0;
  maxMessageBytes: number;
  readonly #isResumable: boolean;
  readonly #end = deferred<LinkEnd>();
  readonly closed = this.#end.promise;
  #isClosed = false;
  readonly #meter = new LinkMeter();
  #wasProbed = false;
  readonly #outboxes = { control: new Outbox('control', this.#meter), bulk: new Outbox('bulk', this.#meter) };
  readonly #inboxes = { control: new Inbox(), bulk: new Inbox() };
  readonly #heartbeat = new Heartbeat(PING_INTERVAL_MS, (silentMs) => this.#beat(silentMs));
  /** Those of the present transport that have no answer yet, the oldest first. */
  #pings: { sentAt: number; wasIdle: boolean }[] = [];
  #transport: Transport | undefined;
  #epoch = -1;
  /** No data is sent until the other end has said where to go on from. */
  #awaitsHandshake = false;
  #listener: MessageListener | undefined;
  readonly #undelivered: Parameters<MessageListener>[] = [];
  readonly #watchers = new Set<Parameters<Link['watch']>[0]>();

  constructor({ id, address, maxMessageBytes, isResumable }: FramedLinkOptions) {
    this.id = id;
    this.address = address;
    this.maxMessageBytes = maxMessageBytes;
    this.#isResumable = isResumable;
  }

  get roundTripMs(): number | null {
    return this.#meter.roundTripMs;
  }

  get bytesPerSecond(): number | null {
    const { bytesPerMs, deliveredBytes } = this.#meter;
    const isMeasured = bytesPerMs > 0 && (this.#wasProbed || deliveredBytes >= PROBE_BYTES);
    return isMeasured ? Math.round(bytesPerMs * 1000) : null;
  }

  /** Starts or goes on over a transport that this end has dialled. */
  call(transport: Transport): void {
    if (!this.#adopt(transport, this.#epoch + 1)) return;
    this.#awaitsHandshake = this.#epoch > 0;
    if (this.#awaitsHandshake) this.#enter('silent', `${memberName(this.address)} has not answered yet.`);
    this.#writeHandshake();
    this.#ping();
  }

  /** Starts or goes on over a transport that the other end has dialled, and whose first frame was `handshake`. */
  answer(transport: Transport, handshake: Handshake): void {
    if (!this.#adopt(transport, handshake.epoch)) return;
    if (this.#epoch > 0) this.#writeHandshake();
    this.#ping();
    this.#guard(() => this.#resume(handshake));
  }

  send(message: Uint8Array, lane: Lane, attachment?: Uint8Array): Promise<void> {
    if (attachment && !this.#isClosed) this.#outboxes[lane].add('attachment', attachment);
    return this.#enqueue('data', message, lane);
  }

  listen(onMessage: MessageListener): void {
    this.#listener = onMessage;
    for (const message of this.#undelivered.splice(0)) this.#guard(() => onMessage(...message));
  }

  watch(onChange: (state: LinkState, reason: string) => void): () => void {
    this.#watchers.add(onChange);
    return () => void this.#watchers.delete(onChange);
  }

  async probe(): Promise<void> {
    const endsAt = performance.now() + PROBE_MS;
    while (this.#meter.deliveredBytes < PROBE_BYTES && performance.now() < endsAt && !this.#isClosed)
      await this.#enqueue('padding', PADDING, 'bulk');
    this.#wasProbed = true;
  }

  close(reason: string): void {
    this.#pump('control', CLOSING_WINDOW_BYTES);
    this.#write({ type: 'close', reason });
    this.#finish({ reason, wasLost: false }, true);
  }

  abandon(reason: string): void {
    this.#finish({ reason, wasLost: true }, false);
  }

  /** A transport that was dialled before the present one, and only arrives now, is turned down. */
  #adopt(transport: Transport, epoch: number): boolean {
    if (this.#isClosed || epoch <= this.#epoch) {
      transport.close(false);
      return false;
    }
    this.#transport?.close(false);
    this.#transport = transport;
    this.#epoch = epoch;
    this.kind = transport.kind;
    this.#pings = [];
    this.#heartbeat.reset();
    transport.listen({
      onFrame: (bytes) => this.#guard(() => this.#receive(decodeFrame(bytes))),
      onLost: (reason) => this.#loseTransport(reason),
    });
    return true;
  }

  #writeHandshake(): void {
    const { control, bulk } = this.#inboxes;
    const receivedFrames = { control: control.acknowledgeAll(), bulk: bulk.acknowledgeAll() };
    this.#write({ type: 'handshake', linkId: this.id, epoch: this.#epoch, receivedFrames });
  }

  #resume({ receivedFrames }: Handshake): void {
    for (const lane of LANES) this.#outboxes[lane].rewind(receivedFrames[lane]);
    this.#awaitsHandshake = false;
    for (const lane of LANES) this.#pump(lane);
    this.#enter('up', `${memberName(this.address)} is back.`);
  }

  #loseTransport(reason: string): void {
    this.#transport?.close(false);
    this.#transport = undefined;
    if (this.#isResumable) this.#enter('down', reason);
    else this.abandon(reason);
  }

  #receive(frame: LinkFrame): void {
    this.#heartbeat.reset();
    if (frame.type === 'close') this.#finish({ reason: frame.reason, wasLost: false }, false);
    else if (frame.type === 'reset') this.abandon(`${memberName(this.address)} no longer has this link.`);
    else if ((frame.type === 'handshake') !== this.#awaitsHandshake)
      throw new ProtocolViolation('a handshake was out of place');
    else if (frame.type === 'handshake') this.#resume(frame);
    else this.#receiveTraffic(frame);
  }

  #receiveTraffic(frame: Exclude<LinkFrame, { type: 'close' | 'reset' | 'handshake' }>): void {
    this.#enter('up', `${memberName(this.address)} is back.`);
    switch (frame.type) {
      case 'data':
      case 'attachment':
      case 'padding': {
        const message = this.#inboxes[frame.lane].add(frame, this.maxMessageBytes);
        this.receivedBytes += frame.payload.length;
        if (frame.wantsAck) this.#acknowledge(frame.lane);
        if (message && this.#listener) this.#listener(...message);
        else if (message) this.#undelivered.push(message);
        break;
      }
      case 'ack':
        this.#outboxes[frame.lane].acknowledge(frame.frames);
        this.#pump(frame.lane);
        break;
      case 'ping':
        this.#write({ type: 'pong' });
        // The last frames of a burst may not have asked for an ack, and their sender keeps them until it has one.
        for (const lane of LANES) this.#acknowledge(lane);
        break;
      case 'pong': {
        const ping = this.#pings.shift();
        if (ping) this.#meter.noteRoundTrip(performance.now() - ping.sentAt, ping.wasIdle);
        break;
      }
    }
  }

  #acknowledge(lane: Lane): void {
    const frames = this.#inboxes[lane].acknowledge();
    if (frames > 0) this.#write({ type: 'ack', lane, frames });
  }

  #beat(silentMs: number): void {
    const transport = this.#transport;
    if (!transport) return;
    this.#ping();
    const { roundTripMs, bytesPerMs } = this.#meter;
    const frameMs = this.bytesPerSecond === null ? 0 : MAX_FRAME_BYTES / bytesPerMs;
    const allowedMs = Math.min(SILENCE_MS + 2 * ((roundTripMs ?? 0) + frameMs), MAX_SILENCE_MS);
    if (silentMs < allowedMs) return;
    const reason = `${memberName(this.address)} stopped answering.`;
    if (this.#isResumable)
      this.#enter(transport.isInterrupted || this.state === 'down' ? 'down' : 'silent', reason);
    else if (silentMs >= 2 * allowedMs) this.abandon(reason);
  }

  #ping(): void {
    if (this.#pings.length >= MAX_UNANSWERED_PINGS) return;
    const { control, bulk } = this.#outboxes;
    const wasIdle = control.inFlightBytes + bulk.inFlightBytes < IDLE_BYTES;
    this.#pings.push({ sentAt: performance.now(), wasIdle });
    this.#write({ type: 'ping' });
  }

  #enter(state: LinkState, reason: string): void {
    if (state === this.state || this.#isClosed) return;
    this.state = state;
    for (const onChange of [...this.#watchers]) onChange(state, reason);
  }

  #guard(handle: () => void): void {
    try {
      handle();
    } catch (error) {
      const cause = error instanceof ProtocolViolation ? '' : 'a message could not be handled: ';
      this.close(`The link was closed because ${cause}${messageOf(error)}.`);
    }
  }

  #enqueue(type: 'data' | 'padding', message: Uint8Array, lane: Lane): Promise<void> {
    if (this.#isClosed) return Promise.resolve();
    return new Promise((resolve) => {
      this.#outboxes[lane].add(type, message, resolve);
      this.#pump(lane);
    });
  }

  #pump(lane: Lane, windowBytes?: number): void {
    while (this.#transport && !this.#awaitsHandshake) {
      const allowed = windowBytes ?? Math.min(this.#meter.windowBytes, this.#transport.maxWindowBytes);
      const frame = this.#outboxes[lane].take(allowed);
      if (!frame) return;
      this.#write(frame);
    }
  }

  #write(frame: LinkFrame): void {
    try {
      this.#transport?.send(encodeFrame(frame));
    } catch (error) {
      this.#loseTransport(`The connection to ${this.address} broke: ${messageOf(error)}`);
    }
  }

  #finish(end: LinkEnd, shouldFlush: boolean): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#heartbeat.stop();
    this.#transport?.close(shouldFlush);
    // Whoever keeps a closed link must not keep its peer connection, or its watchers.
    this.#transport = undefined;
    this.#watchers.clear();
    for (const box of [...Object.values(this.#outboxes), ...Object.values(this.#inboxes)]) box.clear();
    this.#end.resolve(end);
  }
}
