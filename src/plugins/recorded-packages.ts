/**
 * The packages with which an app makes values for its tasks. Their files get the source transform in the app's bundle.
 * A bundler may load a package before the file that makes such a value, so the project is searched for those first.
 */
import { readdir, readFile, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { languageOf } from '../capture/compile.ts';
import { importUses } from '../capture/import-uses.ts';
import { parseModule } from '../capture/syntax.ts';
import { type FoundSources, findSources, type Runtime } from './module-sources.ts';
import { loadEsbuild } from './node-compiler.ts';
import { startsDriver, USES_TABCLUSTER } from './task-imports.ts';

const SOURCE_FILE = /\.(?:m?[jt]s|[jt]sx)$/;
const UNSEARCHED_FOLDER = /^(?:\..*|node_modules|dist|coverage)$/;
/** A larger file is a build's output. */
const MAX_SOURCE_BYTES = 2 ** 19;

/** The folder of the package that a file belongs to. */
export function packageFolderOf(path: string): string | undefined {
  return /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//.exec(path.replaceAll(sep, '/'))?.[0];
}

/** The module that lets a page ship such values. The build makes it an entry point of its own. */
export function packerPath(): string {
  return import.meta.url.endsWith('.ts')
    ? join(dirname(fileURLToPath(import.meta.url)), '../package-values/recorded.ts')
    : createRequire(import.meta.url).resolve('#package-values');
}

async function* sourceFilesIn(folder: string): AsyncGenerator<string> {
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && !UNSEARCHED_FOLDER.test(entry.name)) yield* sourceFilesIn(path);
    else if (entry.isFile() && SOURCE_FILE.test(entry.name)) yield path;
  }
}

/** The imports of a file that make a value which it hands to tasks. The build itself reports a file with a fault. */
async function valueMakersIn(path: string): Promise<string[]> {
  try {
    const source = (await stat(path)).size > MAX_SOURCE_BYTES ? '' : await readFile(path, 'utf8');
    if (!USES_TABCLUSTER.test(source)) return [];
    const loader = languageOf(path) === 'js' ? 'jsx' : languageOf(path);
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
    const { code } = await loadEsbuild().transform(source, { loader, target: 'es2022', tsconfigRaw });
    return importUses(parseModule(code).program).flatMap((use) => (use.mayMakeValues ? [use.specifier] : []));
  } catch {
    return [];
  }
}

/**
 * @param named the packages that the plugin's options list
 * @returns the folders of those packages, and of all that they import
 */
export async function findRecordedPackages(
  root: string,
  owns: (path: string) => boolean,
  named: readonly string[],
  runtime: Runtime,
): Promise<Set<string>> {
  const folders = new Set<string>();
  const add = ({ paths }: FoundSources): void => {
    for (const folder of paths.map(packageFolderOf)) if (folder) folders.add(folder);
  };
  for (const name of named) {
    const found = await findSources([name], root, root, runtime);
    if (!('file' in (found.requires[name] ?? {})))
      throw new Error(`The plugin's option \`packages\` lists '${name}', which is not installed in ${root}.`);
    add(found);
  }
  const searched = new Set<string>();
  for await (const path of sourceFilesIn(root)) {
    for (const specifier of owns(path) ? await valueMakersIn(path) : []) {
      const key = join(dirname(path), specifier);
      if (searched.has(key)) continue;
      searched.add(key);
      const found = await findSources([specifier], dirname(path), root, runtime).catch(() => undefined);
      // What no worker could load, or what sets the driver up, was only mistaken for a part of a task.
      if (found && !found.isBroken && !startsDriver(found.files)) add(found);
    }
  }
  return folders;
}
