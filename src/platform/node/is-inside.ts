import { isAbsolute, relative, sep } from 'node:path';

/** Whether a real path is that folder, or lies under it. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}
