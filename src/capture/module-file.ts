/** From the text of a file that a job imports to a `ModuleFile`. Every line stays where it was. */
import { TabclusterError } from '../core/errors.ts';
import type { ModuleFile } from '../core/modules.ts';
import { isPackageFile } from '../core/package-file.ts';
import { commonJsOf } from './common-js.ts';
import { type Compiler, compile, languageOf, needsCompiler } from './compile.ts';
import { scriptError } from './script-location.ts';
import { parserFault, SourceError } from './source-error.ts';

/** A module as JavaScript: an ES module, or CommonJS. */
export interface ModuleSource extends Omit<ModuleFile, 'code' | 'variables' | 'isEsModule'> {
  text: string;
  /** The user's own text, if `text` was compiled from it. */
  source?: string;
}

const INLINE_SOURCE_MAP = /\n\/\/# sourceMappingURL=data:[\w/;=+,-]+\s*$/;

export const MODULE_FILE = /\.(?:[cm]?[jt]s|json)$/;

/** Runs a step that parses a file's JavaScript, and turns a fault in it into an error with its line. */
export function withLineOnFault<Result>(file: string, text: string, step: (text: string) => Result): Result {
  try {
    return step(text);
  } catch (error) {
    const fault = parserFault(error);
    throw fault ? scriptError(fault, text, file) : error;
  }
}

/** @param compilerFor is called only for a file that needs compiling */
export async function javaScriptOf(
  file: string,
  source: string,
  compilerFor: () => Compiler,
): Promise<Pick<ModuleSource, 'text' | 'source'>> {
  const text = source.replace(/^\uFEFF/, '').replace(/^#!.*/, '');
  if (file.endsWith('.json')) return { text: jsonModule(file, text) };
  const language = languageOf(file);
  // An inline source map may be most of a package's file, and no task reads it.
  if (language === 'js' && isPackageFile(file)) return { text: text.replace(INLINE_SOURCE_MAP, '') };
  if (language === 'js' && !needsCompiler(text, language)) return { text };
  try {
    return { text: (await compile(text, language, compilerFor())).text, source };
  } catch (error) {
    throw error instanceof SourceError ? scriptError(error, text, file) : error;
  }
}

function jsonModule(file: string, text: string): string {
  try {
    JSON.parse(text);
  } catch (cause) {
    throw new TabclusterError('BAD_INPUT', `The module ${file} is not valid JSON.`, { cause });
  }
  return `module.exports = JSON.parse(${JSON.stringify(text)});`;
}

export function moduleFileOf(file: string, { text, source: _, ...rest }: ModuleSource): ModuleFile {
  return { ...rest, ...withLineOnFault(file, text, commonJsOf) };
}
