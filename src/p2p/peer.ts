import type { BlockCache } from '../blocks/block-cache.ts';
import type { Spill } from '../blocks/block-store.ts';
import { TabclusterError } from '../core/errors.ts';
import type { LinkKind, Usage } from '../core/executor.ts';
import { MAX_ENCODED_BYTES } from '../core/limits.ts';
import { isBroadcastPayload, type Task } from '../core/task.ts';
import type { BlockTransfer } from '../worker/block-manager.ts';
import { LocalExecutor } from '../worker/local-executor.ts';
import type { WorkerFactory } from '../worker/worker-thread.ts';
import { BroadcastFetcher, type DriverEndpoint } from './broadcast-fetcher.ts';
import { DRIVER_ADDRESS, type JoinedRoom, type Link } from './link.ts';
import { Mesh } from './mesh.ts';
import type { Packed, TO_PEER, WireOutcome } from './messages.ts';
import { fetchOutput, type OutputPart, serveOutput } from './outputs.ts';
import type { Handlers } from './rpc.ts';
import { pack, unpack } from './serialization.ts';

export interface PeerSettings {
  name: string;
  workers: number;
  memoryBudget: number;
}

/** What a peer has from its platform. It closes them when it leaves. */
export interface PeerResources {
  factory: WorkerFactory;
  cache: BlockCache;
  spill: Spill;
}

/** What a peer has done since it joined. */
export interface PeerActivity extends Usage {
  link: Exclude<LinkKind, 'local'>;
  workers: number;
  tasks: { running: number; succeeded: number; failed: number };
  /** Blocks of broadcasts: fetched, found in the cache, and passed on to other peers. */
  receivedBytes: number;
  cacheHitBytes: number;
  servedBytes: number;
}

/** How a membership ended. */
export interface Ending {
  /** `dismissed`: the driver stopped, closed its tab or removed this peer. `lost`: something went wrong. */
  kind: 'left' | 'dismissed' | 'lost';
  /** A sentence for people. */
  reason: string;
}

interface PeerEnd {
  ending: Ending;
  /** Whether it is worth trying the invite again. */
  mayReturn: boolean;
}

/** This tab's workers, serving a driver for as long as one link to it lasts. */
export class Peer implements Handlers<typeof TO_PEER> {
  readonly executor: LocalExecutor;
  /** Resolves once the link has closed, the driver's memory is freed and the cache has been written. */
  readonly ended: Promise<PeerEnd>;
  readonly #mesh: Mesh;
  readonly #cache: BlockCache;
  readonly #fetcher: BroadcastFetcher;
  readonly #tasks = { succeeded: 0, failed: 0 };
  #end: PeerEnd | undefined;
  readonly #driver: DriverEndpoint;

  constructor(
    room: JoinedRoom,
    driver: DriverEndpoint,
    { factory, cache, spill }: PeerResources,
    { name, workers, memoryBudget }: PeerSettings,
  ) {
    this.#driver = driver;
    this.#cache = cache;
    this.#mesh = new Mesh(room, {
      read: (part) => this.read(part),
      block: ({ hash }) => this.#fetcher.serve(hash),
    });
    this.#fetcher = new BroadcastFetcher(driver, this.#mesh, this.#cache);
    const transfer: BlockTransfer = {
      isRemote: true,
      payload: async (id) =>
        isBroadcastPayload(id)
          ? this.#fetcher.fetch(id)
          : unpack(await driver.call('payload', { id }), MAX_ENCODED_BYTES),
      output: (part) => this.#output(part),
    };
    this.executor = new LocalExecutor({
      id: room.address,
      name,
      workers,
      memoryBudget,
      factory,
      transfer,
      mounts: {
        prefixes: (context) => driver.call('prefixes', { context }),
        locate: (context, url) => driver.call('locate', { context, url }),
      },
      spill,
      onEvent: (event) => driver.notify('event', event),
    });
    this.ended = driver.link.closed.then(async ({ reason, wasLost }) => {
      this.#end ??= { ending: { kind: 'lost', reason }, mayReturn: wasLost };
      const closing = this.#close(reason);
      room.close();
      await closing;
      return this.#end;
    });
  }

  get link(): Link {
    return this.#driver.link;
  }

  async activity(): Promise<PeerActivity> {
    const { workers } = this.executor;
    return {
      link: this.link.kind,
      workers,
      tasks: { running: this.executor.runningTasks, ...this.#tasks },
      ...this.#fetcher.totals,
      ...(await this.usage()),
    };
  }

  async run({
    task,
    enclosures,
  }: {
    task: Task;
    enclosures: { id: string; packed: Packed }[];
  }): Promise<WireOutcome> {
    const outcome = await this.executor.run(
      task,
      enclosures.map(({ id, packed }) => ({ id, read: () => unpack(packed, MAX_ENCODED_BYTES) })),
    );
    if (outcome.kind === 'succeeded' || outcome.kind === 'failed') this.#tasks[outcome.kind]++;
    if (outcome.kind !== 'succeeded') return outcome;
    const result: Packed[] = [];
    for (const block of outcome.result) result.push(await pack(block));
    return { ...outcome, result };
  }

  recall({ taskId }: { taskId: number }): void {
    this.executor.recall(taskId);
  }

  abort({ taskId }: { taskId: number }): void {
    this.executor.abort(taskId);
  }

  read(part: OutputPart): Promise<Packed | null> {
    return serveOutput(this.executor, part);
  }

  async release({ ids, purge }: { ids: string[]; purge: string[] }): Promise<undefined> {
    for (const id of ids) this.#fetcher.release(id);
    await this.executor.release(ids);
    if (purge.length > 0)
      await this.#fetcher.purge(
        purge,
        new TabclusterError('DESTROYED', 'A broadcast was destroyed while its task was fetching it.'),
      );
  }

  async usage(): Promise<Usage> {
    const { memoryBytes, spilledBytes } = await this.executor.usage();
    return { memoryBytes: memoryBytes + this.#fetcher.heldBytes, spilledBytes };
  }

  fetchBlock({ hash, source }: { hash: string; source: string }): void {
    void this.#fetcher.pull(hash, source);
  }

  peerChanged({ address, isReachable }: { address: string; isReachable: boolean }): void {
    if (isReachable) this.#mesh.allow(address);
    else this.#mesh.forget(address);
  }

  dismiss({ reason, mayReturn }: { reason: string; mayReturn: boolean }): void {
    // The driver also sends away a peer whose workers have all died.
    this.end({ kind: this.executor.workers > 0 ? 'dismissed' : 'lost', reason }, mayReturn);
  }

  /** Closes the link to the driver. */
  end(ending: Ending, mayReturn = false): void {
    this.#end ??= { ending, mayReturn };
    this.#driver.close(ending.reason);
  }

  /** Takes a link that someone in the room has opened, if the driver has let them in. */
  async accept(link: Link): Promise<void> {
    const isMember = await this.#driver.call('isMember', { address: link.address }).catch(() => false);
    if (isMember) this.#mesh.accept(link);
    else link.close('The driver has not let this peer in.');
  }

  async #close(reason: string): Promise<void> {
    this.#mesh.close(reason);
    const closing = this.executor.close(reason);
    this.#fetcher.close(new TabclusterError('STOPPED', reason));
    await Promise.all([closing, this.#cache.close()]);
  }

  /** Straight from its holder if that can be reached, and otherwise through the driver. */
  async #output(part: OutputPart): Promise<Uint8Array | undefined> {
    if (part.holder !== DRIVER_ADDRESS) {
      try {
        return await fetchOutput(await this.#mesh.endpointTo(part.holder), part);
      } catch {
        // The driver has a link to every executor, and knows if this one is gone.
      }
    }
    return fetchOutput(this.#driver, part).catch(() => undefined);
  }
}
