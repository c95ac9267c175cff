import type { Scheduler } from './scheduler.ts';
import type { Stage } from './stage.ts';

function check(holds: boolean, what: string): void {
  if (!holds) throw new Error(`A scheduler invariant is broken: ${what}.`);
}

function checkStage(stage: Stage, scheduler: Scheduler): void {
  const { id, shuffle, unfinished } = stage;
  const registered = shuffle
    ? scheduler.shuffleStages.get(shuffle.id)
    : scheduler.resultStages.get(stage.jobId);
  check(registered === stage, `stage ${id} is not registered`);
  check(unfinished.size > 0, `stage ${id} is finished but has not ended`);

  const running = new Set([...stage.running].map(({ partition }) => partition));
  const placed = [...running, ...stage.blocked, ...stage.ready.all];
  check(stage.ready.size === stage.ready.all.length, `stage ${id} miscounts its ready partitions`);
  check(
    placed.length === unfinished.size &&
      new Set(placed).size === placed.length &&
      placed.every((p) => unfinished.has(p)),
    `each unfinished partition of stage ${id} must be exactly one of blocked, ready and running`,
  );
  for (const [partition, progress] of unfinished) {
    check(progress.running.size <= 2, `partition ${partition} of stage ${id} runs more than twice`);
    check(
      progress.running.size > 0 === running.has(partition),
      `stage ${id} disagrees with partition ${partition}`,
    );
  }

  check(
    stage.blocked.length > 0 === stage.awaited.size > 0,
    `stage ${id} is blocked on nothing, or awaits for nothing`,
  );
  for (const parent of stage.awaited) {
    check(
      scheduler.stages.has(parent) && parent.dependents.has(stage),
      `stage ${id} awaits one that will not wake it`,
    );
  }
  if (!shuffle) return;
  check(stage.dependents.size > 0, `nothing needs stage ${id}`);
  for (let partition = 0; partition < shuffle.parent.partitions; partition++) {
    const isWritten = scheduler.outputs.get(shuffle.id, partition) !== undefined;
    check(
      isWritten !== unfinished.has(partition),
      `map partition ${partition} of stage ${id} is lost or doubled`,
    );
  }
}

/** Throws if the scheduler's state is inconsistent. Tests and the simulation call it after every event. */
export function checkInvariants(scheduler: Scheduler): void {
  const { stages, slots, tasks, outputs } = scheduler;
  check(
    stages.size === scheduler.resultStages.size + scheduler.shuffleStages.size,
    'an ended stage is registered',
  );
  for (const stage of stages) checkStage(stage, scheduler);
  for (const { task, stage } of tasks.values()) {
    check(stages.has(stage) && stage.running.has(task), `task ${task.taskId} has outlived its stage`);
    check(slots.alive.get(task.executor)?.tasks.get(task.slot) === task, `task ${task.taskId} has no slot`);
  }
  let occupied = 0;
  for (const [executor, capacity] of slots.alive) {
    occupied += capacity.tasks.size;
    check(
      slots.idle.has(executor) === capacity.tasks.size < capacity.slots,
      `${executor} is wrongly idle or busy`,
    );
  }
  check(occupied === tasks.size, 'a slot is held by a task that has ended');
  for (const { holder } of outputs.all)
    check(slots.alive.has(holder), `an output is placed on the lost ${holder}`);
}
