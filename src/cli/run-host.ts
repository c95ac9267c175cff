import type { RunMessage, RunRequest } from '../ui/run-protocol.ts';
import type { Exit } from './exit.ts';

export interface GivenFile {
  /** Its key in the script's `files`. */
  name: string;
  /** Where it is on disk, as an absolute path. */
  path: string;
}

/** A job script with all that it is given. */
export interface RunOrder {
  request: RunRequest;
  files: GivenFile[];
  /** Where the pages and signalling are served. */
  serverUrl: string;
  /** The absolute path of `--out`. */
  out: string;
  /** The absolute path of `--profile`. */
  profile: string | undefined;
}

export interface RunListener {
  onMessage(message: RunMessage): void;
  /** The page or process has gone before the script ended. */
  onDeath(exit: Exit): void;
}

/** Where a run's driver lives: a page or a process, so that the command outlives a script that loops or crashes. */
export interface RunHost {
  start(order: RunOrder, listener: RunListener): Promise<void>;
  /** Stops the driver, which dismisses its peers. It may never settle. */
  stopDriver(): Promise<void>;
  close(): Promise<void>;
}
