// Usage: node scripts/run-ts.js FILE [ARG...]
// Runs a TypeScript entry point on Node 20, which cannot strip types itself.

import { mkdir, readFile, rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, transform } from 'esbuild';

/** Lets each module find the files beside its source, as it does under Vite. */
const ownUrls = {
  name: 'own-urls',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (!source.includes('import.meta.url')) return undefined;
      const define = { 'import.meta.url': JSON.stringify(pathToFileURL(path).href) };
      return { contents: (await transform(source, { loader: 'ts', define })).code };
    });
  },
};

const [entry] = process.argv.splice(2, 1);
// Under node_modules, so that the bundle finds the packages that it leaves out.
const folder = resolve('node_modules/.cache/tabcluster');
const outfile = resolve(folder, `${process.pid}.mjs`);
await mkdir(folder, { recursive: true });
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  packages: 'external',
  // Kernels and the hash are imported on demand, and only in a page.
  external: ['*?embedded', '*?split', '*?wasm'],
  platform: 'node',
  format: 'esm',
  plugins: [ownUrls],
});
try {
  await import(pathToFileURL(outfile).href);
} finally {
  await rm(outfile);
}
