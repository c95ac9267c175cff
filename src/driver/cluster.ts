import { TabclusterError } from '../core/errors.ts';
import type { Executor, ExecutorEvent } from '../core/executor.ts';
import type { ExecutorId } from '../core/task.ts';
import { EventBus } from './events.ts';
import { ExecutorRegistry } from './executors/executor-registry.ts';
import { Peers } from './executors/peers.ts';
import { History } from './history/history.ts';
import { JobRunner } from './jobs/job-runner.ts';
import type { Settings } from './options.ts';
import { BroadcastManager } from './shared/broadcast-manager.ts';
import { Payloads } from './shipping/payloads.ts';
import type { Status } from './status.ts';

export interface Clock {
  now(): number;
  /** Calls `tick` a few times a second, until the function that it returns is called. */
  everyTick(tick: () => void): () => void;
}

const TICK_MS = 200;

const realClock: Clock = {
  now: () => performance.now(),
  everyTick(tick) {
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  },
};

type Counter = 'lineage' | 'job' | 'broadcast' | 'accumulator' | 'class' | 'rank';

/** What the scopes of one driver share: its executors, its scheduler, and what it offers them. */
export class Cluster {
  readonly events = new EventBus();
  readonly history = new History(this.events);
  readonly executors = new ExecutorRegistry();
  readonly payloads: Payloads;
  readonly broadcasts: BroadcastManager;
  readonly jobs: JobRunner;
  readonly peers = new Peers(this);
  readonly #counters = new Map<Counter, number>();

  constructor(
    readonly settings: Settings,
    readonly clock = realClock,
  ) {
    this.payloads = new Payloads(settings, (id) => void this.executors.release([id]));
    this.broadcasts = new BroadcastManager(
      settings.blockSize,
      this.events,
      this.executors,
      () =>
        this.history.watchers.size > 0 ||
        this.events.hasListeners('block-received') ||
        this.events.hasListeners('broadcast-updated'),
    );
    this.jobs = new JobRunner(this);
  }

  peekId(counter: Counter): number {
    return this.#counters.get(counter) ?? 0;
  }

  nextId(counter: Counter): number {
    const id = this.peekId(counter);
    this.#counters.set(counter, id + 1);
    return id;
  }

  addExecutor(executor: Executor): void {
    const { id, name, link, workers } = executor;
    this.executors.add(executor);
    if (link !== 'local') this.broadcasts.sealAll();
    this.events.emit('executor-joined', { executorId: id, name, link, workers });
    if (this.executors.get(id)) this.jobs.send({ type: 'executor-joined', executor: id, slots: workers });
  }

  /** @param wasCrash false when it left or was sent away */
  async removeExecutor(id: ExecutorId, reason: string, wasCrash: boolean): Promise<void> {
    const executor = this.executors.get(id);
    if (!executor) return;
    this.executors.delete(id);
    this.events.emit('executor-lost', { executorId: id, reason });
    this.jobs.send({ type: 'executor-lost', executor: id, wasCrash });
    await executor.close(reason);
  }

  receive(id: ExecutorId, event: ExecutorEvent): void {
    const executor = this.executors.get(id);
    if (!executor) return;
    if (event.kind !== 'resized') this.jobs.receive(id, event);
    else if (event.workers > 0) {
      this.events.log('warn', `${event.reason} ${executor.name} goes on with ${event.workers}.`);
      this.jobs.send({ type: 'executor-joined', executor: id, slots: event.workers });
    } else {
      if (this.executors.all.length === 1)
        this.jobs.failAll(new TabclusterError('NO_EXECUTORS', event.reason));
      void this.removeExecutor(id, event.reason, false);
    }
  }

  async status(): Promise<Status> {
    const broadcasts = await this.broadcasts.status();
    const executors = await this.executors.status();
    const { succeeded, failed, shuffleBytes } = this.jobs.totals;
    return {
      tasks: { succeeded, failed, running: this.jobs.runningTasks },
      executors,
      broadcasts,
      shuffleBytes,
    };
  }

  async close(): Promise<void> {
    const reason = 'The driver has stopped.';
    await Promise.all(this.executors.all.map(({ id }) => this.removeExecutor(id, reason, false)));
    this.peers.close(reason);
  }
}
