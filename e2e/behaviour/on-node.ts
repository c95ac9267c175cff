/** What the behaviour tests import as `platform-under-test` in Node. `on-browser.ts` has the same exports. */

import { mkdir, mkdtemp, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { Session } from 'node:inspector/promises';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { transform } from 'esbuild';
import type { Context } from 'tabcluster';
import { onTestFinished } from 'vitest';

export { node as platform } from '../../src/platform/node/index.ts';
export { fileServerCommands as fileServer } from '../file-server.ts';

export const compiler = async () => ({ transform });

export async function collectGarbage() {
  await setImmediate();
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  await setImmediate();
  session.disconnect();
}

export const hostObject = { value: new AbortController().signal, called: 'AbortSignal' };

export const missingFile = 'could not be opened: there is no';

export async function folderOf(_: Context, contents: Record<string, BlobPart>): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'tabcluster-folder-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [path, content] of Object.entries(contents)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), new Uint8Array(await new Blob([content]).arrayBuffer()));
  }
  return folder;
}

export async function emptyProfile() {
  const profile = await mkdtemp(join(tmpdir(), 'tabcluster-profile-'));
  onTestFinished(() => rm(profile, { recursive: true }));
  return { profile };
}

export const fullDiskError = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });

/** The options of a context that writes into an empty folder, and a way to see all the files in that. */
export async function emptyOut() {
  const out = await mkdtemp(join(tmpdir(), 'tabcluster-out-'));
  onTestFinished(() => rm(out, { recursive: true }));
  const written = async (): Promise<Record<string, File>> => {
    const files: Record<string, File> = {};
    for (const path of (await readdir(out, { recursive: true })).sort()) {
      const name = path.replaceAll(sep, '/');
      if ((await stat(join(out, path))).isFile())
        files[name] = new File([await readFile(join(out, path))], name);
    }
    return files;
  };
  return { out, written };
}
