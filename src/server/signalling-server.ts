import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { type Hello, MAX_NETWORK_HOSTS, SIGNAL_PATH } from '../p2p/signalling/protocol.ts';
import { networkHostsOf } from './addresses.ts';
import {
  ClientConnection,
  type ClientHandler,
  ClientRefused,
  MAX_PACKET_BYTES,
} from './client-connection.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import { Relay } from './relay.ts';
import { Room, roomIdOf } from './room.ts';

export interface SignallingOptions {
  /** STUN and TURN servers for the rooms whose hosts name none. By default there are none. */
  iceServers?: readonly { urls: string | string[]; username?: string; credential?: string }[];
  /** Origins besides the server's own whose pages may host rooms, such as `https://app.example`, or `*`. */
  allowOrigins?: readonly string[];
  limits?: Partial<Limits>;
}

/** Signalling and the relay, on the port of an HTTP server. It leaves that server's other sockets alone. */
export class SignallingServer {
  readonly #http: Server;
  readonly #options: SignallingOptions;
  readonly #limits: Limits;
  readonly #sockets: WebSocketServer;
  readonly #relay: Relay;
  readonly #sweeper: NodeJS.Timeout;
  readonly #connections = new Map<WebSocket, ClientConnection>();
  readonly #rooms = new Map<string, Room>();

  constructor(http: Server, options: SignallingOptions = {}) {
    this.#http = http;
    this.#options = options;
    this.#limits = { ...DEFAULT_LIMITS, ...options.limits };
    this.#relay = new Relay(this.#limits);
    // A message of up to twice its limit is refused with a reason. ws drops a longer one unread.
    const maxPayload = 2 * Math.max(MAX_PACKET_BYTES, this.#limits.maxSignalBytes);
    this.#sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
    this.#sweeper = setInterval(() => {
      for (const connection of this.#connections.values()) connection.sweep();
    }, this.#limits.sweepIntervalMs).unref();
    http.on('upgrade', this.#upgrade);
  }

  close(): void {
    this.#http.off('upgrade', this.#upgrade);
    clearInterval(this.#sweeper);
    // The rooms go first, so that no member is told that its host has left.
    for (const room of this.#rooms.values()) room.close('closing', 'The signalling server has stopped.');
    for (const socket of this.#connections.keys()) socket.terminate();
  }

  readonly #upgrade = (request: IncomingMessage, stream: Duplex, head: Buffer): void => {
    if (request.url?.split('?')[0] === `/${SIGNAL_PATH}`) {
      this.#sockets.handleUpgrade(request, stream, head, (socket) => this.#accept(socket, request));
    } else if (this.#http.listenerCount('upgrade') === 1) {
      stream.destroy();
    }
  };

  #accept(socket: WebSocket, request: IncomingMessage): void {
    const { maxConnections } = this.#limits;
    const connection = new ClientConnection(socket, this.#limits, (hello, self) =>
      this.#greet(hello, self, request),
    );
    if (this.#connections.size >= maxConnections) {
      connection.refuse('limit', `The server is full: it allows ${maxConnections} connections.`);
      socket.terminate();
      return;
    }
    this.#connections.set(socket, connection);
    socket.on('close', () => this.#connections.delete(socket));
  }

  #greet(hello: Hello, connection: ClientConnection, request: IncomingMessage): ClientHandler | undefined {
    if (hello.type === 'host') {
      this.#checkOrigin(request);
      return this.#openRoom(hello).addHost(hello, connection, this.#networkHosts());
    }
    const room = this.#rooms.get(hello.room);
    if (!room) {
      throw new ClientRefused(
        'no-room',
        'The driver of this invite is not there any more. Ask for a new invite.',
      );
    }
    if (hello.type === 'join') return room.addMember(hello, connection);
    connection.notify(room.describe(hello.tickets));
    return undefined;
  }

  #checkOrigin({ headers: { origin = '', host } }: IncomingMessage): void {
    const { allowOrigins = [] } = this.#options;
    // The scheme is not compared, because a proxy may have taken the TLS off.
    const isOwn = URL.canParse(origin) && new URL(origin).host === host;
    if (isOwn || allowOrigins.some((allowed) => allowed === '*' || allowed.replace(/\/$/, '') === origin))
      return;
    throw new ClientRefused(
      'forbidden',
      "Only this server's own pages may host a cluster on it, and those of the origins that it was told to " +
        `allow. This page's origin is ${origin.slice(0, 200) || 'unknown'}.`,
    );
  }

  #openRoom({ key, name, iceServers }: Extract<Hello, { type: 'host' }>): Room {
    const { maxRooms, maxMembersPerRoom } = this.#limits;
    const id = roomIdOf(key);
    this.#rooms.get(id)?.close('closing', 'The driver has connected to the server again.');
    if (this.#rooms.size >= maxRooms) {
      throw new ClientRefused('limit', `The server is full: it allows ${maxRooms} clusters.`);
    }
    const room = new Room({
      id,
      name,
      iceServers: iceServers.length > 0 ? iceServers : [...(this.#options.iceServers ?? [])],
      maxMembers: maxMembersPerRoom,
      relay: this.#relay,
      onClose: () => this.#rooms.delete(id),
    });
    this.#rooms.set(id, room);
    return room;
  }

  #networkHosts(): string[] {
    const bound = this.#http.address();
    return bound && typeof bound === 'object' ? networkHostsOf(bound).slice(0, MAX_NETWORK_HOSTS) : [];
  }
}
