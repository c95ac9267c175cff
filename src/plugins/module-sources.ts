/** Finds the files under a list of imports, as a bundler for the browser would, or as Node would. */

import { readFileSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { builtinModules, isBuiltin } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import type { BuildFailure, BuildOptions, Metafile, Plugin } from 'esbuild';
import { isOwnEntryPoint } from '../capture/import-uses.ts';
import { javaScriptOf, MODULE_FILE } from '../capture/module-file.ts';
import type { ModuleSources } from '../capture/script-modules.ts';
import type { ModuleTarget } from '../core/modules.ts';
import type { NativeModule } from '../core/native-modules.ts';
import { isPackageFile } from '../core/package-file.ts';
import { mountsOf } from './module-mounts.ts';
import { jobCompilerFor, loadEsbuild } from './node-compiler.ts';

/**
 * Where the modules will be evaluated. In `node`, packages and built-ins are left for Node itself to load. A
 * `node-bundle` may be moved to another machine, so it holds its packages and no path.
 */
export type Runtime = 'browser' | 'node' | 'node-bundle';

export interface FoundSources extends ModuleSources {
  /** The full path of each file that was read. */
  paths: string[];
  /** Whether an `import` statement among them cannot be met, so that evaluating them is sure to fail. */
  isBroken: boolean;
}

type Input = Metafile['inputs'][string];

const ENTRY = '<imports>';
/** In the place of a file that is not read: esbuild lets any name be imported from it. */
const ANY_EXPORTS = "export default 0; export * from 'tabcluster';";
const DISABLED = '(disabled):';

const RESOLUTION: Record<Runtime, BuildOptions> = {
  browser: { platform: 'browser' },
  // Node knows neither the field nor the condition `module`, which esbuild adds by default.
  node: { platform: 'node', mainFields: ['main'], conditions: [] },
  'node-bundle': { platform: 'node' },
};

function isLeftToNode(path: string, runtime: Runtime): boolean {
  return runtime === 'node' && isPackageFile(path.replaceAll(sep, '/'));
}

/**
 * Keeps esbuild out of what Node loads, and of what no worker could evaluate. Resolving an import from a plugin takes
 * milliseconds and a package may have thousands, so that is done only for the specifiers that may lead nowhere.
 */
function leaveOut(runtime: Runtime, doubtful: ReadonlySet<string>): Plugin {
  const names = [...doubtful].map((specifier) => specifier.replace(/[^\w\s\P{ASCII}]/gu, '\\$&'));
  const filter = new RegExp(`^(?:node:.*|tabcluster(?:/.*)?|${names.join('|')})$`);
  return {
    name: 'tabcluster:leave-out',
    setup(bundler) {
      bundler.onResolve({ filter }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        if (pluginData) return undefined;
        const external = { path, external: true };
        if (isOwnEntryPoint(path) || (runtime !== 'browser' && isBuiltin(path))) return external;
        const { errors } = await bundler.resolve(path, { kind, importer, resolveDir, pluginData: true });
        return errors.length > 0 ? external : undefined;
      });
      bundler.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
        // JSON imports nothing, and may be large.
        const isRead = MODULE_FILE.test(path) && !path.endsWith('.json') && !isLeftToNode(path, runtime);
        return isRead ? undefined : { contents: ANY_EXPORTS, loader: 'js' };
      });
    },
  };
}

/** The files under the specifiers, each with its imports. One that leads nowhere is external. */
async function scan(
  specifiers: readonly string[],
  folder: string,
  base: string,
  runtime: Runtime,
): Promise<Metafile['inputs']> {
  const doubtful = new Set([...builtinModules, ...specifiers]);
  for (;;) {
    try {
      const { metafile } = await loadEsbuild().build({
        ...RESOLUTION[runtime],
        stdin: {
          contents: specifiers.map((specifier) => `import ${JSON.stringify(specifier)};`).join('\n'),
          resolveDir: resolve(folder),
          sourcefile: ENTRY,
        },
        absWorkingDir: base,
        bundle: true,
        write: false,
        metafile: true,
        format: 'esm',
        logLevel: 'silent',
        plugins: [leaveOut(runtime, doubtful)],
      });
      return metafile.inputs;
    } catch (error) {
      const { size } = doubtful;
      for (const { text } of (error as Partial<BuildFailure>).errors ?? []) {
        const unresolved = /^Could not resolve "(.*)"$/.exec(text)?.[1];
        if (unresolved !== undefined) doubtful.add(unresolved);
      }
      if (doubtful.size === size) throw error;
    }
  }
}

function builtInModule(specifier: string): NativeModule {
  return { id: specifier.startsWith('node:') ? specifier : `node:${specifier}`, interop: 'node' };
}

/** Built-ins need no resolving, so a program that imports nothing else starts without esbuild. */
function builtInSources(specifiers: readonly string[]): FoundSources {
  const found: FoundSources = { requires: {}, files: {}, paths: [], isBroken: false };
  for (const specifier of specifiers) {
    const native = builtInModule(specifier);
    found.requires[specifier] = { file: native.id };
    found.files[native.id] = { text: '', requires: {}, native };
  }
  return found;
}

function problemWith(specifier: string, isFound: boolean): string {
  if (isBuiltin(specifier)) return 'that is a part of Node, which a browser does not have';
  if (isFound) return 'only JavaScript, TypeScript and JSON can be imported';
  return /^[./]/.test(specifier)
    ? 'there is no such file'
    : 'no such package is installed where the importing file is';
}

/**
 * @param folder where the specifiers are resolved from
 * @param root what the files' names are relative to
 */
export async function findSources(
  specifiers: readonly string[],
  folder: string,
  root: string,
  runtime: Runtime = 'browser',
): Promise<FoundSources> {
  if (runtime !== 'browser' && specifiers.every(isBuiltin)) return builtInSources(specifiers);
  const base = await realpath(root);
  const inputs = await scan(specifiers, folder, base, runtime);
  const found: FoundSources = { requires: {}, files: {}, paths: [], isBroken: false };
  const pathOf = (input: string): string => resolve(base, input.replace(/ with \{.*\}$/, ''));
  const nameOf = (input: string): string => relative(base, pathOf(input)).replaceAll(sep, '/');
  const leaveToNode = (file: string, native: NativeModule): ModuleTarget => {
    found.files[file] = { text: '', requires: {}, native };
    return { file };
  };

  const targetOf = ({ path, original = path, external }: Input['imports'][number], from: string) => {
    if (external) {
      if (isOwnEntryPoint(path)) return { provided: path };
      if (runtime === 'browser' || !isBuiltin(path)) return { problem: problemWith(path, false) };
      const native = builtInModule(path);
      return leaveToNode(native.id, native);
    }
    if (path.startsWith(DISABLED)) return { file: path };
    const id = pathOf(path);
    if (isLeftToNode(id, runtime))
      return leaveToNode(nameOf(path), {
        id,
        interop: 'node',
        importedAs: { specifier: original, folder: from },
      });
    return MODULE_FILE.test(id) ? { file: nameOf(path) } : { problem: problemWith(original, true) };
  };
  const requiresOf = ({ imports }: Input, from: string): Record<string, ModuleTarget> =>
    Object.fromEntries(
      imports.map((each): [string, ModuleTarget] => {
        const target: ModuleTarget = targetOf(each, from);
        found.isBroken ||= 'problem' in target && each.kind === 'import-statement';
        return [each.original ?? each.path, target];
      }),
    );

  for (const [input, details] of Object.entries(inputs)) {
    const path = pathOf(input);
    if (input.endsWith(ENTRY)) found.requires = requiresOf(details, resolve(folder));
    // A package's "browser" field has turned this file off.
    else if (input.startsWith(DISABLED)) found.files[input] = { text: '', requires: {} };
    else if (MODULE_FILE.test(path) && !isLeftToNode(path, runtime)) {
      const file = nameOf(input);
      found.paths.push(path);
      // For hundreds of small files, waiting on the thread pool takes several times as long as reading.
      const module = await javaScriptOf(file, readFileSync(path, 'utf8'), () => jobCompilerFor(path));
      const requires = requiresOf(details, dirname(path));
      const mounts = mountsOf(path, file, module.text);
      found.files[file] = {
        ...module,
        requires,
        ...(mounts.length > 0 && { mounts }),
        ...(runtime === 'node' && { path }),
      };
    }
  }
  return found;
}
