/** Lets an app's tasks use its imports: each module that a task may name is also embedded as text. */

import { dirname } from 'node:path';
import { moduleFileOf } from '../capture/common-js.ts';
import { bindingsText, type ImportUse } from '../capture/import-uses.ts';
import { literal } from '../capture/syntax.ts';
import { isPackageFile } from '../core/modules.ts';
import { IMPORTS, type ImportedModule } from '../core/shipping/imports.ts';
import { findSources } from './module-sources.ts';

/** The id of the embedded form of a module. The rest of it is the module's path, so it needs no other state. */
export const EMBEDDED_ID = /^\0?tabcluster-module\/([\w-]+)$/;

/** Arrays have `map` and `filter` too. Embedding for every file that calls those would double an app's size. */
const USES_TABCLUSTER =
  /\btabcluster\b|\.(?:parallelize|textFile|broadcast(?:Map)?|mapPartitions|\w+ByKey|udf)\b/;
/** A module that starts a driver is the app's own set-up, and must not run again in a worker. */
const STARTS_DRIVER = /\b(?:createContext|getOrCreateContext|joinCluster|createSession)\s*\(/;

export function mayHandOverImports(source: string): boolean {
  return USES_TABCLUSTER.test(source);
}

/** The statements that register a file's imports. They are hoisted or come first, so they go on its first line. */
export async function importRegistrations(
  uses: readonly ImportUse[],
  path: string,
  file: string,
  root: string,
): Promise<string> {
  let statements = '';
  for (const [index, use] of uses.entries()) {
    const found = await findSources([use.specifier], dirname(path), root).catch(() => undefined);
    const target = found?.requires[use.specifier];
    if (!found || !target || !('file' in target)) continue;
    // The functions of a module of the app's own can still travel one by one, as those of this file do.
    const isForDriver =
      found.isBroken ||
      Object.entries(found.files).some(
        ([name, { text }]) => !isPackageFile(name) && STARTS_DRIVER.test(text),
      );
    if (isForDriver && !isPackageFile(target.file)) continue;
    const name = `$tabclusterModule${index}`;
    const id = `tabcluster-module/${Buffer.from(target.file).toString('base64url')}`;
    const record = `{file:${literal(file)},module:${name},bindings:${bindingsText(use)}}`;
    const registry = `globalThis[Symbol.for(${literal(IMPORTS.description)})]`;
    statements += `import ${name} from ${literal(id)};(${registry}??=new Set()).add(${record});`;
  }
  return statements;
}

export async function embeddedModule(id: string, root: string): Promise<{ code: string; paths: string[] }> {
  const entry = Buffer.from(EMBEDDED_ID.exec(id)?.[1] ?? '', 'base64url').toString();
  const { files, paths } = await findSources([`./${entry}`], root, root);
  const graph = Object.fromEntries(
    Object.entries(files).map(([name, source]) => [name, moduleFileOf(name, source)]),
  );
  return { code: `export default ${JSON.stringify({ entry, graph } satisfies ImportedModule)};`, paths };
}
