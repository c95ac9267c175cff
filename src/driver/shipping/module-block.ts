import { filesReachedFrom, type ModuleBlock, type ModuleFile } from '../../core/modules.ts';
import type { ImportedModule } from '../../core/shipping/imports.ts';
import { fingerprintOf } from './fingerprint.ts';

const blocks = new WeakMap<ImportedModule, Uint8Array>();
const kernelBlocks = new Map<string, Uint8Array>();
const utf8 = new TextEncoder();

/**
 * The code block for an imported module. A file's key covers all that it leads to, so two imports that share a
 * file share its state in a worker, and a file is evaluated again only if something under it was edited.
 */
export function moduleBlockOf(module: ImportedModule): Uint8Array {
  const known = blocks.get(module);
  if (known) return known;
  const { entry, graph } = module;
  const names = [...filesReachedFrom(entry, graph)];
  const hashes = new Map(
    names.map((name) => [name, fingerprintOf(utf8.encode(`${name}\n${graph[name]?.code}`))]),
  );
  const keyOf = (name: string): string =>
    fingerprintOf(utf8.encode([...filesReachedFrom(name, graph)].map((each) => hashes.get(each)).join()));
  const block: ModuleBlock = {
    entry,
    graph: Object.fromEntries(names.map((name) => [name, withoutSecrets(graph[name] as ModuleFile)])),
    keys: Object.fromEntries(names.map((name) => [name, keyOf(name)])),
  };
  const bytes = utf8.encode(JSON.stringify(block));
  blocks.set(module, bytes);
  return bytes;
}

/** Where the driver reads a module's files from is not for peers to know. A file with a `path` goes to none. */
function withoutSecrets(file: ModuleFile): ModuleFile {
  return file.path === undefined ? { ...file, mounts: undefined } : file;
}

/** The code block for one of our own modules of kernels. */
export function kernelBlockOf(code: string): Uint8Array {
  const bytes = kernelBlocks.get(code) ?? utf8.encode(code);
  kernelBlocks.set(code, bytes);
  return bytes;
}
