/** What `tabcluster run` and `join` and the page or process that they drive say to each other. */

import type { ScriptSources } from '../capture/script-modules.ts';
import type { ErrorReport } from '../core/task.ts';
import type { JoinOptions } from '../driver/executors/join-cluster.ts';
import type { PeerIdentity } from '../p2p/link.ts';
import type { Ending } from '../p2p/peer.ts';
import type { SavedInvite } from '../p2p/saved-invite.ts';
import type { PlacedFile, WriteMode } from '../platform/output/output.ts';
import type { Stream } from './script-console.ts';

export interface RunRequest {
  source: string;
  /** The script's name in errors. */
  file: string;
  args: string[];
  /** Without a profile, what the driver stores is deleted with its browser. */
  hasProfile: boolean;
  /** Left out for a script of SQL statements. */
  sources?: ScriptSources;
  options: {
    workers?: number;
    blockSize?: number;
    allowNetwork: boolean;
    signalUrl?: string;
    profile?: string;
  };
  /** How many peers to wait for before the script starts. Without it, nobody is invited. */
  peers?: number;
  /** Set if the invite is to be kept for the next run, with what the last run kept. */
  keptInvite?: { saved: SavedInvite | undefined };
  /** Whether to send `progress`. */
  progress: boolean;
}

export interface StageProgress {
  name: string;
  done: number;
  tasks: number;
}

/**
 * A call of a method of `Output` or `FolderDraft`, from a driver in a page to the command line. It is posted as a line
 * of JSON, which the bytes of its pieces follow.
 */
export type OutputCall =
  | { method: 'begin'; path: string; mode: WriteMode }
  | { method: 'append'; draft: number; pieces: { file: number; length: number; isLast: boolean }[] }
  | { method: 'commit'; draft: number; files: PlacedFile[] }
  | { method: 'abort'; draft: number };

export interface DraftOpened {
  draft: number;
  existing: readonly string[];
  tellsCaseApart: boolean;
}

export interface OutputAnswer {
  opened?: DraftOpened;
  error?: ErrorReport;
}

export type RunMessage =
  | { kind: 'text'; stream: Stream; text: string }
  | { kind: 'progress'; stages: StageProgress[] }
  | { kind: 'peer-joined' }
  /** The tasks that the driver's own workers are running, in words. */
  | { kind: 'running'; tasks?: string }
  | { kind: 'invite-changed'; invite: SavedInvite }
  | { kind: 'save-started'; name: string }
  | { kind: 'save-piece'; base64: string }
  | { kind: 'save-ended' }
  | { kind: 'succeeded' }
  | { kind: 'failed'; message: string; wrongCall: boolean };

export interface JoinRequest {
  invite: string;
  options: JoinOptions;
  /** Who the page before this one was, if it crashed. */
  crashedAs?: PeerIdentity;
}

export type JoinMessage =
  | { kind: 'identity'; identity: PeerIdentity }
  | { kind: 'unreachable'; reason: string }
  | { kind: 'back' }
  | { kind: 'joined'; appName: string; id: string; link: string; workers: number }
  | { kind: 'refused'; message: string; wrongCall: boolean }
  | { kind: 'ended'; ending: Ending; tasks: number; receivedBytes: number; cacheHitBytes: number };

/** The globals of the run page. The command line provides `tabclusterSend`, which takes a message as JSON. */
export interface RunGlobals {
  /**
   * @param names the key in `files` of each file in the page's file input
   * @param outputUrl where to post `OutputCall`s
   */
  tabclusterRun(request: RunRequest, names: readonly string[], outputUrl: string): void;
  /** Stops the run's driver, which dismisses its peers. */
  tabclusterStop(): Promise<void>;
  tabclusterJoin(request: JoinRequest): void;
  /** Resolves once the peer has left and finished its cache writes. */
  tabclusterLeave(): Promise<void>;
  tabclusterSend(json: string): void;
}
