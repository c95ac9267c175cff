import { TabclusterError } from '../../core/errors.ts';
import { SUCCESS_MARKER } from '../../platform/output/output.ts';
import { flawOf, stepsOf } from '../../platform/output/paths.ts';

interface Entry {
  readonly path: string;
  readonly isFolder: boolean;
  readonly isOld: boolean;
}

const MAX_SHOWN_LENGTH = 120;

function shown(path: string): string {
  return JSON.stringify(path.length > MAX_SHOWN_LENGTH ? `${path.slice(0, MAX_SHOWN_LENGTH)}…` : path);
}

/** The names in one folder that is being written. It refuses any that leads out of it, or onto another. */
export class FileNames {
  readonly #entries = new Map<string, Entry>();
  readonly #folder: string;
  readonly #foldsCase: boolean;

  /**
   * @param existing the files that are there already
   * @param foldsCase whether names count as one where the disks of macOS and Windows take them for one
   */
  constructor(folder: string, existing: readonly string[], foldsCase: boolean) {
    this.#folder = folder;
    this.#foldsCase = foldsCase;
    for (const path of existing)
      for (const entry of entriesOf(path.split('/'), true)) this.#entries.set(this.#keyOf(entry.path), entry);
  }

  /** Takes a name for a file, and gives its path in the folder. */
  claim(name: string): string {
    const steps = stepsOf(name);
    const isMarker = steps[0]?.toUpperCase() === SUCCESS_MARKER;
    const flaw = isMarker ? 'that name marks a folder as whole' : flawOf(steps);
    if (flaw !== undefined) throw this.#error(`no file can be named ${shown(name)}, since ${flaw}`);
    for (const entry of entriesOf(steps, false)) {
      const key = this.#keyOf(entry.path);
      const other = this.#entries.get(key);
      const clash = other && clashOf(other, entry);
      if (clash) throw this.#error(clash);
      if (!other) this.#entries.set(key, entry);
    }
    return steps.join('/');
  }

  #keyOf(path: string): string {
    return this.#foldsCase ? path.toLowerCase().normalize() : path;
  }

  #error(problem: string): TabclusterError {
    return new TabclusterError('BAD_INPUT', `Cannot write '${this.#folder}': ${problem}.`);
  }
}

/** The folders on the way to a file, and then the file. */
function entriesOf(steps: readonly string[], isOld: boolean): Entry[] {
  return steps.map((_, index) => ({
    path: steps.slice(0, index + 1).join('/'),
    isFolder: index < steps.length - 1,
    isOld,
  }));
}

function clashOf(first: Entry, second: Entry): string | undefined {
  const name = shown(second.path);
  if (first.path !== second.path) {
    const how = first.path.normalize() === second.path.normalize() ? 'how an accent is encoded' : 'case';
    return `${shown(first.path)} and ${name} differ only in ${how}, so many disks would take them for one name`;
  }
  if (first.isFolder && second.isFolder) return undefined;
  if (first.isOld && second.isFolder) return `${name} is a link or a file, where a folder is needed`;
  if (first.isFolder !== second.isFolder) return `${name} would be both a file and a folder`;
  return first.isOld ? `it already has a file named ${name}` : `two files are named ${name}`;
}
