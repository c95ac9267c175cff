/** Modules that a job imports, as text that any tab or worker can evaluate with no file system and no network. */

import { messageOf, TabclusterError } from './errors.ts';
import { type ModuleMount, projectUrlOf } from './mounts.ts';
import { type FileVariables, loadNative, type NativeModule, nodeVariables } from './native-modules.ts';

/** What a specifier leads to: another file of the graph, one of tabcluster's entry points, or nothing usable. */
export type ModuleTarget = { file: string } | { provided: string } | { problem: string };

export interface ModuleFile {
  /** CommonJS, with the lines of the original. */
  code: string;
  requires: Record<string, ModuleTarget>;
  /** The exports that the module may assign to after it has declared them. */
  variables: string[];
  /** Set on a file that was an ES module, whose top-level `this` is undefined. */
  isEsModule?: boolean;
  /** Set on a package or a built-in that Node loads by itself, and that so has no `code`. */
  native?: NativeModule;
  /** The file's full path, in a graph that was resolved for Node. */
  path?: string;
  /** The files that it may fetch. */
  mounts?: ModuleMount[];
}

/** The variables that a converted ES module finds in scope: its {@link ModuleLinker}, and its `import.meta`. */
export const LINKER = '$tabclusterLinker';
export const IMPORT_META = '$tabclusterImportMeta';

/** What the `import` and `export` syntax of one module is turned into. */
interface ModuleLinker {
  require(specifier: string): unknown;
  import(specifier: string): Namespace;
  importLater(specifier: string): Promise<object>;
  define(...getters: [name: string, get: () => unknown][]): void;
  exportAll(specifier: string): void;
  nameDefault(fn: object): void;
}

type Namespace = Record<string, unknown>;

/** Files by their path from the project's root, which is also their name in errors. */
export type ModuleGraph = Record<string, ModuleFile>;

/** What a worker is sent: a module with all that it leads to. Equal keys mean the same module, state and all. */
export interface ModuleBlock {
  entry: string;
  graph: ModuleGraph;
  keys: Record<string, string>;
}

/** A module that calls `import()`. */
export interface Importer {
  url: string;
  /** The graph that it came with. `require` gives false for a file that is not in it. */
  shipped?: { requires: ModuleFile['requires']; require(file: string): unknown };
}

export interface ModuleHost {
  /** Evaluates the text of a function expression, under that file's name. */
  evaluate(text: string, file: string): unknown;
  /** One of tabcluster's own entry points, by its specifier. */
  provide(specifier: string): object | undefined;
  /** An `import()` of a URL, or of a specifier that was computed. */
  importUrl?(specifier: string, importer: Importer): Promise<object>;
  /** More variables for a file. */
  variablesFor?(file: string): Record<string, unknown>;
}

/** The names of the files that `entry` leads to, itself first. */
export function filesReachedFrom(entry: string, graph: ModuleGraph): Set<string> {
  const reached = new Set([entry]);
  for (const file of reached) {
    for (const target of Object.values(graph[file]?.requires ?? {}))
      if ('file' in target) reached.add(target.file);
  }
  return reached;
}

/** What `import * as` gives. A CommonJS module's exports are its default too. */
export function namespaceOf(exports: unknown, heedsEsModule: boolean): Namespace {
  const members: Namespace = Object(exports);
  const isModule =
    Reflect.get(members, Symbol.toStringTag) === 'Module' || (heedsEsModule && members.__esModule);
  return isModule ? members : { ...members, default: exports };
}

/** Evaluates each module once, as `require` does. */
export class ModuleLoader {
  readonly #modules = new Map<string, { exports: unknown }>();
  readonly #host: ModuleHost;

  constructor(host: ModuleHost) {
    this.#host = host;
  }

  /** A module's namespace. */
  import(file: string, graph: ModuleGraph, keys?: ModuleBlock['keys']): Namespace {
    const exports = this.#require(file, graph, keys);
    return namespaceOf(exports, graph[file]?.native?.interop !== 'node');
  }

  #require(file: string, graph: ModuleGraph, keys?: ModuleBlock['keys']): unknown {
    const key = keys?.[file] ?? file;
    const known = this.#modules.get(key);
    if (known) return known.exports;
    const { code, isEsModule, native, path } = graph[file] as ModuleFile;
    if (native) return loadNative(file, native);
    const module = { exports: {} };
    const inNode = path === undefined ? undefined : nodeVariables(path);
    const { meta, ...environment } = inNode ?? bundlerVariables(file, code);
    const linker = this.#linkerFor(file, meta.url, module.exports, graph, keys);
    this.#modules.set(key, module);
    try {
      const variables = {
        ...environment,
        ...this.#host.variablesFor?.(file),
        [IMPORT_META]: meta,
        [LINKER]: linker,
        module,
        exports: module.exports,
        require: linker.require,
      };
      // The inner function lets the module declare any of these names for itself.
      const text = `(function (${Object.keys(variables)}) { return function () {${code}\n}; })`;
      const wrapper = this.#host.evaluate(text, file) as (...values: unknown[]) => () => void;
      wrapper(...Object.values(variables)).call(isEsModule ? undefined : module.exports);
    } catch (thrown) {
      this.#modules.delete(key);
      throw explain(thrown, file);
    }
    return module.exports;
  }

  #linkerFor(
    file: string,
    url: string,
    exports: object,
    graph: ModuleGraph,
    keys?: ModuleBlock['keys'],
  ): ModuleLinker {
    const { requires } = graph[file] as ModuleFile;
    const follow = (specifier: string, load: (file: string) => unknown): Namespace => {
      const target = Object.hasOwn(requires, specifier) ? requires[specifier] : undefined;
      if (target && 'file' in target) return load(target.file) as Namespace;
      const provided = target && 'provided' in target && this.#host.provide(target.provided);
      if (provided) return { ...provided, __esModule: true };
      const problem = target && 'problem' in target ? target.problem : 'it is not available here';
      throw new TabclusterError('BAD_INPUT', `The module ${file} imports '${specifier}', but ${problem}.`);
    };
    const shipped = {
      requires,
      require: (found: string) => Object.hasOwn(graph, found) && this.#require(found, graph, keys),
    };
    const linker = linkerOf(exports, {
      require: (specifier) => follow(specifier, (found) => this.#require(found, graph, keys)),
      import: (specifier) => follow(specifier, (found) => this.import(found, graph, keys)),
      importLater: async (given) => {
        const specifier = String(await given);
        const isUrl = !Object.hasOwn(requires, specifier) || /^(?:https?|data):/.test(specifier);
        return (isUrl && this.#host.importUrl?.(specifier, { url, shipped })) || linker.import(specifier);
      },
    });
    return linker;
  }
}

/** The linker of the module that has those exports, given the ways in which it finds others. */
export function linkerOf(
  exports: object,
  imports: Pick<ModuleLinker, 'require' | 'import' | 'importLater'>,
): ModuleLinker {
  const define = (name: string, get: () => unknown): void =>
    void Object.defineProperty(exports, name, { get, enumerable: true });
  return {
    ...imports,
    define(...getters) {
      Object.defineProperty(exports, '__esModule', { value: true });
      for (const [name, get] of getters) define(name, get);
    },
    exportAll(specifier) {
      const from: Namespace = Object(imports.require(specifier));
      for (const name of Object.keys(from)) {
        if (name === 'default' || Object.hasOwn(exports, name)) continue;
        define(name, Object.getOwnPropertyDescriptor(from, name)?.get?.bind(from) ?? (() => from[name]));
      }
    },
    nameDefault: (fn) => Object.defineProperty(fn, 'name', { value: 'default' }),
  };
}

/** What packages expect a bundler to fill in. A `process` for all would make some of them take this for Node. */
function bundlerVariables(file: string, code: string): FileVariables {
  const env = { NODE_ENV: 'production' };
  return {
    global: globalThis,
    meta: { env, url: projectUrlOf(file) },
    ...(code.includes('process.env.NODE_ENV') && { process: { env } }),
  };
}

function explain(thrown: unknown, file: string): unknown {
  const message = messageOf(thrown);
  let problem: string | undefined;
  if (thrown instanceof ReferenceError && /\b(process|Buffer|__dirname|__filename)\b/.test(message)) {
    problem = `needs Node (${message}), which a browser does not have`;
  } else if (
    thrown instanceof ReferenceError &&
    /\b(window|document|localStorage|HTML\w*Element)\b/.test(message)
  ) {
    problem = `needs the DOM (${message}), which a task does not have`;
  } else if (thrown instanceof SyntaxError && /\bawait\b/.test(message)) {
    problem = 'uses top-level await, which only the job script itself may. Export an async function instead';
  }
  return problem
    ? new TabclusterError('BAD_INPUT', `The module ${file} ${problem}.`, { cause: thrown })
    : thrown;
}
