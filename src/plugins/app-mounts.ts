/**
 * A built app has no `node_modules`, so the files that its tasks' imports may fetch go into the build as assets. A package
 * may hold a hundred megabytes of variants, so it gives only the files whose names are in the code that tasks load.
 */

import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { literal } from '../capture/syntax.ts';
import type { ModuleMount } from '../core/mounts.ts';
import { isForeignStep } from '../platform/node/mounted-path.ts';
import type { FoundSources } from './module-sources.ts';

/** Puts a file into the build. Gives statements that declare `variable` as the URL to fetch it from. */
export type AssetEmitter = (path: string, variable: string) => string;

/** What looks like a file's name at the end of a string. */
const QUOTED_NAME = /(?<![\w.@-])[\w@-][\w.@-]*\.\w+(?=\\?["'`?])/g;
const NEVER_FETCHED = /^package\.json$|\.(?:map|[cm]?ts|md|html|node)$/i;
const SCRIPT = /\.[cm]?js$/;

/** For a bundle for Node, which may be moved without its assets. */
export const inlineAsset: AssetEmitter = (path, variable) =>
  `const ${variable}="data:;base64,${readFileSync(path, 'base64')}";`;

/** The mounts of those sources as an expression, the statements that it needs, and the files that they emit. */
export function appMountsOf(
  { files, paths }: Pick<FoundSources, 'files' | 'paths'>,
  emit: AssetEmitter,
): { statements: string; expression: string; assets: string[] } | undefined {
  const all = Object.values(files).flatMap(({ mounts = [] }) => mounts);
  const mounts = [...new Map(all.map((mount) => [`${mount.url} ${mount.source}`, mount])).values()];
  if (mounts.length === 0) return undefined;
  const named = mounts.filter((mount) => !mount.package).flatMap(filesOf);
  const assets: string[] = [];
  const variableFor = (path: string): string => {
    if (!assets.includes(path)) assets.push(path);
    return `$tabclusterFile${assets.indexOf(path)}`;
  };
  const expressions = mounts.map((mount) => {
    const root = fileURLToPath(mount.source as string);
    const chosen = mount.package ? chooseAmong(filesOf(mount), paths, named) : filesOf(mount);
    const entries = chosen.map(
      (path) => `[${literal(relative(root, path).replaceAll(sep, '/'))}]:${variableFor(path)}`,
    );
    return `{...${literal({ url: mount.url, package: mount.package })},source:{${entries}}}`;
  });
  return {
    statements: assets.map((path) => emit(path, variableFor(path))).join(''),
    expression: `[${expressions}]`,
    assets,
  };
}

function filesOf({ url, source }: ModuleMount): string[] {
  const path = fileURLToPath(source as string);
  return url.endsWith('/') ? filesUnder(path) : [path];
}

/** It follows no link. */
function filesUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (isForeignStep(entry.name)) return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : entry.isFile() ? [path] : [];
  });
}

/**
 * The files of a package that a module names, or a script among those files.
 * @param modules the paths of the modules that tasks import, which need not be fetched
 * @param named the files that the app has named by their URL
 */
function chooseAmong(
  files: readonly string[],
  modules: readonly string[],
  named: readonly string[],
): string[] {
  const byName = new Map<string, string[]>();
  for (const path of files.filter((each) => !NEVER_FETCHED.test(basename(each))))
    byName.set(basename(path), [...(byName.get(basename(path)) ?? []), path]);
  const own = new Set(files);
  const chosen = new Set(named.filter((path) => own.has(path)));
  const imported = new Set(modules);
  const scripts = new Set([...modules, ...chosen]);
  // The loop also meets the scripts that it adds.
  for (const script of scripts) {
    if (!SCRIPT.test(script) && !imported.has(script)) continue;
    for (const name of new Set(readFileSync(script, 'utf8').match(QUOTED_NAME))) {
      // Names such as `index.js` are in every package, so another's module is heeded only for what is no script.
      if (SCRIPT.test(name) && !own.has(script) && script.includes(`${sep}node_modules${sep}`)) continue;
      const found = nearestTo(script, byName.get(name) ?? []).filter((path) => !imported.has(path));
      for (const path of found) for (const set of [chosen, scripts]) set.add(path);
    }
  }
  return [...chosen].sort();
}

/** Of several files with one name, such as those of a modern and a legacy build, the ones that are fewest steps away. */
function nearestTo(script: string, candidates: readonly string[]): string[] {
  const distanceOf = (path: string): number => relative(dirname(script), path).split(sep).length;
  const least = Math.min(...candidates.map(distanceOf));
  return candidates.filter((path) => distanceOf(path) === least);
}
