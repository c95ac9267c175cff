/** What `tabcluster run` and the page that it drives say to each other. */

import type { Stream } from './script-console.ts';

export interface RunRequest {
  source: string;
  /** The script's name in errors. */
  file: string;
  options: { workers?: number; blockSize?: number; allowNetwork: boolean };
  /** Whether to send `progress`. */
  progress: boolean;
}

export interface StageProgress {
  name: string;
  done: number;
  tasks: number;
}

export type RunMessage =
  | { kind: 'text'; stream: Stream; text: string }
  | { kind: 'progress'; stages: StageProgress[] }
  | { kind: 'save-started'; name: string }
  | { kind: 'save-piece'; base64: string }
  | { kind: 'save-ended' }
  | { kind: 'succeeded' }
  | { kind: 'failed'; message: string; wrongCall: boolean };

/** The globals of the run page. The command line provides `tabclusterSend`, which takes a message as JSON. */
export interface RunGlobals {
  tabclusterRun(request: RunRequest): void;
  tabclusterSend(json: string): void;
}
