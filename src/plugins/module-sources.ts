/** Finds the files under a list of imports, as a bundler for the browser would. */

import { readFile, realpath } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { relative, resolve, sep } from 'node:path';
import { build, type ImportKind, type Metafile, type Plugin } from 'esbuild';
import { MODULE_FILE, type ModuleSource } from '../capture/common-js.ts';
import { isOwnEntryPoint } from '../capture/import-uses.ts';
import type { ScriptSources } from '../capture/script-modules.ts';
import type { ModuleTarget } from '../core/modules.ts';

export interface FoundSources extends ScriptSources {
  /** The full path of each file. */
  paths: string[];
  /** Whether an `import` statement among them cannot be met, so that evaluating them is sure to fail. */
  isBroken: boolean;
}

const ENTRY = '<imports>';
const DISABLED = '(disabled):';

/** Leaves out what no worker could evaluate, with the reason as its path. It is an error only if it is reached. */
function leaveOutUnusable(onUnusable: (kind: ImportKind) => void): Plugin {
  return {
    name: 'tabcluster:unusable',
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        if (pluginData) return undefined;
        if (isOwnEntryPoint(path)) return { path, external: true };
        const found = await bundler.resolve(path, { kind, importer, resolveDir, pluginData: true });
        const isFound = found.errors.length === 0 && !found.external;
        // A file that a package's "browser" field turns off has a namespace of its own, or none.
        if (isFound && (found.namespace !== 'file' || MODULE_FILE.test(found.path))) return undefined;
        onUnusable(kind);
        let problem = isFound
          ? 'only JavaScript, TypeScript and JSON can be imported'
          : 'there is no such file';
        if (isBuiltin(path)) problem = 'that is a part of Node, and jobs run in a browser';
        else if (!isFound && !/^[./]/.test(path))
          problem = 'no such package is installed where the importing file is';
        return { path: JSON.stringify([path, problem]), external: true };
      });
      // JSON imports nothing, and may be large.
      bundler.onLoad({ filter: /\.json$/ }, () => ({ contents: '', loader: 'js' }));
    },
  };
}

/**
 * @param folder where the specifiers are resolved from
 * @param root what the files' names are relative to
 */
export async function findSources(
  specifiers: readonly string[],
  folder: string,
  root: string,
): Promise<FoundSources> {
  const base = await realpath(root);
  let isBroken = false;
  const { metafile } = await build({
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
    platform: 'browser',
    logLevel: 'silent',
    plugins: [
      leaveOutUnusable((kind) => {
        isBroken ||= kind === 'import-statement';
      }),
    ],
  });
  const nameOf = (input: string): string =>
    input.startsWith(DISABLED) ? input : relative(base, resolve(base, input)).replaceAll(sep, '/');
  const requiresOf = ({ imports }: Metafile['inputs'][string]): Record<string, ModuleTarget> =>
    Object.fromEntries(
      imports.map(({ path, original = path, external }): [string, ModuleTarget] => {
        if (!external) return [original, { file: nameOf(path) }];
        if (!path.startsWith('[')) return [path, { provided: path }];
        const [specifier, problem]: [string, string] = JSON.parse(path);
        return [specifier, { problem }];
      }),
    );

  let requires: Record<string, ModuleTarget> = {};
  const files: Record<string, ModuleSource> = {};
  const paths: string[] = [];
  for (const [input, details] of Object.entries(metafile.inputs)) {
    if (input.endsWith(ENTRY)) requires = requiresOf(details);
    else if (input.startsWith(DISABLED)) files[input] = { text: '', requires: {} };
    else {
      const path = resolve(base, input.replace(/ with \{.*\}$/, ''));
      paths.push(path);
      files[nameOf(input)] = { text: await readFile(path, 'utf8'), requires: requiresOf(details) };
    }
  }
  return { requires, files, paths, isBroken };
}
