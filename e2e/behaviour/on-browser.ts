/** What the behaviour tests import as `platform-under-test` in a browser. `on-node.ts` has the same exports. */

import type { Context } from 'tabcluster';
import { onTestFinished } from 'vitest';
import { cdp, commands } from 'vitest/browser';
import { deleteDatabase } from '../../src/blocks/database.ts';
import { CHECKPOINT_DATABASE } from '../../src/blocks/idb-checkpoint-store.ts';
import { SCOPE } from '../../src/driver/context.ts';
import { withPath } from '../../src/platform/blob-file.ts';
import { entryAt, filesUnder } from '../../src/platform/browser/directory-handles.ts';
import { pathsAmong } from '../../src/ui/script-files.ts';

export { browser as platform } from '../../src/platform/browser/index.ts';

export { pageCompiler as compiler } from '../../src/ui/page-compiler.ts';

export const collectGarbage = () => cdp().send('HeapProfiler.collectGarbage');

/** An object that belongs to the platform and cannot be copied, and what a refusal calls it. */
export const hostObject = { value: document.body, called: 'a DOM node' };

/** What is said of a path that leads to no file. */
export const missingFile = 'could not be fetched';

let folders = 0;

/** The path of a new folder with those files in it, which the context finds as a job script finds its `files`. */
export async function folderOf(sc: Context, contents: Record<string, BlobPart>): Promise<string> {
  const folder = `folder-${folders++}`;
  const files = Object.entries(contents).map(([path, content]) =>
    withPath(new File([content], path.replace(/.*\//, '')), `${folder}/${path}`),
  );
  sc[SCOPE].files = sc[SCOPE].files.lookingFirstIn(pathsAmong(files));
  return folder;
}

/** The options of contexts that share their named checkpoints, of which there are none yet. */
export async function emptyProfile(): Promise<{ profile?: string }> {
  await deleteDatabase(CHECKPOINT_DATABASE);
  return {};
}

export const fullDiskError = new DOMException('The quota has been exceeded.', 'QuotaExceededError');

/** It runs in Vitest's own process. */
export const fileServer = commands;

/** The options of a context that writes into an empty folder, and a way to see all the files in that. */
export async function emptyOut() {
  const storage = await navigator.storage.getDirectory();
  const out = await storage.getDirectoryHandle(crypto.randomUUID(), { create: true });
  onTestFinished(() => storage.removeEntry(out.name, { recursive: true }));
  const written = async (): Promise<Record<string, File>> => {
    const files: Record<string, File> = {};
    for (const path of (await filesUnder(out)).sort()) {
      const file = await ((await entryAt(out, path)) as FileSystemFileHandle).getFile();
      files[path] = new File([await file.arrayBuffer()], path);
    }
    return files;
  };
  return { out, written };
}
