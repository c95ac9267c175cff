import type { ExecutorId } from '../../core/task.ts';
import type {
  AttemptOutcome,
  JobFailure,
  Lineage,
  SchedulerCommand,
  SchedulerEvent,
  SchedulerOptions,
  ShuffleLineage,
  TaskAttempt,
} from './messages.ts';
import { type Output, Outputs } from './outputs.ts';
import { Slots } from './slots.ts';
import { Stage } from './stage.ts';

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
  readonly outputs = new Outputs();
  readonly slots = new Slots();
  readonly stages = new Set<Stage>();
  readonly resultStages = new Map<number, Stage>();
  readonly shuffleStages = new Map<number, Stage>();
  readonly tasks = new Map<number, { task: TaskAttempt; stage: Stage }>();
  /** Since when each job has had no executor. */
  private readonly waitingSince = new Map<number, number>();
  private commands: SchedulerCommand[] = [];
  private now = 0;
  private stageCount = 0;
  private taskCount = 0;

  constructor(private readonly options: SchedulerOptions) {}

  /** @param now the time in milliseconds, on any clock that does not go back */
  handle(event: SchedulerEvent, now: number): SchedulerCommand[] {
    this.now = now;
    this.commands = [];
    this.apply(event);
    this.launchReady();
    if (event.type === 'time-passed') this.speculate();
    this.watchForExecutors();
    return this.commands;
  }

  private apply(event: SchedulerEvent): void {
    switch (event.type) {
      case 'job-submitted':
        this.startStage(event.jobId, event.rdd, undefined, event.partitions);
        break;
      case 'job-cancelled': {
        const stage = this.resultStages.get(event.jobId);
        if (stage) this.endStage(stage, 'cancelled');
        break;
      }
      case 'executor-joined':
        this.slots.set(event.executor, event.slots);
        break;
      case 'executor-lost':
        this.loseExecutor(event);
        break;
      case 'task-succeeded':
        this.acceptTask(event);
        break;
      case 'task-failed':
        this.failTask(event);
        break;
      case 'input-missing':
        this.missInput(event);
        break;
      case 'blocks-evicted':
        for (const block of event.blocks) this.dropOutput(this.outputs.withBlock(event.executor, block));
        break;
      case 'outputs-dropped':
        for (const output of this.outputs.ownedBy(event.owner)) this.dropOutput(output);
        break;
      case 'time-passed':
        break;
    }
  }

  private startStage(
    jobId: number,
    rdd: Lineage,
    shuffle: ShuffleLineage | undefined,
    partitions: readonly number[],
  ): Stage {
    const stage = new Stage(this.stageCount++, jobId, rdd, shuffle);
    this.stages.add(stage);
    (shuffle ? this.shuffleStages : this.resultStages).set(shuffle?.id ?? jobId, stage);
    for (const partition of partitions) stage.addPartition(partition);
    for (const partition of partitions) this.enqueue(stage, partition);
    if (partitions.length === 0) this.completeStage(stage);
    return stage;
  }

  /** Queues a partition, or blocks it on the shuffles that it lacks and sees that those are being written. */
  private enqueue(stage: Stage, partition: number): void {
    const { missing, home } = this.outputs.readinessOf(stage.rdd, partition);
    if (missing.size === 0) {
      if (stage.ready.size === 0) stage.readySince = this.now;
      stage.ready.add(partition, home, stage.progressOf(partition).failedOn);
      return;
    }
    stage.blocked.push(partition);
    for (const shuffle of missing) {
      const parent = this.shuffleStages.get(shuffle.id) ?? this.startShuffle(stage.jobId, shuffle);
      parent.dependents.add(stage);
      stage.awaited.add(parent);
      stage.parentIds.add(parent.id);
    }
  }

  private startShuffle(jobId: number, shuffle: ShuffleLineage): Stage {
    const all = Array.from({ length: shuffle.parent.partitions }, (_, partition) => partition);
    const unwritten = all.filter((partition) => !this.outputs.get(shuffle.id, partition));
    return this.startStage(jobId, shuffle.parent, shuffle, unwritten);
  }

  private launchReady(): void {
    // An executor that takes a task and still has room comes round again, at the back of the set.
    for (const executor of this.slots.idle) {
      const stages = [...this.stages].filter(({ ready }) => ready.size > 0);
      if (stages.length === 0) return;
      // The stage with the fewest running tasks goes first, so concurrent jobs share the slots.
      stages.sort((a, b) => a.running.size - b.running.size);
      let hasBlocked = false;
      for (const stage of stages) {
        const outcome = this.launchFrom(stage, executor);
        hasBlocked ||= outcome === 'blocked';
        if (outcome === 'launched') break;
      }
      // Blocking may have started a stage that an executor already passed over could run.
      if (hasBlocked) {
        this.launchReady();
        return;
      }
    }
  }

  private launchFrom(stage: Stage, executor: ExecutorId): 'launched' | 'blocked' | 'nothing' {
    const mayTakeOthers = this.now - stage.readySince >= LOCALITY_WAIT_MS;
    for (let outcome: 'blocked' | 'nothing' = 'nothing'; ; outcome = 'blocked') {
      const partition = stage.ready.take(executor, this.slots.alive, mayTakeOthers);
      if (partition === undefined) return outcome;
      if (!this.isRunnable(stage, partition)) this.enqueue(stage, partition);
      else {
        this.launch(stage, partition, executor, false);
        return outcome === 'blocked' ? outcome : 'launched';
      }
    }
  }

  /** An input may have been lost since the partition was queued. */
  private isRunnable(stage: Stage, partition: number): boolean {
    return this.outputs.readinessOf(stage.rdd, partition).missing.size === 0;
  }

  private launch(stage: Stage, partition: number, executor: ExecutorId, isSpeculative: boolean): void {
    const { id: stageId, jobId, rdd, shuffle } = stage;
    if (!stage.isAnnounced) {
      stage.isAnnounced = true;
      const [tasks, parents] = [stage.unfinished.size, [...stage.parentIds]];
      this.commands.push({ type: 'announce-stage', stageId, jobId, rdd, shuffle, tasks, parents });
    }
    const progress = stage.progressOf(partition);
    const task: TaskAttempt = {
      taskId: this.taskCount++,
      stageId,
      jobId,
      partition,
      attempt: progress.launches++,
      executor,
      slot: this.slots.firstFree(executor),
      isSpeculative,
      startedAt: this.now,
    };
    this.tasks.set(task.taskId, { task, stage });
    stage.running.add(task);
    progress.running.add(task);
    this.slots.occupy(task);
    this.commands.push({ type: 'launch-task', task, rdd, shuffle });
  }

  private speculate(): void {
    const { speculation } = this.options;
    if (speculation === 'nowhere') return;
    for (const stage of this.stages) {
      for (const { partition, executor: slowOne } of stage.slowTasks(this.now)) {
        const { failedOn } = stage.progressOf(partition);
        const idle = [...this.slots.idle].filter((id) => !failedOn?.has(id));
        const executor =
          idle.find((id) => id !== slowOne) ?? (speculation === 'anywhere' ? idle[0] : undefined);
        if (executor !== undefined && this.isRunnable(stage, partition))
          this.launch(stage, partition, executor, true);
      }
    }
  }

  private endTask(task: TaskAttempt, stage: Stage, outcome: AttemptOutcome): void {
    this.tasks.delete(task.taskId);
    stage.running.delete(task);
    stage.progressOf(task.partition).running.delete(task);
    this.slots.vacate(task);
    this.commands.push({ type: 'end-task', task, outcome });
  }

  private acceptTask({ taskId, shuffled, cached }: Event<'task-succeeded'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    const { partition, executor: holder } = task;
    this.endTask(task, stage, 'succeeded');
    for (const twin of stage.progressOf(partition).running) this.endTask(twin, stage, 'cancelled');
    stage.finishPartition(partition, this.now - task.startedAt);
    const outputs: Output[] = cached.map(({ rdd, ...rest }) => ({ owner: rdd, holder, ...rest }));
    if (stage.shuffle) outputs.push({ owner: stage.shuffle.id, partition, holder, blocks: shuffled });
    for (const output of outputs) if (!this.outputs.add(output)) this.free(output);
    if (stage.unfinished.size === 0) this.completeStage(stage);
  }

  private failTask({ taskId, error, isRetriable }: Event<'task-failed'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    const progress = stage.progressOf(task.partition);
    progress.failedOn = (progress.failedOn ?? new Set<ExecutorId>()).add(task.executor);
    const isFinal = ++progress.failures >= this.options.maxFailures || !isRetriable;
    this.endTask(task, stage, 'failed');
    this.retryOrFail(stage, task.partition, isFinal && { kind: 'task-failed', error });
  }

  private missInput({ taskId, holder, block }: Event<'input-missing'>): void {
    const { task, stage } = this.tasks.get(taskId) ?? {};
    if (!task || !stage) return;
    this.endTask(task, stage, 'lost');
    // What took one block has most likely taken the holder's others of the same shuffle or RDD.
    const missing = this.outputs.withBlock(holder, block);
    for (const output of missing ? this.outputs.ownedBy(missing.owner) : []) {
      if (output.holder === holder) this.dropOutput(output);
    }
    const isFinal =
      missing !== undefined && ++stage.progressOf(task.partition).missingInputs >= MAX_MISSING_INPUTS;
    this.retryOrFail(stage, task.partition, isFinal && { kind: 'inputs-vanished' });
  }

  private loseExecutor({ executor, wasCrash }: Event<'executor-lost'>): void {
    const tasks = this.slots.tasksOn(executor);
    this.slots.delete(executor);
    for (const stage of this.stages) stage.ready.forgetHome(executor);
    const outputs = this.outputs.heldBy(executor);
    for (const output of outputs) this.outputs.delete(output);
    for (const output of outputs) this.rewrite(output);
    for (const task of tasks) {
      const stage = this.tasks.get(task.taskId)?.stage;
      if (!stage) continue;
      this.endTask(task, stage, 'lost');
      const isFinal = wasCrash && ++stage.progressOf(task.partition).crashes >= MAX_CRASHES;
      this.retryOrFail(stage, task.partition, isFinal && { kind: 'executors-crashed' });
    }
  }

  private retryOrFail(
    stage: Stage,
    partition: number,
    cause:
      | false
      | { kind: 'task-failed'; error: unknown }
      | { kind: 'executors-crashed' | 'inputs-vanished' },
  ): void {
    const { running, launches } = stage.progressOf(partition);
    // A twin that is still running may yet succeed.
    if (running.size > 0) return;
    if (cause) this.failStage(stage, { ...cause, stageId: stage.id, partition, attempts: launches });
    else this.enqueue(stage, partition);
  }

  private dropOutput(output: Output | undefined): void {
    if (!output) return;
    this.outputs.delete(output);
    this.free(output);
    this.rewrite(output);
  }

  /** A shuffle that is being written takes a lost partition back. Any other is rewritten when a task needs it. */
  private rewrite({ owner, partition }: Output): void {
    const stage = this.shuffleStages.get(owner);
    if (!stage || stage.unfinished.has(partition)) return;
    stage.addPartition(partition);
    this.enqueue(stage, partition);
  }

  private free({ holder, blocks }: Output): void {
    if (blocks.length > 0)
      this.commands.push({ type: 'free-blocks', executor: holder, blocks: blocks.map(({ id }) => id) });
  }

  private completeStage(stage: Stage): void {
    this.endStage(stage, 'succeeded');
    if (!stage.shuffle) this.commands.push({ type: 'finish-job', jobId: stage.jobId });
    for (const dependent of stage.dependents) {
      dependent.awaited.delete(stage);
      if (dependent.awaited.size > 0) continue;
      for (const partition of dependent.blocked.splice(0)) this.enqueue(dependent, partition);
    }
  }

  private failStage(stage: Stage, failure: JobFailure): void {
    if (!this.stages.has(stage)) return;
    this.endStage(stage, 'failed');
    if (!stage.shuffle) this.commands.push({ type: 'fail-job', jobId: stage.jobId, failure });
    for (const dependent of [...stage.dependents]) this.failStage(dependent, failure);
  }

  /** Ends a stage, and every stage that was running for its sake alone. */
  private endStage(stage: Stage, outcome: 'succeeded' | 'failed' | 'cancelled'): void {
    if (!this.stages.delete(stage)) return;
    if (stage.shuffle) this.shuffleStages.delete(stage.shuffle.id);
    else {
      this.resultStages.delete(stage.jobId);
      this.waitingSince.delete(stage.jobId);
    }
    for (const task of stage.running) this.endTask(task, stage, 'cancelled');
    if (stage.isAnnounced)
      this.commands.push({ type: 'end-stage', stageId: stage.id, jobId: stage.jobId, outcome });
    for (const parent of stage.awaited) {
      parent.dependents.delete(stage);
      if (parent.dependents.size === 0) this.endStage(parent, 'cancelled');
    }
  }

  private watchForExecutors(): void {
    if (this.slots.alive.size > 0) {
      this.waitingSince.clear();
      return;
    }
    for (const [jobId, stage] of this.resultStages) {
      const since = this.waitingSince.get(jobId);
      if (since === undefined) {
        this.waitingSince.set(jobId, this.now);
        this.commands.push({ type: 'announce-waiting', jobId });
      } else if (this.now - since >= this.options.executorTimeoutMs)
        this.failStage(stage, { kind: 'no-executors' });
    }
  }
}
