import { messageOf, TabclusterError } from '../../core/errors.ts';
import {
  WorkerDied,
  type WorkerFactory,
  type WorkerListener,
  WorkerRemoved,
  type WorkerThread,
} from '../../worker/worker-thread.ts';
import type { WorkerOptions } from '../platform.ts';
import { openFrame, type PolicyFrame } from './frame.ts';
import { checkPagePolicy, trusted, WORKER_PRELUDE } from './page-policy.ts';
import { connectTo, preloadParts } from './web-worker.ts';
import workerCode from './worker-entry.ts?split';

const CONFINED =
  "default-src 'none'; script-src 'unsafe-eval' 'wasm-unsafe-eval'; worker-src data:; connect-src data: blob:";

/**
 * Starts workers that job code cannot get out of. A `data:` URL gives a worker an origin of its own, with no
 * storage and no cookies, and it inherits the Content-Security-Policy of the frame that starts it, which allows
 * no network. The frame holds no script: it is there for its policy alone.
 */
class Sandbox implements WorkerFactory {
  readonly #policy: string;
  readonly #hasNetwork: boolean;
  readonly #url = urlOf(workerCode);
  /** One for each worker that lives in the current frame. */
  readonly #listeners = new Set<WorkerListener>();
  #frame: Promise<PolicyFrame>;

  constructor(hasNetwork: boolean) {
    this.#hasNetwork = hasNetwork;
    this.#policy = hasNetwork ? `${CONFINED} *` : CONFINED;
    // Not in the body, whose contents apps replace.
    this.#frame = openFrame(document.head, this.#policy, this.#reopen);
  }

  /** Rejects with what the page's own policy must allow, if it would fail every task. */
  async check(): Promise<void> {
    await this.#frame;
    await checkPagePolicy(async (code) => (await this.#frame).startWorker(urlOf(code)));
  }

  start(listener: WorkerListener): WorkerThread {
    let thread: WorkerThread | undefined;
    this.#listeners.add(listener);
    this.#frame
      .then((frame) => {
        if (this.#listeners.has(listener))
          thread = connectTo(frame.startWorker(this.#url), this.#hasNetwork, listener);
      })
      .catch((thrown: unknown) => listener.onDeath(new WorkerDied(messageOf(thrown))));
    return {
      post: (message, transfer) => thread?.post(message, transfer),
      terminate: () => {
        this.#listeners.delete(listener);
        thread?.terminate();
      },
    };
  }

  close(): void {
    this.#frame.then((frame) => frame.close()).catch(() => {});
  }

  /** A router that replaces the head, as Hotwire Turbo does, would do so again. It leaves the root element alone. */
  readonly #reopen = (): void => {
    this.#frame = openFrame(document.documentElement, this.#policy, this.#reopen);
    for (const listener of [...this.#listeners])
      listener.onDeath(new WorkerRemoved('the page removed the frame that it ran in'));
  };
}

export async function openSandbox({ allowNetwork, isForPeer }: WorkerOptions): Promise<WorkerFactory> {
  if (typeof document === 'undefined') {
    throw new TabclusterError(
      'NO_EXECUTORS',
      'This is the build of tabcluster for browsers, which starts its workers from a page. In Node, import it ' +
        'under the "node" export condition.',
    );
  }
  const sandbox = new Sandbox(allowNetwork);
  await sandbox.check().catch((refusal: unknown) => {
    sandbox.close();
    throw refusal;
  });
  if (isForPeer) preloadParts();
  return sandbox;
}

function urlOf(code: string): string {
  const script = `${WORKER_PRELUDE}(() => {${code}\n})()\n//# sourceURL=tabcluster-worker`;
  return trusted().createScriptURL(`data:text/javascript;charset=utf-8,${encodeURIComponent(script)}`);
}
