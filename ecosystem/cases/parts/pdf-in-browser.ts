import { GlobalWorkerOptions, getDocument } from 'pdfjs-dist';
import { textOf } from './pdf.ts';

GlobalWorkerOptions.workerSrc = new URL('pdfjs-dist/build/pdf.worker.mjs', import.meta.url).toString();

export const readPdf = (data: Uint8Array): Promise<string> => textOf(getDocument({ data }));
