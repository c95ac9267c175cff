import type { Scheduler } from './scheduler.ts';
import type { Stage } from './stage.ts';

function broken(what: string): never {
  throw new Error(`A scheduler invariant is broken: ${what}.`);
}

function checkPartitions({ id, unfinished, running, blocked, ready }: Stage): void {
  if (unfinished.size === 0) broken(`stage ${id} is finished but has not ended`);
  const queued = ready.all;
  if (ready.size !== queued.length) broken(`stage ${id} miscounts its ready partitions`);
  const waiting = new Set(blocked.concat(queued));
  let [tasks, idle] = [0, 0];
  for (const [partition, progress] of unfinished) {
    const copies = progress.running.size;
    if (copies > 2) broken(`partition ${partition} of stage ${id} runs more than twice`);
    if (copies > 0 === waiting.has(partition))
      broken(`partition ${partition} of stage ${id} must either wait or run`);
    if (copies === 0 && progress.verdict) broken(`partition ${partition} of stage ${id} is out of attempts`);
    tasks += copies;
    if (copies === 0) idle++;
  }
  if (idle !== blocked.length + queued.length)
    broken(`stage ${id} queues a partition twice, or a finished one`);
  if (tasks !== running.size) broken(`stage ${id} and its partitions disagree on what runs`);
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

/** Throws if the scheduler's state is inconsistent. Tests and the simulation call it after every event. */
export function checkInvariants(scheduler: Scheduler): void {
  const { stages, slots, tasks, outputs } = scheduler;
  if (stages.all.size !== stages.byJob.size + stages.byShuffle.size) broken('an ended stage is registered');
  for (const stage of stages.all) checkStage(stage, scheduler);
  for (const { task, stage } of tasks.values()) {
    if (!stages.all.has(stage) || !stage.running.has(task))
      broken(`task ${task.taskId} has outlived its stage`);
    if (slots.alive.get(task.executor)?.tasks.get(task.slot) !== task)
      broken(`task ${task.taskId} has no slot`);
  }
  let occupied = 0;
  for (const [executor, capacity] of slots.alive) {
    occupied += capacity.tasks.size;
    if (slots.idle.has(executor) !== capacity.tasks.size < capacity.slots)
      broken(`${executor} is wrongly idle or busy`);
  }
  if (occupied !== tasks.size) broken('a slot is held by a task that has ended');
  for (const holder of outputs.holders)
    if (!slots.alive.has(holder) && !slots.suspects.has(holder))
      broken(`an output is placed on the lost ${holder}`);
}
