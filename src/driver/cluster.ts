import type { Output } from '../platform/output/output.ts';
import type { Platform } from '../platform/platform.ts';
import { Checkpoints } from './checkpoints/checkpoints.ts';
import { type Clock, realClock } from './clock.ts';
import { EventBus } from './events.ts';
import { ExecutorRegistry } from './executors/executor-registry.ts';
import { Peers } from './executors/peers.ts';
import { SchedulerBackend } from './executors/scheduler-backend.ts';
import { History } from './history/history.ts';
import { Ids } from './ids.ts';
import { JobRunner } from './jobs/job-runner.ts';
import type { Mounts } from './mounts/mounts.ts';
import type { Settings } from './options.ts';
import { BroadcastManager } from './shared/broadcast-manager.ts';
import { DriverFiles } from './shipping/driver-files.ts';
import { Payloads } from './shipping/payloads.ts';
import type { Status } from './status.ts';

/**
 * Builds the parts of one driver and connects them. Each part declares the few others that it uses, and none of them
 * imports this file.
 */
export class Cluster {
  readonly ids = new Ids();
  readonly events = new EventBus();
  readonly history = new History(this.events);
  readonly executors = new ExecutorRegistry();
  /** Those of each open context. */
  readonly mounts = new Map<number, Mounts>();
  readonly payloads: Payloads;
  readonly files: DriverFiles;
  readonly openOutput: () => Promise<Output>;
  readonly checkpoints: Checkpoints;
  readonly broadcasts: BroadcastManager;
  readonly jobs: JobRunner;
  readonly backend: SchedulerBackend;
  readonly peers: Peers;

  constructor(
    readonly settings: Settings,
    platform: Omit<Platform, 'cores' | 'executorName' | 'openWorkers' | 'watchUncaught'>,
    clock: Clock = realClock,
  ) {
    const { ids, events, history, executors, mounts } = this;
    const areSizesWatched = (): boolean =>
      history.watchers.size > 0 ||
      events.hasListeners('block-received') ||
      events.hasListeners('broadcast-updated');
    const payloads = new Payloads(settings, platform, (id) => void executors.release([id]));
    const broadcasts = new BroadcastManager(settings.blockSize, events, executors, areSizesWatched);
    const jobs = new JobRunner({ settings, clock, ids, events, executors, broadcasts });
    const backend = new SchedulerBackend({ events, executors, broadcasts, jobs });
    this.payloads = payloads;
    this.files = new DriverFiles({
      platform,
      paths: platform.paths ? [platform.paths] : [],
      payloads,
      executors,
    });
    this.openOutput = () => platform.openOutput(settings.out);
    this.checkpoints = new Checkpoints({ settings, platform, events, payloads });
    this.broadcasts = broadcasts;
    this.jobs = jobs;
    this.backend = backend;
    this.peers = new Peers({
      platform,
      settings,
      clock,
      events,
      executors,
      jobs,
      backend,
      payloads,
      broadcasts,
      mounts,
    });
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
    await Promise.all(this.executors.all.map(({ id }) => this.backend.remove(id, reason, false)));
    this.peers.close(reason);
    await this.checkpoints.close();
  }
}
