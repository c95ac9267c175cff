import type { LoadableFile } from '../core/loadable-file.ts';
import type { FileSource, UrlOptions } from './platform.ts';

/** Opens a Blob or a URL. The driver fetches a URL's bytes, since confined workers have no network. */
export async function openWebFile(
  source: FileSource,
  signal?: AbortSignal,
  options?: UrlOptions,
): Promise<LoadableFile> {
  if (source instanceof Blob) {
    const { BlobFile, nameOf } = await import('./blob-file.ts');
    return new BlobFile(nameOf(source), source);
  }
  const { openUrl } = await import('./http/open-url.ts');
  return openUrl(source, signal, options);
}
