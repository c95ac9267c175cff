/** Modules that a job imports, as text that any tab or worker can evaluate with no file system and no network. */

import { messageOf, TabclusterError } from './errors.ts';

/** What a specifier leads to: another file of the graph, one of tabcluster's entry points, or nothing usable. */
export type ModuleTarget = { file: string } | { provided: string } | { problem: string };

export interface ModuleFile {
  /** CommonJS, with the lines of the original. */
  code: string;
  requires: Record<string, ModuleTarget>;
  /** The exports that are declared with `let` or `var`. */
  variables: string[];
}

/** Files by their path from the project's root, which is also their name in errors. */
export type ModuleGraph = Record<string, ModuleFile>;

/** What a worker is sent: a module with all that it leads to. Equal keys mean the same module, state and all. */
export interface ModuleBlock {
  entry: string;
  graph: ModuleGraph;
  keys: Record<string, string>;
}

export interface ModuleHost {
  /** Evaluates the text of a function expression, under that file's name. */
  evaluate(text: string, file: string): unknown;
  /** One of tabcluster's own entry points, by its specifier. */
  provide(specifier: string): object | undefined;
  /** More variables for a file. */
  variablesFor?(file: string): Record<string, unknown>;
}

export function isPackageFile(file: string): boolean {
  return /(^|\/)node_modules\//.test(file);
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
export function namespaceOf(exports: unknown): Record<string, unknown> {
  const members: Record<string, unknown> = Object(exports);
  return members.__esModule ? members : { ...members, default: exports };
}

/** Evaluates each module once, as `require` does. */
export class ModuleLoader {
  readonly #modules = new Map<string, { exports: unknown }>();
  readonly #host: ModuleHost;

  constructor(host: ModuleHost) {
    this.#host = host;
  }

  load(file: string, graph: ModuleGraph, keys?: ModuleBlock['keys']): unknown {
    const key = keys?.[file] ?? file;
    const known = this.#modules.get(key);
    if (known) return known.exports;
    const { code, requires } = graph[file] as ModuleFile;
    const module = { exports: {} };
    const require = (specifier: string): unknown => {
      const target = Object.hasOwn(requires, specifier) ? requires[specifier] : undefined;
      if (target && 'file' in target) return this.load(target.file, graph, keys);
      const provided = target && 'provided' in target && this.#host.provide(target.provided);
      if (provided) return { ...provided, __esModule: true };
      const problem = target && 'problem' in target ? target.problem : 'it is not available here';
      throw new TabclusterError('BAD_INPUT', `The module ${file} imports '${specifier}', but ${problem}.`);
    };
    this.#modules.set(key, module);
    try {
      const variables = {
        ...bundlerVariables(code),
        ...this.#host.variablesFor?.(file),
        module,
        exports: module.exports,
        require,
      };
      // The inner function lets the module declare any of these names for itself.
      const text = `(function (${Object.keys(variables)}) { return function () {${code}\n}; })`;
      const wrapper = this.#host.evaluate(text, file) as (...values: unknown[]) => () => void;
      wrapper(...Object.values(variables)).call(module.exports);
    } catch (thrown) {
      this.#modules.delete(key);
      throw explain(thrown, file);
    }
    return module.exports;
  }
}

/** What packages expect a bundler to fill in. A `process` for all would make some of them take this for Node. */
function bundlerVariables(code: string): Record<string, unknown> {
  const env = { NODE_ENV: 'production' };
  return {
    global: globalThis,
    $importMeta: { env },
    ...(code.includes('process.env.NODE_ENV') && { process: { env } }),
  };
}

function explain(thrown: unknown, file: string): unknown {
  const message = messageOf(thrown);
  let problem: string | undefined;
  if (thrown instanceof ReferenceError && /\b(process|Buffer|__dirname|__filename)\b/.test(message)) {
    problem = `needs Node (${message}), and jobs run in a browser`;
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
