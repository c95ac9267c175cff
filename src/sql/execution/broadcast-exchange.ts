import type { ColumnBatch } from '../../columns/batch.ts';
import { bytesOf, concatBatches } from '../../columns/operators/rows.ts';
import { TabclusterError } from '../../core/errors.ts';
import { formatBytes } from '../../core/limits.ts';
import { broadcastValue } from '../../driver/broadcast.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { DriverBroadcast } from '../../driver/shared/driver-broadcast.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import { DEFAULT_BROADCAST_THRESHOLD } from '../conf.ts';
import type { JoinBroadcast, PhysicalOf } from '../plan/physical.ts';
import type { CompileContext } from './compile-context.ts';
import { typesOf } from './operators.ts';
import type { Attachment } from './pipeline-node.ts';

/** A broadcast side over the threshold gets a warning when it is this many times as large as estimated. */
const SURPRISE_FACTOR = 4;

export function buildSideName(plan: PhysicalOf<'broadcast'>): string {
  const keys = plan.keys.map(({ name }) => name).join(', ');
  return keys ? `build side of the join on ${keys}` : 'build side of a nested loop join';
}

/** The build side of a join: a job that collects it, and the broadcast that carries it to the executors. */
export class BroadcastExchange implements Attachment, JoinBroadcast {
  code: Code | undefined;
  /** Set when the side could not be collected or broadcast, and a shuffle can do the join instead. */
  isOversized = false;
  #shared: DriverBroadcast | undefined;
  #users = 0;
  readonly #context: CompileContext;
  readonly #plan: PhysicalOf<'broadcast'>;

  constructor(
    context: CompileContext,
    plan: PhysicalOf<'broadcast'>,
    readonly collected: RddNode,
  ) {
    this.#context = context;
    this.#plan = plan;
  }

  async prepare(signal: AbortSignal): Promise<void> {
    if (this.code) return;
    const context = this.#context;
    const plan = this.#plan;
    try {
      const batches = (await context.scope.runJob('BroadcastExchange', this.collected, signal)).flat();
      if (!this.code) this.#publish(concatBatches(typesOf(plan.output), batches as ColumnBatch[]));
    } catch (thrown) {
      if (thrown instanceof TabclusterError && thrown.code === 'LIMIT' && plan.keys.length > 0) {
        this.isOversized = true;
        context.oversizedJoins.add(plan.join);
        context.warn(
          `The ${this.#name} is too large to broadcast, so the join will shuffle both sides.`,
          plan.join,
        );
      }
      throw thrown;
    }
  }

  acquire(): void {
    this.#users++;
  }

  /**
   * Frees the executors' copies once no action needs them. The driver's copy goes too, unless it `isKept` for later
   * actions.
   */
  async release(isKept: boolean): Promise<void> {
    const shared = this.#shared;
    if (--this.#users > 0 || !shared) return;
    if (isKept) return shared.record.state === 'live' ? shared.unpersist() : undefined;
    await shared.free(
      () => new TabclusterError('DESTROYED', `The ${this.#name} was freed when its action ended.`),
    );
  }

  get #name(): string {
    return buildSideName(this.#plan);
  }

  #publish(rows: ColumnBatch): void {
    const context = this.#context;
    const plan = this.#plan;
    const { scope } = context;
    const bytes = bytesOf(rows);
    const { broadcastThreshold } = context.settings;
    const threshold = broadcastThreshold < 0 ? DEFAULT_BROADCAST_THRESHOLD : broadcastThreshold;
    const handle = broadcastValue(scope, rows, { name: this.#name });
    if (bytes > threshold && bytes > SURPRISE_FACTOR * plan.estimatedBytes) {
      const sizes = `is ${formatBytes(bytes)}, far larger than the ${formatBytes(plan.estimatedBytes)} estimated`;
      const advice = plan.keys.length > 0 ? " To shuffle it instead, give it hint('shuffle_hash')." : '';
      context.warn(`The ${this.#name} ${sizes}. It is broadcast anyway.${advice}`, plan.join);
    }
    this.#shared = scope.variables.broadcasts.get(handle.id);
    this.code = scope.shipper.shipValue(`the ${this.#name}`, handle);
  }
}
