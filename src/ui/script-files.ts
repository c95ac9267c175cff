import { TabclusterError } from '../core/errors.ts';
import { nearestNames } from '../core/nearest-names.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import { nameOf } from '../platform/blob-file.ts';
import { memoryTree } from '../platform/paths/memory-tree.ts';
import { pathsIn } from '../platform/paths/path-finder.ts';
import type { Paths } from '../platform/platform.ts';

/** Names that `await`, `JSON.stringify` and printing look up on any object. */
const PROBED = new Set(['then', 'toJSON', 'href', 'length']);

const MAX_LISTED_FILES = 10;

const STAYS_ON_DRIVER: ValueLink = {
  kind: 'refused',
  what: "the script's files",
  advice: 'Put the one file that tasks need in a variable or a broadcast, or give it to sc.textFile.',
};

/** Looks paths up among a script's `files`. */
export function pathsAmong(files: readonly File[]): Paths {
  const named = files.map((file) => [nameOf(file), file] as const);
  return pathsIn(memoryTree(named, 'in files'));
}

/** A script's `files`. Reading a name that is not there is an error; `name in files` tests for one. */
export function filesByName(files: readonly File[]): Record<string, File> {
  const byName: Record<string, File> = Object.fromEntries(files.map((file) => [nameOf(file), file]));
  return new Proxy(byName, {
    // The codec looks for `LINK` only on a plain object that has a `Symbol.toStringTag`.
    has: (target, name) => name === LINK || name === Symbol.toStringTag || name in target,
    get(target, name) {
      if (name === LINK) return STAYS_ON_DRIVER;
      if (typeof name === 'symbol' || name in target || PROBED.has(name)) return Reflect.get(target, name);
      throw new TabclusterError(
        'BAD_INPUT',
        `There is no file named '${name}'. ${adviceFor(name, Object.keys(target))}`,
      );
    },
  });
}

function adviceFor(name: string, names: readonly string[]): string {
  const folder = name.replace(/\/*$/, '/');
  if (names.some((each) => each.startsWith(folder)))
    return `It is a folder: give its name to a reader, as in sc.textFile('${name}').`;
  const isLong = names.length > MAX_LISTED_FILES;
  const listed = (isLong ? nearestNames(name, names) : names).map((each) => `'${each}'`).join(', ');
  const known =
    names.length === 0 ? 'No files were given' : `The ${isLong ? 'nearest' : 'files'} are ${listed}`;
  return `${known}. In the workbench, drop it on the page. On the command line, give each one with --file PATH.`;
}

/** The folders and the file name in the name given to `save`, which may not lead out of the output folder. */
export function savePath(name: unknown): string[] {
  const steps = typeof name === 'string' ? name.split(/[\\/]/).filter((step) => step !== '.') : [];
  const isUnsafe = (step: string) => step === '' || step === '..' || /^[a-z]:|\p{Cc}/iu.test(step);
  if (steps.length === 0 || steps.some(isUnsafe)) {
    throw new TabclusterError(
      'BAD_INPUT',
      `Cannot save as '${String(name)}'. Give a file name inside the output folder, such as 'result.csv' or 'parts/1.csv'.`,
    );
  }
  return steps;
}
