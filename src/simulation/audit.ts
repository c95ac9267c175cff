import { messageOf, TabclusterError } from '../core/errors.ts';
import type { Cluster } from '../driver/cluster.ts';
import type { JobFailure, SchedulerCommand, SchedulerEvent } from '../driver/scheduler/messages.ts';
import type { Environment } from './environment.ts';
import type { SimulatedPeer } from './simulated-peer.ts';
import { type Dataset, type Partition, type Workload, withAncestors } from './workload.ts';

/** A partition that was running at this many crashes must not be tried again. */
const MAX_CRASHES = 2;
/** While jobs are running, the executors that are no suspects may not all be without a task for longer than this. */
const MAX_STANDSTILL_MS = 35_000;

/** One job, and how it ended. */
export interface Submission {
  readonly dataset: Dataset;
  readonly indexes: readonly number[];
  readonly jobId: number;
  readonly controller: AbortController;
  /** What it has to compute, in the model. */
  readonly needs: readonly Partition[];
  readonly ending: Promise<{ rows: unknown[][] } | { error: unknown }>;
}

export function check(holds: boolean, problem: string): void {
  if (!holds) throw new Error(`${problem}.`);
}

function weightOf(jobs: readonly Submission[]): number {
  return [...new Set(jobs.flatMap(({ needs }) => needs))].reduce(
    (total, { weight = 0 }) => total + weight,
    0,
  );
}

export function isDoomed({ needs }: Submission): boolean {
  return needs.some(({ throws }) => throws);
}

/** Submits jobs, and holds what the driver does against the plain model. */
export class Audit {
  readonly #submitted: Submission[] = [];
  readonly #succeeded: Submission[] = [];
  #unchecked: Submission[] = [];
  readonly #operatorsRun = new Map<number, number>();
  #acceptedRuns = 0;
  /** For each stage and partition: the crashes of pages that had started it, and of those that were still running it. */
  readonly #crashes = new Map<string, { started: number; running: number }>();
  #standstillSince: number | undefined;
  readonly #excusedJobs = new Set<number>();
  #desertedSince: number | undefined = 0;
  /** The jobs, stages and tasks whose start has been announced, and whose end has not. */
  readonly #open = new Set<string>();
  readonly #misplaced: string[] = [];
  readonly #env: Environment;
  readonly #cluster: Cluster;
  readonly #workload: Workload;
  readonly #peers: ReadonlyMap<string, SimulatedPeer>;

  constructor(
    env: Environment,
    cluster: Cluster,
    workload: Workload,
    peers: ReadonlyMap<string, SimulatedPeer>,
  ) {
    this.#peers = peers;
    this.#env = env;
    this.#cluster = cluster;
    this.#workload = workload;
    const { events } = cluster;
    events.on('job-started', ({ jobId }) => this.#begin(`job ${jobId}`));
    events.on('stage-started', ({ stageId }) => this.#begin(`stage ${stageId}`));
    events.on('task-started', ({ taskId, stageId, speculative, executorId, slot }) => {
      if (slot >= (peers.get(executorId)?.machine.workers ?? 0))
        this.#misplaced.push(`task ${taskId} has no worker`);
      this.#begin(`task ${taskId}`);
      if (!this.#open.has(`stage ${stageId}`))
        this.#misplaced.push(`task ${taskId} started outside its stage`);
      env.counts.tasks++;
      if (speculative) env.counts['speculative tasks']++;
    });
    events.on('task-ended', ({ taskId, outcome, executorId, durationMs }) => {
      this.#end(`task ${taskId}`);
      // An empty partition starts and ends on the driver, in no time.
      if (durationMs > 0 && !peers.get(executorId)?.started.has(taskId))
        this.#misplaced.push(`task ${taskId} never started on ${executorId}`);
      if (outcome === 'succeeded') this.#acceptedRuns += this.#operatorsRun.get(taskId) ?? 0;
      else if (outcome === 'failed') env.counts['task failures']++;
    });
    events.on('executor-recovered', () => env.counts.recoveries++);
    events.on('executor-passed-over', () => env.counts['peers passed over']++);
    events.on('stage-ended', ({ stageId }) => this.#end(`stage ${stageId}`));
    events.on('job-ended', ({ jobId }) => this.#end(`job ${jobId}`));
  }

  submit(dataset: Dataset, indexes: readonly number[] = [...dataset.partitions.keys()]): Submission {
    const { scope } = this.#workload;
    const controller = new AbortController();
    const submission: Submission = {
      dataset,
      indexes,
      controller,
      jobId: this.#cluster.ids.peek('job'),
      needs: withAncestors(indexes.map((index) => dataset.partitions[index] as Partition)),
      ending: scope.runJob('collect', dataset.node, controller.signal, indexes).then(
        (rows) => ({ rows }),
        (error: unknown) => ({ error }),
      ),
    };
    this.#env.counts.jobs++;
    this.#submitted.push(submission);
    this.#unchecked.push(submission);
    return submission;
  }

  noteComputed(taskId: number, operators: number): void {
    this.#operatorsRun.set(taskId, operators);
  }

  noteHandled(event: SchedulerEvent, commands: readonly SchedulerCommand[]): void {
    const { clock, counts } = this.#env;
    if (event.type === 'input-missing' && commands.length > 0) counts['missing inputs']++;
    for (const command of commands) {
      if (command.type === 'end-task' && event.type === 'executor-lost' && event.wasCrash) {
        const { started, running } = this.#peers.get(event.executor) as SimulatedPeer;
        const crashes = this.#crashesOf(command.task);
        if (started.has(command.task.taskId)) crashes.started++;
        if (running.has(command.task.taskId)) crashes.running++;
      } else if (command.type === 'end-task' && command.outcome === 'failed') {
        if (event.type !== 'task-failed' || event.kind !== 'out-of-memory') continue;
        const crashes = this.#crashesOf(command.task);
        crashes.started++;
        crashes.running++;
      } else if (command.type === 'launch-task')
        check(this.#crashesOf(command.task).running < MAX_CRASHES, 'A task is tried again after two crashes');
      else if (command.type === 'fail-job' && this.#isExcused(command.failure))
        this.#excusedJobs.add(command.jobId);
    }
    const { executors, stages } = this.#cluster.jobs.scheduler;
    this.#desertedSince = executors.live.size > 0 ? undefined : (this.#desertedSince ?? clock.now());
    if (commands.length > 0) this.#standstillSince = undefined;
    if (event.type !== 'time-passed') return;
    const registry = this.#cluster.executors;
    const reachable = registry.all.filter(({ id }) => !registry.isSuspect(id));
    const isStill =
      stages.all.size > 0 &&
      reachable.length > 0 &&
      reachable.every(({ id }) => !executors.all.get(id)?.tasks.size);
    if (!isStill) this.#standstillSince = undefined;
    else this.#standstillSince ??= clock.now();
    check(
      clock.now() - (this.#standstillSince ?? Infinity) < MAX_STANDSTILL_MS,
      'A job waits while executors idle',
    );
  }

  /** From here on, only later jobs count. */
  resetAccumulator(): void {
    this.#env.counts.resets++;
    this.#workload.once.reset();
    this.#submitted.length = this.#succeeded.length = 0;
  }

  /** Checks the jobs so far, once the world has come to rest. */
  async checkJobs(): Promise<void> {
    check(this.#misplaced.length === 0, `The events are out of order: ${this.#misplaced[0]}`);
    check(this.#open.size === 0, `Nothing is left to happen, but ${[...this.#open].join(', ')} never ended`);
    for (const submission of this.#unchecked) this.#checkEnding(submission, await submission.ending);
    this.#unchecked = [];
    const { once, everyRun } = this.#workload;
    // A job that did not finish has counted some of its partitions. Once all have finished, the bounds meet.
    const [least, most] = [weightOf(this.#succeeded), weightOf(this.#submitted)];
    check(
      once.value >= least && once.value <= most,
      `The accumulator is ${once.value}, but the model has from ${least} to ${most}`,
    );
    check(
      everyRun.value === this.#acceptedRuns,
      `The every-run accumulator is ${everyRun.value}, but successful tasks added ${this.#acceptedRuns}`,
    );
  }

  #checkEnding(submission: Submission, ending: Awaited<Submission['ending']>): void {
    const { jobId, dataset, indexes, controller } = submission;
    const { counts } = this.#env;
    if ('rows' in ending) {
      const [actual, expected] = [ending.rows, indexes.map((index) => dataset.partitions[index]?.rows)];
      check(!isDoomed(submission), `Job ${jobId} succeeded, though one of its operators throws`);
      check(
        JSON.stringify(actual) === JSON.stringify(expected),
        `The rows of job ${jobId} differ from the model's`,
      );
      this.#succeeded.push(submission);
    } else if (controller.signal.aborted && ending.error === controller.signal.reason)
      counts['cancelled jobs']++;
    else {
      const message = messageOf(ending.error);
      const isDue =
        this.#excusedJobs.has(jobId) || (isDoomed(submission) && message.includes('This operator always'));
      check(
        isDue && ending.error instanceof TabclusterError,
        `Job ${jobId} failed for no good reason: ${message}`,
      );
      counts['failed jobs']++;
    }
  }

  /** Whether the world has been unkind enough for a sound job to fail this way. */
  #isExcused(failure: JobFailure): boolean {
    if (failure.kind === 'no-executors')
      return (
        this.#env.clock.now() - (this.#desertedSince ?? Infinity) >= this.#cluster.settings.executorTimeoutMs
      );
    return failure.kind === 'executors-crashed' && this.#crashesOf(failure).started >= failure.crashes;
  }

  #crashesOf({ stageId, partition }: { stageId: number; partition: number }): {
    started: number;
    running: number;
  } {
    const key = `${stageId} ${partition}`;
    const crashes = this.#crashes.get(key) ?? { started: 0, running: 0 };
    this.#crashes.set(key, crashes);
    return crashes;
  }

  #begin(what: string): void {
    if (this.#open.has(what)) this.#misplaced.push(`${what} started twice`);
    this.#open.add(what);
  }

  #end(what: string): void {
    if (!this.#open.delete(what)) this.#misplaced.push(`${what} ended twice, or before it started`);
  }
}
