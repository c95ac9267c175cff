import { MIB } from '../../core/limits.ts';
import { memberName } from '../link.ts';
import type { Signal } from '../signalling/protocol.ts';
import { inBackground } from '../timers.ts';
import type { DataChannel, OpenDataChannel } from './data-channel.ts';
import type { Transport, TransportListener } from './transport.ts';

/** Counted from the other end's answer, so that a tab that was busy for a while still gets a direct connection. */
const WEBRTC_TIMEOUT_MS = 4000;
/** Chromium's data channel can receive 5 MiB ahead of its reader. */
const MAX_WEBRTC_WINDOW_BYTES = 4 * MIB;
/** The server holds what is unread, up to 8 MiB from one member to another. */
const MAX_RELAY_WINDOW_BYTES = 2 * MIB;

export interface PeerConnectionOptions {
  address: string;
  isCaller: boolean;
  /** For the whole attempt. */
  timeoutMs: number;
  openDataChannel: OpenDataChannel;
  sendSignal(signal: Signal): void;
  sendRelayed(frame: Uint8Array): void;
  /** Whether the server has seen the other end go. */
  hasOtherEndLeft(): boolean;
  /** For the end that was called, the first frame follows at once. */
  onOpen(transport: Transport): void;
  /** The attempt has failed, or the connection has ended. */
  onEnd(reason: string): void;
}

type State =
  | { name: 'new' | 'awaiting-choice' | 'awaiting-relay' | 'ended' }
  | { name: 'trying-webrtc'; channel: DataChannel }
  | { name: 'open'; channel: DataChannel | undefined };

/**
 * One connection to another member, from its first signal to its end: a WebRTC data channel, or else the server's
 * relay. The caller alone chooses which, by where it sends its first frame, so the two ends cannot disagree.
 */
export class PeerConnection implements Transport {
  kind: Transport['kind'] = 'relay';
  readonly #options: PeerConnectionOptions;
  readonly #deadline: ReturnType<typeof setTimeout>;
  #webRtcDeadline: ReturnType<typeof setTimeout> | undefined;
  #state: State = { name: 'new' };
  #listener: TransportListener | undefined;

  constructor(options: PeerConnectionOptions) {
    this.#options = options;
    this.#deadline = inBackground(
      setTimeout(() => this.hangUp(`${memberName(options.address)} did not answer.`), options.timeoutMs),
    );
  }

  get maxWindowBytes(): number {
    return this.kind === 'webrtc' ? MAX_WEBRTC_WINDOW_BYTES : MAX_RELAY_WINDOW_BYTES;
  }

  get isInterrupted(): boolean {
    return Boolean(this.#channel?.isInterrupted) || this.#options.hasOtherEndLeft();
  }

  get #channel(): DataChannel | undefined {
    return 'channel' in this.#state ? this.#state.channel : undefined;
  }

  listen(listener: TransportListener): void {
    this.#listener = listener;
  }

  send(frame: Uint8Array<ArrayBuffer>): void {
    if (this.#state.name !== 'open') return;
    if (this.#state.channel) this.#state.channel.send(frame);
    else this.#options.sendRelayed(frame);
  }

  close(shouldFlush: boolean): void {
    this.#listener = undefined;
    const reason = 'The other end closed the connection.';
    if (shouldFlush) this.#end(reason, true);
    else this.hangUp(reason);
  }

  /** Ends the attempt or the connection, and tells the other end through the server. */
  hangUp(reason: string): void {
    if (this.#state.name === 'ended') return;
    this.#options.sendSignal({ type: 'hang-up', reason });
    this.#end(reason);
  }

  /** Starts the attempt: the caller does so at once, and the other end on an offer. */
  dial(): void {
    const { isCaller, address, openDataChannel, sendSignal } = this.#options;
    const channel = openDataChannel(isCaller, {
      onSignal: sendSignal,
      onOpen: () => {
        if (isCaller && this.#state.name === 'trying-webrtc') this.#open(channel);
      },
      onFrame: (frame) => {
        if (!isCaller && this.#state.name === 'trying-webrtc') this.#open(channel);
        this.#listener?.onFrame(frame);
      },
      onLost: () => {
        if (this.#state.name === 'open') this.#end(`The connection to ${address} was lost.`);
        else this.#giveUpWebRtc();
      },
    });
    if (channel) this.#enter({ name: 'trying-webrtc', channel });
    else this.#giveUpWebRtc();
  }

  receiveSignal(signal: Signal): void {
    const { isCaller } = this.#options;
    const { name } = this.#state;
    if (name === 'ended') return;
    switch (signal.type) {
      case 'offer':
        if (name !== 'new') break;
        this.dial();
        this.#channel?.signal(signal);
        break;
      case 'answer':
        if (!isCaller || name !== 'trying-webrtc') break;
        this.#webRtcDeadline ??= setTimeout(() => this.#giveUpWebRtc(), WEBRTC_TIMEOUT_MS);
        this.#channel?.signal(signal);
        break;
      case 'candidate':
        this.#channel?.signal(signal);
        break;
      case 'no-webrtc':
        if (isCaller && name === 'trying-webrtc') this.#giveUpWebRtc();
        break;
      case 'use-relay':
        if (isCaller || name === 'open') break;
        this.#enter({ name: 'awaiting-relay' });
        this.#options.sendSignal({ type: 'relay-accepted' });
        break;
      case 'relay-accepted':
        if (isCaller && name === 'awaiting-relay') this.#open(undefined);
        break;
      case 'hang-up':
        this.#end(signal.reason);
        break;
    }
  }

  receiveRelayed(frame: Uint8Array): void {
    if (!this.#options.isCaller && this.#state.name === 'awaiting-relay') this.#open(undefined);
    if (this.#state.name === 'open' && !this.#state.channel) this.#listener?.onFrame(frame);
  }

  /** The server no longer reaches the other end, which ends anything but an open data channel. */
  loseServer(reason: string): void {
    if (this.#state.name !== 'open' || !this.#state.channel) this.#end(reason);
  }

  #giveUpWebRtc(): void {
    const { isCaller, sendSignal } = this.#options;
    this.#enter({ name: isCaller ? 'awaiting-relay' : 'awaiting-choice' });
    sendSignal({ type: isCaller ? 'use-relay' : 'no-webrtc' });
  }

  #open(channel: DataChannel | undefined): void {
    this.kind = channel ? 'webrtc' : 'relay';
    this.#enter({ name: 'open', channel });
    this.#options.onOpen(this);
  }

  #end(reason: string, shouldFlush = false): void {
    if (this.#state.name === 'ended') return;
    const listener = this.#listener;
    this.#listener = undefined;
    this.#enter({ name: 'ended' }, shouldFlush);
    this.#options.onEnd(reason);
    listener?.onLost(reason);
  }

  #enter(next: State, shouldFlush = false): void {
    if (!('channel' in next) || next.channel !== this.#channel) this.#channel?.close(shouldFlush);
    clearTimeout(this.#webRtcDeadline);
    if (next.name === 'open' || next.name === 'ended') clearTimeout(this.#deadline);
    this.#state = next;
  }
}
