import type { FromWorker } from '../../worker/protocol.ts';

/** A page gets no event when a Web Worker ends or stops listening, so the worker says so itself. */
export type FromWebWorker = FromWorker | { kind: 'ended'; reason: string };
