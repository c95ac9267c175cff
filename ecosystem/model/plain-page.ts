import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Page } from 'playwright-core';
import { MODEL, MODEL_FOLDER, PACKAGES } from './model.ts';

export interface Embedded {
  vectors: number[][];
  ms: number;
}

const LIBRARY = join(PACKAGES, '@huggingface/transformers/dist/transformers.js');

/** The page is not isolated, so the library runs on one thread. */
const HTML = `<script type="module">
  import { pipeline } from '/transformers.js';
  const loading = pipeline('feature-extraction', '${MODEL}', { dtype: 'q8' });
  globalThis.embed = async (texts) => {
    const model = await loading;
    const start = performance.now();
    const vectors = [];
    for (const text of texts) vectors.push((await model(text, { pooling: 'mean', normalize: true })).data);
    return JSON.stringify({ ms: performance.now() - start, vectors: vectors.map((vector) => [...vector]) });
  };
</script>`;

/** Runs transformers.js on a page with no tabcluster in it. Every request is answered from the disk. */
export async function openPlainPage(page: Page): Promise<(texts: readonly string[]) => Promise<Embedded>> {
  const runtime = dirname(createRequire(LIBRARY).resolve('onnxruntime-web'));
  const folders = new Map([
    ['plain.test', dirname(LIBRARY)],
    ['huggingface.co', MODEL_FOLDER],
    ['cdn.jsdelivr.net', runtime],
  ]);
  await page.route('**', (route) => {
    const { hostname, pathname } = new URL(route.request().url());
    if (pathname === '/') return route.fulfill({ contentType: 'text/html', body: HTML });
    const path = join(folders.get(hostname) ?? runtime, pathname.replace(/^.*\/(?:main|dist)\//, ''));
    const headers = { 'Access-Control-Allow-Origin': '*' };
    return route.fulfill(existsSync(path) ? { path, headers } : { status: 404, headers });
  });
  await page.goto('https://plain.test/');
  // Playwright passes one string many times faster than as many numbers.
  return async (texts) =>
    JSON.parse(
      await page.evaluate(
        (all) => (globalThis as unknown as { embed(texts: unknown): Promise<string> }).embed(all),
        texts,
      ),
    );
}
