/**
 * A Node program's tasks leave their packages for Node to load. A peer is a browser with nothing installed, so for
 * it they are found again, as a bundler for the browser would find them.
 */
import { filesReachedFrom, type ModuleFile, type ModuleGraph, type ModuleTarget } from '../core/modules.ts';
import type { PackageImport } from '../core/native-modules.ts';
import type { ImportedModule } from '../core/shipping/imports.ts';
import { findSources } from './module-sources.ts';
import { importedModuleOf } from './task-imports.ts';

export async function moduleForPeers({ entry, graph }: ImportedModule): Promise<ImportedModule> {
  const files: ModuleGraph = {};
  const replacements = new Map<string, string>();
  for (const file of filesReachedFrom(entry, graph)) {
    const { native, path: _, ...portable } = graph[file] as ModuleFile;
    const found = native?.importedAs && (await packageForBrowsers(native.importedAs));
    if (found) {
      Object.assign(files, found.graph);
      replacements.set(file, found.entry);
    } else {
      // What stays native fails on the peer, with an error that names it. No path of this machine goes along.
      files[file] ??= { ...portable, native: native && { id: file, interop: native.interop } };
    }
  }
  const redirect = (target: ModuleTarget): ModuleTarget =>
    'file' in target ? { file: replacements.get(target.file) ?? target.file } : target;
  for (const [file, module] of Object.entries(files)) {
    if (graph[file]?.path === undefined) continue;
    const requires = Object.entries(module.requires).map(([specifier, target]) => [
      specifier,
      redirect(target),
    ]);
    module.requires = Object.fromEntries(requires);
  }
  return { entry: replacements.get(entry) ?? entry, graph: files };
}

async function packageForBrowsers({ specifier, folder }: PackageImport): Promise<ImportedModule | undefined> {
  const found = await findSources([specifier], folder, '.').catch(() => undefined);
  const target = found?.requires[specifier];
  if (!found || !target || !('file' in target)) return undefined;
  return importedModuleOf({ entry: target.file, files: found.files });
}
