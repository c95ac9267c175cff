/** Turns a source into its files. No content is read. */

import { TabclusterError } from '../../core/errors.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { compareStrings } from '../../core/order.ts';
import { FetchError } from '../../platform/http/errors.ts';
import { nameOfUrl } from '../../platform/http/url-name.ts';
import { isHidden } from '../../platform/paths/file-tree.ts';
import { nameMatcher } from '../../platform/paths/glob.ts';
import type { FileSource, Paths, Platform, UrlOptions } from '../../platform/platform.ts';
import { optionalFlag, optionalText } from '../arguments.ts';
import type { Archives } from './archives.ts';
import { lastStepOf, warningsAbout } from './skipped.ts';

export interface ListedFile {
  /** Its name is its path. */
  readonly file: LoadableFile;
  /** The folders that lead to it from the one that the source names, or from a glob's first pattern on. */
  readonly folders: readonly string[];
}

/** The options of every reader, for finding and fetching its files. */
export interface SourceOptions extends UrlOptions {
  /** Keeps only the files whose own name matches this glob. */
  pathGlobFilter?: string;
  /** With `false`, a zip archive is a file, and not a folder. */
  unzip?: boolean;
}

export interface ListOptions extends SourceOptions {
  signal?: AbortSignal;
  /** Says which names under a folder are left out. By default they are those that start with `_` or a dot. */
  hides?: (name: string) => boolean;
  /** Is told of skipped files that may have been wanted. */
  warn?(text: string): void;
}

interface Dependencies {
  platform: Pick<Platform, 'openFile'>;
  /** Where a path is looked up, in order. */
  paths: readonly Paths[];
}

interface Wanted {
  readonly source: FileSource;
  readonly folders: readonly string[];
  /** Set for a path that leads into a zip archive: the part of it after the archive's name. */
  readonly inArchive?: string;
  /** Set for a path that no lookup has, which may yet be a URL that is relative to the page. */
  readonly miss?: TabclusterError;
}

/** Opening a URL takes a round trip, and a browser makes six requests to one server at a time. */
const OPENED_AT_ONCE = 8;
/** How a zip archive starts: with a file, with none, or as the first of several parts. */
const ZIP_STARTS = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'];

/** The files of those sources, in the order of their paths. There is at least one. */
export async function listFiles(
  sources: readonly FileSource[],
  { pathGlobFilter, unzip, signal, headers, credentials, ranges, hides = isHidden, warn }: ListOptions,
  { platform, paths }: Dependencies,
): Promise<ListedFile[]> {
  optionalText('pathGlobFilter', pathGlobFilter);
  const unzips = optionalFlag('unzip', unzip) ?? true;
  let archives: Archives | undefined;
  const skipped = new Set<string>();
  const wanted = sources.flatMap((source) => lookUp(source, sources.length > 1, paths, skipped, hides));
  const opened = await mapConcurrently(
    wanted,
    OPENED_AT_ONCE,
    async ({ source, folders, inArchive, miss }) => {
      signal?.throwIfAborted();
      const file = await platform
        .openFile(source, signal, { headers, credentials, ranges })
        .catch((thrown: unknown) => {
          throw signal?.aborted || !miss || isServersFault(thrown) ? thrown : miss;
        });
      if (!(unzips || inArchive) || !(await isArchive(file, wanted.length === 1))) {
        if (inArchive)
          throw new TabclusterError(
            'BAD_INPUT',
            `${file.name} is not a zip archive, so it has no ${inArchive}.`,
          );
        return [{ file, folders }];
      }
      const loaded = await import('./archives.ts');
      archives ??= new loaded.Archives();
      const members = (await archives.list(file, skipped, hides, inArchive)) ?? [{ file, folders: [] }];
      return members.map((member) => ({ ...member, folders: [...folders, ...member.folders] }));
    },
  );
  const matches = pathGlobFilter === undefined ? () => true : nameMatcher(pathGlobFilter);
  const listed = opened.flat().filter(({ file }) => matches(lastStepOf(file.name)));
  const read = listed.map(({ file }) => file.name);
  for (const warning of warningsAbout([...skipped], read, matches)) warn?.(warning);
  if (listed.length > 0) return listed.sort((a, b) => compareStrings(a.file.name, b.file.name));
  const problem =
    opened.length > 0
      ? `No file matches the pathGlobFilter '${pathGlobFilter}', which is held against names such as '${opened[0]?.[0]?.file.name.split('/').at(-1)}'.`
      : 'The list of files to read is empty, leaving out names that start with _ or a dot.';
  throw new TabclusterError('BAD_INPUT', problem);
}

/** A file that is given alone is also looked into if its name says nothing, as that of a Blob or a script's URL does. */
async function isArchive(file: LoadableFile, isAlone: boolean): Promise<boolean> {
  const extension = /\.(\w+)$/.exec(file.name)?.[1]?.toLowerCase() ?? '';
  if (extension !== 'zip' && !(isAlone && ['', 'php', 'aspx', 'ashx', 'jsp', 'cgi'].includes(extension)))
    return false;
  return ZIP_STARTS.includes(String.fromCharCode(...(await file.read(0, 4))));
}

/** Whether a path was a URL after all, whose server denied it or broke off. */
function isServersFault(thrown: unknown): boolean {
  return (
    thrown instanceof FetchError && (thrown.isTransient || thrown.status === 401 || thrown.status === 403)
  );
}

function lookUp(
  source: FileSource,
  isOneOfMany: boolean,
  paths: readonly Paths[],
  skipped: Set<string>,
  hides: (name: string) => boolean,
): Wanted[] {
  if (source instanceof Blob) {
    // The files of a picked folder know their way from it, and a list of them stands for that folder.
    const [picked, ...steps] = isOneOfMany
      ? ((source as Partial<File>).webkitRelativePath ?? '').split('/')
      : [];
    const hidden = steps.findIndex(hides);
    if (hidden < 0) return [{ source, folders: steps.slice(0, -1) }];
    skipped.add([picked, ...steps.slice(0, hidden + 1)].join('/'));
    return [];
  }
  for (const lookup of paths) {
    const found = lookup.find(source, skipped, hides);
    if (found.length > 0) return found;
  }
  const [, archive, inArchive] = /^(.+?\.zip)\/(.+)$/is.exec(String(source)) ?? [];
  for (const lookup of archive ? paths : []) {
    const found = lookup.find(archive as string).filter(({ path }) => /\.zip$/i.test(path));
    if (found.length > 0) return found.map((each) => ({ ...each, inArchive }));
  }
  // A query may hold a secret, so no message quotes one.
  const shown = /\?[^/]*=/.test(String(source)) && typeof source === 'string' ? nameOfUrl(source) : source;
  const reasons = paths.flatMap((lookup) => lookup.whyNothing(shown) ?? []);
  if (reasons.length === 0) return [{ source, folders: [] }];
  const miss = new TabclusterError('BAD_INPUT', `${shown} could not be opened: ${reasons.join('. And ')}.`);
  // Many servers answer any path with a page, which must not be taken for a folder or for what a glob matches.
  if (!/^[^*]*(\.\w+|\?.+)$/.test(String(source))) throw miss;
  return [{ source, folders: [], miss }];
}
