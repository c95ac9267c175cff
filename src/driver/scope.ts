import { TabclusterError } from '../core/errors.ts';
import { badArgument } from './arguments.ts';
import type { Cluster } from './cluster.ts';
import type { RddNode, Shuffle } from './lineage.ts';
import type { DriverAccumulator } from './shared/driver-accumulator.ts';
import type { DriverBroadcast } from './shared/driver-broadcast.ts';
import { Shipper } from './shipping/shipper.ts';
import { WeakRegistry } from './weak-registry.ts';

function stopped(): TabclusterError {
  return new TabclusterError('STOPPED', 'The context has been stopped. Make a new one with createContext().');
}

/**
 * Owns what one context made on a cluster. Each thing is freed when nothing refers to it any more, and all of
 * them when the scope is closed.
 */
export class Scope {
  readonly shipper = new Shipper(this);
  readonly accumulators = new WeakRegistry<number, DriverAccumulator>();
  readonly broadcasts = new WeakRegistry<number, DriverBroadcast>(
    (id) => void this.cluster.broadcasts.release(id, 'freed'),
  );
  /** The shuffles and cached RDDs, which have outputs on executors. */
  readonly outputOwners = new WeakRegistry<number, RddNode | Shuffle>((id) => this.dropOutputs(id));
  /** Until an accumulator is reset, reusing a partition has no updates to replay. */
  hasReset = false;
  isClosed = false;
  readonly #actions = new Set<AbortController>();

  constructor(readonly cluster: Cluster) {}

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

  /** Gives the records of each of those partitions, or of all. */
  async runJob(
    name: string,
    rdd: RddNode,
    signal: AbortSignal,
    partitions?: readonly number[],
  ): Promise<unknown[][]> {
    for (const vertex of rdd.unsubmitted()) {
      if (vertex.prepare && vertex.rank === undefined) await vertex.prepare(signal);
      vertex.rank ??= this.cluster.nextId('rank');
    }
    const wanted = partitions ?? Array.from({ length: rdd.partitions }, (_, partition) => partition);
    return this.cluster.jobs.run(name, rdd, wanted, signal);
  }

  cancelAll(): void {
    this.#abortActions(() => new TabclusterError('CANCELLED', 'The job was cancelled by cancelAll().'));
  }

  dropOutputs(owner: number): void {
    this.cluster.jobs.send({ type: 'outputs-dropped', owner });
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#abortActions(stopped);
    for (const owner of this.outputOwners.keys) this.dropOutputs(owner);
    const releases = this.broadcasts.keys.map((id) => {
      this.broadcasts.get(id)?.dispose(stopped);
      return this.cluster.broadcasts.release(id, 'freed');
    });
    await Promise.all(releases);
  }

  #abortActions(reason: () => TabclusterError): void {
    for (const controller of [...this.#actions]) controller.abort(reason());
  }
}
