import { messageOf } from '../../core/errors.ts';
import { WorkerDied, type WorkerListener, type WorkerThread } from '../../worker/worker-thread.ts';
import type { FromWebWorker, PartAnswer } from './web-worker-messages.ts';
import { parts } from './worker-entry.ts?split';

/** The page's end of a Web Worker that runs `worker-entry.ts`. */
export function connectTo(
  worker: Worker,
  hasNetwork: boolean,
  { onMessage, onDeath }: WorkerListener,
): WorkerThread {
  const died = (reason: string): void => onDeath(new WorkerDied(reason));
  // Tasks go through the worker, since Chromium lets no shared memory reach it through a port. Replies come
  // through a port, since what arrives on the worker belongs to the sandbox's frame and fails `instanceof` here.
  const { port1: port, port2 } = new MessageChannel();
  worker.postMessage(hasNetwork, [port2]);
  worker.postMessage(globalThis.crossOriginIsolated ? new SharedArrayBuffer(0) : null);
  port.onmessage = ({ data }: MessageEvent<FromWebWorker | null>) => {
    if (data?.kind === 'ended') died(String(data.reason));
    else if (data?.kind === 'needs-part')
      void loadPart(data.name).then((answer) => worker.postMessage(answer));
    else if (data) onMessage(data);
  };
  port.onmessageerror = () => died('a message from it could not be read');
  worker.onerror = (event) => {
    event.preventDefault();
    died(event.message || "the page's Content-Security-Policy may not allow `worker-src data:`");
  };
  return {
    post: (message, transfer = []) => worker.postMessage(message, transfer),
    terminate() {
      worker.terminate();
      port.close();
      port.onmessage = port.onmessageerror = worker.onerror = null;
    },
  };
}

async function loadPart(name: string): Promise<PartAnswer> {
  try {
    const load = Object.hasOwn(parts, name) ? parts[name] : undefined;
    return { kind: 'part', name, chunks: (await load?.())?.default };
  } catch (thrown) {
    return { kind: 'part', name, problem: messageOf(thrown) };
  }
}

/** Has the page fetch every part of the worker's code now, while its server can be reached. */
export function preloadParts(): void {
  for (const name of Object.keys(parts)) void loadPart(name);
}
