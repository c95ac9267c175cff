import type { CostModel } from './cost-model.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { SchedulerOptions } from './messages.ts';
import { expectedMs } from './speeds.ts';
import type { LiveTask, Stage } from './stage.ts';

/** A task is overdue when it has run this many times the median of its stage, and for at least one of the two times below. */
const SLOW_FACTOR = 3;
const MIN_SLOW_MS = 1000;
/**
 * The least time while under half of the stage is done, and for a copy on the driver's own workers. An overdue task may
 * be filling its page's memory, and with this head start it crashes that page while the copy can still be stopped.
 */
const MIN_STUCK_MS = 5000;
/** A set-up of resources is taken for stuck only after this long, and once another of the stage's tasks is done. */
const MIN_STUCK_SETUP_MS = 30_000;
/** A task that is not overdue gets a copy if that should finish this many times sooner, and gain at least this long. */
const FASTER_FACTOR = 1.5;
const MIN_GAIN_MS = 100;

/** Chooses the tasks that get a second copy, and where. */
export class Speculation {
  readonly #executors: ExecutorTable;
  readonly #costs: () => CostModel | undefined;
  readonly #where: SchedulerOptions['speculation'];

  constructor(
    executors: ExecutorTable,
    costs: () => CostModel | undefined,
    where: SchedulerOptions['speculation'],
  ) {
    this.#executors = executors;
    this.#costs = costs;
    this.#where = where;
  }

  /** The latest task of each partition that may get a copy. None may while the stage has other work to hand out. */
  candidates(stage: Stage): LiveTask[] {
    if (this.#where === 'nowhere' || stage.ready.size > 0 || this.#executors.idle.size === 0) return [];
    return [...stage.tasks].filter((live) => {
      const { tasks, verdict, crashes } = stage.stateOf(live.task.partition);
      const latest = [...tasks].findLast(({ executor }) => !executor.isSuspect);
      return live === latest && !verdict && crashes === 0;
    });
  }

  /** An idle executor on which a copy of the task is worth its cost. Other peers come before the driver. */
  executorFor(live: LiveTask, now: number): ExecutorState | undefined {
    const { stage, executor: holder, start, recall, launchedAt, inputAt, setupSince } = live;
    const setupAllowanceMs =
      stage.measured > 0 ? Math.max(MIN_STUCK_SETUP_MS, SLOW_FACTOR * stage.resourceMs) : Infinity;
    if (setupSince !== undefined && now - setupSince < setupAllowanceMs) return undefined;
    const { partition } = live.task;
    const { tasks, failedOn, copiedTo } = stage.stateOf(partition);
    const costs = this.#costs();
    const ageMs = now - Math.max(start?.at ?? recall?.at ?? Math.max(launchedAt, holder.lastEndAt), inputAt);
    const floorMs = stage.finished >= stage.unfinished.size ? MIN_SLOW_MS : MIN_STUCK_MS;
    // Each copy is given twice as long as the one before it.
    const slowMs = 2 ** (copiedTo?.size ?? 0) * Math.max(floorMs, SLOW_FACTOR * (stage.computeMs ?? 0));
    const isOverdue = ageMs > slowMs;
    const isPredictable = start && stage.computeMs !== undefined && !copiedTo;
    const remainingMs = isPredictable ? expectedMs(stage, holder, now) - ageMs : 0;
    if (!isOverdue && remainingMs <= MIN_GAIN_MS) return undefined;

    const isWorthIt = (executor: ExecutorState): boolean => {
      if ([failedOn, copiedTo, stage.unfitExecutors].some((ids) => ids?.has(executor.id))) return false;
      const cost = costs?.cost(stage, partition, executor, now);
      const fetchMs = costs && cost ? costs.fetchMs(executor, cost, now) : 0;
      const copyMs = fetchMs + expectedMs(stage, executor, now) + (cost?.outputMs ?? 0);
      if (FASTER_FACTOR * copyMs + MIN_GAIN_MS < remainingMs) return true;
      const isRisky = executor.isDriver && executor !== holder && ageMs <= MIN_STUCK_MS;
      return isOverdue && fetchMs < ageMs && !isRisky;
    };
    const { idle, driver } = this.#executors;
    const hosts = new Set([...tasks].map(({ executor }) => executor));
    for (const executor of idle)
      if (!executor.isDriver && !hosts.has(executor) && isWorthIt(executor)) return executor;
    if (driver && idle.has(driver) && !hosts.has(driver) && isWorthIt(driver)) return driver;
    const mayShare = this.#where === 'anywhere' && isOverdue && !copiedTo && idle.has(holder);
    return mayShare && isWorthIt(holder) ? holder : undefined;
  }
}
