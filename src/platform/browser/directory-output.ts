/**
 * Writes folders under the handle of a folder. Files are staged by number in a hidden folder. A page can move files but
 * not folders, so a commit moves the old files out and the new ones in, one by one, with the marker first out and last
 * in. It records those moves beforehand, so that they can be undone, by this page or by the next that writes there.
 */

import * as v from 'valibot';
import { deferred } from '../../core/deferred.ts';
import {
  alreadyExists,
  type FilePiece,
  type FolderDraft,
  failingAs,
  type Output,
  type PlacedFile,
  SUCCESS_MARKER,
  type WriteMode,
} from '../output/output.ts';
import { DRAFT_PREFIX, folderSteps, foldersOf } from '../output/paths.ts';
import { entryAt, filesUnder, moveFile, removeAt, writeFile } from './directory-handles.ts';

type Folder = FileSystemDirectoryHandle;

const STAGING_PREFIX = `${DRAFT_PREFIX}page-`;
const PLAN = 'plan.json';

/** Each is from one path to another, under the root. */
const moves = v.array(v.tuple([v.string(), v.string()]));
const planSchema = v.object({ version: v.literal(1), removed: moves, added: moves });
type Plan = v.InferOutput<typeof planSchema>;

export class DirectoryOutput implements Output {
  readonly #root: Folder;

  constructor(root: Folder) {
    this.#root = root;
  }

  async begin(path: string, mode: WriteMode): Promise<FolderDraft | undefined> {
    const root = this.#root;
    const target = folderSteps(path, root.name || 'the folder').join('/');
    const attempt = failingAs(path, explain);
    return attempt(async () => {
      await sweep(root);
      const found = await entryAt(root, target);
      if (found && mode === 'ignore') return undefined;
      if (found && mode === 'error') throw alreadyExists(path);
      if (mode === 'append' && found?.kind === 'file') throw new Error('it is a file, and not a folder');
      const existing = mode === 'append' && found?.kind === 'directory' ? await filesUnder(found) : [];
      const staging = await Staging.open(root);
      return {
        existing,
        tellsCaseApart: staging.tellsCaseApart,
        append: (pieces) => attempt(() => staging.append(pieces)),
        commit: (files) =>
          attempt(async () => {
            if (!(await staging.publish(target, files, mode)) && mode === 'error') throw alreadyExists(path);
            await staging.remove();
          }),
        abort: () => staging.remove(),
      };
    });
  }
}

function explain(cause: unknown): string | undefined {
  return cause instanceof DOMException && cause.name === 'NotAllowedError'
    ? 'the page is not allowed to write in that folder. Pick it again'
    : undefined;
}

class Staging {
  /** The files that are under way. A stream has to stay open, since opening one copies all that its file holds. */
  readonly #streams = new Map<number, FileSystemWritableFileStream>();
  readonly #root: Folder;
  readonly #folder: Folder;
  readonly #unlock: () => void;
  readonly tellsCaseApart: boolean;

  private constructor(root: Folder, folder: Folder, unlock: () => void, tellsCaseApart: boolean) {
    this.#root = root;
    this.#folder = folder;
    this.#unlock = unlock;
    this.tellsCaseApart = tellsCaseApart;
  }

  /** It holds a lock of its own name while it lives, by which other pages tell it from one that a dead page left. */
  static async open(root: Folder): Promise<Staging> {
    const name = STAGING_PREFIX + crypto.randomUUID();
    const [locked, unlocked] = [deferred(), deferred()];
    navigator.locks
      .request(name, () => {
        locked.resolve();
        return unlocked.promise;
      })
      .catch(locked.reject);
    await locked.promise;
    try {
      const folder = await root.getDirectoryHandle(name, { create: true });
      await writeFile(folder, SUCCESS_MARKER.toLowerCase(), '');
      return new Staging(root, folder, unlocked.resolve, !(await entryAt(folder, SUCCESS_MARKER)));
    } catch (thrown) {
      unlocked.resolve();
      throw thrown;
    }
  }

  async append(pieces: readonly FilePiece[]): Promise<void> {
    for (const { file, bytes, isLast } of pieces) {
      const stream =
        this.#streams.get(file) ??
        (await (await this.#folder.getFileHandle(String(file), { create: true })).createWritable());
      this.#streams.set(file, stream);
      if (bytes.length > 0) await stream.write(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());
      if (!isLast) continue;
      this.#streams.delete(file);
      await stream.close();
    }
  }

  /** Moves those files into place. False if the target is there, and the mode leaves it alone. */
  publish(target: string, files: readonly PlacedFile[], mode: WriteMode): Promise<boolean> {
    return navigator.locks.request(`${STAGING_PREFIX}commit`, async () => {
      const root = this.#root;
      const own = this.#folder.name;
      const found = await entryAt(root, target);
      if (found && mode !== 'overwrite' && mode !== 'append') return false;
      const marker = `${target}/${SUCCESS_MARKER}`;
      let old = (await entryAt(root, marker))?.kind === 'file' ? [marker] : [];
      if (found && mode === 'overwrite')
        old =
          found.kind === 'file'
            ? [target]
            : [...new Set([...old, ...(await filesUnder(found, `${target}/`))])];
      const plan: Plan = {
        version: 1,
        removed: old.map((path, index) => [path, `${own}/old-${index}`]),
        added: [
          ...files.map(({ file, path }): [string, string] => [`${own}/${file}`, `${target}/${path}`]),
          [`${own}/${SUCCESS_MARKER.toLowerCase()}`, marker],
        ],
      };
      await writeFile(this.#folder, PLAN, JSON.stringify(plan));
      for (const [from, to] of plan.removed) await moveFile(root, from, to);
      if (found?.kind === 'directory' && mode === 'overwrite') await removeAt(root, target, true);
      for (const [from, to] of plan.added) await moveFile(root, from, to);
      return true;
    });
  }

  /** Undoes a publication that was not finished, and deletes the rest. Always resolves. */
  async remove(): Promise<void> {
    await Promise.allSettled([...this.#streams.values()].map((stream) => stream.abort()));
    this.#streams.clear();
    await discard(this.#root, this.#folder);
    this.#unlock();
  }
}

/** Removes the staging folders whose page has gone, and undoes the moves that they left unfinished. */
async function sweep(root: Folder): Promise<void> {
  const names: string[] = [];
  for await (const name of root.keys()) if (name.startsWith(STAGING_PREFIX)) names.push(name);
  for (const name of names) {
    await navigator.locks.request(name, { ifAvailable: true }, async (lock) => {
      const folder = lock && (await entryAt(root, name));
      if (folder?.kind === 'directory') await discard(root, folder);
    });
  }
}

async function discard(root: Folder, staging: Folder): Promise<void> {
  try {
    const plan = await entryAt(staging, PLAN);
    if (plan?.kind === 'file') {
      // It is empty until it is whole.
      const text = await (await plan.getFile()).text();
      if (text !== '') await undo(root, v.parse(planSchema, JSON.parse(text)));
      await staging.removeEntry(PLAN);
    }
    await root.removeEntry(staging.name, { recursive: true });
  } catch {
    // It may hold the only copy of old files, so it stays for the next sweep.
  }
}

async function undo(root: Folder, { removed, added }: Plan): Promise<void> {
  const moveBack = async ([from, to]: [string, string]): Promise<void> => {
    if (!(await entryAt(root, from)) && (await entryAt(root, to))?.kind === 'file')
      await moveFile(root, to, from);
  };
  const [stagedMarker = ''] = added.at(-1) ?? [];
  if (!(await entryAt(root, stagedMarker))) return;
  for (const move of added) await moveBack(move);
  for (const folder of [...new Set(added.flatMap(([, to]) => foldersOf(to)))].reverse()) {
    // One that holds older files is refused.
    if ((await entryAt(root, folder))?.kind === 'directory') await removeAt(root, folder).catch(() => {});
  }
  for (const move of removed.toReversed()) await moveBack(move);
}
