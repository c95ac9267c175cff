import { deferred } from '../../core/deferred.ts';
import type { Network } from '../platform.ts';

export const pageNetwork: Network = {
  openSocket: (url) => new WebSocket(url),
  stayOnline(onUnload) {
    const released = deferred();
    // A tab that holds a lock is not frozen. Pages on plain http have no locks, and sandboxed ones are refused them.
    globalThis.navigator?.locks
      ?.request('tabcluster room', { mode: 'shared' }, () => released.promise)
      .catch(() => {});
    const onPageHide = (): void => onUnload({ what: 'closed its tab', mayReturn: true });
    globalThis.addEventListener?.('pagehide', onPageHide);
    return () => {
      released.resolve();
      globalThis.removeEventListener?.('pagehide', onPageHide);
    };
  },
};
