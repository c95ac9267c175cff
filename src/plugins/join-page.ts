/** The page behind an invite link, for an app's own server. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ISOLATION_HEADERS } from '../server/isolation.ts';
import { type FileServer, staticFiles } from '../server/static-files.ts';

/** The build puts the pages beside the folder of the bundled plugin. */
const PAGES = '../pages';
/** The assets have hashes in their names, so they hide none of the app's. */
const JOIN_PATHS = /^\/(?:join\.html|assets\/[^/?]+)(?:\?|$)/;

/** Gives nothing for an app that has a join.html of its own in one of `appFolders`. */
export function joinPage(appFolders: readonly string[]): FileServer | undefined {
  const pages = fileURLToPath(new URL(PAGES, import.meta.url));
  const hasPage = (folder: string): boolean => existsSync(join(folder, 'join.html'));
  if (!hasPage(pages) || appFolders.some(hasPage)) return undefined;
  const serve = staticFiles(pages, ISOLATION_HEADERS);
  return (request, response, next) => {
    if (JOIN_PATHS.test(request.url ?? '')) serve(request, response, next);
    else next();
  };
}
