/** The script of a Web Worker. `web-worker.ts` is the other end. */

import { watchCallbacks } from '../../worker/runtime/callbacks.ts';
import { serveExecutor } from '../../worker/runtime/serve.ts';
import type { FromWebWorker } from './web-worker-messages.ts';
import { loadPartsBy } from './worker-parts.ts';

const PAGE_OR_NODE_GLOBAL = /\b(window|document|localStorage|sessionStorage|process|require|Buffer)\b/;

let port: MessagePort | undefined;
// Taken now, since the guard of broadcasts' buffers wraps it for job code.
const { postMessage } = MessagePort.prototype;
const post = (message: FromWebWorker, transfer: ArrayBuffer[] = []): void =>
  port && postMessage.call(port, message, { transfer });
let hasNetwork = false;
const server = serveExecutor({
  get hasNetwork() {
    return hasNetwork;
  },
  post,
  ...watchCallbacks(),
  explainMissing: (message) =>
    PAGE_OR_NODE_GLOBAL.test(message)
      ? 'Tasks run in a Web Worker, which has neither a page nor Node.'
      : undefined,
});
const takePart = loadPartsBy((name) => post({ kind: 'needs-part', name }));

// A worker that closes itself raises no event, and its task would never end.
const close = self.close.bind(self);
self.close = () => {
  post({ kind: 'ended', reason: 'job code closed it' });
  close();
};
// A function that names a variable it was shipped without should fail, not read the worker's empty name.
Reflect.deleteProperty(self, 'name');
// With no origin, reading `caches` throws. Packages expect it to be absent or to work.
Reflect.deleteProperty(Object.getPrototypeOf(Object.getPrototypeOf(self)), 'caches');
self.addEventListener('unhandledrejection', (event) => {
  event.preventDefault();
  server.onUnhandledRejection(event.reason);
});
self.addEventListener('error', (event) => {
  event.preventDefault();
  server.onUncaughtError(event.error);
});

// The first message brings the port for replies, and says whether there is a network. The second tries shared memory, where the page has any.
self.onmessage = ({ data, ports }) => {
  hasNetwork = data;
  [port] = ports;
  self.onmessage = () => begin(true);
  self.onmessageerror = () => begin(false);
};

function begin(sharesMemory: boolean): void {
  self.onmessage = null;
  self.onmessageerror = () => post({ kind: 'ended', reason: 'it could not read its task' });
  // Not `onmessage`, which a library in a task may set for itself.
  self.addEventListener('message', ({ data }) =>
    data.kind === 'part' ? takePart(data) : server.onMessage(data),
  );
  post({ kind: 'ready', sharesMemory });
}
