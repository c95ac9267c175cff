/// <reference path="./simple-peer.d.ts" />
import type SimplePeer from 'simple-peer/simplepeer.min.js';
import * as v from 'valibot';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { Signal } from '../signalling/protocol.ts';

/** Closing a connection drops what it has not sent, so this end waits for the other to read all and close it. */
const FLUSH_TIMEOUT_MS = 5000;

export interface DataChannelEvents {
  onSignal(signal: Signal): void;
  onOpen(): void;
  onFrame(frame: unknown): void;
  onLost(): void;
}

/** Starts to open a data channel, or gives `undefined` when this browser cannot. */
export type OpenDataChannel = (isCaller: boolean, events: DataChannelEvents) => DataChannel | undefined;

export async function loadWebRtc(): Promise<(iceServers: RTCIceServer[]) => OpenDataChannel> {
  const isPresent = () => typeof RTCPeerConnection === 'function';
  const library = isPresent() ? await import('simple-peer/simplepeer.min.js').catch(warnUnloaded) : null;
  return (iceServers) => (initiator, events) => {
    if (!library || !isPresent()) return undefined;
    try {
      // Without `iceServers`, simple-peer would ask public STUN servers. Object mode keeps frames apart.
      const peer = new library.default({ initiator, config: { iceServers }, objectMode: true });
      return new DataChannel(peer, events);
    } catch {
      return undefined;
    }
  };
}

/** Throws if the browser refuses the ICE servers. simple-peer would hide that, and every link would be relayed. */
export function checkIceServers(iceServers: RTCIceServer[]): void {
  if (iceServers.length === 0) return;
  try {
    new RTCPeerConnection({ iceServers }).close();
  } catch (cause) {
    if (!(cause instanceof DOMException && ['SyntaxError', 'InvalidAccessError'].includes(cause.name)))
      return;
    const advice = 'Give URLs such as stun:HOST:PORT, and a username and credential with each turn: URL.';
    throw new TabclusterError(
      'BAD_INPUT',
      `The browser refuses the ICE servers (${cause.message}). ${advice}`,
      { cause },
    );
  }
}

function warnUnloaded(error: unknown): null {
  console.warn(`tabcluster could not load simple-peer, so its links will use the relay: ${messageOf(error)}`);
  return null;
}

/** A simple-peer data channel. It reports nothing after `close`. */
export class DataChannel {
  /** The other browser has stopped answering at the network's level, which a busy page does not cause. */
  isInterrupted = false;
  #peer: SimplePeer | undefined;
  #events: DataChannelEvents | undefined;
  #flushTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(peer: SimplePeer, events: DataChannelEvents) {
    this.#peer = peer;
    this.#events = events;
    peer.on('signal', (signal) => {
      if (v.is(Signal, signal)) this.#events?.onSignal(signal);
    });
    peer.on('connect', () => this.#events?.onOpen());
    peer.on('data', (frame) => this.#events?.onFrame(frame));
    peer.on('iceStateChange', (state) => {
      this.isInterrupted = state === 'disconnected';
    });
    peer.on('error', () => this.#lose());
    peer.on('close', () => this.#lose());
  }

  signal(signal: Signal): void {
    try {
      this.#peer?.signal(signal);
    } catch {
      this.#lose();
    }
  }

  send(frame: Uint8Array<ArrayBuffer>): void {
    try {
      this.#peer?.send(frame);
    } catch (error) {
      // The channel is closing. Frames that came before, such as the reason, are still to be read.
      if (!(error instanceof DOMException && error.name === 'InvalidStateError')) throw error;
    }
  }

  close(shouldFlush: boolean): void {
    this.#events = undefined;
    clearTimeout(this.#flushTimer);
    if (shouldFlush && this.#peer) {
      this.#flushTimer = setTimeout(() => this.close(false), FLUSH_TIMEOUT_MS);
    } else {
      this.#peer?.destroy();
      // A closed connection counts towards Chromium's limit of 500 until it is collected.
      this.#peer = undefined;
    }
  }

  #lose(): void {
    const events = this.#events;
    this.close(false);
    events?.onLost();
  }
}
