/** Node's hooks for ES modules, which `register.ts` installs. A file keeps its lines, so it needs no source map. */
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createPathsMatcher } from 'get-tsconfig';
import { compile, languageOf, needsCompiler } from '../capture/compile.ts';
import { scriptError } from '../capture/script-location.ts';
import { SourceError } from '../capture/source-error.ts';
import { type ParsedModule, parseModule } from '../capture/syntax.ts';
import { recordCaptures } from '../capture/transform.ts';
import { compilerOptionsFor, loadEsbuild, tsconfigFor } from './node-compiler.ts';
import { importedModuleOf, importRegistrations } from './task-imports.ts';

/** The files that Node 20 cannot read by itself. */
const FOREIGN_FILE = /\.(?:m?ts|[jt]sx)$/;
const NOT_FOUND = new Set(['ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT']);
/** tabcluster's own files are outside `node_modules` when the package is linked. */
const OWN_FOLDER = new URL(/* @vite-ignore */ '..', import.meta.url).href;
const root = process.cwd();

function isUsersFile(url: string | undefined): url is string {
  return url?.startsWith('file:') === true && !url.includes('/node_modules/') && !url.startsWith(OWN_FOLDER);
}

/** What TypeScript would also try for a specifier: the `paths` of tsconfig.json, and other endings. */
function alternativesTo(specifier: string, parentUrl: string): string[] {
  const isPath = /^(?:\.\.?(?:\/|$)|\/|file:)/.test(specifier);
  const tsconfig = isPath ? undefined : tsconfigFor(fileURLToPath(parentUrl));
  const mapped = (tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? [];
  return (isPath ? [specifier] : mapped.map((path) => pathToFileURL(path).href)).flatMap((base) => [
    ...['.$1ts', '.$1tsx'].map((ending) => base.replace(/\.(m?)js$/, ending)),
    ...['.ts', '.tsx', '.js', '/index.ts', '/index.js'].map((ending) => base + ending),
  ]);
}

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const { parentURL } = context;
  try {
    return await nextResolve(specifier, context);
  } catch (error) {
    if (!NOT_FOUND.has((error as NodeJS.ErrnoException).code ?? '') || !isUsersFile(parentURL)) throw error;
    for (const alternative of alternativesTo(specifier, parentURL)) {
      const found = await Promise.resolve(nextResolve(alternative, context)).catch(() => undefined);
      if (found) return found;
    }
    throw error;
  }
};

export const load: LoadHook = async (url, context, nextLoad) => {
  const path = url.startsWith('file:') ? fileURLToPath(url) : '';
  const loaded = FOREIGN_FILE.test(path)
    ? ({ format: 'module', source: await readFile(path), shortCircuit: true } as const)
    : await nextLoad(url, context);
  if (loaded.format !== 'module' || !(isUsersFile(url) || FOREIGN_FILE.test(path))) return loaded;
  const source = typeof loaded.source === 'string' ? loaded.source : new TextDecoder().decode(loaded.source);
  const file = relative(root, path).replaceAll(sep, '/');
  const code = await javaScriptFor(source, path, file);
  return { ...loaded, source: isUsersFile(url) ? await withRecords(code, source, path, file) : code };
};

async function javaScriptFor(source: string, path: string, file: string): Promise<string> {
  const language = languageOf(path);
  if (!needsCompiler(source, language)) return source;
  try {
    return (
      await compile(source, language, {
        transform: loadEsbuild().transform,
        compilerOptions: compilerOptionsFor(path),
      })
    ).text;
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const { message } = scriptError(error, source, file);
    // The stack of this thread would say nothing about the user's program.
    throw Object.assign(new SyntaxError(message), { stack: `SyntaxError: ${message}` });
  }
}

async function withRecords(code: string, source: string, path: string, file: string): Promise<string> {
  let module: ParsedModule;
  try {
    module = parseModule(code);
  } catch {
    // Node reports the fault, with its place.
    return code;
  }
  const prologue = await importRegistrations(
    module,
    { path, file, source, root, runtime: 'node' },
    (found) => ({
      module: importedModuleOf(found),
    }),
  );
  return recordCaptures(module, { file, source, prologue }).code;
}
