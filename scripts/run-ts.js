// Usage: node scripts/run-ts.js FILE [ARG...]
// Runs a TypeScript entry point on Node 20, which cannot strip types itself.

import { mkdir, rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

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
});
try {
  await import(pathToFileURL(outfile).href);
} finally {
  await rm(outfile);
}
