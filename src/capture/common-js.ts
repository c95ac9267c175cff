/** Turns a module's text into CommonJS, with every line where it was. */

import { transform } from 'sucrase';
import { TabclusterError } from '../core/errors.ts';
import type { ModuleFile, ModuleTarget } from '../core/modules.ts';
import { scriptError } from './script-location.ts';
import { parserFault, SourceError, stripTypes } from './strip-types.ts';

/** A module as it was found, in TypeScript, JavaScript of either kind, or JSON. */
export interface ModuleSource {
  text: string;
  requires: Record<string, ModuleTarget>;
}

export const MODULE_FILE = /\.(?:[cm]?[jt]s|json)$/;

const MODULE_SYNTAX = /\b(?:import|export)\b/;
const EXPORTED_VARIABLE = /\bexport\s+(?:let|var)\s+([\w$]+)/g;

/** Runs a step on a file's text, and turns a fault in that text into an error with its line. */
function withLineOnFault<Result>(file: string, text: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    const fault = parserFault(error);
    if (error instanceof SourceError) throw scriptError(error, text, file);
    throw fault ? scriptError(new SourceError(fault.reason, fault.place), text, file) : error;
  }
}

export function javaScriptOf(file: string, source: string): string {
  const text = source.replace(/^\uFEFF/, '').replace(/^#!.*/, '');
  if (!file.endsWith('.json')) return /\.[cm]?ts$/.test(file) ? stripTypes(text).code : text;
  try {
    JSON.parse(text);
  } catch (cause) {
    throw new TabclusterError('BAD_INPUT', `The module ${file} is not valid JSON.`, { cause });
  }
  return `module.exports = JSON.parse(${JSON.stringify(text)});`;
}

export function commonJsOf(javaScript: string): string {
  if (!MODULE_SYNTAX.test(javaScript)) return javaScript;
  const { code } = transform(javaScript, { transforms: ['imports'], disableESTransforms: true });
  // sucrase makes everything strict, which a CommonJS file that only mentions those words may not be.
  if (code === `"use strict";${javaScript}`) return javaScript;
  return code.replace(/\bimport\.meta\b/g, '$importMeta');
}

export function moduleFileOf(file: string, { text, requires }: ModuleSource): ModuleFile {
  const javaScript = withLineOnFault(file, text, () => javaScriptOf(file, text));
  const variables = Array.from(javaScript.matchAll(EXPORTED_VARIABLE), ([, name]) => name as string);
  return { code: withLineOnFault(file, text, () => commonJsOf(javaScript)), requires, variables };
}
