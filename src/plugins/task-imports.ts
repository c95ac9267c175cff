/** Lets an app's tasks use its imports: each module that a task may name is registered, with its text. */

import { dirname } from 'node:path';
import { CompilerAdditions } from '../capture/compiler-additions.ts';
import { bindingsText, importUses } from '../capture/import-uses.ts';
import { moduleFileOf } from '../capture/module-file.ts';
import type { ModuleSources } from '../capture/script-modules.ts';
import { literal, type ParsedModule } from '../capture/syntax.ts';
import { isPackageFile } from '../core/package-file.ts';
import { IMPORTS, type ImportedModule } from '../core/shipping/imports.ts';
import { findSources, type Runtime } from './module-sources.ts';

/** Arrays have `map` and `filter` too. Embedding for every file that calls those would double an app's size. */
export const USES_TABCLUSTER =
  /\btabcluster\b|\.(?:parallelize|textFile|wholeTextFiles|binaryFiles|broadcast(?:Map)?|mapPartitions|mapBatches|\w+ByKey|udf|batchUdf|resource(?=\s*\())\b/;
/** A module that starts a driver is the app's own set-up, and must not run again in a worker. */
const STARTS_DRIVER = /\b(?:createContext|getOrCreateContext|joinCluster|createSession)\s*\(/;

/** The packages whose functions compilers import into their output. These get the source transform instead. */
export const COMPILER_HELPERS =
  /(?:^\0?|\/node_modules\/)(?:tslib|@babel\/runtime|@swc\/helpers|@oxc-project[/+]runtime)(?:[/@]|$)/;

export interface Importer {
  /** The file's full path, and its name in the errors of tasks. */
  path: string;
  file: string;
  /** What the user wrote. */
  source: string;
  /** The folder that the names of files are relative to. */
  root: string;
  runtime: Runtime;
  /** The path of a module that must run before any value goes into a task. */
  setUp?: string | undefined;
}

/** An import that tasks may use, with the files under it. */
export interface TaskImport {
  specifier: string;
  entry: string;
  files: ModuleSources['files'];
}

/** How the code of the importing file gets at an `ImportedModule`: as a literal, or by importing it from an id. */
export type ModuleEmbedder = (found: TaskImport) => { module: ImportedModule } | { id: string };

/** The statements that register a file's imports, on one line. */
export async function importRegistrations(
  module: ParsedModule,
  importer: Importer,
  embed: ModuleEmbedder,
): Promise<string> {
  const { path, file, source, root, runtime } = importer;
  const usesTabcluster = USES_TABCLUSTER.test(source);
  if (!usesTabcluster && runtime !== 'node') return '';
  const { isCommonJs } = new CompilerAdditions(module.program, source);
  const uses = importUses(module.program, isCommonJs).filter(
    ({ specifier, bindings }) => bindings.length > 0 && !COMPILER_HELPERS.test(specifier),
  );
  const statements = uses.map(async (use, index) => {
    const { specifier } = use;
    const isHandedOver = usesTabcluster && use.mayReachTasks;
    // What Node loads by itself costs nothing to register, so there is no need to guess whether a task names it.
    if (!isHandedOver && (runtime !== 'node' || specifier.startsWith('.'))) return '';
    const found = await findSources([specifier], dirname(path), root, runtime).catch(() => undefined);
    const target = found?.requires[specifier];
    if (!found || !target || !('file' in target)) return '';
    const { files, isBroken } = found;
    // The functions of a module of the app's own can still travel one by one, as those of this file do.
    if (
      !isPackageFile(target.file) &&
      !files[target.file]?.native &&
      (!isHandedOver || isBroken || startsDriver(files))
    )
      return '';

    const embedded = embed({ specifier, entry: target.file, files });
    const name = `$tabclusterModule${index}`;
    const registry = `(globalThis[Symbol.for(${literal(IMPORTS.description)})]??=new Set())`;
    const isPackage = isPackageFile(target.file) && !target.file.endsWith('.json');
    const exports = isCommonJs ? `require(${literal(specifier)})` : `${name}Exports`;
    const linking = isPackage && !isCommonJs ? `import * as ${exports} from ${literal(specifier)};` : '';
    const namespace = isPackage ? `,namespace:()=>${exports}` : '';
    const register = (value: string): string =>
      `${linking}${registry}.add({file:${literal(file)},module:${value},bindings:${bindingsText(use)}${namespace}});`;
    if ('module' in embedded) return register(literal(embedded.module));
    if (isCommonJs) return register(`require(${literal(embedded.id)}).default`);
    return `import ${name} from ${literal(embedded.id)};${register(name)}`;
  });
  const setUp =
    importer.setUp &&
    (isCommonJs ? `require(${literal(importer.setUp)});` : `import ${literal(importer.setUp)};`);
  return (setUp ?? '') + (await Promise.all(statements)).join('');
}

export function startsDriver(files: ModuleSources['files']): boolean {
  return Object.entries(files).some(([name, { text }]) => !isPackageFile(name) && STARTS_DRIVER.test(text));
}

export function importedModuleOf({ entry, files }: Pick<TaskImport, 'entry' | 'files'>): ImportedModule {
  const graph = Object.entries(files).map(([name, source]) => [name, moduleFileOf(name, source)]);
  return { entry, graph: Object.fromEntries(graph) };
}
