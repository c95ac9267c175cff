import type { Context } from 'tabcluster';
import { pdfOf, TEXTS } from './pdf.ts';
import { readPdf } from './pdf-in-browser.ts';

export const job = (sc: Context) =>
  sc
    .parallelize(TEXTS.map(pdfOf), 1)
    .map(async (pdf) => readPdf(pdf))
    .collect();
