import { deferred } from '../core/deferred.ts';

/** Keeps this tab from being frozen, and calls `onLeave` if its page goes. Returns what undoes both. */
export function holdTab(onLeave: () => void): () => void {
  const released = deferred();
  // Pages on plain http have no locks, and sandboxed ones are refused them.
  globalThis.navigator?.locks
    ?.request('tabcluster room', { mode: 'shared' }, () => released.promise)
    .catch(() => {});
  globalThis.addEventListener?.('pagehide', onLeave);
  return () => {
    released.resolve();
    globalThis.removeEventListener?.('pagehide', onLeave);
  };
}
