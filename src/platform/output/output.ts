/** Where jobs write their folders: a disk, a folder that a page was given, or zips that it downloads. */

import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { Paths } from '../platform.ts';

/** What a write does if its path exists: fail, replace what is there, add to it, or nothing. */
export type WriteMode = 'error' | 'overwrite' | 'append' | 'ignore';

/** The empty file that says that a folder is whole. */
export const SUCCESS_MARKER = '_SUCCESS';

export interface Output {
  /** Starts on a folder, and changes nothing at `path` yet. Undefined if `mode` is `'ignore'` and the path exists. */
  begin(path: string, mode: WriteMode): Promise<FolderDraft | undefined>;
  /** If readers would look for a written path in another place: a lookup that refuses such a read. */
  readGuard?(path: string): Promise<Paths | undefined>;
}

/** The next bytes of one of a draft's files, which have numbers until they are committed. */
export interface FilePiece {
  readonly file: number;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly isLast: boolean;
}

export interface PlacedFile {
  readonly file: number;
  /** Within the folder, with `/` between its steps. */
  readonly path: string;
}

/** A folder that is being written, out of its readers' sight. Its methods reject with a `TabclusterError`. */
export interface FolderDraft {
  /** For an append: the paths of the files that are there already. */
  readonly existing: readonly string[];
  /** Whether two names that differ only in case are sure to be two files here. */
  readonly tellsCaseApart: boolean;
  /** Calls may overlap, unless they name the same file. */
  append(pieces: readonly FilePiece[]): Promise<void>;
  /** Makes those files the folder, or adds them to it, with its marker. The draft's other files are dropped. */
  commit(files: readonly PlacedFile[]): Promise<void>;
  /** Drops all of it, also after a commit that failed. Always resolves. */
  abort(): Promise<void>;
}

export function alreadyExists(path: string): TabclusterError {
  return new TabclusterError(
    'BAD_INPUT',
    `Cannot write '${path}': it already exists. Pass { mode: 'overwrite' } to replace it, or 'append' to add to it.`,
  );
}

/**
 * Gives a function that runs a step of writing `path`, and turns the errors of its storage into ours.
 * @param explain gives better words for some of them
 */
export function failingAs(
  path: string,
  explain: (cause: unknown) => string | undefined,
): <Result>(step: () => Promise<Result>) => Promise<Result> {
  return (step) =>
    step().catch((cause: unknown) => {
      if (cause instanceof TabclusterError) throw cause;
      const { code, name } = Object(cause) as { code?: unknown; name?: unknown };
      const isFull = code === 'ENOSPC' || code === 'EDQUOT' || name === 'QuotaExceededError';
      const problem = isFull
        ? 'the disk, or your share of it, is full'
        : (explain(cause) ?? messageOf(cause).replace(/\.$/, ''));
      throw new TabclusterError(isFull ? 'LIMIT' : 'BAD_INPUT', `Cannot write '${path}': ${problem}.`, {
        cause,
      });
    });
}
