/** esbuild in Node, with the tsconfig.json that covers a file. */

import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { createFilesMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import type { Compiler, CompilerOptions } from '../capture/compile.ts';

/** Loaded at its first use, and with `require`, which takes half the time: a Node program waits for it to start. */
export function loadEsbuild(): typeof import('esbuild') {
  return createRequire(import.meta.url)('esbuild');
}

/** The nearest tsconfig.json speaks for a file, unless it refers to another that includes the file. */
export function tsconfigFor(path: string): TsConfigResult | undefined {
  const nearest = /[\\/]node_modules[\\/]/.test(path) ? null : getTsconfig(dirname(path));
  if (!nearest) return undefined;
  const referred = (nearest.config.references ?? []).map((reference): TsConfigResult => {
    const target = resolve(dirname(nearest.path), reference.path);
    const file = target.endsWith('.json') ? target : resolve(target, 'tsconfig.json');
    return { path: file, config: parseTsconfig(file) };
  });
  return referred.find((each) => createFilesMatcher(each)(path)) ?? nearest;
}

export function compilerOptionsFor(path: string): CompilerOptions {
  return (tsconfigFor(path)?.config.compilerOptions ?? {}) as CompilerOptions;
}

/**
 * For job scripts and the modules that tasks import. An import that no value uses is always dropped, so a type can
 * be imported from a module that a worker could not evaluate.
 */
export function jobCompilerFor(path: string): Compiler {
  const { experimentalDecorators, useDefineForClassFields, target } = compilerOptionsFor(path);
  return {
    transform: loadEsbuild().transform,
    compilerOptions: { experimentalDecorators, useDefineForClassFields, target },
  };
}
