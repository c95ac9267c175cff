import { contentTypeOf } from '../../core/content-type.ts';
import { untilAborted } from '../../core/until-aborted.ts';
import type { MountHost } from '../runtime/mount-hooks.ts';
import { requestedUrl } from './caller-url.ts';
import type { Found, MountedFiles } from './mounted-files.ts';
import { isRead, responseOf, serve } from './responses.ts';

/** A `fetch` that reads mounted URLs from the executor, and leaves all others to the worker's own. */
export function mountedFetch(files: MountedFiles, { network, hasNetwork }: MountHost): typeof fetch {
  const blobs = watchBlobUrls();
  return async (input, init) => {
    const url = requestedUrl(input);
    if (url && blobs.has(url) && init === undefined) return new Response(blobs.get(url));
    const isOnDisk = url?.startsWith('file:') === true && nodeFs() !== undefined;
    if (!url || !(isOnDisk || files.covers(url))) return network(input, init);
    const given = input instanceof Request ? input : undefined;
    const method = init?.method ?? given?.method ?? 'GET';
    if (hasNetwork && !isRead(method)) return network(input, init);

    const signal = init?.signal ?? given?.signal;
    signal?.throwIfAborted();
    const reading = isOnDisk ? readDisk(url) : files.read(url);
    const found = await (signal ? untilAborted(reading, signal) : reading);
    if (found.kind === 'outside') return network(input, init);
    const integrity = init?.integrity ?? given?.integrity;
    if (integrity && found.kind === 'file') await checkIntegrity(found.bytes, integrity, url, network);
    return responseOf(serve(found, method, new Headers(init?.headers ?? given?.headers).get('range')), url);
  };
}

/** Packages import Blobs that they have made, and the page's own policy may forbid a request for one. */
function watchBlobUrls(): ReadonlyMap<string, Blob> {
  const blobs = new Map<string, Blob>();
  const { createObjectURL, revokeObjectURL } = URL;
  URL.createObjectURL = (blob) => {
    const url = createObjectURL(blob);
    blobs.set(url, blob as Blob);
    return url;
  };
  URL.revokeObjectURL = (url) => {
    blobs.delete(url);
    revokeObjectURL(url);
  };
  return blobs;
}

function nodeFs(): typeof import('node:fs/promises') | undefined {
  return globalThis.process?.getBuiltinModule?.('node:fs/promises');
}

/** On Node's own workers a module's URL is that of its file, which Node's `fetch` cannot read. They are not confined. */
async function readDisk(url: string): Promise<Found> {
  try {
    const file = (await nodeFs()?.readFile(new URL(url))) as Uint8Array;
    // A Buffer's `slice` would make no copy.
    const bytes = new Uint8Array(file.buffer, file.byteOffset, file.length);
    return { kind: 'file', payload: '', type: contentTypeOf(url), bytes };
  } catch (thrown) {
    if (/^(?:ENOENT|ENOTDIR|EISDIR)$/.test((thrown as NodeJS.ErrnoException).code ?? ''))
      return { kind: 'missing' };
    throw thrown;
  }
}

/** The worker's own `fetch` does the hashing, since `crypto.subtle` may be missing. */
async function checkIntegrity(
  bytes: Uint8Array,
  integrity: string,
  url: string,
  network: typeof fetch,
): Promise<void> {
  const copy = URL.createObjectURL(new Blob([bytes.slice()]));
  try {
    await (await network(copy, { integrity })).arrayBuffer();
  } catch {
    throw new TypeError(`${url} does not have the hash ${integrity}.`);
  } finally {
    URL.revokeObjectURL(copy);
  }
}
