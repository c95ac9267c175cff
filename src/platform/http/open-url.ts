/** Opens a URL: by ranges where its server can be trusted with them, and otherwise by downloading all of it. */

import { filledFile } from '../../blocks/filled-file.ts';
import { TabclusterError } from '../../core/errors.ts';
import { KIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { BlobFile } from '../blob-file.ts';
import type { UrlOptions } from '../platform.ts';
import { type Download, downloadWhole } from './download.ts';
import { FetchError } from './errors.ts';
import { charsetOf, contentLengthOf, contentRangeOf, isEncoded, showsChanges, versionOf } from './headers.ts';
import { RangeCache } from './range-cache.ts';
import { RangeReader } from './range-reader.ts';
import { Received } from './received.ts';
import { type Answer, Resource } from './resource.ts';
import { withRetries } from './retry.ts';
import { refuseWebPage } from './web-page.ts';

/** The first request asks for this much. Its answer shows what the server can do, and holds all of a small file. */
const HEAD_BYTES = 16 * KIB;
/** Parquet, zip and Arrow files are read in parts, and end with an index that changes with nearly any of their content. */
const ENDS_WITH_INDEX = /^(?:PAR1|PK|ARROW1)/;

export async function openUrl(
  url: URL | string,
  signal: AbortSignal | undefined,
  options: UrlOptions = {},
): Promise<LoadableFile> {
  const { ranges = true } = options;
  if (typeof ranges !== 'boolean') throw new TabclusterError('BAD_INPUT', 'ranges must be true or false.');
  const resource = new Resource(url, options);
  const start = ranges && resource.isHttp ? await begin(resource, signal) : {};
  const ranged = start.head && (await openByRanges(resource, start.head, signal));
  if (ranged) return ranged;
  const { response, content } = await downloadWhole(resource, signal, start.whole);
  return withCharset(new BlobFile(resource.name, content), response);
}

/** Asks for the file's head. Gives that, or an unread answer with all of the file, or neither. */
async function begin(
  resource: Resource,
  signal: AbortSignal | undefined,
): Promise<{ head?: Download; whole?: Answer }> {
  const attempt = async (): ReturnType<typeof begin> => {
    const answer = await resource.ask({ range: { start: 0, end: HEAD_BYTES }, signal });
    const { response } = answer;
    if (ignoresRange(response)) return { whole: answer };
    const { start = 0, end = HEAD_BYTES } = contentRangeOf(response.headers) ?? {};
    if (response.status !== 206 || isEncoded(response.headers) || start !== 0) {
      answer.discard();
      return {};
    }
    const received = new Received();
    await answer.readInto(received, HEAD_BYTES);
    // Where a browser hides headers, another length is the only sign of a short file, or of a compressed body.
    return received.size === end ? { head: { response, content: received.toBlob() } } : {};
  };
  const attemptOrWhole = async (): ReturnType<typeof begin> => {
    try {
      // One lost connection should not cost a whole download.
      return await attempt().catch((thrown: unknown) =>
        mayRefuseRange(thrown) ? attempt() : Promise.reject(thrown),
      );
    } catch (thrown) {
      if (!mayRefuseRange(thrown)) throw thrown;
      return { whole: await resource.ask({ signal }) };
    }
  };
  return withRetries(attemptOrWhole, signal);
}

/**
 * Whether a request without a range may fare better. An empty file has no range to give, and some servers refuse
 * `Range`. A browser gives no status if the header's preflight fails, or if a range comes compressed.
 */
function mayRefuseRange(thrown: unknown): boolean {
  return thrown instanceof FetchError && [undefined, 400, 405, 406, 416, 500, 501].includes(thrown.status);
}

/** A few servers send a part under the status 200, with a `Content-Range` that a browser may hide. */
function ignoresRange({ status, headers }: Response): boolean {
  return status !== 206 && !headers.has('content-range') && contentLengthOf(headers) !== HEAD_BYTES;
}

/** Undefined if the file has to be downloaded whole. */
async function openByRanges(
  resource: Resource,
  { response, content: head }: Download,
  signal: AbortSignal | undefined,
): Promise<LoadableFile | undefined> {
  const range = contentRangeOf(response.headers);
  await refuseWebPage(resource, response, head);
  if (head.size === range?.size) return withCharset(new BlobFile(resource.name, head), response);
  const version = versionOf(response.headers);
  if (!showsChanges(version) && !ENDS_WITH_INDEX.test(await head.slice(0, 8).text())) return undefined;
  const size = range?.size ?? (await findSize(resource, signal).catch(() => signal?.throwIfAborted()));
  if (size === undefined) return undefined;
  const reader = await RangeReader.open(resource, size, version, signal);
  const cache = new RangeCache(head, (start, end) => reader.read(start, end));
  return withCharset(
    filledFile(resource.name, size, (bytes, start) => cache.fill(bytes, start)),
    response,
  );
}

/** The size of a file whose `Content-Range` is hidden. A `HEAD` request tells it, and the last byte proves it. */
async function findSize(resource: Resource, signal: AbortSignal | undefined): Promise<number | undefined> {
  // The range keeps a browser from accepting a compressed form, which has another length.
  const described = await resource.ask({ method: 'HEAD', range: { start: 0 }, isTimed: true, signal });
  described.discard();
  const size = contentLengthOf(described.response.headers);
  if (size === undefined || size < HEAD_BYTES) return undefined;
  const last = await resource.ask({ range: { start: size - 1, end: size + 1 }, isTimed: true, signal });
  const received = new Received();
  await last.readInto(received, 1);
  return last.response.status === 206 && received.size === 1 ? size : undefined;
}

function withCharset(file: LoadableFile, { headers }: Response): LoadableFile {
  return Object.assign(file, { charset: charsetOf(headers) });
}
