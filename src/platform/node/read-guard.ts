/** Relative paths are written under `out` and read from the current folder, so one name can mean two places. */

import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { TabclusterError } from '../../core/errors.ts';
import { pathsIn } from '../paths/path-finder.ts';
import type { Paths } from '../platform.ts';
import { diskTree } from './disk-tree.ts';
import { isInside } from './is-inside.ts';

/**
 * A lookup that finds nothing, and refuses a relative path that leads to what has the written name in the current
 * folder. Undefined if that holds what was written.
 * @param written the relative path that was written, with `/` between its steps
 * @param place the absolute path that it led to
 */
export function readGuard(written: string, place: string): Paths | undefined {
  const namesake = resolve(written);
  if (isInside(namesake, place)) return undefined;
  const leadsThere = (path: string): boolean => isInside(namesake, resolve(path));
  const disk = pathsIn(diskTree);
  return {
    find(source, _, hides) {
      const path = diskTree.pathOf(source);
      if (path === undefined || isAbsolute(path)) return [];
      const findsOldFiles = (): boolean =>
        existsSync(namesake) && disk.find(source, undefined, hides).some((file) => leadsThere(file.path));
      if (!leadsThere(path) && !findsOldFiles()) return [];
      throw new TabclusterError(
        'BAD_INPUT',
        `Cannot read '${path}': '${written}' was written to ${place}, but a relative path is read from the current ` +
          `folder. Give the full path of the one that you mean: that, or ${namesake}.`,
      );
    },
    whyNothing: () => undefined,
  };
}
