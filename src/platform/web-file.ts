import { messageOf, TabclusterError } from '../core/errors.ts';
import type { LoadableFile } from '../core/loadable-file.ts';
import { BlobFile } from './blob-file.ts';
import type { FileSource } from './platform.ts';

/** Opens a Blob, or downloads a URL. The driver does that, since confined workers have no network. */
export async function openWebFile(source: FileSource, signal?: AbortSignal): Promise<LoadableFile> {
  if (source instanceof Blob) return new BlobFile(source instanceof File ? source.name : 'the Blob', source);
  const name = String(source);
  try {
    const response = await fetch(source, { signal });
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    const isFallbackPage =
      response.headers.get('content-type')?.includes('text/html') &&
      /\.(?!html?$)\w+$/.test(new URL(response.url).pathname);
    if (isFallbackPage) throw new Error('the server answered with a web page, as many do for a missing file');
    return new BlobFile(name, await response.blob());
  } catch (cause) {
    signal?.throwIfAborted();
    const advice = 'A string is taken as a URL; in a job script, a given file is files[name].';
    throw new TabclusterError('BAD_INPUT', `${name} could not be fetched: ${messageOf(cause)}. ${advice}`, {
      cause,
    });
  }
}
