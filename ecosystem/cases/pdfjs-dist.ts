import type { Context } from 'tabcluster';
import { TEXTS } from './parts/pdf.ts';

const NEEDS_BROWSER = 'This build does not load in Node, for which the manual has the legacy one.';

export const skips = { node: NEEDS_BROWSER, 'node program': NEEDS_BROWSER };

/** Node cannot run this build, so the texts that went into the documents stand for its answer. */
export const alone = () => TEXTS;

export const job = async (sc: Context) => (await import('./parts/pdf-job.ts')).job(sc);
