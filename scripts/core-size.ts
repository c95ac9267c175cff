import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, type Rollup } from 'vite';
import { embed } from './embed-plugin.ts';

export const MAX_CORE_BYTES = 90_000;

/** The bytes that `import { createContext }` loads in an app, with the worker, minified and gzipped. */
export async function coreBytes(): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), 'tabcluster-size-'));
  const input = join(folder, 'app.js');
  const entry = JSON.stringify(resolve('src/index.ts'));
  await writeFile(input, `import { createContext } from ${entry}; globalThis.start = createContext;`);
  const { output } = (await build({
    configFile: false,
    logLevel: 'error',
    plugins: [embed()],
    build: { write: false, target: 'es2023', rolldownOptions: { input } },
  }).finally(() => rm(folder, { recursive: true }))) as Rollup.RollupOutput;
  const chunks = output.filter((file) => file.type === 'chunk');
  const loaded = new Set(chunks.filter(({ isEntry }) => isEntry));
  for (const { imports } of loaded)
    for (const chunk of chunks) if (imports.includes(chunk.fileName)) loaded.add(chunk);
  return [...loaded].reduce((sum, { code }) => sum + gzipSync(code).length, 0);
}
