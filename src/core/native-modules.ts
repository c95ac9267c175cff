/** The modules that Node loads by itself, for a program that runs in Node. A browser has none of them. */
import { TabclusterError } from './errors.ts';

/** What a package was imported as, and from which folder. */
export interface PackageImport {
  specifier: string;
  folder: string;
}

export interface NativeModule {
  /** A built-in's name, such as `node:fs`, or the full path of a package's file. */
  id: string;
  /** The default export of CommonJS is all of `module.exports` to Node. A bundler heeds `__esModule` instead. */
  interop: 'node' | 'bundler';
  importedAs?: PackageImport;
}

/** This needs no `import`, which a bundler for the browser would try to resolve. */
function builtIns(): NodeJS.Process['getBuiltinModule'] | undefined {
  return globalThis.process?.getBuiltinModule;
}

/** Node's `require` loads an ES module too, and at once, which reading a task's code needs. */
export function loadNative(file: string, { id }: NativeModule): unknown {
  const builtIn = builtIns();
  if (!builtIn) {
    throw new TabclusterError(
      'BAD_INPUT',
      `A task imports ${file}, which only Node can load, but it runs on a peer in a browser. ` +
        'Use it on the driver, or run this job on a context with no peers.',
    );
  }
  try {
    return builtIn(id) ?? builtIn('node:module').createRequire(id)(id);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException | null)?.code !== 'ERR_REQUIRE_ASYNC_MODULE') throw cause;
    const problem = `The module ${file} uses top-level await, which a task's imports may not.`;
    throw new TabclusterError('BAD_INPUT', problem, { cause });
  }
}

/** The variables that tell a file where it is. `meta` is its `import.meta`. */
export type FileVariables = Record<string, unknown> & { meta: Record<string, unknown> & { url: string } };

/** What Node tells a file about itself. Undefined in a browser. */
export function nodeVariables(filename: string): FileVariables | undefined {
  const builtIn = builtIns();
  if (!builtIn) return undefined;
  const dirname = builtIn('node:path').dirname(filename);
  const url = builtIn('node:url').pathToFileURL(filename).href;
  return { __filename: filename, __dirname: dirname, meta: { url, filename, dirname } };
}
