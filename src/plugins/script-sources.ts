import { dirname, resolve } from 'node:path';
import { scriptBody } from '../capture/script-body.ts';
import type { ScriptSources } from '../capture/script-modules.ts';
import { findSources, type Runtime } from './module-sources.ts';
import { jobCompilerFor } from './node-compiler.ts';

/** Compiles the job script at `path` and the modules under it, which are resolved from the script's own folder. */
export async function scriptSources(source: string, path: string, runtime: Runtime): Promise<ScriptSources> {
  const body = await scriptBody(source, path, jobCompilerFor(resolve(path)));
  const specifiers = body.imports.map(({ specifier }) => specifier);
  if (specifiers.length === 0) return { body, requires: {}, files: {} };
  const { requires, files } = await findSources(specifiers, dirname(path), '.', runtime);
  return { body, requires, files };
}
