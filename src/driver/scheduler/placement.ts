import { type Choice, mayRetry } from './candidates.ts';
import { CostModel, type TaskCost, transferMsOf } from './cost-model.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { FootprintOf } from './messages.ts';
import type { OutputTracker } from './outputs.ts';
import type { LiveTask, Stage } from './stage.ts';

/** A difference in cost that is too small to act on. */
const NEGLIGIBLE_MS = 5;
/**
 * A peer within this round trip, such as another tab, gets one task of each stage if sending that takes no longer than
 * this. Little is lost, its speed stays known, and someone who has added a tab sees it work.
 */
const NEAR_ROUND_TRIP_MS = 15;
const NEAR_TRANSFER_MS = 150;
/** A peer waits this long for a first task to show how much a shuffle writes, which others would have to fetch back. */
const UNKNOWN_OUTPUT_WAIT_MS = 250;
/** An executor that is this slow does not get the benefit of the doubt at the start of a stage. */
const KNOWN_SLOWNESS = 4;
/**
 * A queue holds work for this many times the expected wait for a new task. The real wait is longer and varies:
 * with 1.5, workers were busy only 80% of the time at a round trip of 20 ms.
 */
const QUEUE_MARGIN = 5;
/** No task is queued to save a wait that is less than this share of its own time. */
const MIN_SAVED_SHARE = 0.005;
const MAX_QUEUED_PER_SLOT = 64;
/** Queued tasks fetch their input ahead, and hold it in memory. This bounds its time on the wire. */
const MAX_QUEUED_INPUT_MS = 2000;
/** In a large cluster, an executor is compared with a sample of the others. */
const MAX_RIVALS = 16;

/** The first few of a set. */
function sampleOf<Item>(items: Iterable<Item>): Item[] {
  const sample: Item[] = [];
  for (const item of items) if (sample.push(item) === MAX_RIVALS) break;
  return sample;
}

/** Weighs where a partition is worth running once there are peers. It changes nothing but a stage's `passedOver`. */
export class Placement {
  readonly #executors: ExecutorTable;
  readonly costs: CostModel;

  constructor(executors: ExecutorTable, outputs: OutputTracker, footprintOf: FootprintOf) {
    this.#executors = executors;
    this.costs = new CostModel(executors, outputs, footprintOf);
  }

  /** Whether the job gains if the executor takes that partition now, into a free slot or into its queue. */
  isWorthwhile({ stage, partition, from }: Choice, executor: ExecutorState, now: number): boolean {
    if (this.costs.footprint(stage, partition).isEmpty) return executor.queued < MAX_QUEUED_PER_SLOT;
    const cost = this.costs.cost(stage, partition, executor, now);
    if (executor.queued >= this.#queueLength(executor, cost)) return false;
    if (from === 'stranded' || stage.ready.retries.has(partition) || from.home === executor.id) return true;
    if (from.home === undefined && isCheapToTry(stage, executor, cost)) return true;
    if (this.#costsMoreToSend(stage, partition, executor, cost, now)) {
      stage.passedOver.set(executor.id, { transferMs: transferMsOf(cost), computeMs: cost.computeMs });
      return false;
    }
    const home = from.home === undefined ? undefined : this.#executors.all.get(from.home);
    const wouldDelay = home
      ? this.#doneBefore(stage, partition, executor, cost, [home], now) >= stage.ready.busiestHome()[1]
      : this.#wouldDelay(stage, partition, executor, cost, now);
    const overheadMs = cost.latencyMs + cost.setupMs + transferMsOf(cost);
    if (wouldDelay && executor.link && overheadMs > cost.computeMs)
      stage.passedOver.set(executor.id, { transferMs: overheadMs, computeMs: cost.computeMs });
    return !wouldDelay;
  }

  /** A task in another executor's queue that this idle one would finish sooner. */
  taskToTake(taker: ExecutorState, now: number): LiveTask | undefined {
    const costs = this.costs;
    let best: { task: LiveTask; gainMs: number } | undefined;
    for (const holder of sampleOf(this.#executors.backlogged)) {
      const task = recallable(holder, 0).at(-1);
      if (!task) continue;
      const { stage, inputAt } = task;
      const { partition } = task.task;
      if (stage.stateOf(partition).tasks.size > 1 || !mayRetry(this.#executors, stage, partition, taker))
        continue;
      const [here, there] = [taker, holder].map((each) => costs.cost(stage, partition, each, now)) as [
        TaskCost,
        TaskCost,
      ];
      const stayMs =
        Math.max(costs.waitMs(holder, now, task), inputAt - now) + there.computeMs + there.outputMs;
      const gainMs = stayMs - costs.finishMs(taker, here, now) - (holder.link?.roundTripMs ?? 0);
      if (gainMs > (best?.gainMs ?? NEGLIGIBLE_MS)) best = { task, gainMs };
    }
    return best?.task;
  }

  /** The end of a queue that was filled before its tasks turned out to be long. Other jobs would wait behind it. */
  surplusOf(executor: ExecutorState, now: number): LiveTask[] {
    const last = recallable(executor, 0).at(-1);
    if (!last) return [];
    const cost = this.costs.cost(last.stage, last.task.partition, executor, now);
    return recallable(executor, 2 * this.#queueLength(executor, cost));
  }

  /** How many such tasks must wait at an executor for its workers not to idle while the next one is on its way. */
  #queueLength({ slots }: ExecutorState, cost: TaskCost): number {
    const transferMs = transferMsOf(cost);
    const leadMs = cost.latencyMs + transferMs;
    if (leadMs <= MIN_SAVED_SHARE * cost.computeMs) return 0;
    const needed = (QUEUE_MARGIN * leadMs) / Math.max(cost.computeMs / slots, transferMs);
    return Math.ceil(Math.min(needed, MAX_QUEUED_PER_SLOT * slots, MAX_QUEUED_INPUT_MS / cost.inputMs));
  }

  /** Sending also costs the driver's own time, so a peer gets no task that the driver would compute in less. */
  #costsMoreToSend(
    stage: Stage,
    partition: number,
    executor: ExecutorState,
    cost: TaskCost,
    now: number,
  ): boolean {
    const { driver } = this.#executors;
    if (!driver || executor === driver || stage.bars(driver, this.#executors)) return false;
    const own = this.costs.cost(stage, partition, driver, now);
    const extraMs = transferMsOf(cost) - transferMsOf(own);
    return extraMs > Math.max(NEGLIGIBLE_MS, own.computeMs, this.costs.waitMs(driver, now));
  }

  /** Whether the other executors would be through with all that is ready before this one had finished one task. */
  #wouldDelay(
    stage: Stage,
    partition: number,
    executor: ExecutorState,
    cost: TaskCost,
    now: number,
  ): boolean {
    const { driver, live } = this.#executors;
    const isGuess = stage.computeMs === undefined;
    if (!driver && isGuess && executor.slowness < KNOWN_SLOWNESS) return false;
    if (driver && executor !== driver) {
      // The first tasks of a stage run cold, so a peer waits until the stage has outlasted its round trips.
      const isEarly = cost.latencyMs > NEGLIGIBLE_MS && now - stage.readySince < cost.latencyMs;
      const mayWriteMuch = stage.shuffle !== undefined && now - stage.readySince < UNKNOWN_OUTPUT_WAIT_MS;
      if (isGuess && (isEarly || mayWriteMuch)) return true;
      const overheadMs = cost.latencyMs + cost.setupMs + transferMsOf(cost);
      if (isGuess && overheadMs <= NEGLIGIBLE_MS && executor.slowness < KNOWN_SLOWNESS) return false;
    }
    const peers = sampleOf(live).filter((rival) => rival !== executor && rival !== driver);
    const scale = (live.size - new Set([executor, driver ?? executor]).size) / Math.max(1, peers.length);
    const done = (rivals: ExecutorState[]): number =>
      this.#doneBefore(stage, partition, executor, cost, rivals, now);
    return scale * done(peers) + (driver && executor !== driver ? done([driver]) : 0) >= stage.ready.size;
  }

  /**
   * How many such tasks the rivals would finish before the executor had finished one. Doubt favours the driver's own
   * workers, but never so much that two executors each leave a partition to the other.
   */
  #doneBefore(
    stage: Stage,
    partition: number,
    executor: ExecutorState,
    cost: TaskCost,
    rivals: readonly ExecutorState[],
    now: number,
  ): number {
    const costs = this.costs;
    const ownMs = costs.finishMs(executor, cost, now);
    let done = 0;
    for (const rival of rivals) {
      if (stage.bars(rival, this.#executors)) continue;
      const theirs = costs.cost(stage, partition, rival, now);
      if (this.#costsMoreToSend(stage, partition, rival, theirs, now)) continue;
      const doubt = rival.isDriver ? 1.2 : executor.isDriver ? 0.7 : 0.9;
      const spareMs = doubt * ownMs - NEGLIGIBLE_MS - costs.finishMs(rival, theirs, now);
      const periodMs = Math.max(theirs.computeMs / rival.slots, transferMsOf(theirs));
      if (spareMs >= 0) done += 1 + Math.floor(spareMs / periodMs);
    }
    return done;
  }
}

function isCheapToTry(stage: Stage, { id, link, queued, slowness }: ExecutorState, cost: TaskCost): boolean {
  if (!link || queued >= 0 || slowness >= KNOWN_SLOWNESS || stage.usedExecutors.has(id) || stage.measured > 0)
    return false;
  return link.roundTripMs <= NEAR_ROUND_TRIP_MS && cost.setupMs + transferMsOf(cost) <= NEAR_TRANSFER_MS;
}

/** The tasks beyond the first `kept` of an executor's queue that have neither started nor been recalled. */
function recallable({ tasks, slots }: ExecutorState, kept: number): LiveTask[] {
  return [...tasks].slice(slots + kept).filter(({ start, recall }) => !start && !recall);
}
