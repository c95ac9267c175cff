import { reportError } from '../../core/error-report.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { MountService, TaskMounts } from '../../core/mounts.ts';
import { RecentlyUsed } from '../../core/recently-used.ts';
import type { PayloadId, Task } from '../../core/task.ts';
import { MAX_URL_LENGTH } from '../../core/url-prefix.ts';
import type { FromMounts, MountAnswer } from '../protocol.ts';
import type { WorkerHandle } from '../worker-handle.ts';
import { WorkerLacksFile } from '../worker-thread.ts';
import installCode from './install.ts?embedded';

/** Without a name of its own, each of its stack frames would hold the worker's whole `data:` URL. */
const WORKER_CODE = `${installCode}\n//# sourceURL=tabcluster-mounts`;
/** Each file that a stage reads synchronously costs a new worker, so their number is limited. */
const MAX_SYNCHRONOUS_FILES = 32;
const KEPT_ENTRIES = 16;

interface Broadcasts {
  /** The bytes of a broadcast, which the executor then keeps. */
  broadcast(id: PayloadId): Promise<Uint8Array>;
}

/**
 * An executor's side of mounts. It gives each worker their code and prefixes, and answers its one request, for the
 * bytes at a URL. It checks no URL, since the driver does.
 */
export class MountClient {
  readonly #service: MountService;
  readonly #broadcasts: Broadcasts;
  readonly #prefixes = new RecentlyUsed<string, Promise<string[]>>(KEPT_ENTRIES);
  /** For each stage, the URLs that its tasks have read synchronously. Its later tasks start with them. */
  readonly #synchronous = new RecentlyUsed<number, Set<string>>(KEPT_ENTRIES);
  /** What each worker was last sent. */
  readonly #mounted = new WeakMap<WorkerHandle, { key: string; urls: string[]; payloads: PayloadId[] }>();

  constructor(service: MountService, broadcasts: Broadcasts) {
    this.#service = service;
    this.#broadcasts = broadcasts;
  }

  /** Gets what a task needs of its mounts before it starts. Gives a function that hands this to its worker. */
  async prepare({ mounts, stageId }: Task): Promise<(worker: WorkerHandle) => void> {
    const synchronous = mounts ? this.#synchronous.get(stageId, () => new Set()) : new Set<string>();
    const [prefixes, preloaded] = await Promise.all([
      mounts ? this.#prefixesOf(mounts) : [],
      Promise.all([...synchronous].map(async (url) => ({ url, answer: await this.#answer(mounts, url) }))),
    ]);
    const payloads = preloaded.flatMap(({ answer }) => (answer.kind === 'file' ? [answer.payload] : []));
    const key = JSON.stringify([mounts, payloads, preloaded.map(({ url, answer }) => [url, answer.kind])]);
    return (worker) => {
      const known = this.#mounted.get(worker);
      if (!known && !mounts) return;
      worker.onMountRequest = (request) => void this.#serve(worker, request, mounts, synchronous);
      if (known?.key === key) return;
      this.#mounted.set(worker, { key, urls: preloaded.map(({ url }) => url), payloads });
      worker.post({
        kind: 'mount',
        code: known ? undefined : WORKER_CODE,
        mounts,
        prefixes,
        preloaded: preloaded.map(({ url, answer }) => [url, readableBy(worker, answer)]),
      });
    };
  }

  /** Has a worker let go of the files that it was started with, if one of them is among those broadcasts. */
  release(worker: WorkerHandle, ids: readonly string[]): void {
    if (!this.#mounted.get(worker)?.payloads.some((id) => ids.includes(id))) return;
    this.#mounted.set(worker, { key: '', urls: [], payloads: [] });
    worker.post({ kind: 'drop-preloaded' });
  }

  #prefixesOf({ context, revision }: TaskMounts): Promise<string[]> {
    const key = `${context} ${revision}`;
    return this.#prefixes.get(key, () =>
      this.#service.prefixes(context).catch((thrown: unknown) => {
        this.#prefixes.delete(key);
        throw thrown;
      }),
    );
  }

  async #serve(
    worker: WorkerHandle,
    request: FromMounts,
    mounts: TaskMounts | undefined,
    synchronous: Set<string>,
  ): Promise<void> {
    // Job code can forge a request, so nothing in it is taken to be of its type.
    const url = typeof request.url === 'string' ? request.url : '';
    if (request.kind === 'fetch') {
      const answer = readableBy(worker, await this.#answer(mounts, url));
      worker.post({ kind: 'fetched', id: request.id, answer });
    } else if (this.#mounted.get(worker)?.urls.includes(url)) worker.end('it asked for a file that it has');
    else if (synchronous.has(url) || synchronous.size < MAX_SYNCHRONOUS_FILES) {
      synchronous.add(url);
      worker.end(new WorkerLacksFile(`it could not be given ${url.slice(0, 500)}`));
    } else {
      const problem = `The tasks of one stage read over ${MAX_SYNCHRONOUS_FILES} files synchronously, and each costs a new worker.`;
      worker.end(new TabclusterError('LIMIT', `${problem} Read them with fetch.`));
    }
  }

  async #answer(mounts: TaskMounts | undefined, url: string): Promise<MountAnswer> {
    if (!mounts || url.length > MAX_URL_LENGTH) return { kind: 'outside' };
    try {
      const located = await this.#service.locate(mounts.context, url);
      if (located.kind !== 'file') return located;
      return { ...located, bytes: await this.#broadcasts.broadcast(located.payload) };
    } catch (thrown) {
      const { code, message } = reportError(thrown);
      return { kind: 'failed', code, message };
    }
  }
}

function readableBy(worker: WorkerHandle, answer: MountAnswer): MountAnswer {
  return answer.kind === 'file' ? { ...answer, bytes: worker.readable(answer.bytes) } : answer;
}
