/** The script of a worker thread. `threads.ts` is the other end. */

// Node 20 lacks the helpers of iterators, such as `map` and `toArray`, which a partition's has in a browser.
import 'core-js/stable/iterator/index.js';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { watchCallbacks } from '../../worker/runtime/callbacks.ts';
import { serveExecutor } from '../../worker/runtime/serve.ts';

const PAGE_GLOBAL = /\b(window|document|localStorage|sessionStorage|self)\b/;
/** What Node calls back once. An open socket or child process is left out: a library may keep one for later tasks. */
const CALLS_BACK = /^(Immediate|Timeout|FSReq)/;

const port = parentPort as MessagePort;
const watched = watchCallbacks();
let excusedCount = 0;
const nodeCallbacks = (): string[] =>
  process.getActiveResourcesInfo().filter((kind) => CALLS_BACK.test(kind));

const server = serveExecutor({
  post: port.postMessage.bind(port),
  hasNetwork: true,
  async hasDueCallbacks() {
    const listed = nodeCallbacks();
    if (watched.hasDueCallbacks() || listed.includes('Immediate')) return true;
    if (listed.length <= excusedCount) return false;
    // Node still lists a request while its own callback runs, and the task may have ended in that callback.
    await nextTurn();
    return nodeCallbacks().length > excusedCount;
  },
  excuseCallbacks() {
    watched.excuseCallbacks();
    excusedCount = nodeCallbacks().filter((kind) => kind === 'Timeout').length;
  },
  explainMissing: (message) =>
    PAGE_GLOBAL.test(message) ? 'Tasks run on a worker thread of Node, which has no page.' : undefined,
});

// Node gives a worker that starts from text these globals, by which an ES module would take itself for CommonJS.
for (const name of ['__dirname', '__filename', 'module', 'exports']) Reflect.deleteProperty(globalThis, name);
process.on('uncaughtException', server.onUncaughtError);
process.on('unhandledRejection', server.onUnhandledRejection);
port.on('message', server.onMessage);
port.postMessage({ kind: 'ready', sharesMemory: true });
