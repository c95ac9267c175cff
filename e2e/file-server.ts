/**
 * A loopback server of files, with the habits of real ones. A test stores a file with `PUT /files/NAME`, whose header
 * `Habits` says how to serve it, and learns what was asked for from `GET /log/NAME`.
 */

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';

export interface Habits {
  /** By default ranges are given. `'first'` gives only the one at the file's start, and `'short'` 100 kB of each. */
  ranges?: 'ignored' | 'refused' | 'first' | 'short' | 'as-200' | 'wrong';
  /** `'etag'` by default. */
  version?: 'etag' | 'date' | 'none';
  /** `'stored'` gives ranges of the compressed bytes, as an object store does. `'live'` compresses each body. */
  gzip?: 'stored' | 'live';
  /** By default every origin may read every header. */
  cors?: 'hides-headers' | 'none' | 'none-but-embeddable';
  refusesHead?: boolean;
  type?: string;
  redirect?: string;
  /** So many of the next bodies that are longer than `after` bytes are cut there. */
  cuts?: { times: number; after: number };
  /** The next requests get these statuses. */
  statuses?: number[];
  /** The seconds that a refusal asks the client to wait. */
  retryAfter?: number;
  /** Any other request gets 403. */
  needs?: { query?: string; authorization?: string; cookie?: string };
}

export interface Served {
  method: string;
  range: string | null;
  /** The bytes of the body that were sent. */
  bytes: number;
}

interface Stored {
  content: Buffer;
  tag: string;
  modified: Date;
  habits: Habits;
  log: Served[];
}

let server: Server | undefined;

export const fileServerCommands = {
  /** Gives its origin. */
  async startFileServer(): Promise<string> {
    const files = new Map<string, Stored>();
    server = createServer((request, response) => void route(files, request, response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  },

  stopFileServer(): void {
    server?.close();
    server?.closeAllConnections();
  },
};

async function route(
  files: Map<string, Stored>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [, kind, name = ''] = /^\/(files|log)\/([^?]*)/.exec(request.url ?? '') ?? [];
  const file = files.get(name);
  const isRead = kind === 'files' && (request.method === 'GET' || request.method === 'HEAD');
  allowOrigin(request, response, isRead ? file?.habits.cors : undefined);
  if (request.method === 'OPTIONS') response.end();
  else if (request.method === 'PUT') {
    const content = await buffer(request);
    const habits: Habits = JSON.parse(String(request.headers.habits));
    const tag = `"${createHash('sha1').update(content).digest('hex')}"`;
    const modified = new Date((file?.modified.getTime() ?? Date.UTC(2020, 0)) + 1000);
    files.set(name, {
      content: habits.gzip === 'stored' ? gzipSync(content) : content,
      tag,
      modified,
      habits,
      log: [],
    });
    response.end();
  } else if (!file) response.writeHead(404).end();
  else if (kind === 'log') response.end(JSON.stringify(file.log.splice(0)));
  else serve(file, request, response);
}

function allowOrigin({ headers }: IncomingMessage, response: ServerResponse, cors: Habits['cors']): void {
  if (cors === 'none-but-embeddable') response.setHeader('Cross-Origin-Resource-Policy', 'cross-origin');
  if (cors?.startsWith('none')) return;
  response.setHeader('Access-Control-Allow-Origin', headers.origin ?? '*');
  response.setHeader('Access-Control-Allow-Credentials', 'true');
  response.setHeader('Access-Control-Allow-Methods', 'PUT');
  response.setHeader('Access-Control-Allow-Headers', headers['access-control-request-headers'] ?? '');
  if (cors !== 'hides-headers')
    response.setHeader('Access-Control-Expose-Headers', 'Content-Range, Content-Encoding, ETag, Retry-After');
}

function serve(file: Stored, request: IncomingMessage, response: ServerResponse): void {
  const { content, habits } = file;
  const served: Served = { method: request.method ?? '', range: request.headers.range ?? null, bytes: 0 };
  file.log.push(served);
  const refusal = refusalOf(habits, request);
  if (refusal !== undefined || habits.redirect) {
    if (habits.retryAfter) response.setHeader('Retry-After', habits.retryAfter);
    response
      .writeHead(refusal ?? 302, `No ${request.url}`, habits.redirect ? { Location: habits.redirect } : {})
      .end();
    return;
  }

  response.setHeader('Content-Type', habits.type ?? 'application/octet-stream');
  response.setHeader('Cache-Control', 'no-store');
  if (habits.version === 'date') response.setHeader('Last-Modified', file.modified.toUTCString());
  else if (habits.version !== 'none') response.setHeader('ETag', file.tag);
  if (habits.gzip) response.setHeader('Content-Encoding', 'gzip');
  let body = content;
  const range = rangeOf(habits, served.range, content.length);
  if (range) {
    const [start, end] = range;
    if (start >= content.length) {
      response.writeHead(416).end();
      return;
    }
    response.statusCode = habits.ranges === 'as-200' ? 200 : 206;
    response.setHeader('Content-Range', `bytes ${start}-${end - 1}/${content.length}`);
    body = content.subarray(start, end);
  }
  if (habits.gzip === 'live') body = gzipSync(body, { level: 1 });
  response.setHeader('Content-Length', body.length);

  const { cuts } = habits;
  if (request.method === 'HEAD') response.end();
  else if (cuts && cuts.times > 0 && body.length > cuts.after) {
    cuts.times--;
    served.bytes = cuts.after;
    response.write(body.subarray(0, cuts.after), () => response.socket?.end());
  } else {
    served.bytes = body.length;
    response.end(body);
  }
}

function refusalOf(
  { statuses, needs, ranges, refusesHead }: Habits,
  request: IncomingMessage,
): number | undefined {
  const { method, headers, url } = request;
  const isAllowed =
    (needs?.query === undefined || url?.endsWith(`?${needs.query}`)) &&
    (needs?.authorization === undefined || headers.authorization === needs.authorization) &&
    (needs?.cookie === undefined || headers.cookie?.includes(needs.cookie));
  if (!isAllowed || (refusesHead && method === 'HEAD')) return 403;
  return ranges === 'refused' && headers.range ? 400 : statuses?.shift();
}

function rangeOf({ ranges }: Habits, header: string | null, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(header ?? '') ?? [];
  if (first === undefined || ranges === 'ignored' || (ranges === 'first' && first !== '0')) return undefined;
  const start = ranges === 'wrong' ? 0 : Number(first);
  return [start, Math.min(size, last ? Number(last) + 1 : size, ranges === 'short' ? start + 100_000 : size)];
}
