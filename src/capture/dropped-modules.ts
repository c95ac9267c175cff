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
  const pathOf = (file: File): string => file.webkitRelativePath || file.name;
  const byPath = new Map(
    given.filter(({ name }) => MODULE_FILE.test(name)).map((file) => [pathOf(file), file]),
  );
  const wanted = new Set<File>();
  const targetOf = (specifier: string, importer: string): ModuleTarget => {
    if (isOwnEntryPoint(specifier)) return { provided: specifier };
    // A file in a dropped folder is found by its path. One that was dropped alone has lost its folder.
    const bases = [resolved(specifier, importer), specifier.slice(specifier.lastIndexOf('/') + 1)];
    const names = bases.flatMap((base) => [
      base,
      base.replace(/\.js$/, '.ts'),
      ...['ts', 'js', 'mjs', 'cjs'].map((extension) => `${base}.${extension}`),
    ]);
    const file = names.map((name) => byPath.get(name)).find(Boolean);
    if (file) wanted.add(file);
    const advice =
      'Drop the module here as a file, or export the script and run it with `npx tabcluster run`, which finds npm packages';
    return file ? { file: pathOf(file) } : { problem: `no dropped file has that name. ${advice}` };
  };
  const requiresOf = (specifiers: string[], importer = ''): Record<string, ModuleTarget> =>
    Object.fromEntries(specifiers.map((specifier) => [specifier, targetOf(specifier, importer)]));

  const body = await scriptBody(source, script, compiler);
  const requires = requiresOf(body.imports.map(({ specifier }) => specifier));
  const files: Record<string, ModuleSource> = {};
  for (const file of wanted) {
    const path = pathOf(file);
    const module = await javaScriptOf(path, await file.text(), () => compiler);
    files[path] = {
      ...module,
      requires: requiresOf(withLineOnFault(path, module.text, specifiersIn), path),
    };
  }
  return { body, requires, files };
}

function resolved(specifier: string, importer: string): string {
  const steps = importer.split('/').slice(0, -1);
  for (const step of specifier.split('/')) {
    if (step === '..') steps.pop();
    else if (step !== '.') steps.push(step);
  }
  return steps.join('/');
}
