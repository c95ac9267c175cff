/** The code of mounts in a worker. It is bundled into text, which `mount-client.ts` sends to each worker that needs it. */

import { replaceImportCalls } from '../../capture/common-js.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type MountHooks, type MountHost, outsideMounts } from '../runtime/mount-hooks.ts';
import { callerUrl, requestedUrl } from './caller-url.ts';
import { mountedFetch } from './fetch.ts';
import { MountedFiles } from './mounted-files.ts';
import { mountedWorkerClass, serveNested } from './nested-workers.ts';
import { evaluateAt, UrlModules } from './url-modules.ts';
import { mountedRequestClass } from './xml-http-request.ts';

/** The global that stands for `import` in a script. Given the script's URL, it gives the function to call. */
const IMPORT_FROM = '$tabclusterImportFrom';

export function install(host: MountHost): MountHooks {
  const files = new MountedFiles((message) => host.post(message));
  const fetch = mountedFetch(files, host);
  const modules = new UrlModules(files, fetch);
  const isWebWorker = 'importScripts' in globalThis;
  const MountedRequest = mountedRequestClass(files, host.hasNetwork, globalThis.XMLHttpRequest);
  const rewrite = (text: string, url: string): string =>
    replaceImportCalls(text, `${IMPORT_FROM}(${JSON.stringify(url)})`);
  define(IMPORT_FROM, (url: string) => (specifier: unknown) => modules.import(String(specifier), { url }));
  if (isWebWorker) {
    define('XMLHttpRequest', MountedRequest);
    define('importScripts', mountedImportScripts(files, rewrite));
    if ('Worker' in globalThis) define('Worker', mountedWorkerClass(files, host));
    Object.defineProperty(globalThis, 'location', { get: () => new URL(callerUrl()), configurable: true });
  }
  return {
    fetch,
    rewrite,
    importUrl: (specifier, importer) => modules.import(specifier, importer),
    receive(message) {
      if (message.kind === 'mount') modules.moveTo(message.mounts);
      files.receive(message);
      // Packages take this class as a sign of a browser, so Node has it only once a script has named a prefix.
      if (!isWebWorker && files.prefixes.some((prefix) => prefix.startsWith('http')))
        define('XMLHttpRequest', globalThis.XMLHttpRequest ?? MountedRequest);
    },
  };
}

/** The entry of a worker that a task has started. */
export function startNested(code: string): void {
  serveNested(code, install);
}

function define(name: string, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
}

function mountedImportScripts(
  files: MountedFiles,
  rewrite: MountHooks['rewrite'],
): (...urls: unknown[]) => void {
  return (...urls) => {
    for (const url of urls.map(requestedUrl)) {
      const found = files.covers(url) ? files.readNow(url) : undefined;
      if (!url || !found || found.kind === 'outside') throw outsideMounts(url);
      if (found.kind === 'missing')
        throw new TabclusterError('BAD_INPUT', `A task imports ${url}, but there is no such file.`);
      evaluateAt(url, rewrite(new TextDecoder().decode(found.bytes.slice()), url));
    }
  };
}
