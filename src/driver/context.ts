import type { FlatKey } from '../core/flat-map.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import type { FileSources, Platform } from '../platform/platform.ts';
import {
  type Accumulator,
  type AccumulatorOptions,
  type CustomAccumulatorOptions,
  createAccumulator,
  createCollectionAccumulator,
} from './accumulator.ts';
import { badArgument, iterable, knownOptions, text, wholeNumber } from './arguments.ts';
import { type Broadcast, type BroadcastOptions, broadcastMap, broadcastValue } from './broadcast.ts';
import { BroadcastFiles } from './broadcast-files.ts';
import { Cluster } from './cluster.ts';
import { type ContextEvent, EVENT_NAMES, type EventName, type LogLevelName, severityOf } from './events.ts';
import { startDriverExecutor } from './executors/driver-executor.ts';
import type { ActionOptions } from './operators/actions.ts';
import { readFiles, type SourceOptions, sourceList, type TextFileOptions } from './operators/files.ts';
import { union } from './operators/narrow.ts';
import { parallelize, range } from './operators/sources.ts';
import { type ContextOptions, settingsFrom } from './options.ts';
import { nodeOf, RDD } from './rdd.ts';
import { createResource, type Resource, type ResourceOptions } from './resource.ts';
import { Scope } from './scope.ts';
import type { CheckpointStatus, Status } from './status.ts';

/** @internal The key of a context's scope. */
export const SCOPE = Symbol('scope');
/** @internal The key of the cluster that a context runs on. Contexts from `openScope` share their parent's. */
export const CLUSTER = Symbol('cluster');

/** The driver: it makes RDDs and shared variables, and runs their jobs on its executors. */
export class Context {
  /** @internal */
  readonly [SCOPE]: Scope;
  /** @internal */
  readonly [CLUSTER]: Cluster;
  readonly #parent: Context | undefined;
  readonly #children = new Set<Context>();
  readonly #subscriptions = new Set<() => void>();
  #stopping: Promise<void> | undefined;

  /** @internal */
  constructor(cluster: Cluster, parent?: Context) {
    this[SCOPE] = new Scope(cluster);
    this[CLUSTER] = cluster;
    this.#parent = parent;
    if (parent) parent.#children.add(this);
  }

  /** @internal */
  get [LINK](): ValueLink {
    const advice = 'Only the driver can use it. Make RDDs, broadcasts and accumulators outside the function.';
    return { kind: 'refused', what: 'the context', advice };
  }

  get appName(): string {
    return this[CLUSTER].settings.appName;
  }

  /** It never changes, so no result depends on who has joined. */
  get defaultParallelism(): number {
    return this[CLUSTER].settings.defaultParallelism;
  }

  get isStopped(): boolean {
    return this[SCOPE].isClosed;
  }

  /** An RDD of the items as they are now. */
  parallelize<Item>(items: Iterable<Item>, partitions?: number): RDD<Item> {
    return new RDD(parallelize(this[SCOPE], items, partitions));
  }

  /** The numbers from `start` up to, but not including, `end`. Given one number, those from 0 up to it. */
  range(start: number, end?: number, step = 1, partitions?: number): RDD<number> {
    return new RDD(range(this[SCOPE], start, end, step, partitions));
  }

  /** The lines of files, which may be UTF-8 or UTF-16, and compressed. The driver opens them at the first action. */
  textFile(source: FileSources, minPartitions?: number, options?: TextFileOptions): RDD<string> {
    return new RDD(readFiles(this[SCOPE], 'textFile', source, minPartitions, options));
  }

  /** The path and the text of each file, in the order of the paths. A file is read only when a task needs it. */
  wholeTextFiles(
    source: FileSources,
    minPartitions?: number,
    options?: TextFileOptions,
  ): RDD<[string, string]> {
    return new RDD(readFiles(this[SCOPE], 'wholeTextFiles', source, minPartitions, options));
  }

  /** The path and the bytes of each file, in the order of the paths. A file is read only when a task needs it. */
  binaryFiles(
    source: FileSources,
    minPartitions?: number,
    options?: SourceOptions,
  ): RDD<[string, Uint8Array<ArrayBuffer>]> {
    return new RDD(readFiles(this[SCOPE], 'binaryFiles', source, minPartitions, options));
  }

  union<Item>(rdds: Iterable<RDD<Item>>): RDD<Item> {
    const nodes = [...iterable('What union is given', rdds)].map((rdd) => nodeOf('union', rdd, this[SCOPE]));
    return nodes.length === 0 ? this.parallelize<Item>([]) : new RDD(union(nodes));
  }

  /** Takes a snapshot of `value` for tasks to read. It may be up to 2 GiB when encoded. */
  broadcast<Value>(value: Value, options?: BroadcastOptions): Broadcast<Value> {
    return broadcastValue(this[SCOPE], value, options);
  }

  /** Broadcasts a large lookup table in a form that no worker has to rebuild, and that a tab's workers share. */
  broadcastMap<Key extends FlatKey, Value>(
    entries: Iterable<readonly [Key, Value]>,
    options?: BroadcastOptions,
  ): Broadcast<ReadonlyMap<Key, Value>> {
    return broadcastMap(this[SCOPE], entries, options);
  }

  /** A value that each worker makes once, before its first task that names the handle. `create` may be async. */
  resource<Value>(create: () => Value | Promise<Value>, options?: ResourceOptions<Value>): Resource<Value> {
    return createResource(this[SCOPE], create, options);
  }

  /**
   * Lets tasks `fetch` and `import()` the URLs under `prefix`, with no network. The rest of a URL names a file in
   * `source`. Without a source, the driver downloads each URL when a task first asks for it.
   */
  broadcastFiles(prefix: string | URL, source?: FileSources): BroadcastFiles {
    this[SCOPE].assertOpen();
    return new BroadcastFiles(
      this[SCOPE].mounts,
      prefix,
      source === undefined ? source : sourceList('broadcastFiles', source),
    );
  }

  accumulator(initial: number, options?: AccumulatorOptions): Accumulator<number>;
  accumulator(initial: bigint, options?: AccumulatorOptions): Accumulator<bigint>;
  accumulator<Total, Item = Total>(
    initial: Total,
    options: CustomAccumulatorOptions<Total, Item>,
  ): Accumulator<Total, Item>;
  accumulator<Total, Item>(initial: Total, options?: AccumulatorOptions): Accumulator<Total, Item> {
    return createAccumulator(this[SCOPE], initial, options);
  }

  /** Gathers items, in partition order. */
  collectionAccumulator<Item = unknown>(options?: AccumulatorOptions): Accumulator<Item[], Item> {
    return createCollectionAccumulator(this[SCOPE], options);
  }

  /** The checkpoints with a name, those of earlier runs included. */
  async checkpoints(): Promise<CheckpointStatus[]> {
    this[SCOPE].assertOpen();
    return this[CLUSTER].checkpoints.list();
  }

  /** Deletes a checkpoint, and says whether there was one of that name. An RDD that reads it cannot be used again. */
  async dropCheckpoint(name: string): Promise<boolean> {
    this[SCOPE].assertOpen();
    return this[CLUSTER].checkpoints.drop(text('The name given to dropCheckpoint', name));
  }

  /** A link that makes whoever opens it an executor. It stays the same until it is revoked. */
  invite(): Promise<string> {
    return this[SCOPE].act(undefined, (signal) => this[CLUSTER].peers.invite(signal)).then(([link]) => link);
  }

  /** Makes the link useless. Peers that have joined stay, and the next `invite()` gives a new link. */
  revokeInvite(): Promise<void> {
    return this[CLUSTER].peers.revoke();
  }

  /** Resolves once that many peers are connected, not counting this tab. */
  async waitForPeers(count: number, options?: ActionOptions): Promise<void> {
    wholeNumber('The count of waitForPeers', count, 0);
    const { signal } = knownOptions('waitForPeers', options, 'signal');
    return this[SCOPE].act(signal, (own) => this[CLUSTER].peers.waitFor(count, own));
  }

  /** Sends a peer away. What it held is recomputed when it is needed. */
  removePeer(id: string): void {
    void this[CLUSTER].peers.remove(id);
  }

  /** Calls `listener` with each event of that name, until the function that it returns is called. */
  on<Name extends EventName>(name: Name, listener: (event: ContextEvent<Name>) => void): () => void {
    if (!EVENT_NAMES.includes(name))
      throw badArgument("An event's name", `one of ${EVENT_NAMES.join(', ')}`, name);
    if (typeof listener !== 'function') throw badArgument('A listener', 'a function', listener);
    const remove = this[CLUSTER].events.on(name, listener);
    const unsubscribe = (): void => {
      this.#subscriptions.delete(unsubscribe);
      remove();
    };
    this.#subscriptions.add(unsubscribe);
    return unsubscribe;
  }

  status(): Promise<Status> {
    return this[CLUSTER].status();
  }

  /** Sets the least level of tabcluster's own messages, `'warn'` at first. What tasks print is not affected. */
  setLogLevel(level: LogLevelName): void {
    const severity = severityOf(level);
    if (severity === undefined)
      throw badArgument('The log level', "'debug', 'info', 'warn', 'error' or 'off'", level);
    this[CLUSTER].events.minSeverity = severity;
  }

  /** Rejects every running action with the code `CANCELLED`. The context stays usable. */
  cancelAll(): void {
    for (const child of this.#children) child.cancelAll();
    this[SCOPE].cancelAll();
  }

  /** Rejects every running action with the code `STOPPED`, and frees all that the context made. */
  stop(): Promise<void> {
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    await Promise.all([...[...this.#children].map((child) => child.stop()), this[SCOPE].close()]);
    if (this.#parent) this.#parent.#children.delete(this);
    else await this[CLUSTER].close();
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }
}

export async function startContext(
  platform: Platform,
  options: ContextOptions | undefined,
): Promise<Context> {
  const cluster = new Cluster(settingsFrom(options, platform.cores), platform);
  if (cluster.settings.profile !== undefined && !platform.profileFile)
    throw badArgument(
      'In a browser, profile',
      'left out, since a page has no folders',
      cluster.settings.profile,
    );
  if (cluster.settings.workers > 0) cluster.backend.add(await startDriverExecutor(platform, cluster));
  return new Context(cluster);
}

let shared: Promise<Context> | undefined;

/** The context that an earlier call made, unless it has stopped. */
export function sharedContext(platform: Platform, options: ContextOptions | undefined): Promise<Context> {
  const create = (): Promise<Context> => startContext(platform, options);
  shared = shared?.then((context) => (context.isStopped ? create() : context), create) ?? create();
  return shared;
}

/** A context on the same executors, whose `stop()` frees only what it made. Each run of a job script gets one. */
export function openScope(parent: Context): Context {
  parent[SCOPE].assertOpen();
  return new Context(parent[CLUSTER], parent);
}
