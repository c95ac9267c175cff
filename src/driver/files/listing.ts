/** Turns a source into its files. No content is read. */

import { TabclusterError } from '../../core/errors.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { compareStrings } from '../../core/order.ts';
import { isHidden } from '../../platform/paths/file-tree.ts';
import { nameMatcher } from '../../platform/paths/glob.ts';
import type { FileSource, Paths, Platform, UrlOptions } from '../../platform/platform.ts';
import { optionalText } from '../arguments.ts';

export interface ListedFile {
  /** Its name is its path. */
  readonly file: LoadableFile;
  /** The folders that lead to it from the one that the source names, or from a glob's first pattern on. */
  readonly folders: readonly string[];
}

export interface ListOptions extends UrlOptions {
  signal?: AbortSignal;
  /** Keeps only the files whose own name matches this glob. */
  pathGlobFilter?: string;
}

interface Dependencies {
  platform: Pick<Platform, 'openFile'>;
  /** Where a path is looked up, in order. */
  paths: readonly Paths[];
}

interface Wanted {
  readonly source: FileSource;
  readonly folders: readonly string[];
  /** Set for a path that no lookup has, which may yet be a URL that is relative to the page. */
  readonly miss?: TabclusterError;
}

/** Opening a URL takes a round trip, and a browser makes six requests to one server at a time. */
const OPENED_AT_ONCE = 8;

/** The files of those sources, in the order of their paths. There is at least one. */
export async function listFiles(
  sources: readonly FileSource[],
  { pathGlobFilter, signal, headers, credentials, ranges }: ListOptions,
  { platform, paths }: Dependencies,
): Promise<ListedFile[]> {
  optionalText('pathGlobFilter', pathGlobFilter);
  const wanted = sources.flatMap((source) => lookUp(source, sources.length > 1, paths));
  const opened = await mapConcurrently(wanted, OPENED_AT_ONCE, async ({ source, folders, miss }) => {
    signal?.throwIfAborted();
    const file = await platform
      .openFile(source, signal, { headers, credentials, ranges })
      .catch((thrown: unknown) => {
        throw signal?.aborted || !miss ? thrown : miss;
      });
    return [{ file, folders }];
  });
  const matches = pathGlobFilter === undefined ? () => true : nameMatcher(pathGlobFilter);
  const listed = opened.flat().filter(({ file }) => matches(file.name.slice(file.name.lastIndexOf('/') + 1)));
  if (listed.length > 0) return listed.sort((a, b) => compareStrings(a.file.name, b.file.name));
  const problem =
    opened.length > 0
      ? `No file matches the pathGlobFilter '${pathGlobFilter}', which is held against names such as '${opened[0]?.[0]?.file.name.split('/').at(-1)}'.`
      : 'The list of files to read is empty, leaving out names that start with _ or a dot.';
  throw new TabclusterError('BAD_INPUT', problem);
}

function lookUp(source: FileSource, isOneOfMany: boolean, paths: readonly Paths[]): Wanted[] {
  if (source instanceof Blob) {
    // The files of a picked folder know their way from it, and a list of them stands for that folder.
    const steps = isOneOfMany ? ((source as Partial<File>).webkitRelativePath ?? '').split('/').slice(1) : [];
    return steps.some(isHidden) ? [] : [{ source, folders: steps.slice(0, -1) }];
  }
  for (const lookup of paths) {
    const found = lookup.find(source);
    if (found.length > 0) return found;
  }
  const reasons = paths.flatMap((lookup) => lookup.whyNothing(source) ?? []);
  if (reasons.length === 0) return [{ source, folders: [] }];
  const miss = new TabclusterError('BAD_INPUT', `${source} could not be opened: ${reasons.join('. And ')}.`);
  // Many servers answer any path with a page, which must not be taken for a folder or for what a glob matches.
  if (!/^[^*]*(\.\w+|\?.+)$/.test(String(source))) throw miss;
  return [{ source, folders: [], miss }];
}
