import { createHash, timingSafeEqual } from 'node:crypto';
import { DRIVER_ADDRESS } from '../p2p/link.ts';
import {
  type ClientMessage,
  type Hello,
  type RefusalCode,
  type ServerMessage,
  type Welcome,
  writeEnvelope,
} from '../p2p/signalling/protocol.ts';
import { type ClientConnection, type ClientHandler, ClientRefused } from './client-connection.ts';
import type { Member, Relay } from './relay.ts';

const digestOf = (token: string) => createHash('sha256').update(token).digest();

export function roomIdOf(hostKey: string): string {
  return digestOf(hostKey).toString('base64url', 0, 16);
}

function addressOf(keyDigest: Buffer): string {
  return `peer-${keyDigest.readUIntBE(0, 5).toString(32).padStart(8, '0')}`;
}

export interface RoomSettings {
  id: string;
  name: string;
  iceServers: Welcome['iceServers'];
  maxMembers: number;
  relay: Relay;
  onClose(): void;
}

/** A host and those it let in. It lasts as long as the host's connection. */
export class Room {
  readonly #settings: RoomSettings;
  readonly #members = new Map<string, Member & { keyDigest: Buffer }>();
  /** Hashed, so that the time of a look-up says nothing about a ticket. */
  #ticketDigests = new Set<string>();

  constructor(settings: RoomSettings) {
    this.#settings = settings;
  }

  addHost(
    hello: Extract<Hello, { type: 'host' }>,
    connection: ClientConnection,
    networkHosts: string[],
  ): ClientHandler {
    this.#admit(hello.tickets);
    return this.#add({ address: DRIVER_ADDRESS, connection, keyDigest: digestOf(hello.key) }, networkHosts);
  }

  addMember({ key, tickets }: Extract<Hello, { type: 'join' }>, connection: ClientConnection): ClientHandler {
    this.#checkTickets(tickets);
    const keyDigest = digestOf(key);
    const address = addressOf(keyDigest);
    const earlier = this.#members.get(address);
    if (earlier && !timingSafeEqual(earlier.keyDigest, keyDigest)) {
      throw new ClientRefused('forbidden', `The address ${address} is taken. Try again.`);
    }
    earlier?.connection.refuse('replaced', 'This member has connected again.');
    this.#checkSpace();
    return this.#add({ address, connection, keyDigest }, []);
  }

  describe(tickets: readonly string[]): Welcome {
    this.#checkTickets(tickets);
    this.#checkSpace();
    const { id, name } = this.#settings;
    return { type: 'welcome', room: id, name, address: null, iceServers: [], networkHosts: [] };
  }

  close(code: RefusalCode, reason: string): void {
    const members = [...this.#members.values()];
    this.#members.clear();
    this.#settings.onClose();
    for (const { connection } of members) connection.refuse(code, reason);
  }

  #admit(tickets: readonly string[]): void {
    this.#ticketDigests = new Set(tickets.map((ticket) => digestOf(ticket).toString('hex')));
  }

  #checkTickets(tickets: readonly string[]): void {
    if (tickets.some((ticket) => this.#ticketDigests.has(digestOf(ticket).toString('hex')))) return;
    throw new ClientRefused(
      'bad-secret',
      'This invite is wrong, or has been revoked. Ask the driver for a new one.',
    );
  }

  #checkSpace(): void {
    const { maxMembers } = this.#settings;
    if (this.#members.size <= maxMembers) return;
    throw new ClientRefused('limit', `The cluster is full: the server allows it ${maxMembers} peers.`);
  }

  #add(member: Member & { keyDigest: Buffer }, networkHosts: string[]): ClientHandler {
    const { id, name, iceServers } = this.#settings;
    const { address, connection } = member;
    this.#members.set(address, member);
    connection.notify({ type: 'welcome', room: id, name, address, iceServers, networkHosts });
    return {
      isHost: address === DRIVER_ADDRESS,
      onMessage: (message) => this.#handle(member, message),
      onPacket: ({ address: to, connectionId }, packet) => {
        writeEnvelope(packet, { address, connectionId });
        this.#forward(member, to, packet);
      },
      onEnd: (hasCrashed) => this.#remove(member, hasCrashed),
    };
  }

  #handle(from: Member, message: ClientMessage): void {
    if ((message.type === 'admit' || message.type === 'expel') && from.address !== DRIVER_ADDRESS) {
      throw new ClientRefused('forbidden', `Only the host of a room may ${message.type}.`);
    }
    switch (message.type) {
      case 'signal': {
        const { to, connectionId, signal } = message;
        const forwarded: ServerMessage = { type: 'signal', from: from.address, connectionId, signal };
        this.#forward(from, to, JSON.stringify(forwarded));
        break;
      }
      case 'admit':
        this.#admit(message.tickets);
        from.connection.notify({ type: 'admitted' });
        break;
      case 'expel':
        if (message.address === DRIVER_ADDRESS) break;
        this.#members.get(message.address)?.connection.refuse('expelled', 'The driver removed this peer.');
        break;
      case 'keep-alive':
        from.connection.notify(message);
        break;
    }
  }

  #forward(from: Member, address: string, data: string | Uint8Array): void {
    const to = this.#members.get(address);
    if (to) this.#settings.relay.carry(from, to, data);
    else
      from.connection.notify({ type: 'unreachable', address, reason: `${address} is not in the cluster.` });
  }

  #remove(member: Member, hasCrashed: boolean): void {
    const { address } = member;
    if (this.#members.get(address) !== member) return;
    this.#members.delete(address);
    if (address === DRIVER_ADDRESS) {
      this.close('host-left', 'The driver has gone: its connection to the server ended.');
      return;
    }
    const reason = `${address} has gone: its connection to the server ended.`;
    for (const { connection } of this.#members.values())
      connection.notify({ type: 'unreachable', address, reason, hasCrashed });
  }
}
