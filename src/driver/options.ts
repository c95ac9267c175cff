import { DEFAULT_MAX_RESULT_BYTES, GIB, MAX_PARTITIONS, MIB } from '../core/limits.ts';
import { badArgument, flag, knownOptions, optionalText, wholeNumber } from './arguments.ts';
import type { SchedulerOptions } from './scheduler/messages.ts';

export interface ContextOptions {
  /** Shown to those who join. */
  appName?: string;
  /** Workers in this tab: by default one for each core. With 0 the driver only coordinates. */
  workers?: number;
  /** 32 by default, or `workers` if that is more. */
  defaultParallelism?: number;
  /** The bytes in one block of a broadcast, before compression. 4 MiB by default. */
  blockSize?: number;
  /** How many times a task may fail before its job does. 4 by default. */
  maxFailures?: number;
  /**
   * Whether a slow task gets a second copy. By default it does on another executor only; with `true`, also on
   * another worker of the same tab.
   */
  speculation?: boolean;
  /** The bytes of cached partitions, shuffle output and broadcasts that each executor keeps. 1 GiB by default. */
  memoryBudget?: number;
  /** The bytes of blocks that each peer keeps in IndexedDB. 1 GiB by default. */
  cacheBudget?: number;
  /** The encoded bytes that one action may bring back. 1 GiB by default. */
  maxResultBytes?: number;
  /** How long a job waits while there is no executor. By default 60 seconds, or for as long as a peer may return. */
  executorTimeoutMs?: number;
  /** The signalling server for `invite()`. By default, that of the page's own server. */
  signalUrl?: string;
  /** STUN and TURN servers. None by default, which is enough within one network. */
  iceServers?: RTCIceServer[];
  /** Lets job code in this tab's workers use the network. */
  allowNetwork?: boolean;
  /** In Node only: a folder that keeps the invite and named checkpoints for the next run. */
  profile?: string;
  /**
   * The folder under which jobs write. In Node it is a path, by default the current folder. In a page it is a handle,
   * and without one each folder that is written is downloaded as a zip.
   */
  out?: string | FileSystemDirectoryHandle;
}

export type Settings = Required<Omit<ContextOptions, 'speculation' | 'signalUrl' | 'profile' | 'out'>> &
  SchedulerOptions & { signalUrl: string | undefined; profile: string | undefined; out: unknown };

const MAX_WORKERS = 256;
const MIN_BLOCK_BYTES = 64;
const MAX_BLOCK_BYTES = 64 * MIB;

export function workerCount(workers: unknown, min: number, cores: number): number {
  return wholeNumber('workers', workers ?? Math.min(cores, MAX_WORKERS), min, MAX_WORKERS);
}

export function settingsFrom(given: ContextOptions | undefined, cores: number): Settings {
  const options = knownOptions(
    'createContext',
    given,
    ...(['appName', 'workers', 'defaultParallelism', 'blockSize', 'maxFailures', 'speculation'] as const),
    ...(['memoryBudget', 'cacheBudget', 'maxResultBytes', 'executorTimeoutMs'] as const),
    ...(['signalUrl', 'iceServers', 'allowNetwork', 'profile', 'out'] as const),
  );
  const { iceServers = [], speculation } = options;
  const appName = optionalText('appName', options.appName) ?? 'tabcluster';
  const signalUrl = optionalText('signalUrl', options.signalUrl);
  if (!Array.isArray(iceServers)) throw badArgument('iceServers', 'an array', iceServers);
  const workers = workerCount(options.workers, 0, cores);
  const parallelism = options.defaultParallelism ?? Math.max(32, workers);
  const whenAsked = flag('speculation', speculation, true) ? 'anywhere' : 'nowhere';
  return {
    appName,
    workers,
    defaultParallelism: wholeNumber('defaultParallelism', parallelism, 1, MAX_PARTITIONS),
    blockSize: wholeNumber('blockSize', options.blockSize ?? 4 * MIB, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES),
    maxFailures: wholeNumber('maxFailures', options.maxFailures ?? 4, 1),
    speculation: speculation === undefined ? 'other-executors' : whenAsked,
    memoryBudget: wholeNumber('memoryBudget', options.memoryBudget ?? GIB, 0),
    cacheBudget: wholeNumber('cacheBudget', options.cacheBudget ?? GIB, 0),
    maxResultBytes: wholeNumber('maxResultBytes', options.maxResultBytes ?? DEFAULT_MAX_RESULT_BYTES, 1),
    executorTimeoutMs: wholeNumber('executorTimeoutMs', options.executorTimeoutMs ?? 60_000, 0),
    suspectTimeoutMs: options.executorTimeoutMs ?? Infinity,
    signalUrl,
    iceServers,
    profile: optionalText('profile', options.profile),
    out: options.out,
    allowNetwork: flag('allowNetwork', options.allowNetwork, false),
  };
}
