/**
 * The accumulator updates of an action that runs ahead of its reader. Until the reader gets there they are only stored,
 * for other actions that reuse what it computed.
 */
export interface HeldUpdates {
  /** What counts them. Undefined once the reader has got there. */
  pending: (() => void)[] | undefined;
}

/** By the signal of the action, which each of its jobs is given. */
export const heldUpdates = new WeakMap<AbortSignal, HeldUpdates | undefined>();
