import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Whether a step of a path leads to what is no part of a package: other packages, or the likes of `.npmrc`. */
export function isForeignStep(step: string): boolean {
  return step.startsWith('.') || step.toLowerCase() === 'node_modules';
}

/**
 * The path of a file that a module has mounted, or undefined if there is none. No link leads out of the folder.
 * @param source the `file:` URL of the mounted folder or file
 * @param name the file's path in that folder, which is not trusted. Empty for a mounted file.
 */
export async function mountedPath(source: string, name: string): Promise<string | undefined> {
  try {
    const root = await realpath(fileURLToPath(source));
    const path = await realpath(join(root, name));
    const inside = relative(root, path);
    if (isAbsolute(inside) || inside.split(sep).some(isForeignStep)) return undefined;
    return (await stat(path)).isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}
