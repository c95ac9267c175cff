/** Resolves a script's imports where there is no `node_modules`: among the files that it was given. */

import type { ModuleTarget } from '../core/modules.ts';
import { specifiersIn } from './common-js.ts';
import type { Compiler } from './compile.ts';
import { isOwnEntryPoint } from './import-uses.ts';
import { javaScriptOf, MODULE_FILE, type ModuleSource, withLineOnFault } from './module-file.ts';
import { scriptBody } from './script-body.ts';
import type { ScriptSources } from './script-modules.ts';

interface DroppedScript {
  source: string;
  file: string;
  files: readonly File[];
}

export async function droppedSources(
  { source, file: script, files: given }: DroppedScript,
  compiler: Compiler,
): Promise<ScriptSources> {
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

  const body = await scriptBody(source, script, compiler);
  const requires = requiresOf(body.imports.map(({ specifier }) => specifier));
  const files: Record<string, ModuleSource> = {};
  for (const file of wanted) {
    const module = await javaScriptOf(file.name, await file.text(), () => compiler);
    files[file.name] = {
      ...module,
      requires: requiresOf(withLineOnFault(file.name, module.text, specifiersIn)),
    };
  }
  return { body, requires, files };
}
