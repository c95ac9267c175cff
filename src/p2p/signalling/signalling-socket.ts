import * as v from 'valibot';
import { deferred } from '../../core/deferred.ts';
import type { Network } from '../../platform/platform.ts';
import { Heartbeat } from '../timers.ts';
import {
  type ClientMessage,
  ENVELOPE_BYTES,
  type Envelope,
  type Hello,
  PROTOCOL_VERSION,
  parseJson,
  type RefusalCode,
  readEnvelope,
  ServerMessage,
  type Welcome,
  writeEnvelope,
} from './protocol.ts';

const ANSWER_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_INTERVAL_MS = 2000;
/** After an outage TCP may wait a minute before it tries again, so a socket that is silent for this long is replaced. */
const MAX_SILENCE_MS = 8000;
/** The WebSocket close code of an end that was meant. A browser gives another when a page crashes. */
const NORMAL_CLOSURE = 1000;

const PASSING_REFUSALS: readonly RefusalCode[] = ['limit', 'no-room', 'host-left', 'closing'];

/** Why a connection ended, or never began. It has no code when the server could not be reached. */
export class Disconnection extends Error {
  readonly code: RefusalCode | undefined;

  constructor(reason: string, code?: RefusalCode) {
    super(reason);
    this.code = code;
  }

  /** Whether asking again would get the same answer. */
  get isFinal(): boolean {
    return this.code !== undefined && !PASSING_REFUSALS.includes(this.code);
  }
}

/** Where a server is, and how this platform gets there. */
export interface SignallingAddress {
  url: URL;
  network: Pick<Network, 'openSocket'>;
}

export interface SocketEvents {
  onMessage(message: Exclude<ServerMessage, { type: 'refused' }>): void;
  onFrame(envelope: Envelope, frame: Uint8Array): void;
  onEnd(why: Disconnection): void;
}

/** One connection to the signalling server. It reports nothing after its end. */
export class SignallingSocket {
  readonly #socket: WebSocket;
  readonly #listeners = new AbortController();
  readonly #events: SocketEvents;
  readonly #deadline: ReturnType<typeof setTimeout>;
  #heartbeat: Heartbeat | undefined;

  /** Throws when the browser forbids the address, as it does `ws:` from an `https:` page. */
  constructor({ url, network }: SignallingAddress, hello: Hello, events: SocketEvents) {
    this.#events = events;
    this.#socket = network.openSocket(url);
    this.#socket.binaryType = 'arraybuffer';
    const unanswered = `No tabcluster server answers at ${url.host}.`;
    const lost = `The connection to the signalling server at ${url.host} was lost.`;
    const { signal } = this.#listeners;
    // Node's sockets take no signal with a listener.
    const listen = <Type extends keyof WebSocketEventMap>(
      type: Type,
      listener: (event: WebSocketEventMap[Type]) => void,
    ): void => {
      this.#socket.addEventListener(type, listener);
      signal.addEventListener('abort', () => this.#socket.removeEventListener(type, listener));
    };
    const greet = () => this.#socket.send(JSON.stringify({ version: PROTOCOL_VERSION, ...hello }));
    const onClose = () => this.end(new Disconnection(this.#heartbeat ? lost : unanswered));
    listen('open', greet);
    listen('message', ({ data }) => this.#receive(data));
    listen('close', onClose);
    const onViolation = ({ effectiveDirective, blockedURI }: SecurityPolicyViolationEvent): void => {
      if (effectiveDirective !== 'connect-src' || !blockedURI.startsWith(url.origin)) return;
      this.end(
        new Disconnection(
          `The page's Content-Security-Policy must allow ${url.origin} in connect-src.`,
          'forbidden',
        ),
      );
    };
    // A socket that the page's policy blocks looks just like one that nobody answers.
    globalThis.document?.addEventListener('securitypolicyviolation', onViolation, { signal });
    this.#deadline = setTimeout(onClose, ANSWER_TIMEOUT_MS);
  }

  send(message: ClientMessage): void {
    if (this.#socket.readyState === this.#socket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  sendFrame(envelope: Envelope, frame: Uint8Array): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    const packet = new Uint8Array(ENVELOPE_BYTES + frame.length);
    writeEnvelope(packet, envelope);
    packet.set(frame, ENVELOPE_BYTES);
    this.#socket.send(packet);
  }

  /** Closes the socket, which still sends what it was given. */
  end(why: Disconnection): void {
    if (this.#listeners.signal.aborted) return;
    this.#listeners.abort();
    clearTimeout(this.#deadline);
    this.#heartbeat?.stop();
    this.#socket.close(NORMAL_CLOSURE);
    this.#events.onEnd(why);
  }

  #receive(data: unknown): void {
    this.#heartbeat?.reset();
    if (data instanceof ArrayBuffer) {
      const packet = new Uint8Array(data);
      const envelope = readEnvelope(packet);
      if (envelope) this.#events.onFrame(envelope, packet.subarray(ENVELOPE_BYTES));
      else this.#endMisunderstood();
      return;
    }
    const { success, output: message } = v.safeParse(ServerMessage, parseJson(String(data)));
    if (!success) {
      this.#endMisunderstood();
    } else if (message.type === 'refused') {
      this.end(new Disconnection(message.reason, message.code));
    } else {
      clearTimeout(this.#deadline);
      this.#heartbeat ??= new Heartbeat(KEEP_ALIVE_INTERVAL_MS, (silentMs) => {
        if (silentMs < MAX_SILENCE_MS) this.send({ type: 'keep-alive' });
        else this.end(new Disconnection('The signalling server stopped answering.'));
      });
      this.#events.onMessage(message);
    }
  }

  #endMisunderstood(): void {
    this.end(
      new Disconnection(`The server does not speak version ${PROTOCOL_VERSION} of the protocol.`, 'version'),
    );
  }
}

/** Sends one hello, and closes the socket once it is answered. */
export async function ask(server: SignallingAddress, hello: Hello): Promise<Welcome> {
  const answer = deferred<Welcome>();
  const socket = new SignallingSocket(server, hello, {
    onMessage: (message) => message.type === 'welcome' && answer.resolve(message),
    onFrame() {},
    onEnd: answer.reject,
  });
  return answer.promise.finally(() => socket.end(new Disconnection('The question was answered.')));
}
