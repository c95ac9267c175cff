import { getDocument } from 'pdfjs-dist/legacy/build/pdf.mjs';
import type { Context } from 'tabcluster';
import { pdfOf, TEXTS, textOf } from './parts/pdf.ts';

const FOR_NODE = 'This is how the manual uses the package in Node.';

export const skips = { browser: FOR_NODE, peer: FOR_NODE, app: FOR_NODE };

export const alone = () => Promise.all(TEXTS.map((text) => textOf(getDocument({ data: pdfOf(text) }))));

export const job = (sc: Context) =>
  sc
    .parallelize(TEXTS.map(pdfOf), 1)
    .map(async (data) => textOf(getDocument({ data })))
    .collect();
