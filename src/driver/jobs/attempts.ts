import { reportError } from '../../core/error-report.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Executor, ExecutorEvent } from '../../core/executor.ts';
import { type ExecutorId, inputBytes, type TaskOutcome, type TaskSuccess } from '../../core/task.ts';
import type { Clock } from '../clock.ts';
import type { ContextEvent, EventBus } from '../events.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { RddNode, Shuffle, WideInput } from '../lineage.ts';
import type { SchedulerCommand, SchedulerEvent, TaskAttempt } from '../scheduler/messages.ts';
import type { OutputTracker } from '../scheduler/outputs.ts';
import { announceTotal } from '../shared/accumulator-events.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import { countUpdates } from './counting.ts';
import { codeFor, type Job, summaryOf } from './job.ts';
import { type TaskLimits, TaskPlan } from './task-plan.ts';

type Command<Type> = Extract<SchedulerCommand, { type: Type }>;

interface Dependencies {
  settings: TaskLimits;
  clock: Clock;
  events: EventBus;
  executors: Pick<ExecutorRegistry, 'get' | 'noteSuccess'>;
  broadcasts: Pick<BroadcastManager, 'use'>;
  outputs: OutputTracker;
  /** The jobs that are running, by id. */
  jobs: ReadonlyMap<number, Job>;
  /** Queues an event for the scheduler, or a function to run between two of its events. */
  send(message: SchedulerEvent | (() => void)): void;
  failJob(job: Job, error: unknown): void;
}

interface Launched {
  readonly attempt: TaskAttempt;
  plan?: TaskPlan;
  outcome?: TaskOutcome;
}

/** The tasks that are out with executors. It sends each off, and takes or discards what comes back. */
export class Attempts {
  readonly totals = { succeeded: 0, failed: 0, shuffleBytes: 0 };
  readonly #launched = new Map<number, Launched>();
  readonly #replayedByStage = new Map<number, Set<WideInput>>();
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  get running(): number {
    return this.#launched.size;
  }

  forgetStage(stageId: number): void {
    this.#replayedByStage.delete(stageId);
  }

  log(executorId: ExecutorId, { taskId, level, message }: Extract<ExecutorEvent, { kind: 'log' }>): void {
    const running = this.#launched.get(taskId)?.attempt;
    if (running?.executor !== executorId) return;
    const { stageId, partition: partitionId, attempt } = running;
    this.#deps.events.log(level, message, { stageId, partitionId, attempt, executorId });
  }

  launch({ task: attempt, rdd, shuffle }: Command<'launch-task'>): void {
    const { taskId } = attempt;
    const launched: Launched = { attempt };
    this.#launched.set(taskId, launched);
    this.#deps.events.emit('task-started', identityOf(attempt));
    try {
      launched.plan = new TaskPlan(
        attempt,
        rdd as RddNode,
        shuffle as Shuffle | undefined,
        this.#deps.outputs,
        this.#deps.settings,
      );
    } catch (thrown) {
      const report = reportError(thrown);
      launched.outcome = { kind: 'failed', error: report };
      this.#deps.send({
        type: 'task-failed',
        taskId,
        error: thrown instanceof TabclusterError ? thrown : report,
        isRetriable: false,
      });
      return;
    }
    for (const broadcast of launched.plan.broadcasts) {
      this.#deps.broadcasts.use(broadcast.record);
      this.#deps.jobs.get(attempt.jobId)?.broadcasts.add(broadcast);
    }
    // If the executor has just been removed, the event that says so is already in the inbox.
    const executor = this.#deps.executors.get(attempt.executor);
    void executor
      ?.run(launched.plan.task)
      .then((outcome) => this.#deps.send(() => this.#report(launched, executor, outcome)));
  }

  #report(launched: Launched, executor: Executor, outcome: TaskOutcome): void {
    const { taskId } = launched.attempt;
    if (!this.#launched.has(taskId)) {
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
      this.#deps.send({ type: 'task-succeeded', taskId, shuffled: outcome.shuffled, cached });
    } else if (outcome.kind === 'failed') {
      this.#deps.send({
        type: 'task-failed',
        taskId,
        error: outcome.error,
        isRetriable: codeFor(outcome.error) === 'TASK_FAILED',
      });
    } else if (outcome.kind === 'input-missing') {
      this.#deps.send({ type: 'input-missing', taskId, holder: outcome.holder, block: outcome.block });
    }
  }

  end({ task: attempt, outcome }: Command<'end-task'>): void {
    const { plan, outcome: reported } = this.#launched.get(attempt.taskId) as Launched;
    this.#launched.delete(attempt.taskId);
    const executor = this.#deps.executors.get(attempt.executor);
    if (!reported) executor?.abort(attempt.taskId);
    else if (executor && outcome !== 'succeeded') discard(executor, reported);
    const success = outcome === 'succeeded' ? (reported as TaskSuccess) : undefined;
    const shuffleBytes = sum(success?.shuffled, ({ offsets }) => offsets.at(-1) ?? 0);
    this.totals.shuffleBytes += shuffleBytes;
    if (outcome === 'succeeded' || outcome === 'failed') this.totals[outcome]++;
    if (success) this.#accept(attempt, plan as TaskPlan, success);
    this.#deps.events.emit('task-ended', {
      ...identityOf(attempt),
      outcome,
      durationMs: this.#deps.clock.now() - attempt.startedAt,
      times: success?.times ?? null,
      inputBytes: sum(plan?.task.inputs, inputBytes),
      records: success?.records ?? 0,
      shuffleBytes,
      resultBytes: sum(success?.result, ({ length }) => length),
      broadcasts: plan?.broadcasts.map(({ id }) => id) ?? [],
      error: reported?.kind === 'failed' ? summaryOf(reported.error) : null,
    });
  }

  /** Takes a task's output and its accumulator updates in one step, so neither is ever there without the other. */
  #accept({ executor, stageId, jobId, partition }: TaskAttempt, plan: TaskPlan, success: TaskSuccess): void {
    this.#deps.executors.noteSuccess(executor);
    const job = this.#deps.jobs.get(jobId);
    const holders = [plan.shuffle ?? job, ...[...plan.cachedWrites.values()].map(({ node }) => node)];
    for (const dependency of plan.carried(success.carried))
      for (const holder of holders) holder?.carried.add(dependency);
    const replayed = this.#replayedByStage.get(stageId) ?? new Set();
    this.#replayedByStage.set(stageId, replayed);
    try {
      for (const [accumulator, change] of countUpdates(plan, success.updates, replayed)) {
        job?.accumulators.add(accumulator);
        announceTotal(this.#deps.events, accumulator, stageId, change);
      }
      if (!plan.shuffle) job?.addResult(partition, success);
    } catch (thrown) {
      // The job that started a shuffle's stage may be gone, while others wait for it.
      for (const other of this.#deps.jobs.values())
        if (other === job || (plan.shuffle && other.reads(plan.shuffle))) this.#deps.failJob(other, thrown);
    }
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

/** Frees what a task wrote, when its result came too late to be used. */
function discard(executor: Executor, outcome: TaskOutcome): void {
  if (outcome.kind !== 'succeeded') return;
  const blocks = [...outcome.shuffled, ...outcome.cached.flatMap(({ blocks }) => blocks)];
  void executor.release(blocks.map(({ id }) => id));
}

function sum<Item>(items: readonly Item[] | undefined, sizeOf: (item: Item) => number): number {
  return items?.reduce((total, item) => total + sizeOf(item), 0) ?? 0;
}
