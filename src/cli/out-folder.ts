import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { isInside } from '../platform/node/is-inside.ts';
import { savePath } from '../ui/script-files.ts';
import { failure, reasonOf, wrongCall } from './exit.ts';

/**
 * Writes what a script saves, one file at a time. A file takes its name only once it is whole. The calls are
 * synchronous, which keeps the pieces in order and holds back a page that is faster than the disk.
 */
export class OutFolder {
  readonly #root: string;
  #saving: { name: string; path: string; draft: string } | undefined;

  constructor(root: string) {
    this.#root = root;
    try {
      if (statSync(root, { throwIfNoEntry: false })?.isDirectory() === false) throw new Error('it is a file');
    } catch (error) {
      throw wrongCall(`--out ${root} must be a directory: ${reasonOf(error)}.`);
    }
  }

  start(name: string): void {
    this.discard();
    this.#attempt(name, () => {
      const path = this.#prepare(name);
      const draft = join(dirname(path), `.tabcluster-${randomUUID()}`);
      writeFileSync(draft, '', { flag: 'wx' });
      this.#saving = { name, path, draft };
    });
  }

  append(bytes: Uint8Array): void {
    const saving = this.#saving;
    if (saving) this.#attempt(saving.name, () => appendFileSync(saving.draft, bytes));
  }

  finish(): void {
    const saving = this.#saving;
    // Renaming also replaces a symbolic link of that name, where writing would follow it.
    if (saving) this.#attempt(saving.name, () => renameSync(saving.draft, saving.path));
    this.#saving = undefined;
  }

  /** Removes a file that was left unfinished. */
  discard(): void {
    if (this.#saving) rmSync(this.#saving.draft, { force: true });
    this.#saving = undefined;
  }

  /** Makes the folders on the way to a file, and gives its path. */
  #prepare(name: string): string {
    const steps = savePath(name);
    mkdirSync(this.#root, { recursive: true });
    const root = realpathSync(this.#root);
    let folder = root;
    for (const step of steps.slice(0, -1)) {
      mkdirSync(join(folder, step), { recursive: true });
      folder = realpathSync(join(folder, step));
      if (!isInside(root, folder)) throw new Error(`${step} is a link that leads out of that folder`);
    }
    return join(folder, ...steps.slice(-1));
  }

  #attempt(name: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      throw failure(`Cannot save '${name}' under ${this.#root}: ${reasonOf(error)}.`);
    }
  }
}
