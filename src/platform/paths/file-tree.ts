import type { FileSource } from '../platform.ts';

export interface Folder {
  readonly kind: 'folder';
  /** The same for every path that leads to this folder. */
  readonly identity: unknown;
  /** Whether it is reached through a symbolic link. */
  readonly isLink: boolean;
  /** Whether that link leads to a folder that it is itself in. */
  readonly leadsUp?: boolean;
  names(): Iterable<string>;
}

export type TreeEntry =
  | Folder
  | { readonly kind: 'file'; readonly size: number; readonly source: FileSource }
  /** It is there, and is an error only once a path selects it. `reason` completes "It cannot be read:". */
  | { readonly kind: 'unreadable'; readonly reason: string };

/** Folders and files by their paths, which have `/` between their steps: a disk, or a job script's `files`. */
export interface FileTree {
  /** The path that a source names, or undefined for a URL that is not in this tree. */
  pathOf(source: string | URL): string | undefined;
  /** The empty path is the folder that relative ones start from. */
  at(path: string): TreeEntry | undefined;
  /** Words for the place where nothing was found, such as "in files". */
  placeOf(path: string): string;
}

/** Such names as `.env` and `.git` may hold secrets, so no folder gives them away. */
export function isDotName(name: string): boolean {
  return name.startsWith('.');
}

/** As in Spark, these are a writer's notes and not data: `_SUCCESS`, `.part-0.crc`, `__MACOSX`. `_key=1` is data. */
export function isHidden(name: string): boolean {
  return isDotName(name) || (name.startsWith('_') && !name.includes('='));
}
