import { createHash, type Hash } from 'node:crypto';
import { readdir, readFile, realpath } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;

/** Where Node would find a package from `folder`. */
async function findPackage(name: string, folder: string): Promise<string | undefined> {
  const found = await realpath(join(folder, 'node_modules', name)).catch(() => undefined);
  return found ?? (dirname(folder) === folder ? undefined : findPackage(name, dirname(folder)));
}

async function hashFolder(folder: string, hash: Hash): Promise<void> {
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    hash.update(`${entry.name}\0`);
    if (entry.isFile()) hash.update(await readFile(path));
    else if (entry.isDirectory() && entry.name !== 'node_modules') await hashFolder(path, hash);
  }
}

/** A hash of a module that Node loads by itself: of every file of its package, and of the packages that this depends on. */
export async function identifyPackage(given: string): Promise<string> {
  if (isBuiltin(given)) return given;
  const file = given.startsWith('file:') ? fileURLToPath(given) : given;
  const hash = createHash('sha256').update(await readFile(file));
  const folders = new Set(PACKAGE_FOLDER.exec(file) ?? []);
  // The loop also meets the folders that it adds.
  for (const folder of folders) {
    await hashFolder(folder, hash);
    const manifest = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8').catch(() => '{}'));
    const { dependencies, optionalDependencies, peerDependencies } = manifest;
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const found = await findPackage(name, folder);
      if (found) folders.add(found);
    }
  }
  return hash.digest('hex');
}
