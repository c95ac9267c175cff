import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';

const FOLDER = resolve('bench/rivals');
const DIST = join(FOLDER, 'node_modules/@duckdb/duckdb-wasm/dist');
const FILES = [
  'duckdb-eh.wasm',
  'duckdb-coi.wasm',
  ...['eh', 'coi', 'coi.pthread'].map((name) => `duckdb-browser-${name}.worker.js`),
];

export function ensureDuckDb(): void {
  if (existsSync(DIST)) return;
  console.error('Installing DuckDB-Wasm into bench/rivals. This happens once.');
  execSync('npm ci --no-audit --no-fund', { cwd: FOLDER, stdio: ['ignore', process.stderr, process.stderr] });
}

/** Puts DuckDB-Wasm where `page/duckdb.ts` loads it from. */
export async function serveDuckDb(assets: string): Promise<void> {
  const folder = join(assets, 'duckdb');
  await build({
    entryPoints: [join(DIST, 'duckdb-browser.mjs')],
    bundle: true,
    minify: true,
    format: 'esm',
    outfile: join(folder, 'duckdb.js'),
  });
  for (const file of FILES) await copyFile(join(DIST, file), join(folder, file));
}
