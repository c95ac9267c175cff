import { TabclusterError } from '../../core/errors.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import type { FoundFile, Paths } from '../platform.ts';
import { type FileTree, type Folder, isHidden, type TreeEntry } from './file-tree.ts';
import { flattenGroups, isGlob, nameMatcher } from './glob.ts';

interface Place<Entry = TreeEntry> {
  readonly path: string;
  readonly entry: Entry;
  /** The steps to it from the folder that the path names, or from a glob's first pattern on. */
  readonly below: readonly string[];
}

/** How far a path leads: to what it matches, or to the folders in which one of its steps matches nothing. */
type Walk = { matches: Place[] } | { step: string; folders: Place<Folder>[] };

/** Finds the files that a path names in a tree. It is synchronous, since a new RDD must know its partitions. */
export function pathsIn(tree: FileTree): Paths {
  return {
    find: (source, skipped, hides) => new Search(tree, skipped, hides).find(source),
    whyNothing: (source) => new Search(tree).whyNothing(source),
  };
}

/** All that is under a folder, hidden names too, and what cannot be read among it. */
export function contentsOf(tree: FileTree, folder: string): Place[] {
  return new Search(tree).contentsOf(folder);
}

/** One look-up. It asks the tree about each path once, though `**` passes over a folder several times. */
class Search implements Paths {
  readonly #tree: FileTree;
  readonly #skipped: Set<string> | undefined;
  readonly #hides: (name: string) => boolean;
  readonly #entries = new Map<string, TreeEntry | undefined>();

  constructor(tree: FileTree, skipped?: Set<string>, hides = isHidden) {
    this.#tree = tree;
    this.#skipped = skipped;
    this.#hides = hides;
  }

  find(source: string | URL): FoundFile[] {
    const found = new Map<string, FoundFile>();
    const matches = this.#walks(source).flatMap((walk) => ('matches' in walk ? walk.matches : []));
    const inFolders = this.#matching(this.#descend(matches), '*');
    for (const { path, entry, below } of [...matches, ...inFolders]) {
      if (entry.kind === 'unreadable') throw unreadable(path, entry.reason);
      if (entry.kind === 'folder' || found.has(path)) continue;
      found.set(path, { path, size: entry.size, source: entry.source, folders: below.slice(0, -1) });
    }
    return [...found.values()];
  }

  whyNothing(source: string | URL): string | undefined {
    const [walk] = this.#walks(source);
    if (!walk) return undefined;
    if ('matches' in walk) return 'it holds no files, leaving out names that start with _ or a dot';
    const byName = new Map<string, string>();
    for (const folder of walk.folders)
      for (const name of this.#namesIn(folder)) byName.set(name, join(folder.path, name));
    const nearest = nearestNames(walk.step, byName.keys()).map((name) => `'${byName.get(name)}'`);
    const problem = `there is no ${this.#tree.placeOf(this.#tree.pathOf(source) as string)}`;
    return nearest.length === 0 ? problem : `${problem}. The nearest names are ${nearest.join(', ')}`;
  }

  contentsOf(path: string): Place[] {
    const root = { path, entry: this.#tree.at(path) as TreeEntry, below: [] };
    const any = (): boolean => true;
    const places = this.#descend([root], any).flatMap((folder) => this.#children(folder, any));
    return places.filter(({ entry }) => entry.kind !== 'folder');
  }

  #walks(source: string | URL): Walk[] {
    const path = this.#tree.pathOf(source);
    if (path === undefined) return [];
    const globs = this.#tree.at(path) ? [path] : flattenGroups(path);
    // A group that has been flattened was a pattern too, so the folders from its step on are below the source.
    const beforeGroup = globs[0] === path ? Infinity : stepsOf(path.replace(/[^/]*\{.*/s, '')).length;
    return globs.map((glob) => this.#walk(glob, beforeGroup));
  }

  /** @param beforeGroup the number of steps that come before any flattened group */
  #walk(glob: string, beforeGroup: number): Walk {
    const root = /^\/{0,2}/.exec(glob)?.[0] ?? '';
    const entry = this.#tree.at(root);
    let places: Place[] = entry ? [{ path: root, entry, below: [] }] : [];
    let isBelow = false;
    for (const [index, step] of stepsOf(glob).entries()) {
      const folders = places.filter(isFolder);
      if (step === '**') {
        isBelow = true;
        places = this.#descend(folders);
        continue;
      }
      // A name such as `report [1].csv` means itself if it is there. A star always asks for more.
      const exact = step.includes('*') ? [] : folders.flatMap((folder) => this.#child(folder, step));
      const isPattern = exact.length === 0 && isGlob(step);
      isBelow ||= isPattern || index >= beforeGroup;
      places = isPattern ? this.#matching(folders, step) : exact;
      if (places.length === 0) return { step, folders };
      if (!isBelow) places = places.map((place) => ({ ...place, below: [] }));
    }
    return { matches: places };
  }

  #matching(folders: readonly Place<Folder>[], step: string): Place[] {
    const matches = nameMatcher(step);
    return folders.flatMap((folder) =>
      this.#children(folder, (name) => {
        if (step !== '*' && !matches(name)) return false;
        if (!this.#hides(name) || this.#hides(step)) return true;
        this.#skipped?.add(join(folder.path, name));
        return false;
      }),
    );
  }

  /**
   * The folders among those places, and all that are under them. Each comes once, under its own name if it has one
   * here, so a loop of links ends, and a link such as `latest` beside its target doubles no rows.
   */
  #descend(places: readonly Place[], isWanted = (name: string) => !this.#hides(name)): Place<Folder>[] {
    const seen = new Map<unknown, Place<Folder>>();
    const [real, linked]: [Place<Folder>[], Place<Folder>[]] = [[], []];
    const enqueue = (found: readonly Place[]): void => {
      for (const place of found.filter(isFolder).reverse()) (place.entry.isLink ? linked : real).push(place);
    };
    enqueue(places);
    for (let next = real.pop() ?? linked.pop(); next; next = real.pop() ?? linked.pop()) {
      if (seen.has(next.entry.identity) || (next.entry.leadsUp && next.below.length > 0)) continue;
      seen.set(next.entry.identity, next);
      enqueue(this.#children(next, isWanted));
    }
    return [...seen.values()];
  }

  #children(folder: Place<Folder>, isWanted: (name: string) => boolean): Place[] {
    return this.#namesIn(folder)
      .filter(isWanted)
      .flatMap((name) => this.#child(folder, name));
  }

  #namesIn({ path, entry }: Place<Folder>): string[] {
    try {
      return [...entry.names()].sort();
    } catch (cause) {
      throw unreadable(path || '.', (cause as Error).message);
    }
  }

  #child(folder: Place<Folder>, name: string): Place[] {
    const path = join(folder.path, name);
    const entry = this.#entries.get(path) ?? this.#tree.at(path);
    this.#entries.set(path, entry);
    return entry ? [{ path, entry, below: [...folder.below, name] }] : [];
  }
}

function stepsOf(glob: string): string[] {
  return glob.split('/').filter((step) => step !== '' && step !== '.');
}

function isFolder(place: Place): place is Place<Folder> {
  return place.entry.kind === 'folder';
}

function join(folder: string, name: string): string {
  return folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

function unreadable(path: string, reason: string): TabclusterError {
  return new TabclusterError('BAD_INPUT', `${path} could not be opened: ${reason}.`);
}
