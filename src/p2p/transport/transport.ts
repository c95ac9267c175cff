import type { Link } from '../link.ts';

export interface TransportListener {
  onFrame(frame: unknown): void;
  onLost(reason: string): void;
}

/** One connection under a link. It carries frames reliably and in order for as long as it lasts. */
export interface Transport {
  readonly kind: Link['kind'];
  /** The most of one lane that its buffers can hold. */
  readonly maxWindowBytes: number;
  /** Whether there is a sign, besides silence, that the other end cannot be reached. A busy page gives none. */
  readonly isInterrupted: boolean;
  /** Sets the one listener, which is told nothing after `close`. */
  listen(listener: TransportListener): void;
  /** It copies the frame before it returns, and may throw when the connection is broken. */
  send(frame: Uint8Array<ArrayBuffer>): void;
  /** With `shouldFlush`, what was sent still gets its chance to arrive. */
  close(shouldFlush: boolean): void;
}
