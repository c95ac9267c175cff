import * as v from 'valibot';
import type { WebSocket } from 'ws';
import { formatBytes, MIB } from '../core/limits.ts';
import {
  ClientMessage,
  ENVELOPE_BYTES,
  type Envelope,
  Hello,
  PROTOCOL_VERSION,
  parseJson,
  type RefusalCode,
  readEnvelope,
  type ServerMessage,
  Versioned,
} from '../p2p/signalling/protocol.ts';
import { MAX_FRAME_BYTES } from '../p2p/transport/frames.ts';
import type { Limits } from './limits.ts';
import { TokenBucket } from './token-bucket.ts';

export const MAX_PACKET_BYTES = ENVELOPE_BYTES + MAX_FRAME_BYTES;
/** A client that leaves this much of the server's own messages unread has stopped reading, and is cut off. */
const MAX_UNREAD_NOTICE_BYTES = MIB;
const POLICY_VIOLATION = 1008;
/** What a browser closes a socket with when its page has gone without doing so. Sleep and outages send no code. */
const GOING_AWAY = 1001;

/** Thrown to end the connection whose message is being handled. */
export class ClientRefused extends Error {
  readonly code: RefusalCode;

  constructor(code: RefusalCode, reason: string) {
    super(reason);
    this.code = code;
  }
}

/** Takes a client's messages once its hello has put it in a room. */
export interface ClientHandler {
  readonly isHost: boolean;
  onMessage(message: ClientMessage): void;
  onPacket(envelope: Envelope, packet: Uint8Array): void;
  onEnd(hasCrashed: boolean): void;
}

/** Answers a client's hello. It gives no handler for `describe`, after which the connection is closed. */
export type HelloHandler = (hello: Hello, connection: ClientConnection) => ClientHandler | undefined;

/** One client's socket. Only messages of the right shape, size and rate get past it. */
export class ClientConnection {
  readonly #socket: WebSocket;
  readonly #limits: Limits;
  readonly #greet: HelloHandler;
  readonly #signals: TokenBucket;
  readonly #frames: TokenBucket;
  readonly #helloDeadline: NodeJS.Timeout;
  #resumeTimer: NodeJS.Timeout | undefined;
  #handler: ClientHandler | undefined;
  #isEnded = false;
  #silentSweeps = 0;
  #unreadNoticeBytes = 0;

  constructor(socket: WebSocket, limits: Limits, greet: HelloHandler) {
    this.#socket = socket;
    this.#limits = limits;
    this.#greet = greet;
    this.#signals = new TokenBucket(limits.maxSignalsPerSecond, limits.maxSignalBurst);
    this.#frames = new TokenBucket(limits.maxFramesPerSecond, limits.maxFramesPerSecond);
    this.#helloDeadline = setTimeout(
      () => this.refuse('limit', `No hello came within ${limits.helloTimeoutMs} ms.`),
      limits.helloTimeoutMs,
    );
    // With its default `binaryType`, ws gives each message as one Buffer.
    socket.on('message', (data: Buffer, isBinary) => this.#guard(() => this.#receive(data, isBinary)));
    socket.on('ping', () => this.#guard(() => this.#countSignal()));
    socket.on('pong', () => this.#guard(() => this.#countSignal()));
    // ws has already sent the close code that names the error.
    socket.on('error', () => this.#end());
    socket.on('close', (code) => this.#end(code === GOING_AWAY));
  }

  /** Sends a message of the server's own. */
  notify(message: ServerMessage): void {
    const json = JSON.stringify(message);
    this.#unreadNoticeBytes += json.length;
    this.write(json, () => {
      this.#unreadNoticeBytes -= json.length;
    });
    if (this.#unreadNoticeBytes > MAX_UNREAD_NOTICE_BYTES) this.#socket.terminate();
  }

  /** Calls `onGone` when the data has left this process, or never will. */
  write(data: string | Uint8Array, onGone: () => void): void {
    this.#socket.send(data, onGone);
  }

  refuse(code: RefusalCode, reason: string): void {
    if (this.#isEnded) return;
    this.notify({ type: 'refused', code, reason });
    this.#socket.close(POLICY_VIOLATION, code);
    this.#end();
  }

  sweep(): void {
    const { maxSilentSweeps, maxSilentHostSweeps } = this.#limits;
    const allowed = this.#handler?.isHost ? maxSilentHostSweeps : maxSilentSweeps;
    if (this.#silentSweeps++ >= allowed) this.#socket.terminate();
    else this.#socket.ping();
  }

  #guard(handle: () => void): void {
    if (this.#isEnded) return;
    this.#silentSweeps = 0;
    try {
      handle();
    } catch (error) {
      if (error instanceof ClientRefused) this.refuse(error.code, error.message);
      else this.refuse('malformed', 'The server could not handle a message.');
    }
  }

  #receive(data: Buffer, isBinary: boolean): void {
    const maxBytes = isBinary ? MAX_PACKET_BYTES : this.#limits.maxSignalBytes;
    if (data.length > maxBytes) {
      throw new ClientRefused('limit', `A message was over the server's limit of ${formatBytes(maxBytes)}.`);
    }
    if (isBinary) {
      this.#receivePacket(data);
      return;
    }
    this.#countSignal();
    const json = parseJson(data.toString());
    if (this.#handler) this.#handler.onMessage(checked(ClientMessage, json));
    else this.#receiveHello(json);
  }

  #countSignal(): void {
    if (this.#signals.take() === 0) return;
    const rate = this.#limits.maxSignalsPerSecond;
    throw new ClientRefused('limit', `Messages came faster than the server's limit of ${rate} a second.`);
  }

  #receiveHello(json: unknown): void {
    const { version } = checked(Versioned, json);
    if (version !== PROTOCOL_VERSION) {
      throw new ClientRefused(
        'version',
        `The server speaks version ${PROTOCOL_VERSION} of the protocol, and this side speaks version ` +
          `${version}. Use the same release of tabcluster on both.`,
      );
    }
    clearTimeout(this.#helloDeadline);
    this.#handler = this.#greet(checked(Hello, json), this);
    if (this.#handler) return;
    this.#socket.close();
    this.#end();
  }

  #receivePacket(packet: Buffer): void {
    const envelope = readEnvelope(packet);
    if (!this.#handler) throw new ClientRefused('malformed', 'A frame came before the hello.');
    if (!envelope) throw new ClientRefused('malformed', 'A frame had no address.');
    this.#handler.onPacket(envelope, packet);
    const earlyMs = this.#frames.take();
    if (earlyMs === 0) return;
    this.#socket.pause();
    clearTimeout(this.#resumeTimer);
    this.#resumeTimer = setTimeout(() => this.#socket.resume(), earlyMs);
  }

  #end(hasCrashed = false): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    clearTimeout(this.#helloDeadline);
    clearTimeout(this.#resumeTimer);
    // A paused socket would not read the client's half of the closing handshake.
    this.#socket.resume();
    this.#handler?.onEnd(hasCrashed);
  }
}

function checked<Schema extends v.GenericSchema>(schema: Schema, json: unknown): v.InferOutput<Schema> {
  const result = v.safeParse(schema, json, { abortEarly: true });
  if (result.success) return result.output;
  const path = v.getDotPath(result.issues[0]);
  throw new ClientRefused('malformed', `A message to the server was malformed${path ? ` at ${path}` : ''}.`);
}
