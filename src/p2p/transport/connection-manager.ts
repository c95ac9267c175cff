import { TabclusterError } from '../../core/errors.ts';
import { DRIVER_ADDRESS, type Link } from '../link.ts';
import { type Envelope, isAddress, type Signal } from '../signalling/protocol.ts';
import type { SignallingClient } from '../signalling/signalling-client.ts';
import { PeerConnection } from './peer-connection.ts';
import type { Dial } from './webrtc-transport.ts';

/** A member that takes longer is frozen, and what was wanted from it can be had elsewhere. */
const MEMBER_CALL_TIMEOUT_MS = 10_000;
/** A driver may be busy or stopped at a breakpoint, and the server says so if it has gone. */
const DRIVER_CALL_TIMEOUT_MS = 60_000;
/** So that one member cannot use up a tab's peer connections. */
const MAX_CONNECTIONS_PER_MEMBER = 16;

export interface ConnectionManagerOptions {
  ownAddress: string;
  client: SignallingClient;
  dial: Dial;
  maxMessageBytes: number;
  onLink(link: Link): void;
}

/** All the connections of one member. It starts them, and gives each what the server has for it. */
export class ConnectionManager {
  readonly #options: ConnectionManagerOptions;
  readonly #connections = new Map<string, Map<number, PeerConnection>>();
  #callCount = 0;

  constructor(options: ConnectionManagerOptions) {
    this.#options = options;
    options.client.listen({
      onSignal: (envelope, signal) => this.#receiveSignal(envelope, signal),
      onFrame: ({ address, linkId }, frame) =>
        this.#connections.get(address)?.get(linkId)?.receiveRelayed(frame),
      onUnreachable: (address, reason) => {
        for (const connection of this.#connections.get(address)?.values() ?? [])
          connection.loseServer(reason);
      },
      onLost: (reason) => {
        for (const connection of this.#allConnections()) connection.loseServer(reason);
      },
    });
  }

  connect(address: string): Promise<Link> {
    const { client, ownAddress } = this.#options;
    return new Promise((resolve, reject) => {
      const refuse = (reason: string) =>
        reject(new TabclusterError('JOIN_REFUSED', `Could not open a link to ${address}. ${reason}`));
      if (client.lostReason !== undefined) return refuse(client.lostReason);
      if (address === ownAddress || !isAddress(address)) return refuse('No other member has that address.');
      const linkId = 2 * this.#callCount++ + this.#parityOfCallsTo(address);
      this.#addConnection({ address, linkId }, resolve, refuse).dial();
    });
  }

  close(reason: string): void {
    for (const connection of this.#allConnections()) connection.close(reason);
  }

  #allConnections(): PeerConnection[] {
    return [...this.#connections.values()].flatMap((connections) => [...connections.values()]);
  }

  /** One end numbers its calls evenly and the other oddly, so calls that cross do not collide. */
  #parityOfCallsTo(address: string): number {
    return this.#options.ownAddress < address ? 0 : 1;
  }

  #isOwnCall({ address, linkId }: Envelope): boolean {
    return linkId % 2 === this.#parityOfCallsTo(address);
  }

  #receiveSignal(envelope: Envelope, signal: Signal): void {
    const connections = this.#connections.get(envelope.address);
    const connection = connections?.get(envelope.linkId);
    const isNewCall = (signal.type === 'offer' || signal.type === 'use-relay') && !this.#isOwnCall(envelope);
    if (connection) {
      connection.receiveSignal(signal);
    } else if (isNewCall && (connections?.size ?? 0) < MAX_CONNECTIONS_PER_MEMBER) {
      this.#addConnection(envelope, this.#options.onLink).receiveSignal(signal);
    } else if (isNewCall) {
      const reason = `Two members may have at most ${MAX_CONNECTIONS_PER_MEMBER} links.`;
      this.#options.client.sendSignal(envelope, { type: 'hang-up', reason });
    }
  }

  #addConnection(
    envelope: Envelope,
    onLink: (link: Link) => void,
    onEnd?: (reason: string) => void,
  ): PeerConnection {
    const { ownAddress, client, dial, maxMessageBytes } = this.#options;
    const { address, linkId } = envelope;
    const isToDriver = address === DRIVER_ADDRESS;
    const connections = this.#connections.get(address) ?? new Map<number, PeerConnection>();
    const connection = new PeerConnection({
      address,
      isCaller: this.#isOwnCall(envelope),
      timeoutMs:
        isToDriver || ownAddress === DRIVER_ADDRESS ? DRIVER_CALL_TIMEOUT_MS : MEMBER_CALL_TIMEOUT_MS,
      maxMessageBytes,
      dial,
      sendSignal: (signal) => client.sendSignal(envelope, signal),
      sendRelayed: (frame) => client.sendFrame(envelope, frame),
      // A silent driver may be only paused, so it takes a second sign to doubt it.
      isWatching: (isInterrupted) =>
        !isToDriver || client.hasHostLeft || (isInterrupted && client.lostReason !== undefined),
      onLink,
      onEnd: (reason) => {
        connections.delete(linkId);
        if (connections.size === 0) this.#connections.delete(address);
        onEnd?.(reason);
      },
    });
    this.#connections.set(address, connections.set(linkId, connection));
    return connection;
  }
}
