import { deferred } from '../../core/deferred.ts';
import { refusedByPolicy, trusted } from './page-policy.ts';

/** An empty frame. A worker that is started from it inherits its Content-Security-Policy, and ends with it. */
export interface PolicyFrame {
  startWorker(url: string): Worker;
  close(): void;
}

/** @param onRemoved called if the page takes the frame out, which ends its workers with no event of theirs */
export async function openFrame(
  parent: Element,
  policy: string,
  onRemoved: () => void,
): Promise<PolicyFrame> {
  const frame = document.createElement('iframe');
  const html = `<!doctype html><meta http-equiv="Content-Security-Policy" content="${policy}">`;
  try {
    frame.srcdoc = trusted().createHTML(html);
  } catch {
    throw refusedByPolicy('trustedTypes');
  }
  frame.style.display = 'none';
  frame.title = 'tabcluster workers';

  // Resolves with whether the frame has loaded. One that is taken out first never does.
  const loading = deferred<boolean>();
  let loaded: Document | null = null;
  const observer = new MutationObserver(() => {
    // A frame that is moved, by itself or with the head, loads a new document.
    if (frame.isConnected && (!loaded || frame.contentDocument === loaded)) return watchAncestors();
    close();
    if (loaded) onRemoved();
    else loading.resolve(false);
  });
  const watchAncestors = (): void => {
    for (let node = frame.parentNode; node; node = node.parentNode)
      observer.observe(node, { childList: true });
  };
  const close = (): void => {
    observer.disconnect();
    frame.remove();
  };
  frame.addEventListener('load', () => loading.resolve(true), { once: true });
  parent.append(frame);
  watchAncestors();
  if (!(await loading.promise) || !frame.isConnected)
    return openFrame(document.documentElement, policy, onRemoved);

  const scope = frame.contentWindow as (Window & typeof globalThis) | null;
  loaded = frame.contentDocument;
  if (scope && loaded?.querySelector('meta[http-equiv]'))
    return { startWorker: (url) => new scope.Worker(url), close };
  close();
  throw refusedByPolicy('frame');
}
