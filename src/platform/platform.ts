import type { BlockCache } from '../blocks/block-cache.ts';
import type { Spill } from '../blocks/block-store.ts';
import type { CheckpointStore } from '../blocks/checkpoint-store.ts';
import type { LoadableFile } from '../core/loadable-file.ts';
import type { ImportedModule } from '../core/shipping/imports.ts';
import type { WorkerFactory } from '../worker/worker-thread.ts';
import type { Output } from './output/output.ts';

/** A file, a URL, or a path: that of a file, a folder or a glob. */
export type FileSource = Blob | URL | string;
/** What a reader takes. */
export type FileSources = FileSource | Iterable<FileSource>;

export interface FoundFile {
  readonly path: string;
  readonly size: number;
  /** What `openFile` takes to open it. */
  readonly source: FileSource;
  /** The folders that lead to it from the one that was named, or from a glob's first pattern on. */
  readonly folders: readonly string[];
}

/** A place to look paths up in. */
export interface Paths {
  /**
   * The files that a path names, if any. Throws `BAD_INPUT` if one of them cannot be read.
   * @param skipped gets the path of each file or folder that is left out only because its name is hidden
   * @param hides says which names are hidden. By default they are those that start with `_` or a dot.
   */
  find(source: string | URL, skipped?: Set<string>, hides?: (name: string) => boolean): FoundFile[];
  /** Says that there are none, with the nearest names. Undefined for a URL, which names nothing here. */
  whyNothing(source: string | URL): string | undefined;
}

/** How the driver asks for a URL. No executor sees any of it. */
export interface UrlOptions {
  /** Sent with each request, such as `{ Authorization: 'Bearer …' }`. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** Whether a browser sends its cookies, as in `fetch`. By default it does so only to the page's own origin. */
  credentials?: 'omit' | 'same-origin' | 'include';
  /** With `false`, the file is downloaded whole and once, even if its server gives ranges. */
  ranges?: boolean;
}

export const URL_OPTIONS = ['headers', 'credentials', 'ranges'] as const;

export interface UncaughtListener {
  onError(error: unknown): void;
  onRejection(reason: unknown): void;
}

export interface Unload {
  /** Completes a sentence about this tab or process, such as "closed its tab". */
  what: string;
  /** Whether it may be a reload. */
  mayReturn: boolean;
}

/** What links need of a platform, besides WebRTC, which is used where there is any. */
export interface Network {
  /** The socket does not keep a process running. */
  openSocket(url: URL): WebSocket;
  /** Keeps a tab from being frozen, and calls `onUnload` as it or the process ends. Returns what undoes both. */
  stayOnline(onUnload: (unload: Unload) => void): () => void;
}

/** Both methods throw `BAD_INPUT` with the cause. */
export interface ProfileFile {
  readonly path: string;
  /** Undefined if there is no such file. */
  read(): string | undefined;
  /** Replaces it whole, or not at all. */
  write(text: string): void;
}

export interface WorkerOptions {
  allowNetwork: boolean;
  /** A peer's page may lose its server in the middle of a job, so it loads all of the workers' code at once. */
  isForPeer?: boolean;
}

/** All that differs between a browser and Node. An entry point of the package picks one, and hands it down. */
export interface Platform {
  /** Whether any Blob can be posted to a worker. In Node, one that stands for a file cannot. */
  readonly sendsBlobs: boolean;
  /** The default number of workers. */
  readonly cores: number;
  /** What `status()` and the dashboard call the driver's own workers. */
  readonly executorName: string;
  /** Rejects with `NO_EXECUTORS` if no worker could start here. */
  openWorkers(options: WorkerOptions): Promise<WorkerFactory>;
  openSpill(): Spill;
  /** Where checkpoints with a name outlive their driver. Undefined if that takes a profile, and none is given. */
  openCheckpoints(profile: string | undefined): Promise<CheckpointStore | undefined>;
  /** Where tasks load packages from disk: text that changes whenever the package of that file does. */
  identifyPackage?(file: string): Promise<string>;
  /** Rejects with `BAD_INPUT` and the cause, or with the signal's reason. */
  openFile(source: FileSource, signal?: AbortSignal, options?: UrlOptions): Promise<LoadableFile>;
  /** The disk, where there is one. */
  readonly paths?: Paths;
  /** Where jobs write their folders. `out` is the context's option of that name, as yet unchecked. */
  openOutput(out: unknown): Promise<Output>;
  /** A file under a module's mount, whose `source` is on disk. Undefined if there is none, or `name` leads out. */
  openMounted?(source: string, name: string): Promise<LoadableFile | undefined>;
  /** A platform that is not a page has its own. */
  loadNetwork?(): Promise<Network>;
  /** A file in the folder of the option `profile`. A platform without folders has no such option. */
  profileFile?(folder: string, name: string): ProfileFile;
  /** An imported module in the form that a peer, which is a browser, can evaluate. */
  moduleForPeers(module: ImportedModule): Promise<ImportedModule>;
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
