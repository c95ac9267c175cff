import { reportError } from '../../core/error-report.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Executor, ExecutorEvent, TaskProgress } from '../../core/executor.ts';
import {
  type ErrorReport,
  type ExecutorId,
  inputBytes,
  type TaskOutcome,
  type TaskSuccess,
} from '../../core/task.ts';
import type { Clock } from '../clock.ts';
import type { ContextEvent, EventBus } from '../events.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { RddNode, Shuffle } from '../lineage.ts';
import type { SchedulerCommand, SchedulerEvent, TaskAttempt } from '../scheduler/messages.ts';
import type { OutputTracker } from '../scheduler/outputs.ts';
import { announceTotal } from '../shared/accumulator-events.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import { countUpdates, Replay, storeUpdates } from './counting.ts';
import { outcomeIfEmpty } from './empty-task.ts';
import { codeFor, type Job, summaryOf } from './job.ts';
import { type TaskLimits, TaskPlan } from './task-plan.ts';

type Command<Type> = Extract<SchedulerCommand, { type: Type }>;

/** A stage with this many empty partitions, which are at least that share of all, gets a warning. */
const MANY_EMPTY_PARTITIONS = 1000;
const MOSTLY_EMPTY = 0.8;
/** Stands for the worker of a task that ended with no word of its start. */
const NO_WORKER = -1;

interface Dependencies {
  settings: TaskLimits;
  clock: Clock;
  events: EventBus;
  executors: Pick<ExecutorRegistry, 'get' | 'isSuspect' | 'noteSuccess'>;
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
  /** Set once its start has been announced. */
  start?: { slot: number; at: number };
  /** Set for an outcome that came before the task's start could be announced. */
  report?: () => void;
  outcome?: TaskOutcome;
  /** Whether the driver knew its outcome without a worker. */
  isEmpty?: boolean;
}

/** The tasks that are out with executors. It sends each off, and takes or discards what comes back. */
export class Attempts {
  readonly totals = { succeeded: 0, failed: 0, shuffleBytes: 0 };
  readonly #launched = new Map<number, Launched>();
  /** For each stage: what its tasks have replayed, and how many of its partitions were empty. */
  readonly #stages = new Map<number, { replay: Replay; tasks: number; empty: number }>();
  #running = 0;
  #hasWarnedOfEmpty = false;
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  get running(): number {
    return this.#running;
  }

  endStage(stageId: number): void {
    const { tasks = 0, empty = 0 } = this.#stages.get(stageId) ?? {};
    this.#stages.delete(stageId);
    if (this.#hasWarnedOfEmpty || empty < MANY_EMPTY_PARTITIONS || empty < MOSTLY_EMPTY * tasks) return;
    this.#hasWarnedOfEmpty = true;
    this.#deps.events.log(
      'warn',
      `${empty} of the ${tasks} partitions of stage ${stageId} are empty. A union adds up the partitions of its inputs, ` +
        'so one in a loop multiplies them. Pass { partitions } to the join or distinct that follows it, or call coalesce.',
    );
  }

  /** Passes on an executor's word of how far a task is, if that task is its own. */
  noteProgress(executorId: ExecutorId, event: TaskProgress): void {
    const { taskId } = event;
    if (this.#launched.get(taskId)?.attempt.executor !== executorId) return;
    this.#deps.send(
      event.kind === 'started'
        ? { type: 'task-started', taskId, worker: event.worker }
        : { type: 'task-setup', taskId, isDone: event.isDone },
    );
  }

  log(executorId: ExecutorId, { taskId, level, message }: Extract<ExecutorEvent, { kind: 'log' }>): void {
    if (taskId === null) {
      this.#deps.events.relay(level, message, null);
      return;
    }
    const running = this.#launched.get(taskId)?.attempt;
    if (running?.executor !== executorId) return;
    const { stageId, partition: partitionId, attempt } = running;
    this.#deps.events.relay(level, message, { stageId, partitionId, attempt, executorId });
  }

  launch({ task: attempt, rdd, shuffle }: Command<'launch-task'>): void {
    const { taskId } = attempt;
    const launched: Launched = { attempt };
    this.#launched.set(taskId, launched);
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
      const error = thrown instanceof TabclusterError ? thrown : report;
      this.#deps.send({ type: 'task-started', taskId, worker: NO_WORKER });
      this.#deps.send({ type: 'task-failed', taskId, error, kind: 'certain' });
      return;
    }
    for (const broadcast of launched.plan.broadcasts) {
      this.#deps.broadcasts.use(broadcast.record);
      this.#deps.jobs.get(attempt.jobId)?.broadcasts.add(broadcast);
    }
    // If the executor has just been removed, the event that says so is already in the inbox.
    const executor = this.#deps.executors.get(attempt.executor);
    if (!executor) return;
    const { task, enclosures } = launched.plan;
    const known = outcomeIfEmpty(task);
    const job = shuffle ? undefined : this.#deps.jobs.get(attempt.jobId);
    const pass = (outcome: TaskOutcome): void =>
      this.#deps.send(() => this.#report(launched, executor, outcome));
    const report = (outcome: TaskOutcome): void => {
      const isWanted = (): boolean => this.#launched.has(taskId);
      const origin = { executor, isWanted, isSuspect: () => this.#deps.executors.isSuspect(executor.id) };
      const writing = outcome.kind === 'succeeded' && isWanted() && job?.write(outcome, origin);
      if (!writing) pass(outcome);
      else
        void writing
          .catch((thrown) => this.#deps.failJob(job as Job, thrown))
          .then((written) => {
            if (written && written !== outcome) discard(executor, outcome);
            pass(written ?? outcome);
          });
    };
    if (known) {
      launched.isEmpty = true;
      this.#deps.send({ type: 'task-started', taskId, worker: NO_WORKER });
      report(known);
    } else void executor.run(task, enclosures).then(report);
  }

  start({ task: attempt, slot, startedAt }: Omit<Command<'start-task'>, 'type'>): void {
    const launched = this.#launched.get(attempt.taskId) as Launched;
    launched.start = { slot, at: startedAt };
    this.#running++;
    this.#deps.events.emit('task-started', identityOf(attempt, slot));
    if (launched.report) this.#deps.send(launched.report);
  }

  #report(launched: Launched, executor: Executor, outcome: TaskOutcome): void {
    const { taskId } = launched.attempt;
    if (!this.#launched.has(taskId)) {
      discard(executor, outcome);
      return;
    }
    if (outcome.kind === 'aborted') return;
    // Its outcome has overtaken that of the task before it, which still has the slot.
    if (!launched.start && !launched.isEmpty && outcome.kind !== 'recalled') {
      launched.outcome = outcome;
      launched.report = () => this.#launched.has(taskId) && this.#report(launched, executor, outcome);
      this.#deps.send({ type: 'task-started', taskId, worker: NO_WORKER });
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
      const { shuffled, times } = outcome;
      const outputBytes = shuffleBytesOf(outcome) + resultBytesOf(outcome);
      const measured = launched.isEmpty ? undefined : { computeMs: times.computeMs, outputBytes };
      this.#deps.send({ type: 'task-succeeded', taskId, shuffled, cached, measured });
    } else if (outcome.kind === 'failed') {
      const { error, isOutOfMemory } = outcome;
      this.#deps.send({
        type: 'task-failed',
        taskId,
        error,
        kind: isOutOfMemory ? 'out-of-memory' : kindOf(error),
      });
    } else if (outcome.kind === 'input-missing') {
      this.#deps.send({ type: 'input-missing', taskId, holder: outcome.holder, block: outcome.block });
    } else this.#deps.send({ type: 'task-recalled', taskId });
  }

  end({ task: attempt, outcome }: Command<'end-task'>): void {
    const launched = this.#launched.get(attempt.taskId) as Launched;
    const { clock } = this.#deps;
    // The driver settles an empty partition, or one that cannot be planned, without waiting for a slot.
    if (!launched.start && (outcome === 'succeeded' || outcome === 'failed'))
      this.start({ task: attempt, slot: 0, startedAt: clock.now() });
    const { plan, start, isEmpty, outcome: reported } = launched;
    this.#launched.delete(attempt.taskId);
    const executor = this.#deps.executors.get(attempt.executor);
    if (!reported) executor?.abort(attempt.taskId);
    else if (executor && outcome !== 'succeeded') discard(executor, reported);
    if (!start) return;
    this.#running--;
    const success = outcome === 'succeeded' ? (reported as TaskSuccess) : undefined;
    const encodedBytes = plan?.shuffle ? 0 : shuffleBytesOf(success);
    const shuffleBytes = shuffleBytesOf(success) - encodedBytes;
    this.totals.shuffleBytes += shuffleBytes;
    if (outcome === 'succeeded' || outcome === 'failed') this.totals[outcome]++;
    if (success) this.#accept(attempt, plan as TaskPlan, success, isEmpty);
    this.#deps.events.emit('task-ended', {
      ...identityOf(attempt, start.slot),
      outcome,
      durationMs: clock.now() - start.at,
      times: success?.times ?? null,
      inputBytes: sum(plan?.task.inputs, inputBytes),
      records: success?.records ?? 0,
      shuffleBytes,
      spilledBytes: success?.spilledBytes ?? 0,
      resultBytes: resultBytesOf(success) + encodedBytes,
      broadcasts: plan?.broadcasts.map(({ id }) => id) ?? [],
      error: reported?.kind === 'failed' ? summaryOf(reported.error) : null,
    });
  }

  /** Takes a task's output and its accumulator updates in one step, so neither is ever there without the other. */
  #accept(
    { executor, stageId, jobId, partition }: TaskAttempt,
    plan: TaskPlan,
    success: TaskSuccess,
    isEmpty = false,
  ): void {
    this.#deps.executors.noteSuccess(executor);
    const job = this.#deps.jobs.get(jobId);
    const holders = [plan.shuffle ?? job, ...[...plan.cachedWrites.values()].map(({ node }) => node)];
    const carried = plan.carried(success.carried);
    for (const dependency of carried) for (const holder of holders) holder?.carried.add(dependency);
    const stage = this.#stages.get(stageId) ?? { replay: new Replay(), tasks: 0, empty: 0 };
    this.#stages.set(stageId, stage);
    stage.tasks++;
    if (isEmpty) stage.empty++;
    const { updates } = success;
    const count = (): void => {
      for (const [accumulator, change] of countUpdates(plan, updates, stage.replay)) {
        job?.accumulators.add(accumulator);
        announceTotal(this.#deps.events, accumulator, stageId, change);
      }
    };
    try {
      if (job?.held?.pending?.push(count)) storeUpdates(plan, updates);
      else count();
      if (!plan.shuffle) job?.addResult(partition, success, carried);
    } catch (thrown) {
      // The job that started a shuffle's stage may be gone, while others wait for it.
      for (const other of this.#deps.jobs.values())
        if (other === job || (plan.shuffle && other.reads(plan.shuffle))) this.#deps.failJob(other, thrown);
    }
  }
}

function kindOf(error: ErrorReport): 'unsupported' | 'retriable' | 'certain' {
  if (error.isUnsupported) return 'unsupported';
  return codeFor(error) === 'TASK_FAILED' && error.resource === undefined ? 'retriable' : 'certain';
}

function identityOf(attempt: TaskAttempt, slot: number): Omit<ContextEvent<'task-started'>, 'type' | 'time'> {
  const { taskId, jobId, stageId, partition: partitionId, executor: executorId, isSpeculative } = attempt;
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

function shuffleBytesOf(success: TaskSuccess | undefined): number {
  return sum(success?.shuffled, ({ offsets }) => offsets.at(-1) ?? 0);
}

function resultBytesOf(success: TaskSuccess | undefined): number {
  return sum(success?.result, ({ length }) => length);
}

function sum<Item>(items: readonly Item[] | undefined, sizeOf: (item: Item) => number): number {
  return items?.reduce((total, item) => total + sizeOf(item), 0) ?? 0;
}
