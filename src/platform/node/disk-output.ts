import { appendFile, lstat, mkdir, readdir, realpath, rmdir, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import {
  alreadyExists,
  type FilePiece,
  type FolderDraft,
  failingAs,
  type Output,
  type WriteMode,
} from '../output/output.ts';
import { folderSteps, stepsOf } from '../output/paths.ts';
import type { Paths } from '../platform.ts';
import { systemReason } from './file-io.ts';
import { isInside } from './is-inside.ts';
import { readGuard } from './read-guard.ts';
import { StagingFolder, sweepStagingFolders } from './staging-folder.ts';

/** Writes folders under one root. No path or link leads it out of that. */
export class DiskOutput implements Output {
  readonly #root: string;

  constructor(root: unknown) {
    if (typeof root !== 'string' || root === '')
      throw new TabclusterError(
        'BAD_INPUT',
        `In Node, out must be a folder's path, but is ${describe(root)}.`,
      );
    this.#root = resolve(root);
  }

  async begin(path: string, mode: WriteMode): Promise<FolderDraft | undefined> {
    const steps = this.#stepsOf(path);
    const attempt = failingAs(path, systemReason);
    return attempt(async () => {
      const target = await this.#locate(steps);
      await sweepStagingFolders(dirname(target));
      const found = await lstat(target).catch(unlessMissing);
      if (found && mode === 'ignore') return undefined;
      if (found && mode === 'error') throw alreadyExists(path);
      if (mode === 'append' && found?.isDirectory() === false)
        throw new Error('it is a file, and not a folder');
      const existing = found && mode === 'append' ? await filesUnder(target) : [];
      const firstMade = await mkdir(dirname(target), { recursive: true });
      const staging = await StagingFolder.beside(target);
      return {
        existing,
        tellsCaseApart: staging.tellsCaseApart,
        append: (pieces) => attempt(() => appendPieces(staging, pieces)),
        commit: (files) =>
          attempt(async () => {
            if (!(await staging.publish(files, mode)) && mode === 'error') throw alreadyExists(path);
            await staging.remove();
          }),
        async abort() {
          await staging.remove();
          if (firstMade !== undefined) await removeEmptyFolders(dirname(target), firstMade);
        },
      };
    });
  }

  async readGuard(path: string): Promise<Paths | undefined> {
    if (isAbsolute(path)) return undefined;
    const steps = stepsOf(path).filter((step) => step !== '');
    const root = await realpath(this.#root).catch(() => this.#root);
    return readGuard(steps.join('/'), join(root, ...steps));
  }

  /** Cleans up after a process that was killed while it wrote that path. Always resolves. */
  async recover(path: string): Promise<void> {
    try {
      await sweepStagingFolders(dirname(await this.#locate(this.#stepsOf(path))));
    } catch {
      // Then no write of that path has begun.
    }
  }

  #stepsOf(path: string): string[] {
    return folderSteps(isAbsolute(path) ? relative(this.#root, path) : path, this.#root, path);
  }

  /** The real path that those steps lead to, of which the last ones need not exist. */
  async #locate(steps: readonly string[]): Promise<string> {
    const root = (await realpath(this.#root).catch(unlessMissing)) ?? this.#root;
    let place = root;
    for (const [index, step] of steps.entries()) {
      place = join(place, step);
      const found = await lstat(place).catch(unlessMissing);
      const isLast = index === steps.length - 1;
      if (found?.isSymbolicLink()) {
        const real = await realpath(place).catch(unlessMissing);
        if (real === undefined) throw new Error(`${step} is a link that leads nowhere`);
        if (!isInside(root, real) || (isLast && real === root))
          throw new Error(`${step} is a link that leads to no folder under ${this.#root}`);
        place = real;
      }
      if (found && !isLast && !(await stat(place)).isDirectory()) throw new Error(`${step} is a file`);
    }
    return place;
  }
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code === 'ENOENT') return undefined;
  throw error;
}

/** A link counts as a file, and is not followed. */
async function filesUnder(folder: string, prefix = '', paths: string[] = []): Promise<string[]> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) await filesUnder(join(folder, entry.name), `${prefix}${entry.name}/`, paths);
    else paths.push(prefix + entry.name);
  }
  return paths;
}

/** No file stays open between pieces, since a partitioned write may have thousands under way. */
async function appendPieces(staging: StagingFolder, pieces: readonly FilePiece[]): Promise<void> {
  for (const { file, bytes } of pieces) await appendFile(staging.pathOf(file), bytes);
}

/** Removes `folder` and those above it up to `top`, as far as they are empty. */
async function removeEmptyFolders(folder: string, top: string): Promise<void> {
  try {
    for (let place = folder; isInside(top, place); place = dirname(place)) await rmdir(place);
  } catch {
    // Something else has been put there meanwhile.
  }
}
