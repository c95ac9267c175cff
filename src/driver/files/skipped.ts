/** Hidden names are mostly a writer's notes. These are the ones whose skipping may change an answer. */

import { counted } from '../../core/counted.ts';

/** Table formats that keep the files of older versions, by the folder that says which files are current. */
const TABLE_LOGS = new Map([
  ['_delta_log', 'Delta Lake'],
  ['.hoodie', 'Hudi'],
]);

export function lastStepOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

function extensionOf(path: string): string | undefined {
  return /\.(\w+)$/.exec(path)?.[1]?.toLowerCase();
}

/**
 * The warnings about the hidden paths that a listing has left out.
 * @param isSelected whether a file of that name would pass the reader's filter
 */
export function warningsAbout(
  skipped: readonly string[],
  read: readonly string[],
  isSelected: (name: string) => boolean,
): string[] {
  const warnings: string[] = [];
  const log = skipped.find((path) => TABLE_LOGS.has(lastStepOf(path)));
  if (log !== undefined) {
    warnings.push(
      `${log} is the log of a ${TABLE_LOGS.get(lastStepOf(log))} table, and is not read. Every file is, so rows that ` +
        'were deleted or replaced may be there too. Export the table, or give the list of its current files.',
    );
  }
  // Cameras name photos `_DSC0001.JPG` beside `DSC_0002.JPG`. A writer's notes do not have the data's extension.
  const extensions = new Set(read.flatMap((path) => extensionOf(path) ?? []));
  const wasRead = new Set(read);
  const likeData = skipped.filter((path) => {
    const name = lastStepOf(path);
    return (
      name.startsWith('_') &&
      extensions.has(extensionOf(name) ?? '') &&
      isSelected(name) &&
      !wasRead.has(path)
    );
  });
  const [first] = likeData;
  if (first !== undefined) {
    const others = likeData.length > 1 ? `, like ${counted(likeData.length - 1, 'other file')},` : '';
    warnings.push(
      `${first}${others} is skipped, since its name starts with _. To read such files, also give a glob ` +
        `that ends in '/_*.${first.split('.').at(-1)}'. If they are no data, set { pathGlobFilter: '[!_]*' }.`,
    );
  }
  return warnings;
}
