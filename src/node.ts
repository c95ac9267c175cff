/** The package's entry point in Node. It has the same exports as `index.ts`, which documents them. */

import { sharedContext, startContext } from './driver/context.ts';
import { startPeer } from './driver/executors/join-cluster.ts';
import type * as entry from './index.ts';
import { node } from './platform/node/index.ts';

export * from './api.ts';

export const createContext: typeof entry.createContext = (options) => startContext(node, options);

export const getOrCreateContext: typeof entry.getOrCreateContext = (options) => sharedContext(node, options);

export const joinCluster: typeof entry.joinCluster = (link, options) => startPeer(node, link, options);
