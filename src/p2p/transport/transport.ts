import type { Link } from '../link.ts';

/** Carries frames reliably and in order. */
export interface Transport {
  readonly kind: Link['kind'];
  /** How much of each lane may be on its way. A control frame waits behind no more bulk data than this. */
  readonly windowBytes: number;
  /** It copies the frame before it returns, and may throw when the channel is broken. */
  send(frame: Uint8Array<ArrayBuffer>): void;
  /** With `shouldFlush`, what was sent still gets its chance to arrive. */
  close(shouldFlush: boolean): void;
}
