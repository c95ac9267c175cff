import { reportError } from '../core/error-report.ts';
import { TabclusterError } from '../core/errors.ts';
import type { Executor, ExecutorNews } from '../core/executor.ts';
import {
  type ErrorReport,
  type ExecutorId,
  inputBytes,
  type TaskOutcome,
  type TaskSuccess,
} from '../core/task.ts';
import type { Cluster } from './cluster.ts';
import { announceTotal, countUpdates, merging } from './counting.ts';
import type { ContextEvent, ErrorSummary } from './events.ts';
import { codeFor, Job } from './job.ts';
import type { RddNode, Shuffle } from './lineage.ts';
import { stageName } from './lineage-text.ts';
import type { SchedulerCommand, SchedulerEvent, TaskAttempt } from './scheduler/messages.ts';
import { Scheduler } from './scheduler/scheduler.ts';
import { TaskPlan } from './task-plan.ts';

type Command<Type> = Extract<SchedulerCommand, { type: Type }>;

interface Launched {
  readonly attempt: TaskAttempt;
  plan?: TaskPlan;
  outcome?: TaskOutcome;
}

/** Connects the scheduler to the world: it feeds it events, and carries out its commands. */
export class JobRunner {
  readonly scheduler: Scheduler;
  readonly totals = { succeeded: 0, failed: 0, shuffleBytes: 0 };
  private readonly jobs = new Map<number, Job>();
  private readonly launched = new Map<number, Launched>();
  private readonly replayedByStage = new Map<number, Set<Shuffle>>();
  /** Listeners may cause events while commands are being carried out. Those wait their turn here. */
  private readonly inbox: (SchedulerEvent | (() => void))[] = [];
  private stopTicking: (() => void) | undefined;

  constructor(private readonly cluster: Cluster) {
    this.scheduler = new Scheduler(cluster.settings);
  }

  get runningTasks(): number {
    return this.launched.size;
  }

  /** Gives the records of each of those partitions. An abort rejects it with the signal's reason. */
  async run(
    name: string,
    rdd: RddNode,
    partitions: readonly number[],
    signal: AbortSignal,
  ): Promise<unknown[][]> {
    signal.throwIfAborted();
    const job = new Job(this.cluster.nextId('job'), rdd, partitions);
    const abort = (): void => this.fail(job, signal.reason);
    signal.addEventListener('abort', abort);
    this.jobs.set(job.id, job);
    this.stopTicking ??= this.cluster.clock.everyTick(() => this.send({ type: 'time-passed' }));
    this.cluster.events.emit('job-started', { jobId: job.id, name, partitions: partitions.length });
    if (this.jobs.has(job.id)) this.send({ type: 'job-submitted', jobId: job.id, rdd, partitions });
    return job.result.promise.finally(() => signal.removeEventListener('abort', abort));
  }

  failAll(error: TabclusterError): void {
    for (const job of this.jobs.values()) this.fail(job, error);
  }

  hear(executorId: ExecutorId, news: Exclude<ExecutorNews, { kind: 'resized' }>): void {
    if (news.kind === 'evicted')
      this.send({ type: 'blocks-evicted', executor: executorId, blocks: news.blocks });
    else {
      const attempt = this.launched.get(news.taskId)?.attempt;
      if (attempt?.executor !== executorId) return;
      const task = {
        stageId: attempt.stageId,
        partitionId: attempt.partition,
        attempt: attempt.attempt,
        executorId,
      };
      this.cluster.events.log(news.level, news.message, task);
    }
  }

  /** Takes an event, or a function that looks at the scheduler's state and must not see it half changed. */
  send(message: SchedulerEvent | (() => void)): void {
    if (this.inbox.push(message) > 1) return;
    try {
      for (const next of this.inbox) {
        if (typeof next === 'function') next();
        else
          for (const command of this.scheduler.handle(next, this.cluster.clock.now())) this.carryOut(command);
      }
    } finally {
      this.inbox.length = 0;
    }
  }

  private carryOut(command: SchedulerCommand): void {
    const { events, executors, settings } = this.cluster;
    switch (command.type) {
      case 'launch-task':
        this.launch(command);
        break;
      case 'end-task':
        this.endTask(command);
        break;
      case 'free-blocks':
        void executors.get(command.executor)?.release(command.blocks);
        break;
      case 'announce-stage': {
        const { jobId, stageId, tasks, parents } = command;
        const name = stageName(command.rdd as RddNode, command.shuffle as Shuffle | undefined);
        this.replayedByStage.set(stageId, new Set());
        events.emit('stage-started', { jobId, stageId, name, tasks, parents });
        break;
      }
      case 'end-stage':
        this.replayedByStage.delete(command.stageId);
        events.emit('stage-ended', {
          jobId: command.jobId,
          stageId: command.stageId,
          outcome: command.outcome,
        });
        break;
      case 'finish-job':
        this.finish(this.jobs.get(command.jobId));
        break;
      case 'fail-job': {
        const job = this.jobs.get(command.jobId);
        if (job) this.fail(job, job.errorFor(command.failure));
        break;
      }
      case 'announce-waiting':
        events.log(
          'warn',
          `Job ${command.jobId} is waiting for an executor, for up to ${settings.executorTimeoutMs / 1000} s.`,
        );
        break;
    }
  }

  private launch({ task: attempt, rdd, shuffle }: Command<'launch-task'>): void {
    const { taskId } = attempt;
    const launched: Launched = { attempt };
    this.launched.set(taskId, launched);
    this.cluster.events.emit('task-started', identityOf(attempt));
    try {
      launched.plan = new TaskPlan(
        attempt,
        rdd as RddNode,
        shuffle as Shuffle | undefined,
        this.scheduler.outputs,
      );
    } catch (thrown) {
      const report = reportError(thrown);
      launched.outcome = { kind: 'failed', error: report };
      this.send({
        type: 'task-failed',
        taskId,
        error: thrown instanceof TabclusterError ? thrown : report,
        isRetriable: false,
      });
      return;
    }
    for (const shared of launched.plan.sharedValues) {
      this.cluster.broadcasts.use(shared.record);
      this.jobs.get(attempt.jobId)?.sharedValues.add(shared);
    }
    // If the executor has just been removed, the event that says so is already in the inbox.
    const executor = this.cluster.executors.get(attempt.executor);
    void executor
      ?.run(launched.plan.task)
      .then((outcome) => this.send(() => this.report(launched, executor, outcome)));
  }

  private report(launched: Launched, executor: Executor, outcome: TaskOutcome): void {
    const { taskId } = launched.attempt;
    if (!this.launched.has(taskId)) {
      discard(executor, outcome);
      return;
    }
    launched.outcome = outcome;
    if (outcome.kind === 'succeeded') {
      const { cachedWrites } = launched.plan as TaskPlan;
      // The RDD may have been unpersisted while the task ran.
      const cached = outcome.cached.filter(({ rdd, partition, blocks }) => {
        const writes = cachedWrites.get(rdd);
        if (writes?.node.isPersisted && writes.partitions.has(partition)) return true;
        void executor.release(blocks.map(({ id }) => id));
        return false;
      });
      this.send({ type: 'task-succeeded', taskId, shuffled: outcome.shuffled, cached });
    } else if (outcome.kind === 'failed') {
      this.send({
        type: 'task-failed',
        taskId,
        error: outcome.error,
        isRetriable: codeFor(outcome.error) === 'TASK_FAILED',
      });
    } else if (outcome.kind === 'input-missing') {
      this.send({ type: 'input-missing', taskId, holder: outcome.holder, block: outcome.block });
    }
  }

  private endTask({ task: attempt, outcome }: Command<'end-task'>): void {
    const { plan, outcome: reported } = this.launched.get(attempt.taskId) as Launched;
    this.launched.delete(attempt.taskId);
    const executor = this.cluster.executors.get(attempt.executor);
    if (!reported) executor?.abort(attempt.taskId);
    else if (executor && outcome !== 'succeeded') discard(executor, reported);
    const success = outcome === 'succeeded' ? (reported as TaskSuccess) : undefined;
    const shuffleBytes = sum(success?.shuffled, ({ offsets }) => offsets.at(-1) ?? 0);
    this.totals.shuffleBytes += shuffleBytes;
    if (outcome === 'succeeded' || outcome === 'failed') this.totals[outcome]++;
    if (success) this.accept(attempt, plan as TaskPlan, success);
    this.cluster.events.emit('task-ended', {
      ...identityOf(attempt),
      outcome,
      durationMs: this.cluster.clock.now() - attempt.startedAt,
      times: success?.times ?? null,
      inputBytes: sum(plan?.task.inputs, inputBytes),
      records: success?.records ?? 0,
      shuffleBytes,
      resultBytes: sum(success?.result, ({ length }) => length),
      error: reported?.kind === 'failed' ? summaryOf(reported.error) : null,
    });
  }

  /** Takes a task's output and its accumulator updates in one step, so neither is ever there without the other. */
  private accept(
    { executor, stageId, jobId, partition }: TaskAttempt,
    plan: TaskPlan,
    success: TaskSuccess,
  ): void {
    this.cluster.executors.noteSuccess(executor);
    const job = this.jobs.get(jobId);
    const holders = [plan.shuffle ?? job, ...[...plan.cachedWrites.values()].map(({ node }) => node)];
    for (const dependency of plan.carried(success.carried))
      for (const holder of holders) holder?.carried.add(dependency);
    try {
      for (const [ledger, change] of countUpdates(
        plan,
        success.tallies,
        this.replayedByStage.get(stageId) ?? new Set(),
      )) {
        job?.ledgers.add(ledger);
        announceTotal(this.cluster.events, ledger, stageId, change);
      }
      if (!plan.shuffle) job?.addResult(partition, success);
    } catch (thrown) {
      // The job that started a shuffle's stage may be gone, while others wait for it.
      for (const waiting of job ? [job] : this.jobs.values()) this.fail(waiting, thrown);
    }
  }

  private finish(job: Job | undefined): void {
    if (!job) return;
    try {
      for (const ledger of job.ledgers) {
        const { preview } = ledger;
        merging(ledger, () => ledger.refreshPreview());
        if (!Object.is(preview, ledger.preview)) announceTotal(this.cluster.events, ledger, null, 0);
      }
      job.result.resolve(job.decodeResults());
      this.close(job, 'succeeded', null);
    } catch (thrown) {
      this.fail(job, thrown);
    }
  }

  private fail(job: Job, error: unknown): void {
    if (!this.jobs.delete(job.id)) return;
    job.result.reject(error);
    const report = reportError(error, error instanceof TabclusterError ? error.task?.location : null);
    const isFailure = report.code !== 'CANCELLED' && report.code !== 'STOPPED';
    this.send({ type: 'job-cancelled', jobId: job.id });
    this.send(() =>
      this.close(job, isFailure ? 'failed' : 'cancelled', {
        ...summaryOf(report),
        code: report.code ?? 'TASK_FAILED',
      }),
    );
    if (!isFailure) return;
    for (const shared of job.sharedValues) {
      if (![...this.jobs.values()].some((other) => other.sharedValues.has(shared))) void shared.unpersist();
    }
  }

  private close(job: Job, outcome: ContextEvent<'job-ended'>['outcome'], error: ErrorSummary | null): void {
    this.jobs.delete(job.id);
    if (this.jobs.size === 0) {
      this.stopTicking?.();
      this.stopTicking = undefined;
    }
    this.cluster.events.emit('job-ended', {
      jobId: job.id,
      outcome,
      durationMs: performance.now() - job.startedAt,
      error,
    });
  }
}

function identityOf(attempt: TaskAttempt): Omit<ContextEvent<'task-started'>, 'type' | 'time'> {
  const {
    taskId,
    jobId,
    stageId,
    partition: partitionId,
    executor: executorId,
    slot,
    isSpeculative,
  } = attempt;
  return {
    taskId,
    jobId,
    stageId,
    partitionId,
    attempt: attempt.attempt,
    executorId,
    slot,
    speculative: isSpeculative,
  };
}

function summaryOf(report: ErrorReport): ErrorSummary {
  return { code: codeFor(report), message: report.message, location: report.location };
}

/** Frees what a task wrote, when its result came too late to be used. */
function discard(executor: Executor, outcome: TaskOutcome): void {
  if (outcome.kind !== 'succeeded') return;
  const blocks = [...outcome.shuffled, ...outcome.cached.flatMap(({ blocks }) => blocks)];
  void executor.release(blocks.map(({ id }) => id));
}

function sum<Item>(items: readonly Item[] | undefined, sizeOf: (item: Item) => number): number {
  return items?.reduce((total, item) => total + sizeOf(item), 0) ?? 0;
}
