/** The rule for every path that is written, whoever gives it: a script, a task or a peer. */

import { TabclusterError } from '../../core/errors.ts';

/** The longest name that common file systems take. */
const MAX_NAME_BYTES = 255;
// biome-ignore lint/suspicious/noControlCharactersInRegex: control codes are what it looks for
const ASCII_CONTROL = /[\x00-\x1f\x7f]/;
/** Names that start so are drafts, which a later write may delete. */
export const DRAFT_PREFIX = '.tabcluster-';

/** The folders and the last name of a path. Both kinds of slash separate them. */
export function stepsOf(path: string): string[] {
  return path.split(/[\\/]/).filter((step) => step !== '.');
}

/** Why those steps are not a path inside a folder, if they are not. It completes a sentence about the path. */
export function flawOf(steps: readonly string[]): string | undefined {
  if (steps.join('') === '') return 'it names nothing inside the folder';
  if (steps[0] === '' || steps.includes('..') || /^[a-z]:/i.test(steps[0] as string))
    return 'it leads out of the folder';
  for (const step of steps) {
    if (step === '') return 'it has an empty step';
    if (ASCII_CONTROL.test(step) || !step.isWellFormed()) return 'it has a control code or half a character';
    if (step.toLowerCase().startsWith(DRAFT_PREFIX))
      return `names that start with ${DRAFT_PREFIX} are reserved`;
    if (step.length * 3 > MAX_NAME_BYTES && new TextEncoder().encode(step).length > MAX_NAME_BYTES)
      return `one of its names is longer than ${MAX_NAME_BYTES} bytes`;
  }
  return undefined;
}

/**
 * The steps of the path of a folder to write, which may end in a slash.
 * @param root names the folder that it must lie under
 */
export function folderSteps(path: string, root: string, given = path): string[] {
  const steps = stepsOf(path.replace(/(?<=[^\\/])[\\/]$/, ''));
  const flaw = flawOf(steps);
  if (flaw === undefined) return steps;
  throw new TabclusterError(
    'BAD_INPUT',
    `Cannot write '${given}': ${flaw}. Give a path under ${root}, such as 'result' or 'runs/1'.`,
  );
}

/** The folders on the way to a file, from the outermost. */
export function foldersOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}
