import { KIB } from '../../core/limits.ts';
import type { Link } from '../link.ts';
import type { Signal } from '../signalling/protocol.ts';
import { FramedLink } from './framed-link.ts';
import { encodeFrame } from './frames.ts';
import type { Transport } from './transport.ts';
import type { Dial, WebRtcTransport } from './webrtc-transport.ts';

/** From the other end's answer, so that a tab that was busy for a while still gets a direct link. */
const WEBRTC_TIMEOUT_MS = 4000;
/** Small, because all the relayed links of a tab share one socket, and the server holds what is unread. */
const RELAY_WINDOW_BYTES = 512 * KIB;

export interface PeerConnectionOptions {
  address: string;
  isCaller: boolean;
  /** For the whole attempt. */
  timeoutMs: number;
  maxMessageBytes: number;
  dial: Dial;
  sendSignal(signal: Signal): void;
  sendRelayed(frame: Uint8Array): void;
  /** Whether silence would mean death, given whether the network itself has gone quiet. */
  isWatching(isInterrupted: boolean): boolean;
  onLink(link: Link): void;
  /** The attempt has failed, or the link has closed. */
  onEnd(reason: string): void;
}

type State =
  | { name: 'new' | 'awaiting-choice' | 'awaiting-relay' | 'ended' }
  | { name: 'trying-webrtc'; webRtc: WebRtcTransport }
  | { name: 'open'; link: FramedLink; webRtc: WebRtcTransport | undefined };

/**
 * One link, from its first signal to its end. The caller alone chooses the kind, and only once: it sends
 * either a frame on the data channel or `use-relay`. So the two ends cannot disagree.
 */
export class PeerConnection {
  readonly address: string;
  readonly #options: PeerConnectionOptions;
  readonly #deadline: ReturnType<typeof setTimeout>;
  #webRtcDeadline: ReturnType<typeof setTimeout> | undefined;
  #state: State = { name: 'new' };

  constructor(options: PeerConnectionOptions) {
    this.address = options.address;
    this.#options = options;
    this.#deadline = setTimeout(() => this.close(`${this.address} did not answer.`), options.timeoutMs);
  }

  /** Starts the attempt: the caller does so at once, and the other end on an offer. */
  dial(): void {
    const webRtc = this.#options.dial(this.#options.isCaller, {
      onSignal: (signal) => this.#options.sendSignal(signal),
      onOpen: () => this.#chooseWebRtc(),
      onFrame: (frame) => this.#receiveDirect(frame),
      onLost: () => {
        if (this.#state.name === 'open') this.#state.link.lose(`The connection to ${this.address} was lost.`);
        else this.#giveUpWebRtc();
      },
    });
    if (webRtc) this.#enter({ name: 'trying-webrtc', webRtc });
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
        this.#passToWebRtc(signal);
        break;
      case 'answer':
        if (!isCaller || name !== 'trying-webrtc') break;
        this.#webRtcDeadline ??= setTimeout(() => this.#giveUpWebRtc(), WEBRTC_TIMEOUT_MS);
        this.#passToWebRtc(signal);
        break;
      case 'candidate':
        this.#passToWebRtc(signal);
        break;
      case 'no-webrtc':
        if (isCaller && name === 'trying-webrtc') this.#giveUpWebRtc();
        break;
      case 'use-relay':
        if (isCaller || name === 'open') break;
        this.#options.sendSignal({ type: 'relay-accepted' });
        this.#open(undefined);
        break;
      case 'relay-accepted':
        if (name === 'awaiting-relay') this.#open(undefined);
        break;
      case 'hang-up':
        this.loseServer(signal.reason);
        break;
    }
  }

  receiveRelayed(frame: Uint8Array): void {
    if (this.#state.name === 'open' && !this.#state.webRtc) this.#state.link.receive(frame);
  }

  /** The server no longer carries this connection, which ends anything but an open WebRTC link. */
  loseServer(reason: string): void {
    if (this.#state.name !== 'open') this.#end(reason);
    else if (!this.#state.webRtc) this.#state.link.lose(reason);
  }

  close(reason: string): void {
    if (this.#state.name === 'open') {
      this.#state.link.close(reason);
    } else if (this.#state.name !== 'ended') {
      this.#options.sendSignal({ type: 'hang-up', reason });
      this.#end(reason);
    }
  }

  #passToWebRtc(signal: Signal): void {
    if ('webRtc' in this.#state) this.#state.webRtc?.signal(signal);
  }

  #chooseWebRtc(): void {
    if (!this.#options.isCaller || this.#state.name !== 'trying-webrtc') return;
    this.#state.webRtc.send(encodeFrame({ type: 'ping' }));
    this.#open(this.#state.webRtc);
  }

  #receiveDirect(frame: unknown): void {
    if (!this.#options.isCaller && this.#state.name === 'trying-webrtc') this.#open(this.#state.webRtc);
    if (this.#state.name === 'open') this.#state.link.receive(frame);
  }

  #giveUpWebRtc(): void {
    const { isCaller, sendSignal } = this.#options;
    this.#enter({ name: isCaller ? 'awaiting-relay' : 'awaiting-choice' });
    sendSignal({ type: isCaller ? 'use-relay' : 'no-webrtc' });
  }

  #open(webRtc: WebRtcTransport | undefined): void {
    const { address, maxMessageBytes, isWatching, sendRelayed, onLink } = this.#options;
    const relay: Transport = {
      kind: 'relay',
      windowBytes: RELAY_WINDOW_BYTES,
      send: sendRelayed,
      close() {},
    };
    const link = new FramedLink(webRtc ?? relay, {
      address,
      maxMessageBytes,
      isWatching: () => isWatching(webRtc?.isInterrupted ?? false),
    });
    this.#enter({ name: 'open', link, webRtc });
    void link.closed.then(({ reason }) => this.#end(reason));
    onLink(link);
  }

  #end(reason: string): void {
    if (this.#state.name === 'ended') return;
    this.#enter({ name: 'ended' });
    this.#options.onEnd(reason);
  }

  #enter(next: State): void {
    const isWebRtcChosen = next.name === 'open' && next.webRtc;
    if (this.#state.name === 'trying-webrtc' && !isWebRtcChosen) this.#state.webRtc.close(false);
    clearTimeout(this.#webRtcDeadline);
    if (next.name === 'open' || next.name === 'ended') clearTimeout(this.#deadline);
    this.#state = next;
  }
}
