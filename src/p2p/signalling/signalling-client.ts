import { deferred } from '../../core/deferred.ts';
import { inBackground } from '../timers.ts';
import type { ClientMessage, Envelope, Hello, Signal, Welcome } from './protocol.ts';
import {
  Disconnection,
  type SignallingAddress,
  SignallingSocket,
  type SocketEvents,
} from './signalling-socket.ts';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 2000;

export interface SignallingListener {
  onSignal(envelope: Envelope, signal: Signal): void;
  onFrame(envelope: Envelope, frame: Uint8Array): void;
  onUnreachable(address: string, reason: string, hasCrashed: boolean): void;
  onLost(reason: string): void;
}

/** A member's presence in a room. Once it has been let in, it connects again whenever its socket is lost. */
export class SignallingClient {
  /** Why there is no connection now, or `undefined` while there is one. */
  lostReason: string | undefined = 'The signalling server has not answered yet.';
  /** The server saw the host's connection end, and has not seen the host since. */
  hasHostLeft = false;
  /** Set once the server has refused this member for good. */
  finalRefusal: Disconnection | undefined;
  readonly #server: SignallingAddress;
  #hello: Hello;
  readonly #firstWelcome = deferred<Welcome>();
  #socket: SignallingSocket | undefined;
  #listener: SignallingListener | undefined;
  #shouldRetry = false;
  #retryMs = FIRST_RETRY_MS;
  #retryTimer: ReturnType<typeof setTimeout> | undefined;
  /** The calls of `admit` that are waiting, in the order in which the server will confirm them. */
  readonly #admissions: (() => void)[] = [];

  constructor(server: SignallingAddress, hello: Hello) {
    this.#server = server;
    this.#hello = hello;
  }

  /** Rejects if this first attempt fails. */
  async open(signal?: AbortSignal): Promise<Welcome> {
    signal?.throwIfAborted();
    this.#connect();
    const giveUp = (): void => this.close();
    signal?.addEventListener('abort', giveUp);
    return this.#firstWelcome.promise.finally(() => signal?.removeEventListener('abort', giveUp));
  }

  listen(listener: SignallingListener): void {
    this.#listener = listener;
  }

  sendSignal({ address, connectionId }: Envelope, signal: Signal): void {
    this.send({ type: 'signal', to: address, connectionId, signal });
  }

  send(message: ClientMessage): void {
    if (this.lostReason === undefined) this.#socket?.send(message);
  }

  sendFrame(envelope: Envelope, frame: Uint8Array): void {
    if (this.lostReason === undefined) this.#socket?.sendFrame(envelope, frame);
  }

  /** Resolves when the server has confirmed the tickets, or the socket is lost: the next hello then has them. */
  async admit(tickets: string[]): Promise<void> {
    if (this.#hello.type === 'host') this.#hello = { ...this.#hello, tickets };
    if (this.lostReason !== undefined) return;
    this.send({ type: 'admit', tickets });
    await new Promise<void>((resolve) => this.#admissions.push(resolve));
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
          this.#enterRoom(message, hello);
          break;
        case 'admitted':
          this.#admissions.shift()?.();
          break;
        case 'signal':
          this.#listener?.onSignal(
            { address: message.from, connectionId: message.connectionId },
            message.signal,
          );
          break;
        case 'unreachable':
          this.#listener?.onUnreachable(message.address, message.reason, message.hasCrashed ?? false);
          break;
      }
    };
    this.#socket = new SignallingSocket(this.#server, hello, {
      onMessage,
      onFrame: (envelope, frame) => this.#listener?.onFrame(envelope, frame),
      onEnd: (why) => this.#lose(why),
    });
  }

  #enterRoom(welcome: Welcome, helloSent: Hello): void {
    this.lostReason = undefined;
    this.hasHostLeft = false;
    this.#shouldRetry = true;
    this.#retryMs = FIRST_RETRY_MS;
    this.#firstWelcome.resolve(welcome);
    // The tickets changed while the hello was on its way.
    if (this.#hello !== helloSent && this.#hello.type === 'host') void this.admit(this.#hello.tickets);
  }

  #lose(why: Disconnection): void {
    this.#socket = undefined;
    this.lostReason = why.message;
    this.hasHostLeft ||= why.code === 'host-left';
    if (why.isFinal) this.finalRefusal = why;
    this.#firstWelcome.reject(why);
    for (const resolve of this.#admissions.splice(0)) resolve();
    this.#listener?.onLost(why.message);
    if (!this.#shouldRetry || why.isFinal) return;
    // The delay is random, so that a whole room does not come back in the same instant.
    this.#retryTimer = inBackground(
      setTimeout(() => this.#connect(), this.#retryMs * (0.5 + Math.random() / 2)),
    );
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }
}
