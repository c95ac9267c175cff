import { reportError } from '../../core/error-report.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Executor, ExecutorEvent, TaskProgress } from '../../core/executor.ts';
import type { ExecutorId } from '../../core/task.ts';
import type { Clock } from '../clock.ts';
import type { ContextEvent, ErrorSummary, EventBus } from '../events.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { Ids } from '../ids.ts';
import type { RddNode, ResultSink, Shuffle } from '../lineage.ts';
import { stageName } from '../lineage-text.ts';
import type { Settings } from '../options.ts';
import type { SchedulerCommand, SchedulerEvent } from '../scheduler/messages.ts';
import { Scheduler } from '../scheduler/scheduler.ts';
import { announceTotal } from '../shared/accumulator-events.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import { merging } from '../shared/driver-accumulator.ts';
import { heldUpdates } from '../shared/held-updates.ts';
import { Attempts } from './attempts.ts';
import { Job, summaryOf } from './job.ts';
import { linkSpeedOf } from './link-speed.ts';

/** A new link has been measured after this long, so a dashboard can show it before any job has run. */
const FIRST_MEASUREMENT_MS = 2000;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  ids: Ids;
  events: EventBus;
  executors: Pick<ExecutorRegistry, 'all' | 'get' | 'isSuspect' | 'noteSuccess'>;
  broadcasts: Pick<BroadcastManager, 'use'>;
}

/** Connects the scheduler to the world: it feeds it events, and carries out its commands. */
export class JobRunner {
  readonly scheduler: Scheduler;
  readonly #jobs = new Map<number, Job>();
  readonly #attempts: Attempts;
  /** Set with the scheduler's `placement`, by `schedulePeers`. */
  links: { poll(): void } | undefined;
  /** Listeners may cause events while commands are being carried out. Those wait their turn here. */
  readonly #inbox: (SchedulerEvent | (() => void))[] = [];
  #stopTicking: (() => void) | undefined;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
    this.scheduler = new Scheduler(deps.settings);
    this.#attempts = new Attempts({
      ...deps,
      outputs: this.scheduler.outputs,
      jobs: this.#jobs,
      send: (message) => this.send(message),
      failJob: (job, error) => this.#fail(job, error),
    });
  }

  get totals(): Attempts['totals'] {
    return this.#attempts.totals;
  }

  get runningTasks(): number {
    return this.#attempts.running;
  }

  /** Gives the records of each of those partitions. An abort rejects it with the signal's reason. */
  async run(
    name: string,
    rdd: RddNode,
    partitions: readonly number[],
    signal: AbortSignal,
    sink?: ResultSink,
  ): Promise<unknown[][]> {
    signal.throwIfAborted();
    const job = new Job(this.#deps.ids.next('job'), rdd, partitions, this.#deps.settings, sink);
    job.held = heldUpdates.get(signal);
    const abort = (): void => this.#fail(job, signal.reason);
    signal.addEventListener('abort', abort);
    this.#jobs.set(job.id, job);
    this.#stopTicking ??= this.#deps.clock.everyTick(() => {
      this.links?.poll();
      this.send({ type: 'time-passed' });
    });
    this.links?.poll();
    this.#deps.events.emit('job-started', { jobId: job.id, name, partitions: partitions.length });
    if (this.#jobs.has(job.id)) this.send({ type: 'job-submitted', jobId: job.id, rdd, partitions });
    return job.result.promise.finally(() => signal.removeEventListener('abort', abort));
  }

  failAll(error: TabclusterError): void {
    for (const job of this.#jobs.values()) this.#fail(job, error);
  }

  logFromTask(executor: ExecutorId, event: Extract<ExecutorEvent, { kind: 'log' }>): void {
    this.#attempts.log(executor, event);
  }

  noteTaskProgress(executor: ExecutorId, event: TaskProgress): void {
    this.#attempts.noteProgress(executor, event);
  }

  /** Offers the scheduler an executor that is new, has started again, or has another number of workers. */
  useExecutor(executor: Executor): void {
    const link = linkSpeedOf(executor);
    this.send({ type: 'executor-joined', executor: executor.id, slots: executor.workers, link });
    if (link) this.#deps.clock.after(FIRST_MEASUREMENT_MS, () => this.links?.poll());
  }

  /** Frees a shuffle's output, or the cached partitions of an RDD. */
  dropOutputs(vertex: number): void {
    this.send({ type: 'outputs-dropped', owner: vertex });
  }

  /** The size of a cached RDD or of a shuffle's output, once every partition of it is stored. */
  cachedBytes({ id, partitions }: Pick<RddNode, 'id' | 'partitions'>): number | undefined {
    const outputs = this.scheduler.outputs.ownedBy(id);
    if (outputs.length !== partitions) return undefined;
    return outputs
      .flatMap(({ blocks }) => blocks)
      .reduce((sum, { offsets }) => sum + (offsets.at(-1) ?? 0), 0);
  }

  /** Takes an event, or a function that looks at the scheduler's state and must not see it half changed. */
  send(message: SchedulerEvent | (() => void)): void {
    if (this.#inbox.push(message) > 1) return;
    try {
      for (const next of this.#inbox) {
        if (typeof next === 'function') next();
        else
          for (const command of this.scheduler.handle(next, this.#deps.clock.now())) this.#carryOut(command);
      }
    } finally {
      this.#inbox.length = 0;
    }
  }

  #carryOut(command: SchedulerCommand): void {
    const { events, executors, clock } = this.#deps;
    switch (command.type) {
      case 'launch-task':
        this.#attempts.launch(command);
        break;
      case 'start-task':
        this.#attempts.start(command);
        break;
      case 'recall-task':
        executors.get(command.task.executor)?.recall(command.task.taskId);
        break;
      case 'end-task':
        this.#attempts.end(command);
        break;
      case 'free-blocks':
        void executors.get(command.executor)?.release(command.blocks);
        break;
      case 'announce-stage': {
        const { jobId, stageId, tasks, parents } = command;
        const name = stageName(command.rdd as RddNode, command.shuffle as Shuffle | undefined);
        events.emit('stage-started', { jobId, stageId, name, tasks, parents });
        break;
      }
      case 'end-stage':
        this.#attempts.endStage(command.stageId);
        events.emit('stage-ended', {
          jobId: command.jobId,
          stageId: command.stageId,
          outcome: command.outcome,
        });
        break;
      case 'finish-job':
        this.#finish(this.#jobs.get(command.jobId));
        break;
      case 'fail-job': {
        const job = this.#jobs.get(command.jobId);
        if (job) this.#fail(job, job.errorFor(command.failure));
        break;
      }
      case 'announce-waiting': {
        const { jobId, timeoutMs } = command;
        const howLong =
          timeoutMs === Infinity ? 'as long as a peer may return' : `up to ${timeoutMs / 1000} s`;
        events.log('warn', `Job ${jobId} is waiting for an executor, for ${howLong}.`);
        break;
      }
      case 'announce-passed-over': {
        const { jobId, stageId, executor: executorId, transferMs, computeMs } = command;
        events.emit('executor-passed-over', { jobId, stageId, executorId, transferMs, computeMs });
        break;
      }
      case 'wake':
        clock.after(command.afterMs, () => this.send({ type: 'time-passed' }));
        break;
      default:
        command satisfies never;
    }
  }

  #finish(job: Job | undefined): void {
    if (!job) return;
    try {
      for (const accumulator of job.accumulators) {
        const { preview } = accumulator;
        merging(accumulator, () => accumulator.refreshPreview());
        if (!Object.is(preview, accumulator.preview)) announceTotal(this.#deps.events, accumulator, null, 0);
      }
      // A listener may have cancelled it just now.
      if (!this.#jobs.has(job.id)) return;
      job.result.resolve(job.decodeResults());
      this.#close(job, 'succeeded', null);
    } catch (thrown) {
      this.#fail(job, thrown);
    }
  }

  #fail(job: Job, error: unknown): void {
    if (!this.#jobs.delete(job.id)) return;
    job.result.reject(error);
    const report = reportError(error, error instanceof TabclusterError ? error.task?.location : null);
    const isFailure = report.code !== 'CANCELLED' && report.code !== 'STOPPED';
    this.send({ type: 'job-cancelled', jobId: job.id });
    this.send(() =>
      this.#close(job, isFailure ? 'failed' : 'cancelled', {
        ...summaryOf(report),
        code: report.code ?? 'TASK_FAILED',
      }),
    );
    if (!isFailure) return;
    for (const broadcast of job.broadcasts) {
      if (![...this.#jobs.values()].some((other) => other.broadcasts.has(broadcast)))
        void broadcast.unpersist();
    }
  }

  #close(job: Job, outcome: ContextEvent<'job-ended'>['outcome'], error: ErrorSummary | null): void {
    this.#jobs.delete(job.id);
    if (this.#jobs.size === 0) {
      this.#stopTicking?.();
      this.#stopTicking = undefined;
      this.links?.poll();
    }
    this.#deps.events.emit('job-ended', {
      jobId: job.id,
      outcome,
      durationMs: performance.now() - job.startedAt,
      error,
    });
  }
}
