import * as v from 'valibot';
import { deferred } from '../../core/deferred.ts';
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

export const ANSWER_TIMEOUT_MS = 10_000;
/** A socket that died while this machine slept is found out only by writing to it. */
const KEEP_ALIVE_INTERVAL_MS = 20_000;

/** Why a connection ended, or never began. It has a code when the server gave the reason. */
export class Disconnection extends Error {
  readonly code: RefusalCode | undefined;

  constructor(reason: string, code?: RefusalCode) {
    super(reason);
    this.code = code;
  }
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
  #keepAlive: ReturnType<typeof setInterval> | undefined;

  /** Throws when the browser forbids the address, as it does `ws:` from an `https:` page. */
  constructor(url: URL, hello: Hello, events: SocketEvents) {
    this.#events = events;
    this.#socket = new WebSocket(url);
    this.#socket.binaryType = 'arraybuffer';
    const unanswered = `No tabcluster server answers at ${url.host}.`;
    const lost = `The connection to the signalling server at ${url.host} was lost.`;
    const { signal } = this.#listeners;
    const greet = () => this.#socket.send(JSON.stringify({ version: PROTOCOL_VERSION, ...hello }));
    const onClose = () => this.end(new Disconnection(this.#keepAlive ? lost : unanswered));
    this.#socket.addEventListener('open', greet, { signal });
    this.#socket.addEventListener('message', ({ data }) => this.#receive(data), { signal });
    this.#socket.addEventListener('close', onClose, { signal });
    const onViolation = ({ effectiveDirective, blockedURI }: SecurityPolicyViolationEvent): void => {
      if (effectiveDirective !== 'connect-src' || !blockedURI.startsWith(url.origin)) return;
      this.end(
        new Disconnection(`The page's Content-Security-Policy must allow ${url.origin} in connect-src.`),
      );
    };
    // A socket that the page's policy blocks looks just like one that nobody answers.
    globalThis.document?.addEventListener('securitypolicyviolation', onViolation, { signal });
    this.#deadline = setTimeout(onClose, ANSWER_TIMEOUT_MS);
  }

  send(message: ClientMessage): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  sendFrame(envelope: Envelope, frame: Uint8Array): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    const packet = new Uint8Array(ENVELOPE_BYTES + frame.length);
    writeEnvelope(packet, envelope);
    packet.set(frame, ENVELOPE_BYTES);
    this.#socket.send(packet);
  }

  /** What was sent before still goes out. */
  end(why: Disconnection): void {
    if (this.#listeners.signal.aborted) return;
    this.#listeners.abort();
    clearTimeout(this.#deadline);
    clearInterval(this.#keepAlive);
    this.#socket.close();
    this.#events.onEnd(why);
  }

  #receive(data: unknown): void {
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
      this.#keepAlive ??= setInterval(() => this.send({ type: 'keep-alive' }), KEEP_ALIVE_INTERVAL_MS);
      this.#events.onMessage(message);
    }
  }

  #endMisunderstood(): void {
    this.end(new Disconnection(`The server does not speak version ${PROTOCOL_VERSION} of the protocol.`));
  }
}

/** Says hello, and hangs up on the answer. */
export async function ask(url: URL, hello: Hello): Promise<Welcome> {
  const answer = deferred<Welcome>();
  const socket = new SignallingSocket(url, hello, {
    onMessage: (message) => message.type === 'welcome' && answer.resolve(message),
    onFrame() {},
    onEnd: answer.reject,
  });
  return answer.promise.finally(() => socket.end(new Disconnection('The question was answered.')));
}
