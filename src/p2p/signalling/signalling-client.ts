import { deferred } from '../../core/deferred.ts';
import type { ClientMessage, Envelope, Hello, RefusalCode, Signal, Welcome } from './protocol.ts';
import {
  ANSWER_TIMEOUT_MS,
  Disconnection,
  SignallingSocket,
  type SocketEvents,
} from './signalling-socket.ts';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;
/** Asking again would get the same answer. */
const FINAL_REFUSALS: readonly (RefusalCode | undefined)[] = ['bad-secret', 'expelled', 'replaced'];

export interface SignallingListener {
  onSignal(envelope: Envelope, signal: Signal): void;
  onFrame(envelope: Envelope, frame: Uint8Array): void;
  onUnreachable(address: string, reason: string): void;
  onLost(reason: string): void;
}

/** A seat in a room. Once it has had the seat, it takes it back whenever the connection is lost. */
export class SignallingClient {
  /** Why there is no connection now, or `undefined` while there is one. */
  lostReason: string | undefined = 'The signalling server has not answered yet.';
  /** The server saw the host's connection end, and has not seen the host since. */
  hasHostLeft = false;
  readonly #url: URL;
  #hello: Hello;
  readonly #firstWelcome = deferred<Welcome>();
  #socket: SignallingSocket | undefined;
  #listener: SignallingListener | undefined;
  #shouldRetry = false;
  #retryMs = FIRST_RETRY_MS;
  #retryTimer: ReturnType<typeof setTimeout> | undefined;
  /** In the order in which the server will confirm them. */
  readonly #admissions: (() => void)[] = [];

  constructor(url: URL, hello: Hello) {
    this.#url = url;
    this.#hello = hello;
  }

  /** Rejects if this first attempt fails. */
  async open(): Promise<Welcome> {
    this.#connect();
    return this.#firstWelcome.promise;
  }

  listen(listener: SignallingListener): void {
    this.#listener = listener;
  }

  sendSignal({ address, linkId }: Envelope, signal: Signal): void {
    this.send({ type: 'signal', to: address, linkId, signal });
  }

  send(message: ClientMessage): void {
    if (this.lostReason === undefined) this.#socket?.send(message);
  }

  sendFrame(envelope: Envelope, frame: Uint8Array): void {
    if (this.lostReason === undefined) this.#socket?.sendFrame(envelope, frame);
  }

  /** Without a connection there is no room to enter, and the next hello has the ticket: nothing to wait for. */
  async admit(ticket: string | null): Promise<void> {
    if (this.#hello.type === 'host') this.#hello = { ...this.#hello, ticket };
    const socket = this.#socket;
    if (!socket || this.lostReason !== undefined) return;
    const giveUp = () => socket.end(new Disconnection('The signalling server stopped answering.'));
    const deadline = setTimeout(giveUp, ANSWER_TIMEOUT_MS);
    socket.send({ type: 'admit', ticket });
    await new Promise<void>((resolve) => this.#admissions.push(resolve));
    clearTimeout(deadline);
  }

  close(): void {
    this.#shouldRetry = false;
    clearTimeout(this.#retryTimer);
    this.#socket?.end(new Disconnection('This tab has left the room.'));
  }

  #connect(): void {
    const hello = this.#hello;
    const onMessage: SocketEvents['onMessage'] = (message) => {
      switch (message.type) {
        case 'welcome':
          this.#seat(message, hello);
          break;
        case 'admitted':
          this.#admissions.shift()?.();
          break;
        case 'signal':
          this.#listener?.onSignal({ address: message.from, linkId: message.linkId }, message.signal);
          break;
        case 'unreachable':
          this.#listener?.onUnreachable(message.address, message.reason);
          break;
      }
    };
    this.#socket = new SignallingSocket(this.#url, hello, {
      onMessage,
      onFrame: (envelope, frame) => this.#listener?.onFrame(envelope, frame),
      onEnd: (why) => this.#lose(why),
    });
  }

  #seat(welcome: Welcome, helloSent: Hello): void {
    this.lostReason = undefined;
    this.hasHostLeft = false;
    this.#shouldRetry = true;
    this.#retryMs = FIRST_RETRY_MS;
    this.#firstWelcome.resolve(welcome);
    // The ticket changed while the hello was on its way.
    if (this.#hello !== helloSent && this.#hello.type === 'host') void this.admit(this.#hello.ticket);
  }

  #lose(why: Disconnection): void {
    this.#socket = undefined;
    this.lostReason = why.message;
    this.hasHostLeft ||= why.code === 'host-left';
    this.#firstWelcome.reject(why);
    for (const resolve of this.#admissions.splice(0)) resolve();
    this.#listener?.onLost(why.message);
    if (!this.#shouldRetry || FINAL_REFUSALS.includes(why.code)) return;
    // At random, so that a whole room does not come back in the same instant.
    this.#retryTimer = setTimeout(() => this.#connect(), this.#retryMs * (0.5 + Math.random() / 2));
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }
}
