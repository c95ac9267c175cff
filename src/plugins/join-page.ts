/** The page behind an invite link, for an app's own server. */
import { existsSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sirv from 'sirv';
import { ISOLATION_HEADERS } from '../server/isolation.ts';

/** The build puts the pages beside the folder of the bundled plugin. */
const PAGES = '../pages';
/** The assets have hashes in their names, so they hide none of the app's. */
const JOIN_PATHS = /^\/(?:join\.html|assets\/[^/?]+)(?:\?|$)/;

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** Gives nothing for an app that has a join.html of its own in one of `appFolders`. */
export function joinPage(appFolders: readonly string[]): Middleware | undefined {
  const pages = fileURLToPath(new URL(PAGES, import.meta.url));
  const hasPage = (folder: string): boolean => existsSync(join(folder, 'join.html'));
  if (!hasPage(pages) || appFolders.some(hasPage)) return undefined;
  const serve = sirv(pages, {
    etag: true,
    setHeaders(response) {
      for (const [name, value] of Object.entries(ISOLATION_HEADERS)) response.setHeader(name, value);
    },
  });
  return (request, response, next) => {
    if (JOIN_PATHS.test(request.url ?? '')) serve(request, response, next);
    else next();
  };
}
