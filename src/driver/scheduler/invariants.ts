import type { ExecutorState } from './executor-table.ts';
import type { Scheduler } from './scheduler.ts';
import type { Stage } from './stage.ts';

function broken(what: string): never {
  throw new Error(`A scheduler invariant is broken: ${what}.`);
}

function checkPartitions({ id, unfinished, tasks, blocked, ready, stranded }: Stage): void {
  if (unfinished.size === 0) broken(`stage ${id} is finished but has not ended`);
  const queued = ready.all;
  if (ready.size !== queued.length) broken(`stage ${id} miscounts its ready partitions`);
  const waiting = new Set(blocked.concat(queued));
  let [out, idle] = [0, 0];
  for (const [partition, state] of unfinished) {
    const copies = state.tasks.size;
    const name = `partition ${partition} of stage ${id}`;
    if (copies > 0 === waiting.has(partition)) broken(`${name} must either wait or run`);
    if (copies === 0 && state.verdict) broken(`${name} is out of attempts`);
    let isStranded = copies > 0;
    for (const { executor } of state.tasks) {
      isStranded &&= executor.isSuspect;
      if (executor.isDriver && state.crashedPeerAt !== undefined) broken(`${name} may crash the driver`);
    }
    if (isStranded !== stranded.has(partition)) broken(`${name} is wrongly stranded, or waits for a suspect`);
    out += copies;
    if (copies === 0) idle++;
  }
  if (idle !== blocked.length + queued.length)
    broken(`stage ${id} queues a partition twice, or a finished one`);
  if (out !== tasks.size) broken(`stage ${id} and its partitions disagree on what runs`);
}

function checkStage(stage: Stage, { stages, outputs }: Scheduler): void {
  const { id, shuffle, unfinished } = stage;
  const registered = shuffle ? stages.byShuffle.get(shuffle.id) : stages.byJob.get(stage.jobId);
  if (registered !== stage) broken(`stage ${id} is not registered`);
  checkPartitions(stage);
  if (stage.blocked.length > 0 !== stage.awaited.size > 0)
    broken(`stage ${id} is blocked on nothing, or awaits for nothing`);
  for (const parent of stage.awaited) {
    if (!stages.all.has(parent) || !parent.dependents.has(stage))
      broken(`stage ${id} awaits one that will not wake it`);
  }
  if (!shuffle) return;
  if (stage.dependents.size === 0) broken(`nothing needs stage ${id}`);
  for (const dependent of stage.dependents)
    if (!stages.all.has(dependent)) broken(`stage ${id} runs for one that has ended`);
  for (let partition = 0; partition < shuffle.parent.partitions; partition++) {
    if ((outputs.get(shuffle.id, partition) !== undefined) === unfinished.has(partition))
      broken(`map partition ${partition} of stage ${id} is lost or doubled`);
  }
}

function checkExecutor(executor: ExecutorState, { executors }: Scheduler): void {
  const { id, isSuspect, queued, tasks, takenSlots, slots } = executor;
  const isIndexed =
    executors.live.has(executor) === !isSuspect &&
    executors.idle.has(executor) === (!isSuspect && queued < 0) &&
    executors.backlogged.has(executor) === (!isSuspect && queued > 0);
  if (!isIndexed) broken(`${id} is wrongly idle or busy`);
  let announced = 0;
  for (const { task, start, slot } of tasks) {
    if (slot !== undefined) announced++;
    else if (start && takenSlots.size < slots) broken(`the start of task ${task.taskId} is not announced`);
  }
  if (announced !== takenSlots.size) broken(`${id} has a slot that no task holds, or that two do`);
}

/** Throws if the scheduler's state is inconsistent. Tests and the simulation call it after every event. */
export function checkInvariants(scheduler: Scheduler): void {
  const { stages, executors, tasks, outputs } = scheduler;
  if (stages.all.size !== stages.byJob.size + stages.byShuffle.size) broken('an ended stage is registered');
  for (const stage of stages.all) checkStage(stage, scheduler);
  let handOvers = 0;
  for (const live of tasks.byId.values()) {
    const { task, stage, executor, recall } = live;
    if (!stages.all.has(stage) || !stage.tasks.has(live))
      broken(`task ${task.taskId} has outlived its stage`);
    if (executors.all.get(task.executor) !== executor || !executor.tasks.has(live))
      broken(`task ${task.taskId} has no executor`);
    if (recall?.taker && executors.all.get(recall.taker.id) === recall.taker) handOvers++;
  }
  let held = 0;
  for (const executor of executors.all.values()) {
    checkExecutor(executor, scheduler);
    held += executor.tasks.size;
    handOvers -= executor.expectedTasks;
  }
  if (held !== tasks.byId.size) broken('an executor holds a task that has ended');
  if (handOvers !== 0) broken('an executor expects a task that is not being recalled for it');
  for (const holder of outputs.holders)
    if (!executors.all.has(holder)) broken(`an output is placed on the lost ${holder}`);
}
