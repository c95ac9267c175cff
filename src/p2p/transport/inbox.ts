import { formatBytes, KIB } from '../../core/limits.ts';
import type { MessageListener } from '../link.ts';
import { Pieces } from '../pieces.ts';
import { costOf, type DataFrame, MAX_PAYLOAD_BYTES, ProtocolViolation } from './frames.ts';

/** No window may be smaller. Credit for every frame would cost a fast link a message back for each. */
const CREDIT_BATCH_BYTES = 256 * KIB;
/** On a slow link, where pings wait behind data, credit is how the sender knows that this end is alive. */
const CREDIT_INTERVAL_MS = 250;

/** One lane's incoming frames. It holds only what has arrived, whatever length a message claims. */
export class Inbox {
  readonly #maxMessageBytes: number;
  #parts: Uint8Array[] = [];
  #attachment: Pieces | undefined;
  #missingBytes = 0;
  #owedBytes = 0;
  #creditedAt = 0;

  constructor(maxMessageBytes: number) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  /** Gives the message that this frame completes, in a buffer of its own. */
  add({ type, remainingBytes, payload }: DataFrame): Parameters<MessageListener> | undefined {
    if (this.#missingBytes === 0) this.#checkLength(remainingBytes);
    else if (remainingBytes !== this.#missingBytes) throw new ProtocolViolation('a frame was out of place');
    this.#parts.push(payload);
    this.#missingBytes = remainingBytes - payload.length;
    this.#owedBytes += costOf(payload);
    if (this.#missingBytes > 0) return undefined;
    const [whole, attachment] = [new Pieces(this.#parts), this.#attachment];
    this.clear();
    if (type === 'data') return [whole.join(), attachment];
    this.#attachment = whole;
    return undefined;
  }

  /** The credit to send back now, or 0. */
  takeCredit(): number {
    const bytes = this.#owedBytes;
    const now = Date.now();
    const isOverdue = bytes >= MAX_PAYLOAD_BYTES && now - this.#creditedAt >= CREDIT_INTERVAL_MS;
    if (bytes < CREDIT_BATCH_BYTES && !isOverdue) return 0;
    this.#owedBytes = 0;
    this.#creditedAt = now;
    return bytes;
  }

  clear(): void {
    this.#parts = [];
    this.#attachment = undefined;
  }

  #checkLength(totalBytes: number): void {
    if (totalBytes > this.#maxMessageBytes) {
      throw new ProtocolViolation(
        `a message of ${formatBytes(totalBytes)} was over the limit of ${formatBytes(this.#maxMessageBytes)}`,
      );
    }
  }
}
