/** What the transport gives the rest of tabcluster: rooms, and links between their members. */

import type { Pieces } from './pieces.ts';

/** The address of a room's host. It is also the executor id of the driver's own workers. */
export const DRIVER_ADDRESS = 'driver';

/** Messages keep their order within a lane. A control message never waits behind bulk data. */
export type Lane = 'control' | 'bulk';

export type MessageListener = (message: Uint8Array, attachment?: Pieces) => void;

export interface LinkEnd {
  /** A sentence for people. */
  reason: string;
  /** True when the other end went silent or vanished, and false when either end closed the link. */
  wasCrash: boolean;
}

/** A reliable channel for whole messages of any size up to its limit, over WebRTC or through the relay. */
export interface Link {
  readonly kind: 'webrtc' | 'relay';
  /** The other end's address in the room. */
  readonly address: string;
  /** Resolves once, and never rejects. */
  readonly closed: Promise<LinkEnd>;
  /**
   * Resolves when the message has left the queue, or the link has closed. It never rejects.
   * @param attachment bytes that are too many to copy into the message. They have the same limit.
   */
  send(message: Uint8Array, lane: Lane, attachment?: Uint8Array): Promise<void>;
  /** Sets the one listener. Messages that came earlier are given to it first. */
  listen(onMessage: MessageListener): void;
  /** Sends the queued control messages and the reason, if it can, and drops the queued bulk data. */
  close(reason: string): void;
}

export interface RoomOptions {
  iceServers: RTCIceServer[];
  /** A longer incoming message ends its link. */
  maxMessageBytes: number;
  /** Called with each link that another member opens to this one. */
  onLink(link: Link): void;
}

/** The driver's side of a room. Its links outlive the signalling server, if they are WebRTC links. */
export interface HostedRoom {
  /** Lets in those who have this secret, and nobody if it is null. Resolves once the server knows. */
  admit(secret: string | null): Promise<void>;
  /** The link that a peer opens. The secret is in its fragment. */
  inviteLink(secret: string): string;
  /** Whether another machine could open that link. */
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
  connect(address: string): Promise<Link>;
  close(): void;
}
