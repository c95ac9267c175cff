import type { FileSource } from '../platform.ts';
import type { FileTree, TreeEntry } from './file-tree.ts';

/** A tree of files whose paths are all known. `place` completes "there is no x", as "in files" does. */
export function memoryTree(
  files: Iterable<readonly [path: string, file: FileSource & { readonly size: number }]>,
  place: string,
): FileTree {
  const entries = new Map<string, TreeEntry>();
  const folders = new Map<string, Set<string>>();
  const namesIn = (path: string): Set<string> => {
    const known = folders.get(path);
    if (known) return known;
    const names = new Set<string>();
    folders.set(path, names);
    entries.set(path, { kind: 'folder', identity: names, isLink: false, names: () => names });
    if (path !== '') addToParent(path);
    return names;
  };
  const addToParent = (path: string): void => {
    const slash = path.lastIndexOf('/');
    namesIn(path.slice(0, Math.max(0, slash))).add(path.slice(slash + 1));
  };
  namesIn('');
  for (const [path, file] of files) {
    entries.set(path, { kind: 'file', size: file.size, source: file });
    addToParent(path);
  }
  return {
    pathOf: (source) =>
      typeof source === 'string' && (entries.has(source) || !/^([a-z][\w+.-]+:|\/|$)/i.test(source))
        ? source
        : undefined,
    at: (path) => entries.get(path),
    placeOf: (path) => `${path} ${place}`,
  };
}
