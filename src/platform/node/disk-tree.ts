import { lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { messageOf } from '../../core/errors.ts';
import type { FileTree, TreeEntry } from '../paths/file-tree.ts';
import { NOT_A_FILE, pathOf } from './disk-file.ts';

/** The disk, with symbolic links followed. Relative paths start from the current folder. */
export const diskTree: FileTree = {
  pathOf(source) {
    const absolute = source === '' ? undefined : pathOf(source);
    if (absolute === undefined) return undefined;
    return (/^file:/i.test(String(source)) ? absolute : String(source)).replaceAll(sep, '/');
  },
  at(path) {
    const absolute = resolve(path);
    let own: Stats | undefined;
    try {
      own = lstatSync(absolute, { throwIfNoEntry: false });
      return own && entryOf(path, own.isSymbolicLink() ? statSync(absolute) : own, own.isSymbolicLink());
    } catch (cause) {
      if (own) return { kind: 'unreadable', reason: 'it is a link that leads nowhere, or back to itself' };
      // A glob, taken as a name, may be one that the file system does not allow.
      const { code } = cause as NodeJS.ErrnoException;
      return code === 'EACCES' ? { kind: 'unreadable', reason: messageOf(cause) } : undefined;
    }
  },
  placeOf: (path) => resolve(path),
};

function entryOf(path: string, stats: Stats, isLink: boolean): TreeEntry {
  if (stats.isFile()) return { kind: 'file', size: stats.size, source: path };
  if (!stats.isDirectory()) return { kind: 'unreadable', reason: NOT_A_FILE };
  const absolute = resolve(path);
  const identity = realpathSync.native(absolute);
  const leadsUp = isLink && join(realpathSync.native(dirname(absolute)), sep).startsWith(join(identity, sep));
  return { kind: 'folder', identity, isLink, leadsUp, names: () => readdirSync(absolute) };
}
