/** What the transport gives the rest of tabcluster: rooms, and links between their members. */

import type { Pieces } from './pieces.ts';

/** The address of a room's host. It is also the executor id of the driver's own workers. */
export const DRIVER_ADDRESS = 'driver';

/** What to call a member at the start of a sentence. */
export function memberName(address: string): string {
  return address === DRIVER_ADDRESS ? 'The driver' : address;
}

/** Messages keep their order within a lane. A control message waits behind one window of bulk data at most. */
export type Lane = 'control' | 'bulk';

export type MessageListener = (message: Uint8Array, attachment?: Pieces) => void;

/**
 * `silent`: the other end has stopped answering, though nothing shows that the network is at fault. Its page may be
 * busy or at a breakpoint. `down`: the connection is gone, or is silent at the network's level too.
 */
export type LinkState = 'up' | 'silent' | 'down';

export interface LinkEnd {
  /** A sentence for people. */
  reason: string;
  /** True when an end gave the other up, and false when either end closed the link and said why. */
  wasLost: boolean;
}

/**
 * Carries whole messages reliably, over WebRTC or through the relay. A link to the driver outlives its connections:
 * during an outage its messages wait, and then each arrives once and in order. Its owner decides when to give it up.
 * A link between two peers ends with its connection, since the driver can stand in for it.
 */
export interface Link {
  /** Of its latest connection. */
  readonly kind: 'webrtc' | 'relay';
  /** The other end's address in the room. */
  readonly address: string;
  readonly state: LinkState;
  /** Without the wait behind the link's own data. Null until it is measured. */
  readonly roundTripMs: number | null;
  /** How fast this end can send. Null until it has sent a mebibyte, or `probe` has ended. */
  readonly bytesPerSecond: number | null;
  /** All the data that has arrived, also of a message that is not yet whole. */
  readonly receivedBytes: number;
  /** A longer incoming message ends the link. */
  maxMessageBytes: number;
  /** Resolves once, and never rejects. */
  readonly closed: Promise<LinkEnd>;
  /**
   * Resolves when the message has left the queue, or the link has closed. It never rejects. The bytes must not change
   * afterwards either, since they may have to be sent again.
   * @param attachment bytes that are too many to copy into the message. They have the same limit.
   */
  send(message: Uint8Array, lane: Lane, attachment?: Uint8Array): Promise<void>;
  /** Sets the one listener. Messages that came earlier are given to it first. */
  listen(onMessage: MessageListener): void;
  /** Calls `onChange` with each new state and a sentence about it, until the function that it returns is called. */
  watch(onChange: (state: LinkState, reason: string) => void): () => void;
  /** Measures `bytesPerSecond` by sending padding for up to a second. Messages go first. */
  probe(): Promise<void>;
  /** Sends the queued control messages and the reason, if it can, and drops the queued bulk data. */
  close(reason: string): void;
  /** Ends the link without a word to the other end, which may then open a new one. */
  abandon(reason: string): void;
}

/** What makes a peer the same one after an outage or a reload. */
export interface PeerIdentity {
  /** For the server, which derives the peer's address from it. */
  key: string;
  /** For the driver, which lets its owner back in even after the invite has been revoked. */
  token: string;
}

/** The driver's side of a room. */
export interface HostedRoom {
  /** Lets in those who have one of these secrets, and nobody else. Resolves once the server knows. */
  admit(secrets: readonly string[]): Promise<void>;
  /** The link that a peer opens, at each address of the server, the likeliest first. The secret is in its fragment. */
  inviteLinks(secret: string): [string, ...string[]];
  /** Whether another machine could open those links. */
  readonly isReachable: boolean;
  /** Takes a member out of the room, so that it can open no more links. */
  expel(address: string): void;
  close(): void;
}

/** A peer's side of a room. */
export interface JoinedRoom {
  /** Such as `peer-x7k2m9qd`. */
  readonly address: string;
  /** From the invite. The driver checks it too, so that the server alone cannot let anyone in. */
  readonly secret: string;
  /** Opens a link to another member, by WebRTC or else through the relay. It rejects if neither works. */
  connect(address: string, signal?: AbortSignal): Promise<Link>;
  close(): void;
}
