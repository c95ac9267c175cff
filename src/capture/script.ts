/** Compiles a job script, for the workbench's editor and for `tabcluster run` alike. */
import { TabclusterError } from '../core/errors.ts';
import type { ScriptBody, ScriptImport } from './script-body.ts';
import { scriptError, sourceUrlOf } from './script-location.ts';
import type { ScriptModules } from './script-modules.ts';
import { SourceError } from './source-error.ts';
import { recordCaptures } from './transform.ts';

export { scriptLineOf } from './script-location.ts';

export interface ScriptOptions {
  /** The script's name in errors and stack traces. */
  file: string;
  /** The script as `scriptBody` has turned it into JavaScript. */
  body: ScriptBody;
  /** The variables that are defined for the script. It may declare its own with the same names. */
  globals: readonly string[];
  /** What the script may import. Those that it does are evaluated while it is compiled. */
  modules: ScriptModules;
}

/**
 * Runs a script in a scope of its own, given a value for each of its `globals`. Resolves to the value of the
 * last statement when that is an expression.
 */
export type CompiledScript = (values: readonly unknown[]) => Promise<unknown>;

type Evaluated = (...globals: unknown[]) => (...imported: unknown[]) => Promise<unknown>;

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** Links a script to its globals and imports. A script that cannot start is a `BAD_INPUT` error. */
export function compileScript(
  source: string,
  { file, body, globals, modules }: ScriptOptions,
): CompiledScript {
  const invalid = globals.find((name) => !IDENTIFIER.test(name));
  if (invalid !== undefined) {
    throw new TabclusterError(
      'BAD_INPUT',
      `A script's global must be an identifier, and '${invalid}' is not.`,
    );
  }
  try {
    const { code, imports } = body;
    const bound = bindImports(imports, modules, file);
    // Nested scopes let an import or a declaration shadow a global. The wrapper adds no line before the script.
    const head = `(function(${globals.join()}){return (${[...bound.keys()].join()})=>(async function(){`;
    const run = evaluate(recordCaptures(`${head}${code}\n})()});`, { file, source }).code, file);
    return (values) => run(...values)(...bound.values());
  } catch (error) {
    throw error instanceof SourceError ? scriptError(error, source, file) : error;
  }
}

/** The value of each imported variable, by its name in the script. */
function bindImports(
  imports: readonly ScriptImport[],
  modules: ScriptModules,
  file: string,
): Map<string, unknown> {
  const bound = new Map<string, unknown>();
  for (const { specifier, position, bindings } of imports) {
    const namespace = modules.load(specifier);
    if (typeof namespace === 'string')
      throw new SourceError(`Cannot import '${specifier}': ${namespace}`, position);
    for (const { local, imported, position: place } of bindings) {
      if (imported !== null && !(imported in namespace)) {
        throw new SourceError(`'${specifier}' has no export named '${imported}'`, place);
      }
      bound.set(local, imported === null ? namespace : namespace[imported]);
    }
    modules.noteImport(
      file,
      specifier,
      bindings.map(({ local, imported }) => [local, imported, () => bound.get(local)]),
    );
  }
  return bound;
}

/** `new Function` would put two lines of its own before the script's first. */
function evaluate(code: string, file: string): Evaluated {
  try {
    // biome-ignore lint/security/noGlobalEval: running the user's script is the purpose; indirectly, so it sees only globals
    return globalThis.eval(`"use strict";${code}\n//# sourceURL=${sourceUrlOf(file)}`);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const message = `${file} uses syntax that this JavaScript engine does not have: ${error.message}`;
    throw new TabclusterError('BAD_INPUT', message, { cause: error });
  }
}
