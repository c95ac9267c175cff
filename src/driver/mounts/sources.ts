/** Where the files under a mount come from: a server, a source of the script's, or an imported module's own folder. */

import { TabclusterError } from '../../core/errors.ts';
import { formatBytes, MAX_ENCODED_BYTES } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { filesReachedFrom } from '../../core/modules.ts';
import { type ModuleMount, PROJECT_URL } from '../../core/mounts.ts';
import type { ImportedModule } from '../../core/shipping/imports.ts';
import { fileNameOf } from '../../core/url-prefix.ts';
import { BlobFile } from '../../platform/blob-file.ts';
import { download } from '../../platform/http/download.ts';
import { FetchError } from '../../platform/http/errors.ts';
import { nameOfUrl } from '../../platform/http/url-name.ts';
import { isDotName } from '../../platform/paths/file-tree.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { DriverFiles } from '../shipping/driver-files.ts';

/** These serve a package's files as they were published, so an installed copy can stand for them. */
const CDNS = ['https://cdn.jsdelivr.net/npm/', 'https://unpkg.com/'];

export interface SourceDependencies {
  /** Its `files` are looked up at each use, since a job script replaces them. */
  scope: { readonly files: Pick<DriverFiles, 'list' | 'openMounted'> };
}

/** One call of `broadcastFiles`. */
export interface NamedMount {
  readonly prefix: string;
  readonly sources: readonly FileSource[] | undefined;
  /** Where the user called `destroy`. */
  destroyedAt?: string;
}

export interface Content {
  readonly bytes: Uint8Array;
  /** The media type that its source states, if any. */
  readonly type: string;
}

export interface Mount {
  /** The first is its own, and the others lead to the same files. */
  readonly prefixes: readonly string[];
  /** Equal for mounts of the same files. */
  readonly identity: unknown;
  readonly named?: NamedMount;
  /** Whether URLs that differ only in their query may be different files. */
  readonly heedsQuery: boolean;
  /** Whether it is known not to have a file. Each import of an app brings its own choice of a package's files. */
  lacks?(rest: string): boolean;
  /** Given what follows the prefix in a URL. Undefined if there is no such file. */
  read(rest: string, signal: AbortSignal): Promise<Content | undefined>;
}

export function mountOf(named: NamedMount, { scope }: SourceDependencies): Mount {
  const { prefix, sources } = named;
  const base = { prefixes: [prefix], identity: named, named };
  if (!sources) {
    // A prefix that was given as a path is one of the driver's own server. Two slashes there would name another.
    const server = prefix.replace(PROJECT_URL, '/');
    return {
      ...base,
      heedsQuery: true,
      read: (rest, signal) => downloaded((server + rest).replace(/^[/\\]+/, '/'), signal),
    };
  }
  const [first] = sources;
  if (sources.length === 1 && /^https?:[^?#]*\/$/i.test(String(first)))
    return {
      ...base,
      heedsQuery: true,
      read: (rest, signal) => downloaded(first + rest.replace(/^\//, ''), signal),
    };
  let listing: Promise<Map<string, LoadableFile>> | undefined;
  return {
    ...base,
    heedsQuery: false,
    async read(rest, signal) {
      listing ??= filesByName(sources, scope.files, signal).catch((thrown: unknown) => {
        listing = undefined;
        throw thrown;
      });
      const byName = await listing;
      const name = fileNameOf(rest);
      // A prefix may also be the whole URL of a source's only file.
      const isOnly = name === '' && byName.size === 1 && !prefix.endsWith('/');
      return contentOf(isOnly ? [...byName.values()][0] : byName.get(name));
    },
  };
}

export function mountsOfModule({ entry, graph }: ImportedModule, deps: SourceDependencies): Mount[] {
  const mounts = [...filesReachedFrom(entry, graph)].flatMap((file) => graph[file]?.mounts ?? []);
  const byIdentity = new Map(mounts.map((mount) => [identityOf(mount), mount]));
  return [...byIdentity].map(([identity, mount]) => ({
    prefixes: [mount.url, ...cdnFoldersOf(mount)],
    identity,
    heedsQuery: false,
    lacks: (rest) => typeof mount.source !== 'string' && !Object.hasOwn(mount.source, fileNameOf(rest)),
    read: (rest, signal) => readModuleFile(mount, fileNameOf(rest), signal, deps),
  }));
}

function identityOf({ url, source, package: own }: ModuleMount): string {
  return JSON.stringify([url, own ?? source]);
}

function cdnFoldersOf({ package: own }: ModuleMount): string[] {
  return own ? CDNS.flatMap((cdn) => [`${cdn}${own.name}@${own.version}/`, `${cdn}${own.name}/`]) : [];
}

async function readModuleFile(
  { url, source, package: own }: ModuleMount,
  name: string,
  signal: AbortSignal,
  { scope }: SourceDependencies,
): Promise<Content | undefined> {
  if (url.endsWith('/') === (name === '')) return undefined;
  const isListed = typeof source !== 'string';
  const [place, inside] = isListed
    ? [Object.hasOwn(source, name) ? source[name] : undefined, '']
    : [source, name];
  if (place === undefined) {
    const path = `${own?.name}/${name}`;
    if (!own) return undefined;
    throw new TabclusterError(
      'BAD_INPUT',
      `A task asked for ${path}, which is not in this app's build. If the package has it, name it in a module ` +
        `that tasks import, with new URL(${JSON.stringify(path)}, import.meta.url).`,
    );
  }
  if (place.startsWith('file:')) return contentOf(await scope.files.openMounted(place, inside));
  const steps = inside.split('/').map(encodeURIComponent);
  // An app's own server may want its cookies.
  const content = await downloaded(place + steps.join('/'), signal, 'same-origin');
  return content && { ...content, type: '' };
}

async function filesByName(
  sources: readonly FileSource[],
  files: Pick<DriverFiles, 'list'>,
  signal: AbortSignal,
): Promise<Map<string, LoadableFile>> {
  const byName = new Map<string, LoadableFile>();
  for (const { file, folders } of await files.list(sources, { signal, unzip: false, hides: isDotName })) {
    const name = [...folders, file.name.split(/[\\/]/).at(-1)].join('/');
    const other = byName.get(name);
    if (other) {
      const problem = `${other.name} and ${file.name} would both be ${name} under the prefix of broadcastFiles.`;
      throw new TabclusterError(
        'BAD_INPUT',
        `${problem} Give the folder that holds both, or a prefix for each.`,
      );
    }
    byName.set(name, file);
  }
  return byName;
}

/** It follows redirects. By default no request of the chain has cookies, and none has a header of the task's. */
async function downloaded(
  url: string,
  signal: AbortSignal,
  credentials: 'omit' | 'same-origin' = 'omit',
): Promise<Content | undefined> {
  try {
    const blob = await download(url, signal, { credentials, maxBytes: MAX_ENCODED_BYTES });
    return contentOf(new BlobFile(nameOfUrl(url), blob), blob.type);
  } catch (thrown) {
    // Many servers answer any path that they do not know with a page.
    if (thrown instanceof FetchError && (thrown.status === 404 || thrown.status === 410 || thrown.isWebPage))
      return undefined;
    if (!(thrown instanceof FetchError) || (thrown.status !== 401 && thrown.status !== 403)) throw thrown;
    throw new TabclusterError(
      'BAD_INPUT',
      `${nameOfUrl(url)} could not be fetched: the server answered ${thrown.status}. The driver sends no credentials, ` +
        'so check the name, or download the files yourself and give them to broadcastFiles as its source.',
    );
  }
}

async function contentOf(file: LoadableFile | undefined, type = ''): Promise<Content | undefined> {
  if (!file) return undefined;
  if (file.size > MAX_ENCODED_BYTES) {
    const problem = `${file.name} has ${formatBytes(file.size)}, and a broadcast may have ${formatBytes(MAX_ENCODED_BYTES)}.`;
    throw new TabclusterError('LIMIT', `${problem} Split it.`);
  }
  return { bytes: await file.load(0, file.size).whole, type };
}
