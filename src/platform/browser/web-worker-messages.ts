import type { FromWorker } from '../../worker/protocol.ts';

/** A page gets no event when a Web Worker ends or stops listening, so the worker says so itself. */
export type FromWebWorker =
  FromWorker | { kind: 'ended'; reason: string } | { kind: 'needs-part'; name: string };

/** A part of the worker's own code, or why the page could not load it. */
export interface PartAnswer {
  kind: 'part';
  name: string;
  chunks?: [name: string, code: string][];
  problem?: string;
}
