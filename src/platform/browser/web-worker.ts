import { WorkerDied, type WorkerListener, type WorkerThread } from '../../worker/worker-thread.ts';
import type { FromWebWorker } from './web-worker-messages.ts';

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
