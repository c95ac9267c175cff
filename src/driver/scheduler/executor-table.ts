import { MIB } from '../../core/limits.ts';
import type { ExecutorId } from '../../core/task.ts';
import type { LinkSpeed } from './messages.ts';
import type { LiveTask } from './stage.ts';

/** A peer is taken to keep this much of what the driver has sent it. */
const KEPT_BYTES = 512 * MIB;
const MAX_KEPT_PAYLOADS = 10_000;

/** What the scheduler knows of one executor. */
export class ExecutorState {
  /** Its tasks in the order in which they were sent, which is the order in which it starts them. */
  readonly tasks = new Set<LiveTask>();
  readonly takenSlots = new Set<number>();
  slots = 0;
  /** Undefined for the driver's own workers. */
  link: LinkSpeed | undefined;
  isSuspect = false;
  /** How many times as long as a typical executor it takes over a task. */
  slowness = 1;
  /** When a task last left it, so that the next in its queue could start. */
  lastEndAt = 0;
  /** How many tasks are being recalled from other executors for its free slots. */
  expectedTasks = 0;
  readonly #payloads = new Map<string, number>();
  #payloadBytes = 0;

  constructor(
    readonly id: ExecutorId,
    readonly isDriver: boolean,
  ) {}

  /** How many of its tasks wait for a slot. It is negative while slots are free. */
  get queued(): number {
    return this.tasks.size - this.slots;
  }

  holds(payload: string): boolean {
    return this.#payloads.has(payload);
  }

  noteSent(payload: string, bytes: number): void {
    if (this.holds(payload)) return;
    this.#payloadBytes += bytes;
    for (const [oldest, size] of this.#payloads) {
      if (this.#payloadBytes <= KEPT_BYTES && this.#payloads.size < MAX_KEPT_PAYLOADS) break;
      this.#payloads.delete(oldest);
      this.#payloadBytes -= size;
    }
    this.#payloads.set(payload, bytes);
  }
}

/** The executors, indexed by what they can do now. */
export class ExecutorTable {
  readonly all = new Map<ExecutorId, ExecutorState>();
  /** All but the suspects. */
  readonly live = new Set<ExecutorState>();
  readonly suspects = new Set<ExecutorState>();
  /** The live ones with a free slot. One goes to the back when it takes a task, so tasks spread evenly. */
  readonly idle = new Set<ExecutorState>();
  /** The live ones with more tasks than slots. */
  readonly backlogged = new Set<ExecutorState>();
  /** The ids of those whose page is gone, and may start again. */
  readonly restarting = new Set<ExecutorId>();
  #driver: ExecutorState | undefined;

  /** The driver's own workers, if it has any. */
  get driver(): ExecutorState | undefined {
    return this.#driver;
  }

  get hasPeers(): boolean {
    return this.all.size > (this.#driver ? 1 : 0);
  }

  get hasLivePeers(): boolean {
    return this.live.size > (this.#driver ? 1 : 0);
  }

  isLive(id: ExecutorId): boolean {
    return this.all.get(id)?.isSuspect === false;
  }

  /** Adds an executor, or changes its number of slots. */
  join(id: ExecutorId, slots: number, isDriver: boolean): ExecutorState {
    const executor = this.all.get(id) ?? new ExecutorState(id, isDriver);
    executor.slots = slots;
    this.all.set(id, executor);
    this.restarting.delete(id);
    if (isDriver) this.#driver = executor;
    this.reindex(executor);
    return executor;
  }

  delete(executor: ExecutorState): void {
    this.all.delete(executor.id);
    if (executor === this.#driver) this.#driver = undefined;
    this.reindex(executor);
  }

  /** Must follow every change to an executor's tasks, slots or suspicion. */
  reindex(executor: ExecutorState): void {
    const isPresent = this.all.get(executor.id) === executor;
    const isLive = isPresent && !executor.isSuspect;
    const list = (index: Set<ExecutorState>, belongs: boolean): unknown =>
      belongs ? index.add(executor) : index.delete(executor);
    list(this.live, isLive);
    list(this.suspects, isPresent && !isLive);
    list(this.idle, isLive && executor.queued < 0);
    list(this.backlogged, isLive && executor.queued > 0);
  }
}
