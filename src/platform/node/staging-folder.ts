/**
 * A folder is written in a hidden staging folder beside its target, and moved into place once it is whole:
 *
 *     parts/      the files by number, as tasks deliver them
 *     new/        the folder as it will be
 *     plan.json   what is about to be moved
 *     old         what has been moved out of the way
 *
 * The marker leaves `new` in the last move. So while it is there beside a plan, the moves can be undone, by this
 * process or by the next one that writes in the same place.
 */

import { createHash, randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, readFileSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import * as v from 'valibot';
import { type PlacedFile, SUCCESS_MARKER, type WriteMode } from '../output/output.ts';
import { DRAFT_PREFIX, flawOf, foldersOf, stepsOf } from '../output/paths.ts';

const STAGING_NAME = /^\.tabcluster-draft-([\da-f]{8})-(\d+)-(\d+)-[\da-f]+$/;
const TRASH_PREFIX = `${DRAFT_PREFIX}trash-`;
/** Whether a process of another machine is alive cannot be asked, so its staging folder is left alone for this long. */
const FOREIGN_LIFE_MS = 7 * 24 * 3600 * 1000;
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
/** Windows drops a trailing dot or space, and reads the rest of these as devices or streams. */
const NOT_ON_WINDOWS = /[<>:"|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

const safePath = v.pipe(
  v.string(),
  v.check((path) => flawOf(stepsOf(path)) === undefined),
);
const planSchema = v.object({
  version: v.literal(1),
  /** The target's name, in the folder that holds the staging folder. */
  target: v.pipe(safePath, v.regex(/^[^\\/]+$/)),
  /** The files that are moved into the target one by one. Null if the whole of it is replaced. */
  added: v.nullable(v.array(safePath)),
});

/** The staging folders of this process. */
const open = new Set<string>();

function removeAllAtExit(): void {
  for (const folder of open) {
    try {
      rmSync(retire(folder), { recursive: true, force: true });
    } catch {
      // The next write in that place sweeps it.
    }
  }
}

export class StagingFolder {
  readonly #path: string;
  readonly #target: string;

  private constructor(path: string, target: string) {
    this.#path = path;
    this.#target = target;
  }

  static async beside(target: string): Promise<StagingFolder> {
    const name = `${DRAFT_PREFIX}draft-${HOST}-${process.pid}-${Date.now()}-${randomBytes(6).toString('hex')}`;
    const path = join(dirname(target), name);
    await mkdir(join(path, 'parts'), { recursive: true });
    if (open.size === 0) process.on('exit', removeAllAtExit);
    open.add(path);
    return new StagingFolder(path, target);
  }

  get tellsCaseApart(): boolean {
    return !exists(join(this.#path, 'PARTS'));
  }

  pathOf(file: number): string {
    return join(this.#path, 'parts', String(file));
  }

  /** Moves those files into place. False if the target is there, and the mode leaves it alone. */
  async publish(files: readonly PlacedFile[], mode: WriteMode): Promise<boolean> {
    const fresh = join(this.#path, 'new');
    await this.#arrange(fresh, files);
    // From here on nothing else of this process runs, so only a kill can come between two moves.
    if (!exists(this.#target)) renameSync(fresh, this.#target);
    else if (mode === 'overwrite') {
      this.#writePlan(null);
      renameSync(this.#target, join(this.#path, 'old'));
      renameSync(fresh, this.#target);
    } else if (mode === 'append') this.#merge(fresh, files);
    else return false;
    return true;
  }

  /** Undoes a publication that was not finished, and deletes the rest. Always resolves. */
  async remove(): Promise<void> {
    if (!open.delete(this.#path)) return;
    if (open.size === 0) process.off('exit', removeAllAtExit);
    await discard(this.#path);
  }

  async #arrange(fresh: string, files: readonly PlacedFile[]): Promise<void> {
    await mkdir(fresh);
    const made = new Set([fresh]);
    for (const { file, path } of files) {
      const steps = stepsOf(path);
      const isRefused = process.platform === 'win32' && steps.some((step) => NOT_ON_WINDOWS.test(step));
      const flaw = isRefused ? 'Windows does not allow it' : flawOf(steps);
      if (flaw !== undefined) throw new Error(`no file can be named ${JSON.stringify(path)}: ${flaw}`);
      const place = join(fresh, ...steps);
      if (!made.has(dirname(place))) await mkdir(dirname(place), { recursive: true });
      made.add(dirname(place));
      // A disk may take more pairs of names for one than the driver knows of.
      if (exists(place)) throw new Error(`this disk takes ${JSON.stringify(path)} for another file's name`);
      await rename(this.pathOf(file), place);
    }
    await writeFile(join(fresh, SUCCESS_MARKER), '', { flag: 'wx' });
  }

  #merge(fresh: string, files: readonly PlacedFile[]): void {
    const target = this.#target;
    const paths = files.map(({ path }) => path);
    for (const folder of new Set(['', ...paths.flatMap(foldersOf)])) {
      if (lstatSync(join(target, folder), { throwIfNoEntry: false })?.isDirectory() === false)
        throw new Error(`${folder || 'it'} is a link or a file, where a folder is needed`);
    }
    const taken = paths.find((path) => exists(join(target, path)));
    if (taken !== undefined) throw new Error(`it already has a file named ${JSON.stringify(taken)}`);
    this.#writePlan(paths);
    if (exists(join(target, SUCCESS_MARKER)))
      renameSync(join(target, SUCCESS_MARKER), join(this.#path, 'old'));
    for (const path of [...paths, SUCCESS_MARKER]) {
      mkdirSync(dirname(join(target, path)), { recursive: true });
      renameSync(join(fresh, path), join(target, path));
    }
  }

  #writePlan(added: string[] | null): void {
    const plan: v.InferOutput<typeof planSchema> = { version: 1, target: basename(this.#target), added };
    writeFileSync(join(this.#path, 'plan.draft'), JSON.stringify(plan));
    renameSync(join(this.#path, 'plan.draft'), join(this.#path, 'plan.json'));
  }
}

/** Removes the staging folders in `parent` whose process has died, and undoes the moves that they left unfinished. */
export async function sweepStagingFolders(parent: string): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    const path = join(parent, name);
    if (name.startsWith(TRASH_PREFIX)) await rm(path, { recursive: true, force: true }).catch(() => {});
    else if (isAbandoned(name)) await discard(path);
  }
}

function isAbandoned(name: string): boolean {
  const [, host, pid, startedAt] = STAGING_NAME.exec(name) ?? [];
  if (host === undefined) return false;
  const ageMs = Date.now() - Number(startedAt);
  if (host !== HOST) return ageMs > FOREIGN_LIFE_MS;
  // In a container, each run may have the same process id.
  if (Number(pid) === process.pid) return Number(startedAt) < performance.timeOrigin;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

async function discard(staging: string): Promise<void> {
  try {
    await rm(retire(staging), { recursive: true, force: true });
  } catch {
    // It may hold the only copy of the old folder, so it stays for the next sweep.
  }
}

/** Undoes a staging folder's unfinished moves, and renames it, so that nobody acts on a half-deleted one. */
function retire(staging: string): string {
  if (exists(join(staging, 'plan.json')) && exists(join(staging, 'new', SUCCESS_MARKER))) undo(staging);
  const trash = join(dirname(staging), TRASH_PREFIX + randomBytes(6).toString('hex'));
  renameSync(staging, trash);
  return trash;
}

function undo(staging: string): void {
  const plan = v.parse(planSchema, JSON.parse(readFileSync(join(staging, 'plan.json'), 'utf8')));
  const target = join(dirname(staging), plan.target);
  for (const path of plan.added ?? []) {
    const [source, placed] = [join(staging, 'new', path), join(target, path)];
    if (!exists(source) && exists(placed)) renameSync(placed, source);
  }
  for (const folder of [...new Set(plan.added?.flatMap(foldersOf))].reverse()) {
    try {
      rmdirSync(join(target, folder));
    } catch {
      // It holds older files.
    }
  }
  const home = plan.added ? join(target, SUCCESS_MARKER) : target;
  if (exists(join(staging, 'old')) && exists(dirname(home)) && !exists(home))
    renameSync(join(staging, 'old'), home);
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}
