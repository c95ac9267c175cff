/** The virtual modules through which a bundle holds the text of its tasks' imports, once for all who import it. */
import type { ImportedModule } from '../core/shipping/imports.ts';
import { type AssetEmitter, appMountsOf, inlineAsset } from './app-mounts.ts';
import { findSources, type Runtime } from './module-sources.ts';
import { importedModuleOf, type ModuleEmbedder } from './task-imports.ts';

/** The rest of the id is the runtime and the module's name, so loading it needs no other state. */
export const EMBEDDED_ID = /^\0?tabcluster-module\/([\w-]+)\/([\w-]+)$/;

export function embedderFor(runtime: Runtime): ModuleEmbedder {
  return (found) =>
    found.files[found.entry]?.native
      ? { module: withBundlerInterop(importedModuleOf(found)) }
      : { id: `tabcluster-module/${runtime}/${Buffer.from(found.entry).toString('base64url')}` };
}

/** Gives the module's code, and the files that it was made from. */
export async function embeddedModule(
  id: string,
  root: string,
  emit: AssetEmitter,
): Promise<{ code: string; paths: string[] }> {
  const [, runtime, name = ''] = EMBEDDED_ID.exec(id) ?? [];
  const entry = Buffer.from(name, 'base64url').toString();
  const found = await findSources([`./${entry}`], root, root, runtime as Runtime);
  const module = withBundlerInterop(importedModuleOf({ entry, files: found.files }));
  // A program that Node runs from its sources reads the mounted files where they are.
  const mounts =
    runtime === 'node' ? undefined : appMountsOf(found, runtime === 'browser' ? emit : inlineAsset);
  if (!mounts) return { code: `export default ${JSON.stringify(module)};`, paths: found.paths };
  for (const file of Object.values(module.graph)) file.mounts = undefined;
  return {
    code: `${mounts.statements}const $module=${JSON.stringify(module)};$module.graph[$module.entry].mounts=${mounts.expression};export default $module;`,
    paths: [...found.paths, ...mounts.assets],
  };
}

/** A task must find the same default export as the driver, whose imports a bundler or Vitest has linked. */
function withBundlerInterop(module: ImportedModule): ImportedModule {
  for (const { native } of Object.values(module.graph)) if (native) native.interop = 'bundler';
  return module;
}
