import { TabclusterError } from '../../core/errors.ts';
import { formatBytes } from '../../core/limits.ts';
import type { UrlOptions } from '../platform.ts';
import { FetchError } from './errors.ts';
import { contentLengthOf, contentRangeOf, differ, isEncoded, showsChanges, versionOf } from './headers.ts';
import { Received } from './received.ts';
import { type Answer, Resource } from './resource.ts';
import { withRetries } from './retry.ts';
import { refuseWebPage } from './web-page.ts';

export interface Download {
  /** The response that the content began with. */
  readonly response: Response;
  readonly content: Blob;
}

export interface DownloadOptions extends UrlOptions {
  /** A larger file is refused with `LIMIT`, as soon as that is known. */
  maxBytes?: number;
}

/** All of a URL, with the response's type. Rejects with a `FetchError`, or with the signal's reason. */
export async function download(
  url: URL | string,
  signal?: AbortSignal,
  options?: DownloadOptions,
): Promise<Blob> {
  return (await downloadWhole(new Resource(url, options), signal, undefined, options?.maxBytes)).content;
}

/**
 * Downloads all of a resource. A cut transfer goes on where it stopped if the server shows that the file is still the
 * same, and otherwise starts again.
 * @param begun an answer with the whole file, whose body has not been read
 */
export async function downloadWhole(
  resource: Resource,
  signal: AbortSignal | undefined,
  begun?: Answer,
  maxBytes = Number.POSITIVE_INFINITY,
): Promise<Download> {
  const received = new Received();
  let unread = begun;
  let first: Response | undefined;
  let resumedAt = 0;

  const resume = async (): Promise<Answer | undefined> => {
    const size = first && resumableSize(first.headers);
    if (!first || size === undefined || received.size <= resumedAt || received.size >= size) return undefined;
    resumedAt = received.size;
    const answer = await resource.ask({ range: { start: resumedAt }, signal }).catch((thrown: unknown) => {
      if (!(thrown instanceof FetchError)) throw thrown;
    });
    if (!answer) return undefined;
    const { status, headers } = answer.response;
    const range = contentRangeOf(headers);
    const isRest = status === 206 && range?.start === resumedAt && range.size === size && !isEncoded(headers);
    if (isRest && !differ(versionOf(first.headers), versionOf(headers))) return answer;
    answer.discard();
    return undefined;
  };

  const attempt = async (): Promise<Response> => {
    const rest = await resume();
    if (first && rest) {
      await rest.readInto(received, maxBytes);
      if (received.size !== resumableSize(first.headers)) throw resource.cutOff(received.size);
      return first;
    }
    const answer = unread ?? (await resource.ask({ signal }));
    [unread, first, resumedAt] = [undefined, answer.response, 0];
    received.clear();
    if (first.status === 206) {
      answer.discard();
      throw resource.failure('the server sent a part of it when all was asked for.');
    }
    const declared = contentLengthOf(first.headers) ?? 0;
    if (declared > maxBytes) answer.discard();
    else await answer.readInto(received, maxBytes);
    if (Math.max(declared, received.size) > maxBytes)
      throw new TabclusterError('LIMIT', `${resource.name} is over the limit of ${formatBytes(maxBytes)}.`);
    return first;
  };

  const response = await withRetries(attempt, signal, () => resumedAt);
  const content = blobOf(received, response, resource.name);
  await refuseWebPage(resource, response, content);
  return { response, content };
}

function blobOf(received: Received, { headers }: Response, name: string): Blob {
  try {
    return received.toBlob(headers.get('content-type') ?? '');
  } catch (cause) {
    // Node 20 has no Blob of over 4 GiB.
    const problem = `${name} has ${formatBytes(received.size)}, which is too large to keep as one download.`;
    throw new TabclusterError('LIMIT', `${problem} Save it as a file, and read that.`, { cause });
  }
}

function resumableSize(headers: Headers): number | undefined {
  return showsChanges(versionOf(headers)) && !isEncoded(headers) ? contentLengthOf(headers) : undefined;
}
