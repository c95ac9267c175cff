/** A zip archive as a folder. */

import { TabclusterError } from '../../core/errors.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { entryOpener, ZipCache } from '../../formats/zip/archive.ts';
import { readDirectory, type ZipEntry } from '../../formats/zip/directory.ts';
import { memoryTree } from '../../platform/paths/memory-tree.ts';
import { pathsIn } from '../../platform/paths/path-finder.ts';

/** An Office or OpenDocument file is a zip archive with one of these in it. */
const DOCUMENT_MARKS = ['[Content_Types].xml', 'mimetype'];

/** Lists the archives of one source, which share a cache. */
export class Archives {
  readonly #cache = new ZipCache();

  /**
   * The files that a path or a glob names in an archive, and the folders that lead to each. Undefined for a document
   * that is not named like an archive.
   * @param skipped gets the paths that are left out because they are hidden
   */
  async list(
    archive: LoadableFile,
    skipped: Set<string>,
    hides: (name: string) => boolean,
    glob = '**',
  ): Promise<{ file: LoadableFile; folders: readonly string[] }[] | undefined> {
    const entries = new Map((await readDirectory(archive)).map((entry) => [entry.path, entry]));
    if (!/\.zip$/i.test(archive.name) && DOCUMENT_MARKS.some((path) => entries.has(path))) return undefined;
    // Only the tree's paths are used.
    const content = new Blob();
    const paths = pathsIn(
      memoryTree(
        [...entries.keys()].map((path) => [path, content]),
        'in it',
      ),
    );
    const hidden = new Set<string>();
    const found = paths.find(glob, hidden, hides);
    for (const path of hidden) skipped.add(`${archive.name}/${path}`);
    if (found.length === 0)
      throw new TabclusterError(
        'BAD_INPUT',
        `${archive.name} could not be opened: ${paths.whyNothing(glob)}.`,
      );
    const open = entryOpener(archive, this.#cache);
    return found.map(({ path, folders }) => ({ file: open(entries.get(path) as ZipEntry), folders }));
  }
}
