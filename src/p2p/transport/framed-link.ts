import { deferred } from '../../core/deferred.ts';
import { messageOf } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import type { Lane, Link, LinkEnd, MessageListener } from '../link.ts';
import { decodeFrame, encodeFrame, type LinkFrame, ProtocolViolation } from './frames.ts';
import { Heartbeat } from './heartbeat.ts';
import { Inbox } from './inbox.ts';
import { Outbox } from './outbox.ts';
import type { Transport } from './transport.ts';

/** A closing link cannot wait for credit, since its page may be going. This much still fits every buffer. */
const CLOSING_WINDOW_BYTES = 3 * MIB;

export interface FramedLinkOptions {
  address: string;
  maxMessageBytes: number;
  /** Whether the other end's silence would mean its death just now. */
  isWatching(): boolean;
}

/** Makes a link of a transport: whole messages, two lanes, back-pressure, heartbeats and a reason to close. */
export class FramedLink implements Link {
  readonly kind: Link['kind'];
  readonly address: string;
  readonly #end = deferred<LinkEnd>();
  readonly closed = this.#end.promise;
  readonly #outboxes = { control: new Outbox('control'), bulk: new Outbox('bulk') };
  readonly #inboxes: Record<Lane, Inbox>;
  /** Dropped at the end, so that whoever keeps a closed link does not keep its peer connection. */
  #open: { transport: Transport; heartbeat: Heartbeat } | undefined;
  #listener: MessageListener | undefined;
  readonly #unheard: Parameters<MessageListener>[] = [];

  constructor(transport: Transport, { address, maxMessageBytes, isWatching }: FramedLinkOptions) {
    this.kind = transport.kind;
    this.address = address;
    this.#inboxes = { control: new Inbox(maxMessageBytes), bulk: new Inbox(maxMessageBytes) };
    const heartbeat = new Heartbeat({
      isWatching,
      ping: () => this.#write({ type: 'ping' }),
      onSilence: () => this.#leave({ reason: `${address} stopped answering.`, wasCrash: true }),
    });
    this.#open = { transport, heartbeat };
  }

  send(message: Uint8Array, lane: Lane, attachment?: Uint8Array): Promise<void> {
    if (!this.#open) return Promise.resolve();
    return new Promise((resolve) => {
      if (attachment) this.#outboxes[lane].add('attachment', attachment);
      this.#outboxes[lane].add('data', message, resolve);
      this.#pump(lane);
    });
  }

  listen(onMessage: MessageListener): void {
    this.#listener = onMessage;
    for (const message of this.#unheard.splice(0)) this.#deliver(message);
  }

  close(reason: string): void {
    this.#pump('control', CLOSING_WINDOW_BYTES);
    this.#leave({ reason, wasCrash: false });
  }

  /** For the transport's owner: something arrived. */
  receive(bytes: unknown): void {
    if (!this.#open) return;
    this.#open.heartbeat.heard();
    try {
      this.#handle(decodeFrame(bytes));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** For the transport's owner: the transport is gone. */
  lose(reason: string): void {
    this.#finish({ reason, wasCrash: true }, false);
  }

  #handle(frame: LinkFrame): void {
    switch (frame.type) {
      case 'data':
      case 'attachment': {
        const inbox = this.#inboxes[frame.lane];
        const message = inbox.add(frame);
        const bytes = inbox.takeCredit();
        if (bytes > 0) this.#write({ type: 'credit', lane: frame.lane, bytes });
        if (message) this.#deliver(message);
        break;
      }
      case 'credit':
        this.#outboxes[frame.lane].credit(frame.bytes);
        this.#pump(frame.lane);
        break;
      case 'ping':
        this.#write({ type: 'pong' });
        break;
      case 'pong':
        break;
      case 'close':
        this.#finish({ reason: frame.reason, wasCrash: false }, false);
        break;
    }
  }

  #deliver(message: Parameters<MessageListener>): void {
    try {
      if (this.#listener) this.#listener(...message);
      else this.#unheard.push(message);
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    const cause = error instanceof ProtocolViolation ? '' : 'a message could not be handled: ';
    this.close(`The link was closed because ${cause}${messageOf(error)}.`);
  }

  #pump(lane: Lane, windowBytes?: number): void {
    while (this.#open) {
      const frame = this.#outboxes[lane].take(windowBytes ?? this.#open.transport.windowBytes);
      if (!frame) return;
      this.#write(frame);
    }
  }

  #write(frame: LinkFrame): void {
    try {
      this.#open?.transport.send(encodeFrame(frame));
    } catch (error) {
      this.lose(`The connection to ${this.address} broke: ${messageOf(error)}`);
    }
  }

  /** Even a silent other end is told why, in case it wakes. */
  #leave(end: LinkEnd): void {
    this.#write({ type: 'close', reason: end.reason });
    this.#finish(end, true);
  }

  #finish(end: LinkEnd, shouldFlush: boolean): void {
    if (!this.#open) return;
    const { transport, heartbeat } = this.#open;
    this.#open = undefined;
    heartbeat.stop();
    transport.close(shouldFlush);
    for (const box of [...Object.values(this.#outboxes), ...Object.values(this.#inboxes)]) box.clear();
    this.#end.resolve(end);
  }
}
