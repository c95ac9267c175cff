/** Resolves a script's imports where there is no `node_modules`: among the files that it was given. */

import type { ModuleTarget } from '../core/modules.ts';
import { MODULE_FILE, type ModuleSource, moduleFileOf } from './common-js.ts';
import { isOwnEntryPoint } from './import-uses.ts';
import { specifiersOf } from './script-body.ts';
import type { ScriptSources } from './script-modules.ts';

const REQUIRE_CALL = /\brequire\(\s*(['"])([^'"\n]+)\1\s*\)/g;

export async function droppedSources(script: string, given: readonly File[]): Promise<ScriptSources> {
  const byName = new Map(given.filter(({ name }) => MODULE_FILE.test(name)).map((file) => [file.name, file]));
  const wanted = new Set<File>();
  const targetOf = (specifier: string): ModuleTarget => {
    if (isOwnEntryPoint(specifier)) return { provided: specifier };
    const base = specifier.slice(specifier.lastIndexOf('/') + 1);
    const names = [
      base,
      base.replace(/\.js$/, '.ts'),
      ...['ts', 'js', 'mjs', 'cjs'].map((extension) => `${base}.${extension}`),
    ];
    const file = names.map((name) => byName.get(name)).find(Boolean);
    if (file) wanted.add(file);
    const advice =
      'Drop the module here as a file, or export the script and run it with `npx tabcluster run`, which finds npm packages';
    return file ? { file: file.name } : { problem: `no dropped file has that name. ${advice}` };
  };
  const requiresOf = (specifiers: string[]): Record<string, ModuleTarget> =>
    Object.fromEntries(specifiers.map((specifier) => [specifier, targetOf(specifier)]));

  const requires = requiresOf(specifiersOf(script));
  const files: Record<string, ModuleSource> = {};
  for (const file of wanted) {
    const text = await file.text();
    const { code } = moduleFileOf(file.name, { text, requires: {} });
    files[file.name] = {
      text,
      requires: requiresOf(Array.from(code.matchAll(REQUIRE_CALL), ([, , specifier]) => specifier as string)),
    };
  }
  return { requires, files };
}
