import { TabclusterError } from '../core/errors.ts';
import { checkPagePolicy, refusedByPolicy, trusted, WORKER_PRELUDE } from './page-policy.ts';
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
  const { frame, scope } = await openFrame(
    allowNetwork ? `${CONFINED}; connect-src * data: blob:` : CONFINED,
  );
  try {
    await checkPagePolicy((code) => new scope.Worker(urlOf(code)));
  } catch (error) {
    frame.remove();
    throw error;
  }
  const url = urlOf(workerCode);
  return { start: () => new scope.Worker(url), close: () => frame.remove() };
}

function urlOf(code: string): string {
  const script = `${WORKER_PRELUDE}(() => {${code}\n})()\n//# sourceURL=tabcluster-worker`;
  return trusted().createScriptURL(`data:text/javascript;charset=utf-8,${encodeURIComponent(script)}`);
}

async function openFrame(policy: string): Promise<{ frame: Element; scope: typeof globalThis }> {
  const frame = document.createElement('iframe');
  const html = `<!doctype html><meta http-equiv="Content-Security-Policy" content="${policy}">`;
  try {
    frame.srcdoc = trusted().createHTML(html);
  } catch {
    throw refusedByPolicy('trustedTypes');
  }
  frame.style.display = 'none';
  frame.title = 'tabcluster workers';
  const loaded = new Promise((resolve) => frame.addEventListener('load', resolve, { once: true }));
  // Apps replace the contents of the body, and taking the frame out would end its workers without a word.
  document.head.append(frame);
  await loaded;
  const scope = frame.contentWindow as (Window & typeof globalThis) | null;
  if (scope && frame.contentDocument?.querySelector('meta[http-equiv]')) return { frame, scope };
  frame.remove();
  throw refusedByPolicy('frame');
}
