import type { BlockCache } from '../blocks/block-cache.ts';
import type { Spill } from '../blocks/block-store.ts';
import type { LoadableFile } from '../core/loadable-file.ts';
import type { WorkerFactory } from '../worker/worker-thread.ts';

export type FileSource = Blob | URL | string;

export interface UncaughtListener {
  onError(error: unknown): void;
  onRejection(reason: unknown): void;
}

/** All that differs between a browser and Node. An entry point of the package picks one, and hands it down. */
export interface Platform {
  /** The default number of workers. */
  readonly cores: number;
  /** What `status()` and the dashboard call the driver's own workers. */
  readonly executorName: string;
  /** Rejects with `NO_EXECUTORS` if no worker could start here. */
  openWorkers(options: { allowNetwork: boolean }): Promise<WorkerFactory>;
  openSpill(): Spill;
  /** Rejects with `BAD_INPUT` and the cause, or with the signal's reason. */
  openFile(source: FileSource, signal?: AbortSignal): Promise<LoadableFile>;
  /** Takes over the errors that nothing on this thread handles, until `signal` is aborted. */
  watchUncaught(listener: UncaughtListener, signal: AbortSignal): void;
}

/** A platform that confines its workers, so that it can run the tasks of somebody else's driver. */
export interface PeerPlatform extends Platform {
  /** The cache of broadcast blocks, which outlives the peer. */
  openCache(budget: number): Promise<BlockCache>;
}

export function canBePeer(platform: Platform): platform is PeerPlatform {
  return 'openCache' in platform;
}
