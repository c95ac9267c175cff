import type { ExecutorId } from '../../core/task.ts';
import { Dispatcher } from './dispatcher.ts';
import { type ExecutorState, ExecutorTable } from './executor-table.ts';
import { LiveTasks } from './live-tasks.ts';
import type { JobFailure, SchedulerCommand, SchedulerEvent, SchedulerOptions } from './messages.ts';
import { type Output, OutputTracker } from './outputs.ts';
import type { Placement } from './placement.ts';
import { noteSetup, noteStageEnd, noteSuccess } from './speeds.ts';
import type { LiveTask, Stage } from './stage.ts';
import { StageGraph } from './stage-graph.ts';

/** One crash may be another task's doing, or nobody's. A partition that was running at two fails its job. */
const MAX_CRASHES = 2;
/** How long a partition that has crashed a peer waits for a peer to try it on, when only the driver is left. */
const CRASH_RETRY_WAIT_MS = 30_000;
/** A bound on recomputing inputs that keep vanishing, so that every job ends. */
const MAX_MISSING_INPUTS = 64;
/** While an executor idles beside ready partitions, the choice is reviewed at growing intervals within these bounds. */
const MIN_REVIEW_MS = 10;
const MAX_REVIEW_MS = 100;

type Event<Type> = Extract<SchedulerEvent, { type: Type }>;

/**
 * Decides what runs where. It is a pure state machine: events go in and commands come out, and it has no I/O and
 * no clock. An event about a task that has already ended changes nothing, so late and doubled ones are harmless.
 */
export class Scheduler {
  readonly outputs = new OutputTracker();
  readonly executors = new ExecutorTable();
  readonly stages = new StageGraph(this.outputs, (id) => this.executors.isLive(id));
  readonly tasks: LiveTasks;
  /** Must be set before a peer joins. A driver that has no peers never loads it. */
  placement: Placement | undefined;
  readonly #dispatcher: Dispatcher;
  /** Since when each job has had no executor. */
  readonly #waitingSince = new Map<number, number>();
  #commands: SchedulerCommand[] = [];
  #now = 0;
  #wakeAt = -Infinity;
  readonly #options: SchedulerOptions;

  constructor(options: SchedulerOptions) {
    const { outputs, executors, stages } = this;
    this.#options = options;
    const placement = (): Placement | undefined => (executors.hasPeers ? this.placement : undefined);
    this.tasks = new LiveTasks(
      executors,
      () => placement()?.costs,
      (command) => this.#commands.push(command),
    );
    this.#dispatcher = new Dispatcher({
      executors,
      stages,
      outputs,
      placement,
      tasks: this.tasks,
      speculation: options.speculation,
      dropOutput: (output) => this.#dropOutput(output),
    });
  }

  /** @param now the time in milliseconds, on any clock that does not go back */
  handle(event: SchedulerEvent, now: number): SchedulerCommand[] {
    this.#now = now;
    this.#commands = [];
    const live = 'taskId' in event ? this.tasks.byId.get(event.taskId) : undefined;
    if ('taskId' in event) {
      if (live) this.#applyToTask(event, live);
      if (!live || (event.type === 'task-started' && !live.recall)) return this.#commands;
    } else this.#apply(event);
    // Links are measured all at once, just before a tick or a new job.
    if (event.type === 'link-measured') return this.#commands;
    this.#dispatcher.dispatch(now, this.#onlyChangedBy(event, live));
    if (event.type === 'time-passed') this.#dispatcher.review(now);
    this.#watchForExecutors();
    this.#askToBeWoken();
    return this.#commands;
  }

  /** The executor that an event was about, unless it has changed what every executor could do. */
  #onlyChangedBy(event: SchedulerEvent, live: LiveTask | undefined): ExecutorState | undefined {
    if (event.type === 'executor-joined') return this.executors.all.get(event.executor);
    if (!live || !this.stages.all.has(live.stage)) return undefined;
    const isFirstMeasure = event.type === 'task-succeeded' && live.stage.measured === 1;
    return isFirstMeasure ? undefined : live.executor;
  }

  #apply(event: Exclude<SchedulerEvent, { taskId: number }>): void {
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
      case 'executor-joined': {
        const executor = this.executors.join(event.executor, event.slots, !event.link);
        executor.link = event.link;
        this.tasks.announceStarts(executor);
        break;
      }
      case 'link-measured': {
        const executor = this.executors.all.get(event.executor);
        if (executor?.link) executor.link = event.link;
        break;
      }
      case 'executor-suspected':
      case 'executor-recovered':
        this.#setSuspect(this.executors.all.get(event.executor), event.type === 'executor-suspected');
        break;
      case 'executor-lost':
        this.#loseExecutor(event);
        break;
      case 'blocks-evicted':
        for (const block of event.blocks) this.#dropOutput(this.outputs.withBlock(event.executor, block));
        break;
      case 'outputs-dropped':
        for (const output of this.outputs.ownedBy(event.owner)) this.#dropOutput(output);
        break;
      case 'time-passed':
        this.#giveUpOnCrashed();
        break;
      default:
        event satisfies never;
    }
  }

  #applyToTask(event: Extract<SchedulerEvent, { taskId: number }>, live: LiveTask): void {
    switch (event.type) {
      case 'task-started':
        this.tasks.start(live, event.worker, this.#now);
        break;
      case 'task-setup':
        noteSetup(live, event.isDone, this.#now);
        break;
      case 'task-recalled':
        this.#takeBack(live);
        break;
      case 'task-succeeded':
        this.#acceptTask(live, event);
        break;
      case 'task-failed':
        this.#failTask(live, event);
        break;
      case 'input-missing':
        this.#missInput(live, event);
        break;
      default:
        event satisfies never;
    }
  }

  #takeBack(live: LiveTask): void {
    const { stage, task } = live;
    const taker = live.recall?.taker;
    const state = stage.stateOf(task.partition);
    this.tasks.end(live, 'cancelled', this.#now);
    // It never ran, so the next task of its partition has the same attempt number.
    if (!live.start && task.attempt === state.launches - 1) state.launches--;
    const isFree = state.tasks.size === 0 && !state.verdict;
    if (!isFree || !taker || !this.#dispatcher.handOver(stage, task.partition, taker, this.#now))
      this.#retryOrFail(stage, task.partition);
  }

  #acceptTask(live: LiveTask, { shuffled, cached, measured }: Event<'task-succeeded'>): void {
    const { stage } = live;
    const { partition, executor: holder } = live.task;
    this.tasks.end(live, 'succeeded', this.#now);
    for (const twin of stage.stateOf(partition).tasks) this.tasks.end(twin, 'cancelled', this.#now);
    stage.finishPartition(partition);
    if (measured) noteSuccess(this.executors, live, measured.computeMs, measured.outputBytes);
    const outputs: Output[] = cached.map(({ rdd, ...rest }) => ({ owner: rdd, holder, ...rest }));
    if (stage.shuffle) outputs.push({ owner: stage.shuffle.id, partition, holder, blocks: shuffled });
    for (const output of outputs) if (!this.outputs.add(output)) this.#free(output);
    if (stage.unfinished.size === 0) this.#completeStage(stage);
  }

  #failTask(live: LiveTask, { error, kind }: Event<'task-failed'>): void {
    const { stage, task } = live;
    const state = stage.stateOf(task.partition);
    state.failedOn = (state.failedOn ?? new Set<ExecutorId>()).add(task.executor);
    if (kind === 'unsupported') stage.unfitExecutors.add(task.executor);
    const isFinal =
      kind === 'unsupported'
        ? !stage.bars(live.executor, this.executors)
        : ++state.failures >= this.#options.maxFailures ||
          kind === 'certain' ||
          (kind === 'out-of-memory' && ++state.crashes >= MAX_CRASHES);
    if (isFinal) state.verdict = { kind: 'task-failed', error };
    this.tasks.end(live, 'failed', this.#now);
    this.#retryOrFail(stage, task.partition);
  }

  #missInput(live: LiveTask, { holder, block }: Event<'input-missing'>): void {
    const { stage, task } = live;
    const state = stage.stateOf(task.partition);
    this.tasks.end(live, 'lost', this.#now);
    // What took one block has most likely taken the holder's others of the same shuffle or RDD.
    const missing = this.outputs.withBlock(holder, block);
    for (const output of missing ? this.outputs.heldBy(holder, missing.owner) : []) this.#dropOutput(output);
    if (missing && ++state.missingInputs >= MAX_MISSING_INPUTS) state.verdict ??= { kind: 'inputs-vanished' };
    this.#retryOrFail(stage, task.partition);
  }

  /** A suspect keeps its tasks and outputs. The dispatcher gives up each only when a live executor could use the work. */
  #setSuspect(executor: ExecutorState | undefined, isSuspect: boolean): void {
    if (!executor) return;
    executor.isSuspect = isSuspect;
    this.executors.reindex(executor);
    if (isSuspect) for (const stage of this.stages.all) stage.ready.forgetHome(executor.id);
    for (const live of executor.tasks) {
      this.tasks.releaseTaker(live);
      live.stage.reviewStranding(live.task.partition, this.#now);
      this.#retryOrFail(live.stage, live.task.partition);
    }
  }

  #loseExecutor({ executor: id, wasCrash, mayReturn }: Event<'executor-lost'>): void {
    const executor = this.executors.all.get(id);
    if (!mayReturn) this.executors.restarting.delete(id);
    else this.executors.restarting.add(id);
    if (!executor) return;
    this.executors.delete(executor);
    for (const stage of this.stages.all) stage.ready.forgetHome(id);
    const outputs = this.outputs.heldBy(id);
    for (const output of outputs) this.outputs.delete(output);
    for (const output of outputs) this.stages.rewrite(output, this.#now);
    // A worker that has started another task was done with the one before, even if that one's result never came.
    const onWorkers = new Map([...executor.tasks].map((live) => [live.start?.worker, live]));
    for (const live of executor.tasks) {
      const { stage, task, start } = live;
      this.tasks.end(live, 'lost', this.#now);
      if (wasCrash && start && onWorkers.get(start.worker) === live) this.#blame(stage, task.partition);
      this.#retryOrFail(stage, task.partition);
    }
  }

  /** Counts a crash of a peer's page against a partition, and stops the copies that must not crash theirs. */
  #blame(stage: Stage, partition: number): void {
    const state = stage.stateOf(partition);
    state.crashedPeerAt = this.#now;
    if (++state.crashes >= MAX_CRASHES) state.verdict = { kind: 'executors-crashed', crashes: state.crashes };
    for (const twin of state.tasks)
      if (state.verdict || twin.executor.isDriver) this.tasks.end(twin, 'cancelled', this.#now);
  }

  /** Fails the partitions that only the driver's own workers could try again. */
  #giveUpOnCrashed(): void {
    if (this.executors.hasLivePeers || !this.executors.driver) return;
    for (const stage of this.stages.all) {
      for (const partition of [...stage.ready.retries, ...stage.stranded.keys()]) {
        const { crashedPeerAt = Infinity, crashes, launches: attempts } = stage.stateOf(partition);
        if (this.#now - crashedPeerAt < CRASH_RETRY_WAIT_MS) continue;
        this.#failStage(stage, {
          kind: 'executors-crashed',
          crashes,
          stageId: stage.id,
          partition,
          attempts,
        });
        break;
      }
    }
  }

  #retryOrFail(stage: Stage, partition: number): void {
    const { tasks, launches, verdict } = stage.stateOf(partition);
    // A twin that is still running may yet succeed, but one on a suspect is not waited for.
    if (verdict && (tasks.size === 0 || stage.stranded.has(partition)))
      this.#failStage(stage, { ...verdict, stageId: stage.id, partition, attempts: launches });
    else if (tasks.size === 0) this.stages.enqueue(stage, [partition], this.#now);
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
    noteStageEnd(this.executors, stage);
    for (const [executor, estimate] of stage.passedOver) {
      if (!stage.usedExecutors.has(executor))
        this.#commands.push({
          type: 'announce-passed-over',
          jobId: stage.jobId,
          stageId: stage.id,
          executor,
          ...estimate,
        });
    }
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
    // From the back, so that an executor does not start a queued task when the one before it is aborted.
    for (const live of [...stage.tasks].reverse()) this.tasks.end(live, 'cancelled', this.#now);
    if (stage.isAnnounced)
      this.#commands.push({ type: 'end-stage', stageId: stage.id, jobId: stage.jobId, outcome });
  }

  #watchForExecutors(): void {
    const { live, all, restarting } = this.executors;
    if (live.size > 0) {
      this.#waitingSince.clear();
      return;
    }
    const mayReturn = all.size + restarting.size > 0;
    const timeoutMs = mayReturn ? this.#options.suspectTimeoutMs : this.#options.executorTimeoutMs;
    for (const [jobId, stage] of this.stages.byJob) {
      const since = this.#waitingSince.get(jobId);
      if (since === undefined) {
        this.#waitingSince.set(jobId, this.#now);
        this.#commands.push({ type: 'announce-waiting', jobId, timeoutMs });
      } else if (this.#now - since >= timeoutMs) this.#failStage(stage, { kind: 'no-executors' });
    }
  }

  /** An executor that was refused work may be worth using once the stage has run a little longer. */
  #askToBeWoken(): void {
    const { idle, hasPeers } = this.executors;
    if (!hasPeers || idle.size === 0 || this.#now < this.#wakeAt) return;
    let afterMs = Infinity;
    for (const { ready, readySince } of this.stages.all)
      if (ready.size > 0) afterMs = Math.min(afterMs, Math.max(MIN_REVIEW_MS, (this.#now - readySince) / 2));
    if (afterMs > MAX_REVIEW_MS) return;
    // A timer may fire a little early.
    this.#wakeAt = this.#now + afterMs / 2;
    this.#commands.push({ type: 'wake', afterMs });
  }
}
