import type { ExecutorId } from '../../core/task.ts';
import type {
  AttemptOutcome,
  JobFailure,
  SchedulerCommand,
  SchedulerEvent,
  SchedulerOptions,
  TaskAttempt,
} from './messages.ts';
import { type Output, OutputTracker } from './outputs.ts';
import { Slots } from './slots.ts';
import type { Stage } from './stage.ts';
import { StageGraph } from './stage-graph.ts';

/** A lost executor is no failure of its tasks, but a task that has been on this many as they crashed is suspect. */
const MAX_CRASHES = 4;
/** A bound on recomputing inputs that keep vanishing, so that every job ends. */
const MAX_MISSING_INPUTS = 64;
/** How long a partition waits for the executor that has its cached input, while another is idle. */
const LOCALITY_WAIT_MS = 1000;

type Event<Type> = Extract<SchedulerEvent, { type: Type }>;

/**
 * Decides what runs where. It is a pure state machine: events go in and commands come out, and it has no I/O and
 * no clock. An event about a task that has already ended changes nothing, so late and doubled ones are harmless.
 */
export class Scheduler {
  readonly outputs = new OutputTracker();
  readonly slots = new Slots();
  readonly stages = new StageGraph(this.outputs);
  readonly tasks = new Map<number, { task: TaskAttempt; stage: Stage }>();
  /** Since when each job has had no executor. */
  readonly #waitingSince = new Map<number, number>();
  #commands: SchedulerCommand[] = [];
  #now = 0;
  #taskCount = 0;
  readonly #options: SchedulerOptions;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  /** @param now the time in milliseconds, on any clock that does not go back */
  handle(event: SchedulerEvent, now: number): SchedulerCommand[] {
    this.#now = now;
    this.#commands = [];
    this.#apply(event);
    this.#launchReady();
    if (event.type === 'time-passed') this.#speculate();
    this.#watchForExecutors();
    return this.#commands;
  }

  #apply(event: SchedulerEvent): void {
    switch (event.type) {
      case 'job-submitted': {
        const stage = this.stages.startJob(event.jobId, event.rdd, event.partitions, this.#now);
        if (stage.unfinished.size === 0) this.#completeStage(stage);
        break;
      }
      case 'job-cancelled': {
        const stage = this.stages.byJob.get(event.jobId);
        for (const ended of stage ? this.stages.abandon([stage]) : []) this.#endStage(ended, 'cancelled');
        break;
      }
      case 'executor-joined':
        this.slots.set(event.executor, event.slots);
        break;
      case 'executor-suspected':
        this.#suspect(event.executor);
        break;
      case 'executor-recovered': {
        const slots = this.slots.suspects.get(event.executor);
        if (this.slots.suspects.delete(event.executor)) this.slots.set(event.executor, slots as number);
        break;
      }
      case 'executor-lost':
        this.#loseExecutor(event);
        break;
      case 'task-succeeded':
        this.#acceptTask(event);
        break;
      case 'task-failed':
        this.#failTask(event);
        break;
      case 'input-missing':
        this.#missInput(event);
        break;
      case 'blocks-evicted':
        for (const block of event.blocks) this.#dropOutput(this.outputs.withBlock(event.executor, block));
        break;
      case 'outputs-dropped':
        for (const output of this.outputs.ownedBy(event.owner)) this.#dropOutput(output);
        break;
      case 'time-passed':
        break;
    }
  }

  #launchReady(): void {
    // Blocking may have started a stage that an executor already passed over could run.
    while (this.#offerSlots() === 'blocked');
  }

  #offerSlots(): 'blocked' | 'done' {
    // An executor that takes a task and still has room comes round again, at the back of the set.
    for (const executor of this.slots.idle) {
      const stages = [...this.stages.all].filter(({ ready }) => ready.size > 0);
      if (stages.length === 0) break;
      // The stage with the fewest running tasks goes first, so concurrent jobs share the slots.
      for (const stage of stages.sort((a, b) => a.running.size - b.running.size)) {
        const mayTakeOthers = this.#now - stage.readySince >= LOCALITY_WAIT_MS;
        const partition = stage.ready.take(executor, this.slots.alive, mayTakeOthers);
        if (partition === undefined) continue;
        if (!this.#isRunnable(stage, partition)) {
          this.stages.enqueue(stage, [partition], this.#now);
          return 'blocked';
        }
        this.#launch(stage, partition, executor, false);
        break;
      }
    }
    return 'done';
  }

  /** An input may have been lost since the partition was queued. */
  #isRunnable(stage: Stage, partition: number): boolean {
    return this.outputs.readinessOf(stage.rdd, partition).missing.size === 0;
  }

  #launch(stage: Stage, partition: number, executor: ExecutorId, isSpeculative: boolean): void {
    const { id: stageId, jobId, rdd, shuffle } = stage;
    if (!stage.isAnnounced) {
      stage.isAnnounced = true;
      const [tasks, parents] = [stage.unfinished.size, [...stage.parentIds]];
      this.#commands.push({ type: 'announce-stage', stageId, jobId, rdd, shuffle, tasks, parents });
    }
    const progress = stage.progressOf(partition);
    const task: TaskAttempt = {
      taskId: this.#taskCount++,
      stageId,
      jobId,
      partition,
      attempt: progress.launches++,
      executor,
      slot: this.slots.firstFree(executor),
      isSpeculative,
      startedAt: this.#now,
    };
    this.tasks.set(task.taskId, { task, stage });
    stage.running.add(task);
    progress.running.add(task);
    this.slots.occupy(task);
    this.#commands.push({ type: 'launch-task', task, rdd, shuffle });
  }

  #speculate(): void {
    const { speculation } = this.#options;
    if (speculation === 'nowhere') return;
    for (const stage of this.stages.all) {
      for (const { partition, executor: slowOne } of stage.slowTasks(this.#now)) {
        const { failedOn } = stage.progressOf(partition);
        const idle = [...this.slots.idle].filter((id) => !failedOn?.has(id));
        const executor =
          idle.find((id) => id !== slowOne) ?? (speculation === 'anywhere' ? idle[0] : undefined);
        if (executor !== undefined && this.#isRunnable(stage, partition))
          this.#launch(stage, partition, executor, true);
      }
    }
  }

  #endTask(task: TaskAttempt, stage: Stage, outcome: AttemptOutcome): void {
    this.tasks.delete(task.taskId);
    stage.running.delete(task);
    stage.progressOf(task.partition).running.delete(task);
    this.slots.vacate(task);
    this.#commands.push({ type: 'end-task', task, outcome });
  }

  #acceptTask({ taskId, shuffled, cached }: Event<'task-succeeded'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    const { partition, executor: holder } = task;
    this.#endTask(task, stage, 'succeeded');
    for (const twin of stage.progressOf(partition).running) this.#endTask(twin, stage, 'cancelled');
    stage.finishPartition(partition, this.#now - task.startedAt);
    const outputs: Output[] = cached.map(({ rdd, ...rest }) => ({ owner: rdd, holder, ...rest }));
    if (stage.shuffle) outputs.push({ owner: stage.shuffle.id, partition, holder, blocks: shuffled });
    for (const output of outputs) if (!this.outputs.add(output)) this.#free(output);
    if (stage.unfinished.size === 0) this.#completeStage(stage);
  }

  #failTask({ taskId, error, isRetriable }: Event<'task-failed'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    const progress = stage.progressOf(task.partition);
    progress.failedOn = (progress.failedOn ?? new Set<ExecutorId>()).add(task.executor);
    if (++progress.failures >= this.#options.maxFailures || !isRetriable)
      progress.verdict = { kind: 'task-failed', error };
    this.#endTask(task, stage, 'failed');
    this.#retryOrFail(stage, task.partition);
  }

  #missInput({ taskId, holder, block }: Event<'input-missing'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    this.#endTask(task, stage, 'lost');
    // What took one block has most likely taken the holder's others of the same shuffle or RDD.
    const missing = this.outputs.withBlock(holder, block);
    for (const output of missing ? this.outputs.ownedBy(missing.owner) : []) {
      if (output.holder === holder) this.#dropOutput(output);
    }
    const progress = stage.progressOf(task.partition);
    if (missing && ++progress.missingInputs >= MAX_MISSING_INPUTS)
      progress.verdict ??= { kind: 'inputs-vanished' };
    this.#retryOrFail(stage, task.partition);
  }

  /** A suspect keeps its outputs, and its tasks run again elsewhere. */
  #suspect(executor: ExecutorId): void {
    const slots = this.slots.alive.get(executor)?.slots;
    if (slots === undefined) return;
    const tasks = this.slots.tasksOn(executor);
    this.slots.delete(executor);
    this.slots.suspects.set(executor, slots);
    for (const stage of this.stages.all) stage.ready.forgetHome(executor);
    for (const task of tasks) {
      const stage = this.tasks.get(task.taskId)?.stage;
      if (!stage) continue;
      this.#endTask(task, stage, 'lost');
      this.#retryOrFail(stage, task.partition);
    }
  }

  #loseExecutor({ executor, wasCrash }: Event<'executor-lost'>): void {
    const tasks = this.slots.tasksOn(executor);
    this.slots.delete(executor);
    for (const stage of this.stages.all) stage.ready.forgetHome(executor);
    const outputs = this.outputs.heldBy(executor);
    for (const output of outputs) this.outputs.delete(output);
    for (const output of outputs) this.stages.rewrite(output, this.#now);
    for (const task of tasks) {
      const stage = this.tasks.get(task.taskId)?.stage;
      if (!stage) continue;
      this.#endTask(task, stage, 'lost');
      const progress = stage.progressOf(task.partition);
      if (wasCrash && ++progress.crashes >= MAX_CRASHES) progress.verdict ??= { kind: 'executors-crashed' };
      this.#retryOrFail(stage, task.partition);
    }
  }

  #retryOrFail(stage: Stage, partition: number): void {
    const { running, launches, verdict } = stage.progressOf(partition);
    // A twin that is still running may yet succeed.
    if (running.size > 0) return;
    if (verdict) this.#failStage(stage, { ...verdict, stageId: stage.id, partition, attempts: launches });
    else this.stages.enqueue(stage, [partition], this.#now);
  }

  #dropOutput(output: Output | undefined): void {
    if (!output) return;
    this.outputs.delete(output);
    this.#free(output);
    this.stages.rewrite(output, this.#now);
  }

  #free({ holder, blocks }: Output): void {
    if (blocks.length > 0)
      this.#commands.push({ type: 'free-blocks', executor: holder, blocks: blocks.map(({ id }) => id) });
  }

  #completeStage(stage: Stage): void {
    this.stages.complete(stage, this.#now);
    this.#endStage(stage, 'succeeded');
    if (!stage.shuffle) this.#commands.push({ type: 'finish-job', jobId: stage.jobId });
  }

  #failStage(stage: Stage, failure: JobFailure): void {
    const failed = this.stages.withDependents(stage);
    for (const ended of this.stages.abandon(failed))
      this.#endStage(ended, failed.has(ended) ? 'failed' : 'cancelled');
    for (const { shuffle, jobId } of failed)
      if (!shuffle) this.#commands.push({ type: 'fail-job', jobId, failure });
  }

  #endStage(stage: Stage, outcome: 'succeeded' | 'failed' | 'cancelled'): void {
    if (!stage.shuffle) this.#waitingSince.delete(stage.jobId);
    for (const task of stage.running) this.#endTask(task, stage, 'cancelled');
    if (stage.isAnnounced)
      this.#commands.push({ type: 'end-stage', stageId: stage.id, jobId: stage.jobId, outcome });
  }

  #watchForExecutors(): void {
    if (this.slots.alive.size > 0) {
      this.#waitingSince.clear();
      return;
    }
    for (const [jobId, stage] of this.stages.byJob) {
      const since = this.#waitingSince.get(jobId);
      if (since === undefined) {
        this.#waitingSince.set(jobId, this.#now);
        this.#commands.push({ type: 'announce-waiting', jobId });
      } else if (this.#now - since >= this.#options.executorTimeoutMs)
        this.#failStage(stage, { kind: 'no-executors' });
    }
  }
}
