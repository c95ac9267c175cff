/** Finds the files under a list of imports, as a bundler for the browser would, or as Node would. */

import { readFile, realpath } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { relative, resolve, sep } from 'node:path';
import type { BuildOptions, ImportKind, Metafile, Plugin } from 'esbuild';
import { isOwnEntryPoint } from '../capture/import-uses.ts';
import { javaScriptOf, MODULE_FILE, type ModuleSource } from '../capture/module-file.ts';
import type { ModuleSources } from '../capture/script-modules.ts';
import { isPackageFile, type ModuleTarget } from '../core/modules.ts';
import type { NativeModule } from '../core/native-modules.ts';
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

/** An import that is not followed. It passes through esbuild as the path of an external module. */
type LeftOut = { specifier: string } & ({ problem: string } | { native: NativeModule });

const ENTRY = '<imports>';
const DISABLED = '(disabled):';

const RESOLUTION: Record<Runtime, BuildOptions> = {
  browser: { platform: 'browser' },
  // Node knows neither the field nor the condition `module`, which esbuild adds by default.
  node: { platform: 'node', mainFields: ['main'], conditions: [] },
  'node-bundle': { platform: 'node' },
};

/** Leaves out what Node loads, and what no worker could evaluate. The latter is an error only if it is reached. */
function leaveOut(runtime: Runtime, onUnusable: (kind: ImportKind) => void): Plugin {
  const external = (leftOut: LeftOut) => ({ path: JSON.stringify(leftOut), external: true });
  return {
    name: 'tabcluster:leave-out',
    setup(bundler) {
      bundler.onResolve(
        { filter: /./ },
        async ({ path: specifier, kind, importer, resolveDir, pluginData }) => {
          if (pluginData) return undefined;
          if (isOwnEntryPoint(specifier)) return { path: specifier, external: true };
          if (runtime !== 'browser' && isBuiltin(specifier))
            return external({ specifier, native: builtInModule(specifier) });
          const found = await bundler.resolve(specifier, { kind, importer, resolveDir, pluginData: true });
          const isFound = found.errors.length === 0 && !found.external;
          if (isFound && runtime === 'node' && isPackageFile(found.path.replaceAll(sep, '/')))
            return external({
              specifier,
              native: { id: found.path, interop: 'node', importedAs: { specifier, folder: resolveDir } },
            });
          // A file that a package's "browser" field turns off has a namespace of its own, or none.
          if (isFound && (found.namespace !== 'file' || MODULE_FILE.test(found.path))) return undefined;
          onUnusable(kind);
          return external({ specifier, problem: problemWith(specifier, isFound) });
        },
      );
      // JSON imports nothing, and may be large.
      bundler.onLoad({ filter: /\.json$/ }, () => ({ contents: '', loader: 'js' }));
    },
  };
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
  let isBroken = false;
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
    plugins: [
      leaveOut(runtime, (kind) => {
        isBroken ||= kind === 'import-statement';
      }),
    ],
  });

  const files: Record<string, ModuleSource> = {};
  const pathOf = (input: string): string => resolve(base, input.replace(/ with \{.*\}$/, ''));
  const nameOf = (input: string): string =>
    input.startsWith(DISABLED) || input.startsWith('node:')
      ? input
      : relative(base, pathOf(input)).replaceAll(sep, '/');
  const requiresOf = ({ imports }: Metafile['inputs'][string]): Record<string, ModuleTarget> =>
    Object.fromEntries(
      imports.map(({ path, original = path, external }): [string, ModuleTarget] => {
        if (!external) return [original, { file: nameOf(path) }];
        if (!path.startsWith('{')) return [path, { provided: path }];
        const leftOut: LeftOut = JSON.parse(path);
        if ('problem' in leftOut) return [leftOut.specifier, { problem: leftOut.problem }];
        const file = nameOf(leftOut.native.id);
        files[file] = { text: '', requires: {}, native: leftOut.native };
        return [leftOut.specifier, { file }];
      }),
    );

  let requires: Record<string, ModuleTarget> = {};
  const paths: string[] = [];
  for (const [input, details] of Object.entries(metafile.inputs)) {
    if (input.endsWith(ENTRY)) requires = requiresOf(details);
    else if (input.startsWith(DISABLED)) files[input] = { text: '', requires: {} };
    else {
      const [path, file] = [pathOf(input), nameOf(input)];
      paths.push(path);
      const module = await javaScriptOf(file, await readFile(path, 'utf8'), () => jobCompilerFor(path));
      files[file] = { ...module, requires: requiresOf(details), ...(runtime === 'node' && { path }) };
    }
  }
  return { requires, files, paths, isBroken };
}
