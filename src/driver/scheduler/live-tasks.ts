import type { CostModel } from './cost-model.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { AttemptOutcome, SchedulerCommand } from './messages.ts';
import type { LiveTask, Stage } from './stage.ts';

/** The tasks that are out with executors. Every step of a task's life goes through here, and gives its command. */
export class LiveTasks {
  readonly byId = new Map<number, LiveTask>();
  #count = 0;
  readonly #executors: ExecutorTable;
  readonly #costs: () => CostModel | undefined;
  readonly #command: (command: SchedulerCommand) => void;

  constructor(
    executors: ExecutorTable,
    costs: () => CostModel | undefined,
    command: (command: SchedulerCommand) => void,
  ) {
    this.#executors = executors;
    this.#costs = costs;
    this.#command = command;
  }

  launch(
    stage: Stage,
    partition: number,
    executor: ExecutorState,
    isSpeculative: boolean,
    now: number,
  ): void {
    const { id: stageId, jobId, rdd, shuffle } = stage;
    if (!stage.isAnnounced) {
      stage.isAnnounced = true;
      const [tasks, parents] = [stage.unfinished.size, [...stage.parentIds]];
      this.#command({ type: 'announce-stage', stageId, jobId, rdd, shuffle, tasks, parents });
    }
    const state = stage.stateOf(partition);
    const [taskId, attempt] = [this.#count++, state.launches++];
    const task = { taskId, stageId, jobId, partition, attempt, executor: executor.id, isSpeculative };
    const inputAt = this.#costs()?.noteLaunch(stage, partition, executor, now) ?? now;
    const live: LiveTask = { task, stage, executor, launchedAt: now, inputAt };
    this.byId.set(taskId, live);
    for (const { tasks } of [stage, state, executor]) tasks.add(live);
    stage.usedExecutors.add(executor.id);
    stage.stranded.delete(partition);
    this.#executors.idle.delete(executor);
    this.#executors.reindex(executor);
    this.#command({ type: 'launch-task', task, rdd, shuffle });
  }

  /** Asks for a queued task back. The executor answers only if it has not started it. */
  recall(live: LiveTask, taker: ExecutorState | undefined, now: number): void {
    live.recall = { at: now, taker };
    if (taker) taker.expectedTasks++;
    this.#command({ type: 'recall-task', task: live.task });
  }

  /** Stops waiting for a recalled task, so that the executor that was to get it can look for other work. */
  releaseTaker({ recall }: LiveTask): void {
    if (!recall?.taker) return;
    recall.taker.expectedTasks--;
    recall.taker = undefined;
  }

  start(live: LiveTask, worker: number, now: number): void {
    live.start ??= { at: now, worker };
    this.releaseTaker(live);
    this.announceStarts(live.executor);
  }

  /** Gives the executor's free slots to those of its tasks that have started and have none. */
  announceStarts(executor: ExecutorState): void {
    for (const live of executor.tasks) {
      if (executor.takenSlots.size >= executor.slots) return;
      if (!live.start || live.slot !== undefined) continue;
      live.slot = 0;
      while (executor.takenSlots.has(live.slot)) live.slot++;
      executor.takenSlots.add(live.slot);
      this.#command({ type: 'start-task', task: live.task, slot: live.slot, startedAt: live.start.at });
    }
  }

  end(live: LiveTask, outcome: AttemptOutcome, now: number): void {
    const { task, stage, executor, slot } = live;
    this.byId.delete(task.taskId);
    for (const { tasks } of [stage, stage.stateOf(task.partition), executor]) tasks.delete(live);
    stage.reviewStranding(task.partition, now);
    this.releaseTaker(live);
    this.#executors.reindex(executor);
    this.#command({ type: 'end-task', task, outcome });
    if (slot === undefined) return;
    executor.lastEndAt = now;
    executor.takenSlots.delete(slot);
    this.announceStarts(executor);
  }
}
