import { type Choice, candidatesOf, mayRetry } from './candidates.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { LiveTasks } from './live-tasks.ts';
import type { SchedulerOptions } from './messages.ts';
import type { Output, OutputTracker } from './outputs.ts';
import type { Placement } from './placement.ts';
import { Speculation } from './speculation.ts';
import type { Stage } from './stage.ts';
import type { StageGraph } from './stage-graph.ts';

interface Dependencies {
  executors: ExecutorTable;
  stages: StageGraph;
  outputs: OutputTracker;
  /** Undefined while there are no peers. */
  placement(): Placement | undefined;
  tasks: LiveTasks;
  speculation: SchedulerOptions['speculation'];
  dropOutput(output: Output): void;
}

/**
 * An event about one executor changes little for the others, so after this many of them have found nothing to do, the
 * rest wait for the next tick. Asking them all would make each event take time in proportion to the cluster.
 */
const MAX_REFUSALS = 8;

function isAsked(executor: ExecutorState, changed: ExecutorState | undefined, refusals: number): boolean {
  return !changed || executor === changed || refusals < MAX_REFUSALS;
}

/** Hands out work: it fills free slots, then queues, moves queued tasks to idle executors, and copies slow ones. */
export class Dispatcher {
  readonly #deps: Dependencies;
  readonly #speculation: Speculation;

  constructor(deps: Dependencies) {
    this.#deps = deps;
    this.#speculation = new Speculation(deps.executors, () => deps.placement()?.costs, deps.speculation);
  }

  /** @param changed the one executor that an event was about. Without it, every executor is looked at. */
  dispatch(now: number, changed?: ExecutorState): void {
    const { executors, tasks } = this.#deps;
    // Blocking a partition may start a stage that an executor which was already passed over could run.
    while (this.#offer(executors.idle, now, changed) === 'blocked');
    const placement = this.#deps.placement();
    if (!placement) return;
    while (this.#offer(new Set(changed ? [changed] : executors.live), now, changed, true) === 'blocked')
      while (this.#offer(executors.idle, now, changed) === 'blocked');
    let refusals = 0;
    for (const taker of executors.backlogged.size > 0 ? executors.idle : []) {
      while (taker.expectedTasks < -taker.queued && isAsked(taker, changed, refusals)) {
        const task = placement.taskToTake(taker, now);
        if (!task) {
          refusals++;
          break;
        }
        tasks.recall(task, taker, now);
      }
    }
  }

  /** Does what depends on how long tasks have taken so far. */
  review(now: number): void {
    const { executors, stages, tasks } = this.#deps;
    for (const executor of executors.backlogged)
      for (const task of this.#deps.placement()?.surplusOf(executor, now) ?? [])
        tasks.recall(task, undefined, now);
    for (const stage of stages.all) {
      for (const live of this.#speculation.candidates(stage)) {
        const { partition } = live.task;
        const executor = this.#speculation.executorFor(live, now);
        if (!executor || !this.#isRunnable(stage, partition)) continue;
        const state = stage.stateOf(partition);
        state.copiedTo = (state.copiedTo ?? new Set()).add(executor.id);
        // A further copy takes the place of the last one, so a task that crashes pages crashes two at most.
        if (live.task.isSpeculative && state.tasks.size > 1) tasks.end(live, 'cancelled', now);
        tasks.launch(stage, partition, executor, true, now);
      }
    }
  }

  /** Gives a recalled partition to the executor that it was recalled for, if that can still take it. */
  handOver(stage: Stage, partition: number, taker: ExecutorState, now: number): boolean {
    const { executors, tasks } = this.#deps;
    const canTake = executors.idle.has(taker) && mayRetry(executors, stage, partition, taker);
    if (!canTake || !this.#isRunnable(stage, partition)) return false;
    tasks.launch(stage, partition, taker, false, now);
    return true;
  }

  /**
   * Whether a partition's input is still there. What suspects hold of the RDDs and shuffles that it reads is given up,
   * to be computed again. That is all of it at once, so no task is launched on inputs that the next one gives up.
   */
  #isRunnable(stage: Stage, partition: number): boolean {
    const { executors, outputs, dropOutput } = this.#deps;
    for (;;) {
      const { missing, owners } = outputs.readinessOf(stage.rdd, partition);
      const unreachable = [...executors.suspects].flatMap(({ id }) =>
        [...new Set(owners)].flatMap((owner) => outputs.heldBy(id, owner)),
      );
      if (unreachable.length === 0) return missing.size === 0;
      for (const output of unreachable) dropOutput(output);
    }
  }

  /** Offers each executor one task at a time. One that takes it comes round again, at the back of the set. */
  #offer(
    takers: Set<ExecutorState>,
    now: number,
    changed: ExecutorState | undefined,
    isForQueues = false,
  ): 'blocked' | 'done' {
    const { executors, stages, tasks } = this.#deps;
    let refusals = 0;
    for (const executor of takers) {
      if (!isAsked(executor, changed, refusals)) continue;
      const open = [...stages.all].filter(({ ready, stranded }) => ready.size + stranded.size > 0);
      if (open.length === 0) break;
      if (isForQueues && (!executors.live.has(executor) || executor.queued < 0)) continue;
      const found = this.#choose(open, executor, now);
      if (!found) {
        refusals++;
        continue;
      }
      const { stage, partition, from } = found.choice;
      if (from !== 'stranded') stage.ready.take(partition, from.home);
      // A task that has started on a suspect stays, since it may yet be first, or turn out to have crashed its page.
      for (const stranded of stage.stateOf(partition).tasks)
        if (!found.isRunnable || !stranded.start) tasks.end(stranded, 'lost', now);
      if (!found.isRunnable) {
        stages.enqueue(stage, [partition], now);
        return 'blocked';
      }
      tasks.launch(stage, partition, executor, false, now);
      if (isForQueues && takers.delete(executor)) takers.add(executor);
    }
    return 'done';
  }

  #choose(
    open: Stage[],
    executor: ExecutorState,
    now: number,
  ): { choice: Choice; isRunnable: boolean } | undefined {
    // The stage with the fewest tasks out goes first, so concurrent jobs share the slots.
    for (const stage of open.sort((a, b) => a.tasks.size - b.tasks.size)) {
      for (const choice of candidatesOf(this.#deps.executors, stage, executor, now)) {
        const isRunnable = this.#isRunnable(stage, choice.partition);
        if (
          !isRunnable ||
          (this.#deps.placement()?.isWorthwhile(choice, executor, now) ?? executor.queued < 0)
        )
          return { choice, isRunnable };
      }
    }
    return undefined;
  }
}
