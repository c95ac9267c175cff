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
import { type ClientConnection, type ClientHandler, Refusal } from './client-connection.ts';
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
  #ticketDigest: Buffer | undefined;

  constructor(settings: RoomSettings) {
    this.#settings = settings;
  }

  seatHost(
    hello: Extract<Hello, { type: 'host' }>,
    connection: ClientConnection,
    networkHost: string | null,
  ): ClientHandler {
    this.#admit(hello.ticket);
    return this.#seat({ address: DRIVER_ADDRESS, connection, keyDigest: digestOf(hello.key) }, networkHost);
  }

  seatMember({ key, ticket }: Extract<Hello, { type: 'join' }>, connection: ClientConnection): ClientHandler {
    this.#checkTicket(ticket);
    const keyDigest = digestOf(key);
    const address = addressOf(keyDigest);
    const earlier = this.#members.get(address);
    if (earlier && !timingSafeEqual(earlier.keyDigest, keyDigest)) {
      throw new Refusal('forbidden', `The address ${address} is taken. Try again.`);
    }
    earlier?.connection.refuse('replaced', 'This member has connected again.');
    this.#checkSpace();
    return this.#seat({ address, connection, keyDigest }, null);
  }

  describe(ticket: string): Welcome {
    this.#checkTicket(ticket);
    this.#checkSpace();
    const { id, name } = this.#settings;
    return { type: 'welcome', room: id, name, address: null, iceServers: [], networkHost: null };
  }

  close(code: RefusalCode, reason: string): void {
    const members = [...this.#members.values()];
    this.#members.clear();
    this.#settings.onClose();
    for (const { connection } of members) connection.refuse(code, reason);
  }

  #admit(ticket: string | null): void {
    this.#ticketDigest = ticket === null ? undefined : digestOf(ticket);
  }

  #checkTicket(ticket: string): void {
    if (this.#ticketDigest && timingSafeEqual(this.#ticketDigest, digestOf(ticket))) return;
    throw new Refusal(
      'bad-secret',
      'This invite is wrong, or has been revoked. Ask the driver for a new one.',
    );
  }

  #checkSpace(): void {
    const { maxMembers } = this.#settings;
    if (this.#members.size <= maxMembers) return;
    throw new Refusal('limit', `The cluster is full: the server allows it ${maxMembers} peers.`);
  }

  #seat(member: Member & { keyDigest: Buffer }, networkHost: string | null): ClientHandler {
    const { id, name, iceServers } = this.#settings;
    const { address, connection } = member;
    this.#members.set(address, member);
    connection.notify({ type: 'welcome', room: id, name, address, iceServers, networkHost });
    return {
      isHost: address === DRIVER_ADDRESS,
      onMessage: (message) => this.#handle(member, message),
      onPacket: ({ address: to, linkId }, packet) => {
        writeEnvelope(packet, { address, linkId });
        this.#forward(member, to, packet);
      },
      onEnd: () => this.#remove(member),
    };
  }

  #handle(from: Member, message: ClientMessage): void {
    if ((message.type === 'admit' || message.type === 'expel') && from.address !== DRIVER_ADDRESS) {
      throw new Refusal('forbidden', `Only the host of a room may ${message.type}.`);
    }
    switch (message.type) {
      case 'signal': {
        const { to, linkId, signal } = message;
        const forwarded: ServerMessage = { type: 'signal', from: from.address, linkId, signal };
        this.#forward(from, to, JSON.stringify(forwarded));
        break;
      }
      case 'admit':
        this.#admit(message.ticket);
        from.connection.notify({ type: 'admitted' });
        break;
      case 'expel':
        if (message.address === DRIVER_ADDRESS) break;
        this.#members.get(message.address)?.connection.refuse('expelled', 'The driver removed this peer.');
        break;
      case 'keep-alive':
        break;
    }
  }

  #forward(from: Member, address: string, data: string | Uint8Array): void {
    const to = this.#members.get(address);
    if (to) this.#settings.relay.carry(from, to, data);
    else
      from.connection.notify({ type: 'unreachable', address, reason: `${address} is not in the cluster.` });
  }

  #remove(member: Member): void {
    const { address } = member;
    if (this.#members.get(address) !== member) return;
    this.#members.delete(address);
    if (address === DRIVER_ADDRESS) {
      this.close('host-left', 'The driver has gone: its connection to the server ended.');
      return;
    }
    const reason = `${address} has gone: its connection to the server ended.`;
    for (const { connection } of this.#members.values())
      connection.notify({ type: 'unreachable', address, reason });
  }
}
