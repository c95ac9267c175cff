import { TabclusterError } from '../../core/errors.ts';
import { DRIVER_ADDRESS, type Link } from '../link.ts';
import { Line } from './line.ts';
import type { SignalClient } from './signal-client.ts';
import type { Dial } from './webrtc-channel.ts';
import { type Envelope, isAddress, type Signal } from './wire.ts';

/** A member that takes longer is frozen, and what was wanted from it can be had elsewhere. */
const MEMBER_CALL_TIMEOUT_MS = 10_000;
/** A driver may be busy or stopped at a breakpoint, and the server says so if it has gone. */
const DRIVER_CALL_TIMEOUT_MS = 60_000;
/** So that one member cannot use up a tab's peer connections. */
const MAX_LINES_PER_MEMBER = 16;

export interface SwitchboardOptions {
  ownAddress: string;
  client: SignalClient;
  dial: Dial;
  maxMessageBytes: number;
  onLink(link: Link): void;
}

/** All the lines of one member. It starts them, and gives each what the server has for it. */
export class Switchboard {
  readonly #options: SwitchboardOptions;
  readonly #lines = new Map<string, Map<number, Line>>();
  #callCount = 0;

  constructor(options: SwitchboardOptions) {
    this.#options = options;
    options.client.listen({
      onSignal: (envelope, signal) => this.#receiveSignal(envelope, signal),
      onFrame: ({ address, linkId }, frame) => this.#lines.get(address)?.get(linkId)?.receiveRelayed(frame),
      onUnreachable: (address, reason) => {
        for (const line of this.#lines.get(address)?.values() ?? []) line.loseServer(reason);
      },
      onLost: (reason) => {
        for (const line of this.#allLines()) line.loseServer(reason);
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
      this.#addLine({ address, linkId }, resolve, refuse).dial();
    });
  }

  close(reason: string): void {
    for (const line of this.#allLines()) line.close(reason);
  }

  #allLines(): Line[] {
    return [...this.#lines.values()].flatMap((lines) => [...lines.values()]);
  }

  /** One end numbers its calls evenly and the other oddly, so calls that cross do not collide. */
  #parityOfCallsTo(address: string): number {
    return this.#options.ownAddress < address ? 0 : 1;
  }

  #isOwnCall({ address, linkId }: Envelope): boolean {
    return linkId % 2 === this.#parityOfCallsTo(address);
  }

  #receiveSignal(envelope: Envelope, signal: Signal): void {
    const lines = this.#lines.get(envelope.address);
    const line = lines?.get(envelope.linkId);
    const isNewCall = (signal.type === 'offer' || signal.type === 'use-relay') && !this.#isOwnCall(envelope);
    if (line) {
      line.receiveSignal(signal);
    } else if (isNewCall && (lines?.size ?? 0) < MAX_LINES_PER_MEMBER) {
      this.#addLine(envelope, this.#options.onLink).receiveSignal(signal);
    } else if (isNewCall) {
      const reason = `Two members may have at most ${MAX_LINES_PER_MEMBER} links.`;
      this.#options.client.sendSignal(envelope, { type: 'hang-up', reason });
    }
  }

  #addLine(envelope: Envelope, onLink: (link: Link) => void, onEnd?: (reason: string) => void): Line {
    const { ownAddress, client, dial, maxMessageBytes } = this.#options;
    const { address, linkId } = envelope;
    const isToDriver = address === DRIVER_ADDRESS;
    const lines = this.#lines.get(address) ?? new Map<number, Line>();
    const line = new Line({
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
        lines.delete(linkId);
        if (lines.size === 0) this.#lines.delete(address);
        onEnd?.(reason);
      },
    });
    this.#lines.set(address, lines.set(linkId, line));
    return line;
  }
}
