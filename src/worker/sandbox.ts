import { TabclusterError } from '../core/errors.ts';
import workerCode from './runtime/entry.ts?embedded';

/** Starts workers. Tests give the pool one that starts them wrongly on purpose. */
export interface WorkerSource {
  start(): Worker;
  close(): void;
}

const CONFINED = "default-src 'none'; script-src 'unsafe-eval' 'wasm-unsafe-eval'; worker-src data:";

/**
 * Starts workers that job code cannot get out of. A `data:` URL gives a worker an origin of its own, with no
 * storage and no cookies, and it inherits the Content-Security-Policy of the frame that starts it, which allows
 * no network. The frame holds no script: it is there for its policy alone.
 */
export async function openSandbox({ allowNetwork }: { allowNetwork: boolean }): Promise<WorkerSource> {
  if (typeof document === 'undefined') {
    throw new TabclusterError(
      'NO_EXECUTORS',
      'Workers can only be started from a page. From Node, use `tabcluster run`.',
    );
  }
  const frame = document.createElement('iframe');
  const policy = allowNetwork ? `${CONFINED}; connect-src * data: blob:` : CONFINED;
  frame.srcdoc = `<!doctype html><meta http-equiv="Content-Security-Policy" content="${policy}">`;
  frame.style.display = 'none';
  frame.title = 'tabcluster workers';
  const loaded = new Promise((resolve) => frame.addEventListener('load', resolve, { once: true }));
  // Apps replace the contents of the body, and taking the frame out would end its workers without a word.
  document.head.append(frame);
  await loaded;
  const scope = frame.contentWindow as (Window & typeof globalThis) | null;
  if (!scope || !frame.contentDocument?.querySelector('meta[http-equiv]')) {
    frame.remove();
    throw new TabclusterError('NO_EXECUTORS', 'The page did not allow the frame that confines the workers.');
  }
  const url = `data:text/javascript;charset=utf-8,${encodeURIComponent(`(() => {${workerCode}\n})()\n//# sourceURL=tabcluster-worker`)}`;
  return { start: () => new scope.Worker(url), close: () => frame.remove() };
}
