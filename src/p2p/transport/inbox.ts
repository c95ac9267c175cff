import { formatBytes, KIB } from '../../core/limits.ts';
import { costOf, MAX_PAYLOAD_BYTES, ProtocolViolation } from './frames.ts';

/** No window may be smaller. Credit for every frame would cost a fast link a message back for each. */
const CREDIT_BATCH_BYTES = 256 * KIB;
/** On a slow link, where pings wait behind data, credit is how the sender knows that this end is alive. */
const CREDIT_INTERVAL_MS = 250;

/** One lane's incoming frames. It holds only what has arrived, whatever length a message claims. */
export class Inbox {
  readonly #maxMessageBytes: number;
  #parts: Uint8Array[] = [];
  #totalBytes = 0;
  #missingBytes = 0;
  #owedBytes = 0;
  #creditedAt = 0;

  constructor(maxMessageBytes: number) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  /** Gives the message that this frame completes, in a buffer of its own. */
  add(remainingBytes: number, payload: Uint8Array): Uint8Array | undefined {
    if (this.#missingBytes === 0) this.#begin(remainingBytes);
    else if (remainingBytes !== this.#missingBytes) throw new ProtocolViolation('a frame was out of place');
    this.#parts.push(payload);
    this.#missingBytes = remainingBytes - payload.length;
    this.#owedBytes += costOf(payload);
    return this.#missingBytes === 0 ? this.#join() : undefined;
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
  }

  #begin(totalBytes: number): void {
    if (totalBytes > this.#maxMessageBytes) {
      throw new ProtocolViolation(
        `a message of ${formatBytes(totalBytes)} was over the limit of ${formatBytes(this.#maxMessageBytes)}`,
      );
    }
    this.#totalBytes = totalBytes;
  }

  #join(): Uint8Array {
    const message = new Uint8Array(this.#totalBytes);
    let offset = 0;
    for (const part of this.#parts) {
      message.set(part, offset);
      offset += part.length;
    }
    this.clear();
    return message;
  }
}
