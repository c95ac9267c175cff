import type { ContextEvent, EventBus } from '../events.ts';
import { AccumulatorHistory } from './accumulator-history.ts';
import { BroadcastHistory } from './broadcast-history.ts';
import { ExecutorHistory } from './executor-history.ts';
import { Latest } from './latest.ts';
import { StageHistory } from './stage-history.ts';

/** How many of the latest of each are kept. Executors that are alive are always kept. */
export const KEPT = {
  tasks: 5000,
  setbacks: 100,
  logs: 200,
  jobs: 100,
  stages: 400,
  broadcasts: 50,
  accumulators: 50,
  lostExecutors: 50,
};

export interface JobHistory {
  readonly started: ContextEvent<'job-started'>;
  ended: ContextEvent<'job-ended'> | undefined;
  /** How many stages it has started. The history may have dropped some. */
  stageCount: number;
}

/** What a driver has done, folded from its events: exact totals, and the latest of everything in detail. */
export class History {
  readonly totals = {
    tasks: { succeeded: 0, failed: 0, lost: 0, cancelled: 0 },
    retries: 0,
    speculative: 0,
    shuffleBytes: 0,
    jobs: 0,
    broadcasts: 0,
    accumulators: 0,
    executors: 0,
  };
  /** The attempts that have ended, whatever their outcome. */
  endedTasks = 0;
  readonly running = new Map<number, ContextEvent<'task-started'>>();
  readonly jobs = new Latest<number, JobHistory>(KEPT.jobs, ({ ended }) => ended !== undefined);
  readonly stages = new Latest<number, StageHistory>(KEPT.stages, ({ ended }) => ended !== undefined);
  readonly broadcasts = new Latest<number, BroadcastHistory>(
    KEPT.broadcasts,
    ({ latest }) => latest.state === 'destroyed' || latest.state === 'freed',
  );
  readonly accumulators = new Latest<number, AccumulatorHistory>(KEPT.accumulators);
  readonly executors = new Map<string, ExecutorHistory>();
  /** Attempts that failed, were lost, or were not their task's first. Ordinary ones do not push these out. */
  readonly setbacks: ContextEvent<'task-ended'>[] = [];
  /** What tasks printed. */
  readonly logs: ContextEvent<'log'>[] = [];
  /** Each is called after every event. */
  readonly watchers = new Set<() => void>();
  readonly #ring: ContextEvent<'task-ended'>[] = [];
  readonly #lostExecutors: string[] = [];

  constructor(events?: EventBus) {
    if (events) events.recorder = (event) => this.record(event);
  }

  /** The latest attempts, in the order in which they ended. */
  get tasks(): ContextEvent<'task-ended'>[] {
    const oldest = this.endedTasks % KEPT.tasks;
    return this.#ring.slice(oldest).concat(this.#ring.slice(0, oldest));
  }

  record(event: ContextEvent): void {
    this.#fold(event);
    for (const watcher of this.watchers) watcher();
  }

  #fold(event: ContextEvent): void {
    const { totals } = this;
    switch (event.type) {
      case 'job-started':
        totals.jobs++;
        this.jobs.put(event.jobId, { started: event, ended: undefined, stageCount: 0 });
        break;
      case 'stage-started': {
        const job = this.jobs.get(event.jobId);
        if (job) job.stageCount++;
        this.stages.put(event.stageId, new StageHistory(event));
        break;
      }
      case 'job-ended': {
        const job = this.jobs.get(event.jobId);
        if (job) job.ended = event;
        break;
      }
      case 'stage-ended': {
        const stage = this.stages.get(event.stageId);
        if (stage) stage.ended = event;
        break;
      }
      case 'task-started':
        this.running.set(event.taskId, event);
        this.executors.get(event.executorId)?.add(event);
        if (event.speculative) totals.speculative++;
        else if (event.attempt > 0) totals.retries++;
        break;
      case 'task-ended':
        this.#endTask(event);
        break;
      case 'executor-joined':
        this.executors.set(event.executorId, new ExecutorHistory(event, ++totals.executors));
        break;
      case 'executor-lost':
        this.#loseExecutor(event);
        break;
      case 'broadcast-updated':
        // Ids count up. One that was dropped stays dropped, since its sums could no longer be exact.
        if (event.broadcastId < totals.broadcasts) this.broadcasts.get(event.broadcastId)?.update(event);
        else this.broadcasts.put(event.broadcastId, new BroadcastHistory(event));
        totals.broadcasts = Math.max(totals.broadcasts, event.broadcastId + 1);
        break;
      case 'block-received':
        this.#receiveBlock(event);
        break;
      case 'accumulator-started':
        totals.accumulators = Math.max(totals.accumulators, event.accumulatorId + 1);
        this.accumulators.put(event.accumulatorId, new AccumulatorHistory(event));
        break;
      case 'accumulator-updated': {
        const accumulator = this.accumulators.get(event.accumulatorId) ?? new AccumulatorHistory(event);
        accumulator.update(event);
        this.accumulators.put(event.accumulatorId, accumulator);
        break;
      }
      case 'executor-suspected':
      case 'executor-recovered':
      case 'executor-measured':
        this.executors.get(event.executorId)?.update(event);
        break;
      case 'executor-passed-over':
        this.stages.get(event.stageId)?.passOver(event);
        break;
      case 'log':
        if (event.task && this.logs.push(event) > KEPT.logs) this.logs.shift();
        break;
      default:
        event satisfies never;
    }
  }

  #endTask(task: ContextEvent<'task-ended'>): void {
    this.running.delete(task.taskId);
    this.totals.tasks[task.outcome]++;
    this.totals.shuffleBytes += task.shuffleBytes;
    this.#ring[this.endedTasks++ % KEPT.tasks] = task;
    const isSetback = task.attempt > 0 || task.outcome === 'failed' || task.outcome === 'lost';
    if (isSetback && this.setbacks.push(task) > KEPT.setbacks) this.setbacks.shift();
    this.executors.get(task.executorId)?.add(task);
    const stage = this.stages.get(task.stageId);
    stage?.add(task);
    for (const id of task.broadcasts) {
      const broadcast = this.broadcasts.get(id);
      if (!broadcast) continue;
      broadcast.tasks++;
      this.broadcasts.put(id, broadcast);
      if (stage && broadcast.latest.rawBytes > (stage.largestBroadcast?.rawBytes ?? 0))
        stage.largestBroadcast = broadcast.latest;
    }
  }

  #receiveBlock(block: ContextEvent<'block-received'>): void {
    const executor = this.executors.get(block.executorId);
    if (!executor) return;
    this.broadcasts.get(block.broadcastId)?.receive(block, executor.joined.link === 'local');
    for (const stage of this.stages.values()) if (!stage.ended) stage.receive(block);
  }

  #loseExecutor(event: ContextEvent<'executor-lost'>): void {
    const executor = this.executors.get(event.executorId);
    if (executor) executor.lost = event;
    if (this.#lostExecutors.push(event.executorId) <= KEPT.lostExecutors) return;
    const oldest = this.#lostExecutors.shift() as string;
    this.executors.delete(oldest);
    for (const { holdings } of this.broadcasts.values()) holdings.delete(oldest);
    for (const { executors } of this.stages.values()) executors.delete(oldest);
  }
}
