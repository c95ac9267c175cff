import type { LinkKind } from '../core/executor.ts';
import type { BroadcastState } from './events.ts';

export interface ExecutorStatus {
  id: string;
  name: string;
  link: LinkKind;
  /** A `suspect` does not answer just now, and may come back. `lost` is final. */
  state: 'alive' | 'suspect' | 'lost';
  /** Whether `state` is `alive`. */
  alive: boolean;
  /** Of its link to the driver. Null until it is measured, and for the driver's own workers. */
  roundTripMs: number | null;
  /** How fast the driver can send to it. Null until it is measured, and for the driver's own workers. */
  bytesPerSecond: number | null;
  workers: number;
  tasksSucceeded: number;
  /** The encoded broadcasts, cached partitions, shuffle output and inputs that it keeps in memory. */
  memoryBytes: number;
  /** The shuffle output that it keeps in IndexedDB, because memory was full. */
  spilledBytes: number;
}

export interface BroadcastStatus {
  id: number;
  name: string;
  state: BroadcastState;
  /** One copy as it is sent, after compression. */
  bytes: number;
  rawBytes: number;
  blocks: number;
  /** What the driver has uploaded to peers. Its own workers cost no upload. */
  driverSentBytes: number;
  executors: { id: string; receivedBytes: number; cacheHitBytes: number }[];
}

/** A checkpoint with a name. */
export interface CheckpointStatus {
  name: string;
  partitions: number;
  /** It is whole once this equals `partitions`. */
  storedPartitions: number;
  bytes: number;
  /** In milliseconds since 1970. */
  createdAt: number;
}

export interface Status {
  tasks: { succeeded: number; failed: number; running: number };
  /** One for each tab, the driver's own included if it has workers. Lost ones stay. */
  executors: ExecutorStatus[];
  broadcasts: BroadcastStatus[];
  /** All that map tasks have written. */
  shuffleBytes: number;
}
