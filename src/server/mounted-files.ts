import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { unescape as unescapeUrl } from 'node:querystring';
import { pipeline } from 'node:stream/promises';
import { mountedPath } from '../platform/node/mounted-path.ts';
import type { FileServer } from './static-files.ts';

const SECRET_BYTES = 18;

/**
 * Gives a driver in a page, which cannot read the disk, the files that its modules mount. Peers reach the same server,
 * so the files are under a secret path that only the page is told.
 */
export class MountedFileServer {
  readonly #base = `/${randomBytes(SECRET_BYTES).toString('base64url')}/`;
  readonly #sources: string[] = [];

  /** Starts to serve the file or the folder at a `file:` URL, and gives its path on the server. */
  add(source: string): string {
    if (!this.#sources.includes(source)) this.#sources.push(source);
    return `${this.#base}${this.#sources.indexOf(source)}/`;
  }

  readonly serve: FileServer = ({ url = '' }, response, next) => {
    const rest = url.startsWith(this.#base) ? url.slice(this.#base.length) : '';
    const [, index, name = ''] = /^(\d+)\/(.*)$/.exec(rest) ?? [];
    const source = this.#sources[Number(index)];
    if (source === undefined) next();
    else send(source, name, response).catch(() => response.destroy());
  };
}

async function send(source: string, name: string, response: ServerResponse): Promise<void> {
  const path = await mountedPath(source, unescapeUrl(name));
  if (path === undefined) return void response.writeHead(404).end();
  response.writeHead(200, { 'Cache-Control': 'no-store', 'Content-Length': (await stat(path)).size });
  await pipeline(createReadStream(path), response);
}
