/** Answers a request for a mounted file as a static web server would. */

import { MIB } from '../../core/limits.ts';
import type { Found } from './mounted-files.ts';

const PIECE_BYTES = 4 * MIB;
const NO_BYTES = new Uint8Array(0);

export interface Served {
  status: number;
  statusText: string;
  headers: Headers;
  /** A view of the broadcast, which job code must get only a copy of. */
  body: Uint8Array;
}

export function isRead(method: string): boolean {
  return /^(?:GET|HEAD)$/i.test(method);
}

/** @param range the request's `Range` header */
export function serve(found: Found, method: string, range: string | null): Served {
  if (!isRead(method)) return empty(405, 'Method Not Allowed', { allow: 'GET, HEAD' });
  if (found.kind !== 'file') return empty(404, 'Not Found');
  const { length } = found.bytes;
  const span = spanOf(range, length);
  if (span && span[0] >= length)
    return empty(416, 'Range Not Satisfiable', { 'content-range': `bytes */${length}` });
  const [start, end] = span ?? [0, length];
  const headers = new Headers({
    'accept-ranges': 'bytes',
    'content-length': String(end - start),
    'content-type': found.type,
  });
  if (span) headers.set('content-range', `bytes ${start}-${end - 1}/${length}`);
  return {
    status: span ? 206 : 200,
    statusText: span ? 'Partial Content' : 'OK',
    headers,
    body: /^HEAD$/i.test(method) ? NO_BYTES : found.bytes.subarray(start, end),
  };
}

export function responseOf({ body, ...init }: Served, url: string): Response {
  let position = 0;
  const stream = new ReadableStream({
    type: 'bytes',
    pull(controller) {
      if (position < body.length) controller.enqueue(body.slice(position, position + PIECE_BYTES));
      else {
        controller.close();
        controller.byobRequest?.respond(0);
      }
      position += PIECE_BYTES;
    },
  });
  return Object.defineProperty(new Response(stream, init), 'url', { value: url });
}

function empty(status: number, statusText: string, headers: HeadersInit = {}): Served {
  return { status, statusText, headers: new Headers(headers), body: NO_BYTES };
}

/** Undefined unless the header asks for one range. HTTP lets a server send the whole file for any other. */
function spanOf(range: string | null, length: number): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(range ?? '') ?? [];
  if (!first) return last ? [Math.max(0, length - Number(last)), length] : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return [Number(first), last ? Math.min(length, Number(last) + 1) : length];
}
