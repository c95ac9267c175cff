import { formatBytes } from '../../core/limits.ts';
import type { MessageListener } from '../link.ts';
import { Pieces } from '../pieces.ts';
import { type PayloadFrame, ProtocolViolation } from './frames.ts';

/** One lane's incoming frames. It holds only what has arrived, whatever length a message claims. */
export class Inbox {
  #parts: Uint8Array[] = [];
  #attachment: Pieces | undefined;
  #missingBytes = 0;
  #receivedFrames = 0;
  #acknowledgedFrames = 0;

  /** Gives the message that this frame completes, in a buffer of its own. */
  add(
    { type, remainingBytes, payload }: PayloadFrame,
    maxBytes: number,
  ): Parameters<MessageListener> | undefined {
    if (this.#missingBytes === 0 && remainingBytes > maxBytes) {
      const [size, limit] = [remainingBytes, maxBytes].map(formatBytes);
      throw new ProtocolViolation(`a message of ${size} was over the limit of ${limit}`);
    }
    if (this.#missingBytes > 0 && remainingBytes !== this.#missingBytes)
      throw new ProtocolViolation('a frame was out of place');
    this.#receivedFrames++;
    this.#parts.push(payload);
    this.#missingBytes = remainingBytes - payload.length;
    if (this.#missingBytes > 0) return undefined;
    const [whole, attachment] = [new Pieces(this.#parts), this.#attachment];
    this.clear();
    if (type === 'attachment') this.#attachment = whole;
    return type === 'data' ? [whole.join(), attachment] : undefined;
  }

  /** Counts every frame that has arrived as acknowledged, and gives how many were not yet. */
  acknowledge(): number {
    const frames = this.#receivedFrames - this.#acknowledgedFrames;
    this.#acknowledgedFrames = this.#receivedFrames;
    return frames;
  }

  /** As `acknowledge`, but gives the count since the link began. Earlier acks may have been lost with their connection. */
  acknowledgeAll(): number {
    this.acknowledge();
    return this.#receivedFrames;
  }

  clear(): void {
    this.#parts = [];
    this.#attachment = undefined;
  }
}
