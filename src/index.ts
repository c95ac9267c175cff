/** The package's entry point in a browser. Its declarations also describe `node.ts`. */

import { type Context, sharedContext, startContext } from './driver/context.ts';
import { type JoinOptions, startPeer } from './driver/executors/join-cluster.ts';
import type { ContextOptions } from './driver/options.ts';
import type { Membership } from './p2p/join.ts';
import { browser } from './platform/browser/index.ts';

export * from './api.ts';

/**
 * Starts a driver in this tab, or in this Node process. It resolves once a worker is ready, and rejects if none can be
 * started.
 */
export function createContext(options?: ContextOptions): Promise<Context> {
  return startContext(browser, options);
}

/** The context that an earlier call made, or a new one with these options if there is none or it has stopped. */
export function getOrCreateContext(options?: ContextOptions): Promise<Context> {
  return sharedContext(browser, options);
}

/**
 * Makes this tab an executor of the driver that made `link`. It rejects with `JOIN_REFUSED` if it is not let in, and
 * always in Node, where tasks are not confined.
 */
export function joinCluster(link: string | URL, options?: JoinOptions): Promise<Membership> {
  return startPeer(browser, link, options);
}
