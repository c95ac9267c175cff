import type { LoadableFile } from '../core/loadable-file.ts';
import type { FileSource, UrlOptions } from './platform.ts';

/** Importing a module again takes over 0.1 ms, which a folder would pay for each of its files. */
let blobFiles: typeof import('./blob-file.ts') | undefined;

/** Opens a Blob or a URL. The driver fetches a URL's bytes, since confined workers have no network. */
export async function openWebFile(
  source: FileSource,
  signal?: AbortSignal,
  options?: UrlOptions,
): Promise<LoadableFile> {
  if (source instanceof Blob) {
    blobFiles ??= await import('./blob-file.ts');
    return new blobFiles.BlobFile(blobFiles.nameOf(source), source);
  }
  const { openUrl } = await import('./http/open-url.ts');
  return openUrl(source, signal, options);
}
