import { TabclusterError } from '../../core/errors.ts';
import { DRIVER_ADDRESS, type Link } from '../link.ts';
import { newSecret } from '../signalling/invite.ts';
import { type Envelope, isAddress, type Signal } from '../signalling/protocol.ts';
import type { SignallingClient } from '../signalling/signalling-client.ts';
import { pause } from '../timers.ts';
import type { OpenDataChannel } from './data-channel.ts';
import { FramedLink } from './framed-link.ts';
import { decodeFrame, encodeFrame, type Handshake } from './frames.ts';
import { PeerConnection } from './peer-connection.ts';
import type { Transport } from './transport.ts';

/** A peer that takes longer to answer is frozen, and what was wanted from it can be had elsewhere. */
const PEER_CALL_TIMEOUT_MS = 10_000;
/** A driver may be busy or stopped at a breakpoint, and the server says so if it has gone. */
const DRIVER_CALL_TIMEOUT_MS = 60_000;
/** So that one member cannot use up a tab's peer connections. */
const MAX_CONNECTIONS_PER_MEMBER = 16;
const REDIAL_AFTER_MS = 500;

export interface ConnectionManagerOptions {
  ownAddress: string;
  client: SignallingClient;
  openDataChannel: OpenDataChannel;
  maxMessageBytes: number;
  onLink(link: Link): void;
  onCrash?(address: string): void;
}

/** One member's links and the connections under them. It dials, answers, and redials a link to the driver that has stopped. */
export class ConnectionManager {
  readonly #options: ConnectionManagerOptions;
  /** By the other end's address, and then by the connection's id. */
  readonly #connections = new Map<string, Map<number, PeerConnection>>();
  readonly #links = new Map<string, FramedLink>();
  /** From a random start, since the other end may still have connections of this member's page before a reload. */
  #callCount = Math.floor(Math.random() * 2 ** 30);

  constructor(options: ConnectionManagerOptions) {
    this.#options = options;
    options.client.listen({
      onSignal: (envelope, signal) => this.#receiveSignal(envelope, signal),
      onFrame: ({ address, connectionId }, frame) =>
        this.#connections.get(address)?.get(connectionId)?.receiveRelayed(frame),
      onUnreachable: (address, reason, hasCrashed) => {
        if (hasCrashed) options.onCrash?.(address);
        for (const connection of this.#connections.get(address)?.values() ?? [])
          connection.loseServer(reason);
      },
      onLost: (reason) => {
        for (const connection of this.#allConnections()) connection.loseServer(reason);
      },
    });
  }

  async connect(address: string, signal?: AbortSignal): Promise<Link> {
    const transport = await this.#dial(address, signal);
    const link = this.#addLink(newSecret(), address);
    if (address === DRIVER_ADDRESS) this.#keepConnected(link);
    link.call(transport);
    return link;
  }

  close(reason: string): void {
    for (const link of this.#links.values()) link.close(reason);
    for (const connection of this.#allConnections()) connection.hangUp(reason);
  }

  #addLink(id: string, address: string): FramedLink {
    const { maxMessageBytes } = this.#options;
    const link = new FramedLink({ id, address, maxMessageBytes, isResumable: this.#involvesDriver(address) });
    this.#links.set(id, link);
    void link.closed.then(() => this.#links.delete(id));
    return link;
  }

  #involvesDriver(address: string): boolean {
    return address === DRIVER_ADDRESS || this.#options.ownAddress === DRIVER_ADDRESS;
  }

  /**
   * Redials whenever the link is not up, and keeps the old connection meanwhile, since that may come back first. It
   * pays even if the network is sound: Chromium's data channel was measured to stall for 12 s after a burst of losses.
   */
  #keepConnected(link: FramedLink): void {
    let outage: AbortController | undefined;
    link.watch((state) => {
      if (state === 'up') {
        outage?.abort();
        outage = undefined;
      } else if (!outage) {
        outage = new AbortController();
        void this.#redial(link, outage.signal);
      }
    });
    void link.closed.then(() => outage?.abort());
  }

  async #redial(link: FramedLink, signal: AbortSignal): Promise<void> {
    for (;;) {
      // The delay is random, so that a whole cluster does not dial in the same instant.
      await pause(REDIAL_AFTER_MS * (0.5 + Math.random()), signal);
      if (signal.aborted) return;
      const { finalRefusal } = this.#options.client;
      if (finalRefusal && link.state === 'down') return link.abandon(finalRefusal.message);
      const transport = await this.#dial(link.address, signal).catch(() => undefined);
      if (transport) link.call(transport);
    }
  }

  async #dial(address: string, signal: AbortSignal | undefined): Promise<Transport> {
    const { client, ownAddress } = this.#options;
    signal?.throwIfAborted();
    let connection: PeerConnection | undefined;
    const giveUp = (): void => connection?.hangUp('The call was given up.');
    signal?.addEventListener('abort', giveUp);
    return new Promise<Transport>((resolve, reject) => {
      const refuse = (reason: string): void =>
        reject(new TabclusterError('JOIN_REFUSED', `Could not open a link to ${address}. ${reason}`));
      if (client.lostReason !== undefined) return refuse(client.lostReason);
      if (address === ownAddress || !isAddress(address)) return refuse('No other member has that address.');
      const connectionId = 2 * this.#callCount++ + this.#parityOfCallsTo(address);
      connection = this.#addConnection({ address, connectionId }, resolve, refuse);
      connection.dial();
    }).finally(() => signal?.removeEventListener('abort', giveUp));
  }

  /** Gives a connection that the other end has dialled to the link that its first frame names. */
  #answer(address: string, transport: Transport): void {
    const onFrame = (bytes: unknown): void => {
      const handshake = handshakeIn(bytes);
      const known = handshake && this.#links.get(handshake.linkId);
      if (handshake && known?.address === address) {
        known.answer(transport, handshake);
      } else if (handshake?.epoch === 0 && !known) {
        const link = this.#addLink(handshake.linkId, address);
        link.answer(transport, handshake);
        this.#options.onLink(link);
      } else {
        transport.send(encodeFrame({ type: 'reset' }));
        transport.close(true);
      }
    };
    transport.listen({ onFrame, onLost() {} });
  }

  #allConnections(): PeerConnection[] {
    return [...this.#connections.values()].flatMap((connections) => [...connections.values()]);
  }

  /** One end numbers its calls evenly and the other oddly, so calls that cross do not collide. */
  #parityOfCallsTo(address: string): number {
    return this.#options.ownAddress < address ? 0 : 1;
  }

  #isOwnCall({ address, connectionId }: Envelope): boolean {
    return connectionId % 2 === this.#parityOfCallsTo(address);
  }

  #receiveSignal(envelope: Envelope, signal: Signal): void {
    const { address, connectionId } = envelope;
    const connections = this.#connections.get(address);
    const connection = connections?.get(connectionId);
    const isNewCall = (signal.type === 'offer' || signal.type === 'use-relay') && !this.#isOwnCall(envelope);
    if (connection) {
      connection.receiveSignal(signal);
    } else if (isNewCall && (connections?.size ?? 0) < MAX_CONNECTIONS_PER_MEMBER) {
      this.#addConnection(envelope, (transport) => this.#answer(address, transport)).receiveSignal(signal);
    } else if (isNewCall) {
      const reason = `Two members may have at most ${MAX_CONNECTIONS_PER_MEMBER} connections.`;
      this.#options.client.sendSignal(envelope, { type: 'hang-up', reason });
    }
  }

  #addConnection(
    envelope: Envelope,
    onOpen: (transport: Transport) => void,
    onEnd?: (reason: string) => void,
  ): PeerConnection {
    const { client, openDataChannel } = this.#options;
    const { address, connectionId } = envelope;
    const connections = this.#connections.get(address) ?? new Map<number, PeerConnection>();
    const connection = new PeerConnection({
      address,
      isCaller: this.#isOwnCall(envelope),
      timeoutMs: this.#involvesDriver(address) ? DRIVER_CALL_TIMEOUT_MS : PEER_CALL_TIMEOUT_MS,
      openDataChannel,
      sendSignal: (signal) => client.sendSignal(envelope, signal),
      sendRelayed: (frame) => client.sendFrame(envelope, frame),
      hasOtherEndLeft: () => address === DRIVER_ADDRESS && client.hasHostLeft,
      onOpen,
      onEnd: (reason) => {
        connections.delete(connectionId);
        if (connections.size === 0) this.#connections.delete(address);
        onEnd?.(reason);
      },
    });
    this.#connections.set(address, connections.set(connectionId, connection));
    return connection;
  }
}

function handshakeIn(bytes: unknown): Handshake | undefined {
  try {
    const frame = decodeFrame(bytes);
    return frame.type === 'handshake' ? frame : undefined;
  } catch {
    return undefined;
  }
}
