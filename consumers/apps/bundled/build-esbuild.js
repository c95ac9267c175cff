import { copyFile } from 'node:fs/promises';
import { build } from 'esbuild';
import tabcluster from 'tabcluster/esbuild';

const keepNames = process.argv.includes('--keep-names');
const outdir = keepNames ? 'dist/esbuild-names' : 'dist/esbuild';

const { warnings } = await build({
  entryPoints: ['main.js'],
  outdir,
  bundle: true,
  format: 'esm',
  // One build of each kind: with lazy chunks, and as one file.
  splitting: keepNames,
  minify: true,
  keepNames,
  plugins: [tabcluster()],
});
if (warnings.length > 0) process.exitCode = 1;
await copyFile('index.html', `${outdir}/index.html`);
