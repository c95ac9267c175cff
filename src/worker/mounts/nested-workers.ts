/** `new Worker(url)` in a task, for a package's own worker file. The new worker is confined as its parent is. */

import type { FromMounts, MountAnswer, ToMounts } from '../protocol.ts';
import type { MountHooks, MountHost } from '../runtime/mount-hooks.ts';
import { requestedUrl } from './caller-url.ts';
import type { MountedFiles } from './mounted-files.ts';
import { evaluateAt } from './url-modules.ts';

/** The first message to a nested worker. It comes with the port for its requests. */
interface Start {
  url: string;
  isModule: boolean;
  hasNetwork: boolean;
  mount: ToMounts;
}

/** A `Worker` that starts from a mounted URL or a Blob, and passes its requests for files on to the executor. */
export function mountedWorkerClass(files: MountedFiles, { code, hasNetwork }: MountHost): typeof Worker {
  return class extends Worker {
    constructor(given: string | URL, options?: WorkerOptions) {
      const url = requestedUrl(given);
      if (!url || !(url.startsWith('blob:') || files.covers(url))) {
        super(given, options);
        return;
      }
      const literal = JSON.stringify(code);
      const script = `{const code=${literal},module={};new Function('module',code)(module);module.exports.startNested(code)}`;
      super(`data:text/javascript;charset=utf-8,${encodeURIComponent(script)}`, { name: options?.name });
      const { port1: port, port2 } = new MessageChannel();
      port.onmessage = async ({ data }: MessageEvent<FromMounts>) => {
        if (data.kind === 'lacks') return files.post(data);
        const answer = unshared(await files.ask(data.url));
        port.postMessage({ kind: 'fetched', id: data.id, answer } satisfies ToMounts);
      };
      const preloaded = [...files.preloaded].map(([each, answer]): [string, MountAnswer] => [
        each,
        unshared(answer),
      ]);
      const mount: ToMounts = { kind: 'mount', prefixes: [...files.prefixes], preloaded };
      // A Blob's URL belongs to this worker's origin, which the new one does not share.
      const own = url.startsWith('blob:')
        ? `data:text/javascript,${encodeURIComponent(textOfBlob(url))}`
        : url;
      const start: Start = { url: own, isModule: options?.type === 'module', hasNetwork, mount };
      super.postMessage(start, [port2]);
    }
  };
}

/** Shared memory does not pass between workers of different origins. */
function unshared(answer: MountAnswer): MountAnswer {
  return answer.kind === 'file' ? { ...answer, bytes: answer.bytes.slice() } : answer;
}

function textOfBlob(url: string): string {
  const request = new XMLHttpRequest();
  request.open('GET', url, false);
  request.send();
  return request.responseText;
}

/** Runs in a nested worker. Messages that come before its script has run are held back for that. */
export function serveNested(code: string, install: (host: MountHost) => MountHooks): void {
  const held: MessageEvent[] = [];
  const hold = (event: MessageEvent): void => {
    event.stopImmediatePropagation();
    if (held.push(event) === 1) run(event).then(release, reportError);
  };
  const release = (): void => {
    self.removeEventListener('message', hold);
    for (const { data, ports } of held.slice(1))
      self.dispatchEvent(new MessageEvent('message', { data, ports: [...ports] }));
  };
  const run = async ({ data, ports: [port] }: MessageEvent<Start>): Promise<void> => {
    const { url, isModule, hasNetwork, mount } = data;
    const network = fetch.bind(self);
    const post = (message: FromMounts): void => {
      port?.postMessage(message);
      // Going on without the file could report an error to the task before the executor has ended it.
      while (message.kind === 'lacks');
    };
    const hooks = install({ code, hasNetwork, network, post });
    (port as MessagePort).onmessage = (event) => hooks.receive(event.data);
    hooks.receive(mount);
    self.fetch = hooks.fetch;
    if (isModule) return void (await hooks.importUrl(url, { url }));
    const response = await hooks.fetch(url);
    if (!response.ok) throw new Error(`A task starts a worker from ${url}, but there is no such file.`);
    evaluateAt(url, hooks.rewrite(await response.text(), url));
  };
  self.addEventListener('message', hold);
}
