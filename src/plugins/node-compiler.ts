/** esbuild in Node, with the tsconfig.json that covers a file. */
import { dirname, resolve } from 'node:path';
import { transform } from 'esbuild';
import { createFilesMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import type { Compiler, CompilerOptions } from '../capture/compile.ts';

/** The nearest tsconfig.json speaks for a file, unless it refers to another that includes the file. */
export function compilerOptionsFor(path: string): CompilerOptions {
  if (/[\\/]node_modules[\\/]/.test(path)) return {};
  const nearest = getTsconfig(dirname(path));
  if (!nearest) return {};
  const referred = (nearest.config.references ?? []).map((reference): TsConfigResult => {
    const target = resolve(dirname(nearest.path), reference.path);
    const file = target.endsWith('.json') ? target : resolve(target, 'tsconfig.json');
    return { path: file, config: parseTsconfig(file) };
  });
  const { config } = referred.find((each) => createFilesMatcher(each)(path)) ?? nearest;
  return (config.compilerOptions ?? {}) as CompilerOptions;
}

/**
 * For job scripts and the modules that tasks import. An import that no value uses is always dropped, so a type can
 * be imported from a module that a worker could not evaluate.
 */
export function jobCompilerFor(path: string): Compiler {
  const { experimentalDecorators, useDefineForClassFields, target } = compilerOptionsFor(path);
  return { transform, compilerOptions: { experimentalDecorators, useDefineForClassFields, target } };
}
