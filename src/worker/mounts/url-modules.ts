/** `import()` in a task. A confined worker may load no script, so a module is fetched, converted and evaluated. */

import { linkedCommonJsOf } from '../../capture/common-js.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { IMPORT_META, type Importer, LINKER, linkerOf, namespaceOf } from '../../core/modules.ts';
import { PROJECT_URL, projectFileAt, projectUrlOf, type TaskMounts } from '../../core/mounts.ts';
import { normalUrl } from '../../core/url-prefix.ts';
import { outsideMounts } from '../runtime/mount-hooks.ts';
import type { MountedFiles } from './mounted-files.ts';

const RELATIVE = /^\.{0,2}\//;
const PACKAGE_PATH = /^((?:@[^/]+\/)?[^/]+)\/(.+)/;

/** Made at run time, so that no bundler rewrites it. */
const importNatively = new Function('url', 'return import(url)') as (url: string) => Promise<object>;

interface Loading {
  readonly module: { exports: unknown };
  /** The URLs of the imports that it is waiting for. */
  readonly awaited: Set<string>;
  readonly done: Promise<void>;
}

/** Evaluates a script so that stack traces give its URL, which is how some packages find their own folder. */
export function evaluateAt(url: string, text: string): unknown {
  const name = url.startsWith('data:') ? 'data:' : url;
  // biome-ignore lint/security/noGlobalEval: running job code is what a worker is for, and the sandbox confines it
  return globalThis.eval(`${text}\n//# sourceURL=${name}`);
}

export class UrlModules {
  readonly #files: MountedFiles;
  readonly #fetch: typeof fetch;
  readonly #modules = new Map<string, Loading>();
  #mounts: TaskMounts | undefined;

  constructor(files: MountedFiles, mountedFetch: typeof fetch) {
    this.#files = files;
    this.#fetch = mountedFetch;
  }

  /** Forgets the modules whose URLs may lead to other files under those mounts. A package's stay within a context. */
  moveTo(mounts: TaskMounts | undefined): void {
    const isSameContext = mounts?.context === this.#mounts?.context;
    if (isSameContext && mounts?.revision === this.#mounts?.revision) return;
    this.#mounts = mounts;
    for (const url of this.#modules.keys())
      if (!isSameContext || !url.includes('/node_modules/')) this.#modules.delete(url);
  }

  async import(specifier: string, importer: Importer): Promise<object> {
    return namespaceOf(await this.#exportsOf(specifier, importer), true);
  }

  /** @param from the URL of the module whose `import` statement this is */
  async #exportsOf(specifier: string, importer: Importer, from?: string): Promise<unknown> {
    const url = this.#resolve(specifier, importer.url);
    const isOurs = url?.startsWith(PROJECT_URL);
    const target = RELATIVE.test(specifier) ? undefined : importer.shipped?.requires[specifier];
    const file = target && 'file' in target ? target.file : isOurs && fileAt(url as string);
    const shipped = file && importer.shipped?.require(file);
    if (shipped) return shipped;
    if (!url || !(this.#files.covers(url) || /^(?:blob|data):/.test(url))) {
      if (globalThis.process?.versions?.node) return importNatively((!isOurs && url) || specifier);
      throw outsideMounts(url ?? `the module '${specifier}'`);
    }
    const loading = this.#modules.get(url) ?? this.#load(url, importer);
    if (from !== undefined && this.#waitsFor(url, from)) return loading.module.exports;
    const awaited = from === undefined ? undefined : this.#modules.get(from)?.awaited;
    awaited?.add(url);
    await loading.done.finally(() => awaited?.delete(url));
    return loading.module.exports;
  }

  /** A bare specifier is found only if it names a file of a mounted package, as `name/path/file.js` does. */
  #resolve(specifier: string, base: string): string | undefined {
    if (RELATIVE.test(specifier)) return normalUrl(specifier, base);
    if (URL.canParse(specifier)) return normalUrl(specifier);
    const [, name, path = ''] = PACKAGE_PATH.exec(specifier) ?? [];
    const ending = `/${projectUrlOf(`node_modules/${name}/`).slice(PROJECT_URL.length)}`;
    const folder = this.#files.prefixes.find((prefix) => prefix.endsWith(ending));
    return folder && normalUrl(path, folder);
  }

  /** Whether one module waits for another, so that the other would close a circle by waiting for it. */
  #waitsFor(first: string, other: string): boolean {
    const reached = new Set([first]);
    for (const url of reached) for (const next of this.#modules.get(url)?.awaited ?? []) reached.add(next);
    return reached.has(other);
  }

  #load(url: string, { shipped }: Importer): Loading {
    const module = { exports: {} as unknown };
    const loading = { module, awaited: new Set<string>(), done: this.#evaluate({ url, shipped }, module) };
    this.#modules.set(url, loading);
    loading.done.catch(() => this.#modules.get(url) === loading && this.#modules.delete(url));
    return loading;
  }

  async #evaluate(importer: Importer, module: { exports: unknown }): Promise<void> {
    const { url } = importer;
    const response = await this.#fetch(url);
    if (!response.ok)
      throw new TabclusterError('BAD_INPUT', `A task imports ${url}, but there is no such file.`);
    const text = (await response.text()).replace(/^#!.*/, '');
    if (response.headers.get('content-type')?.includes('json') || url.endsWith('.json')) {
      module.exports = JSON.parse(text);
      return;
    }
    const { code, isEsModule, imports } = convert(text, url);
    const imported = new Map<string, unknown>();
    for (const specifier of imports) imported.set(specifier, await this.#exportsOf(specifier, importer, url));
    const require = (specifier: string): unknown => {
      if (imported.has(specifier)) return imported.get(specifier);
      const problem = `The module ${url} requires '${specifier}', which a module loaded by import() cannot do.`;
      throw new TabclusterError('BAD_INPUT', problem);
    };
    const exports = module.exports as object;
    // In a circle, an importer has these exports before the module has run.
    const linker = linkerOf(exports, {
      require,
      import: (specifier) => namespaceOf(require(specifier), true),
      importLater: (specifier) => this.import(String(specifier), importer),
    });
    const meta = { url, resolve: (specifier: string) => this.#resolve(specifier, url) };
    const variables = {
      [LINKER]: linker,
      [IMPORT_META]: meta,
      ...(!isEsModule && { module, exports, require }),
    };
    const kind = isEsModule || /\bawait\b/.test(code) ? 'async function' : 'function';
    const wrapper = evaluateAt(
      url,
      `(function (${Object.keys(variables)}) { return ${kind} () {${code}\n}; })`,
    );
    const body = (wrapper as (...values: unknown[]) => () => unknown)(...Object.values(variables));
    await body.call(isEsModule ? undefined : exports);
  }
}

function fileAt(url: string): string | undefined {
  try {
    return projectFileAt(url.slice(PROJECT_URL.length));
  } catch {
    return undefined;
  }
}

function convert(text: string, url: string): ReturnType<typeof linkedCommonJsOf> {
  try {
    return linkedCommonJsOf(text);
  } catch (cause) {
    const problem = `A task imports ${url.slice(0, 500)}, which is not JavaScript: ${messageOf(cause)}.`;
    throw new TabclusterError('BAD_INPUT', problem, { cause });
  }
}
