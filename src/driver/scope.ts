import { TabclusterError } from '../core/errors.ts';
import type { Output } from '../platform/output/output.ts';
import { badArgument } from './arguments.ts';
import type { EventBus } from './events.ts';
import type { ExecutorRegistry } from './executors/executor-registry.ts';
import type { Ids } from './ids.ts';
import type { Checkpoint, RddNode, ResultSink, Vertex } from './lineage.ts';
import { Mounts } from './mounts/mounts.ts';
import type { BroadcastManager } from './shared/broadcast-manager.ts';
import type { CountedVertex } from './shared/driver-accumulator.ts';
import { SharedVariables } from './shared/shared-variables.ts';
import type { DriverFiles } from './shipping/driver-files.ts';
import type { Payload, Payloads } from './shipping/payloads.ts';
import { Shipper } from './shipping/shipper.ts';
import { WeakRegistry } from './weak-registry.ts';

function stopped(): TabclusterError {
  return new TabclusterError('STOPPED', 'The context has been stopped. Make a new one with createContext().');
}

interface Dependencies {
  settings: { readonly defaultParallelism: number };
  ids: Ids;
  events: EventBus;
  payloads: Pick<Payloads, 'publish' | 'publishCode' | 'publishModule' | 'moduleForPeers'>;
  mounts: Map<number, Mounts>;
  files: DriverFiles;
  openOutput(): Promise<Output>;
  broadcasts: Pick<BroadcastManager, 'open' | 'release' | 'use'>;
  executors: Pick<ExecutorRegistry, 'release'>;
  checkpoints: {
    ensure(rdd: RddNode, partitions: readonly number[], signal: AbortSignal): Promise<void>;
    release(owner: object): Promise<void>;
  };
  jobs: {
    run(
      name: string,
      rdd: RddNode,
      partitions: readonly number[],
      signal: AbortSignal,
      sink?: ResultSink,
    ): Promise<unknown[][]>;
    dropOutputs(vertex: number): void;
    cachedBytes(owner: Pick<RddNode, 'id' | 'partitions'>): number | undefined;
  };
}

/**
 * What RDD operators and DataFrames see of the driver, and the owner of all that one context has made. Each thing is
 * freed when nothing refers to it any more, and all of them when the scope is closed.
 */
export class Scope {
  readonly defaultParallelism: number;
  /** A job script replaces it with one that also looks among its own files, and a write may add a guard. */
  files: DriverFiles;
  /** The host of a job script may replace it. */
  openOutput: () => Promise<Output>;
  readonly variables: SharedVariables;
  readonly mounts: Mounts;
  readonly shipper: Shipper;
  isClosed = false;
  /** The shuffles and cached RDDs, which have outputs on executors. */
  readonly #outputOwners = new WeakRegistry<number, object>((id) => this.dropOutputs(id));
  readonly #actions = new Set<AbortController>();
  /** The jobs that are being prepared or run. */
  readonly #running = new Set<{ rdd: RddNode }>();
  #hasCheckpoints = false;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    const { settings, ids, events, payloads, files } = deps;
    this.#deps = deps;
    this.defaultParallelism = settings.defaultParallelism;
    this.files = files;
    this.variables = new SharedVariables(deps);
    this.openOutput = deps.openOutput;
    this.mounts = new Mounts(ids.next('context'), deps.mounts, { ...deps, scope: this });
    const assertOpen = (): void => this.assertOpen();
    this.shipper = new Shipper({
      ids,
      events,
      payloads,
      variables: this.variables,
      mounts: this.mounts,
      assertOpen,
    });
  }

  inform(message: string): void {
    this.#deps.events.log('info', message);
  }

  warn(message: string): void {
    this.#deps.events.log('warn', message);
  }

  /** Offers encoded records to tasks, for as long as the result is referred to. */
  publishInput(bytes: Uint8Array): Payload {
    return this.#deps.payloads.publish('input', bytes);
  }

  newVertexId(): number {
    this.assertOpen();
    return this.#deps.ids.next('vertex');
  }

  /** Has the outputs of a shuffle or a cached RDD dropped once nothing refers to it. */
  trackOutputs(vertex: { readonly id: number }): void {
    if (!this.#outputOwners.get(vertex.id)) this.#outputOwners.set(vertex.id, vertex);
  }

  /** The size of a cached RDD or of a shuffle's output, once every partition of it is stored. */
  cachedBytes(owner: Pick<RddNode, 'id' | 'partitions'>): number | undefined {
    return this.#deps.jobs.cachedBytes(owner);
  }

  assertOpen(): void {
    if (this.isClosed) throw stopped();
  }

  /** Runs an action, with a signal that is aborted by the caller's own, by `cancelAll` and by `close`. */
  async act<Result>(
    callersSignal: AbortSignal | undefined,
    action: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    this.assertOpen();
    if (callersSignal !== undefined && !(callersSignal instanceof AbortSignal))
      throw badArgument('signal', 'an AbortSignal', callersSignal);
    const controller = new AbortController();
    const cancel = (): void =>
      controller.abort(
        new TabclusterError('CANCELLED', 'The job was cancelled by its signal.', {
          cause: callersSignal?.reason,
        }),
      );
    if (callersSignal?.aborted) cancel();
    callersSignal?.addEventListener('abort', cancel);
    this.#actions.add(controller);
    try {
      controller.signal.throwIfAborted();
      return await action(controller.signal);
    } finally {
      this.#actions.delete(controller);
      callersSignal?.removeEventListener('abort', cancel);
    }
  }

  /** Gives the records of each of those partitions, or of all. With a sink, they go to that instead. */
  async runJob(
    name: string,
    rdd: RddNode,
    signal: AbortSignal,
    partitions: readonly number[] = Array.from({ length: rdd.partitions }, (_, partition) => partition),
    sink?: ResultSink,
  ): Promise<unknown[][]> {
    const running = { rdd };
    this.#running.add(running);
    try {
      // A job with nothing to wait for is submitted within the call of its action.
      for (const step of this.preparations(rdd, partitions, signal)) await step;
      return await this.#deps.jobs.run(name, rdd, partitions, signal, sink);
    } finally {
      this.#running.delete(running);
    }
  }

  /** Does what must come before a job on those partitions. Await each step before taking the next. */
  *preparations(rdd: RddNode, partitions: readonly number[], signal: AbortSignal): Generator<Promise<void>> {
    if (this.#hasCheckpoints) yield this.#deps.checkpoints.ensure(rdd, partitions, signal);
    const isNew = ({ isPrepared, counted }: Vertex): boolean => !isPrepared || counted.rank === undefined;
    for (const vertex of rdd.inputsFirst(({ inputs }) => inputs.filter(isNew))) {
      if (vertex.prepare) yield vertex.prepareOnce(signal);
      vertex.isPrepared = true;
      this.assignRank(vertex.counted);
    }
  }

  /** Gives a vertex its place in the order of merging accumulator updates, unless it has one. */
  assignRank(vertex: CountedVertex): void {
    vertex.rank ??= this.#deps.ids.next('rank');
  }

  /** Has the partitions of an RDD stored on the driver's disk when they are first needed. */
  checkpoint(rdd: RddNode, name: string | undefined): Checkpoint {
    this.assertOpen();
    const existing = rdd.checkpoint;
    if (existing && (name === undefined || name === existing.name)) return existing;
    if (existing) {
      const which = existing.name === undefined ? 'with no name' : `named "${existing.name}"`;
      throw new TabclusterError('BAD_INPUT', `This RDD already has a checkpoint, ${which}.`);
    }
    if ([...this.#running].some((job) => job.rdd.inputsFirst().includes(rdd))) {
      const problem = 'checkpoint was called on an RDD that a running action is computing.';
      throw new TabclusterError(
        'BAD_INPUT',
        `${problem} Call it before that action, or await the action first.`,
      );
    }
    this.#hasCheckpoints = true;
    return rdd.readFromCheckpoint(name);
  }

  cancelAll(): void {
    this.#abortActions(() => new TabclusterError('CANCELLED', 'The job was cancelled by cancelAll().'));
  }

  dropOutputs(vertex: number): void {
    this.#deps.jobs.dropOutputs(vertex);
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#abortActions(stopped);
    this.mounts.close(stopped());
    for (const vertex of this.#outputOwners.keys) this.dropOutputs(vertex);
    await this.variables.close(stopped);
    if (this.#hasCheckpoints) await this.#deps.checkpoints.release(this);
  }

  #abortActions(reason: () => TabclusterError): void {
    for (const controller of [...this.#actions]) controller.abort(reason());
  }
}
