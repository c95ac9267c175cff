import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import { type Footprint, type FootprintOf, NO_FOOTPRINT } from './messages.ts';
import type { OutputTracker } from './outputs.ts';
import { expectedMs } from './speeds.ts';
import type { LiveTask, Stage } from './stage.ts';

/** A broadcast takes a round trip each for its manifest, for being told a source, and for its blocks. */
const BROADCAST_ROUND_TRIPS = 3;

/** What one task is expected to cost on one executor, in milliseconds. */
export interface TaskCost {
  /** The round trips from sending it until its outcome is back, those for its input included. */
  latencyMs: number;
  /** Fetching the code and broadcasts that the executor lacks, and setting up resources. Later tasks need not. */
  setupMs: number;
  /** The time on the wire of its own input. */
  inputMs: number;
  /** The time on the wire of what it writes, until the driver or the next stage has that. */
  outputMs: number;
  computeMs: number;
}

export function transferMsOf({ inputMs, outputMs }: TaskCost): number {
  return inputMs + outputMs;
}

/** Estimates how long things take, from the measured links and the tasks that have finished. */
export class CostModel {
  readonly #executors: ExecutorTable;
  readonly #outputs: OutputTracker;
  readonly #footprintOf: FootprintOf;

  constructor(executors: ExecutorTable, outputs: OutputTracker, footprintOf: FootprintOf) {
    this.#executors = executors;
    this.#outputs = outputs;
    this.#footprintOf = footprintOf;
  }

  /** What a partition's task reads. Nothing is known of one whose input has been lost. */
  footprint(stage: Stage, partition: number): Footprint {
    const state = stage.stateOf(partition);
    const { version } = this.#outputs;
    if (state.footprint?.version !== version) {
      if (this.#outputs.readinessOf(stage.rdd, partition).missing.size > 0) return NO_FOOTPRINT;
      state.footprint = { value: this.#footprintOf(stage.rdd, stage.shuffle, partition), version };
    }
    return state.footprint.value;
  }

  cost(stage: Stage, partition: number, executor: ExecutorState, now: number): TaskCost {
    const { link } = executor;
    const { payloads, outputs } = this.footprint(stage, partition);
    const computeMs = expectedMs(stage, executor, now);
    const setupMs = stage.usedExecutors.has(executor.id) ? 0 : stage.resourceMs;
    const cost = { latencyMs: 0, setupMs, inputMs: 0, outputMs: 0, computeMs };
    let inputBytes = 0;
    for (const [holder, bytes] of outputs) {
      inputBytes += bytes;
      if (holder === executor.id) continue;
      const far = this.#executors.all.get(holder)?.link;
      cost.inputMs += bytes / Math.min(link?.bytesPerMs ?? Infinity, far?.bytesPerMs ?? Infinity);
      cost.latencyMs = Math.max(cost.latencyMs, link?.roundTripMs ?? 0, far?.roundTripMs ?? 0);
    }
    if (!link) return cost;
    let setupRoundTrips = 0;
    for (const { kind, id, bytes, isSentAlong } of payloads) {
      if (kind === 'input') inputBytes += bytes;
      if (executor.holds(id)) continue;
      cost[kind === 'input' ? 'inputMs' : 'setupMs'] += bytes / link.bytesPerMs;
      if (kind === 'broadcast') setupRoundTrips = BROADCAST_ROUND_TRIPS;
      else if (!isSentAlong) cost.latencyMs = Math.max(cost.latencyMs, link.roundTripMs);
    }
    cost.setupMs += setupRoundTrips * link.roundTripMs;
    cost.latencyMs += link.roundTripMs;
    // Of a shuffle's output, the reducers that run on the same executor read their share with no transfer. Beside the
    // driver's own workers, a peer may well get no reducer.
    const { driver, live } = this.#executors;
    const share = stage.shuffle && !driver ? 1 - 1 / Math.max(1, live.size) : 1;
    cost.outputMs = (share * (stage.outputBytes ?? (stage.shuffle ? inputBytes : 0))) / link.bytesPerMs;
    return cost;
  }

  /** How long a task that has its slot will still take. One that is overdue is expected to be so for as long again. */
  remainingMs({ stage, executor, start, launchedAt, inputAt, setupSince }: LiveTask, now: number): number {
    if (setupSince !== undefined)
      return Math.abs(setupSince + stage.resourceMs - now) + expectedMs(stage, executor, now);
    const since = Math.max(start?.at ?? Math.max(launchedAt, executor.lastEndAt), inputAt);
    const remainingMs = Math.abs(since + expectedMs(stage, executor, now) - now);
    return stage.computeMs === undefined ? Math.max(remainingMs, now - since) : remainingMs;
  }

  /** How long until the executor has a slot for a new task, or for that one in its queue. */
  waitMs(executor: ExecutorState, now: number, queuedTask?: LiveTask): number {
    if (executor.queued < 0) return 0;
    let [position, soonestMs, queuedMs] = [0, Infinity, 0];
    for (const task of executor.tasks) {
      if (task === queuedTask) break;
      if (position++ < executor.slots) soonestMs = Math.min(soonestMs, this.remainingMs(task, now));
      else queuedMs += expectedMs(task.stage, executor, now);
    }
    return position < executor.slots ? 0 : soonestMs + queuedMs / executor.slots;
  }

  /** How long until the executor has the input of a new task, which queues on its link behind that of the others. */
  fetchMs(executor: ExecutorState, { latencyMs, setupMs, inputMs }: TaskCost, now: number): number {
    let linkFreeAt = now + latencyMs;
    for (const { inputAt } of executor.tasks) linkFreeAt = Math.max(linkFreeAt, inputAt);
    return linkFreeAt - now + setupMs + inputMs;
  }

  /** How long until a new task would be done on the executor, and its output where that is needed. */
  finishMs(executor: ExecutorState, cost: TaskCost, now: number): number {
    const startMs = Math.max(this.waitMs(executor, now), this.fetchMs(executor, cost, now));
    return startMs + cost.computeMs + cost.outputMs;
  }

  /** Notes that a task is being sent, and gives the time by which its input should be there. */
  noteLaunch(stage: Stage, partition: number, executor: ExecutorState, now: number): number {
    const inputAt = now + this.fetchMs(executor, this.cost(stage, partition, executor, now), now);
    const { payloads, isEmpty } = this.footprint(stage, partition);
    for (const { kind, id, bytes, isSentAlong } of executor.link && !isEmpty ? payloads : [])
      if (kind !== 'input' || !isSentAlong) executor.noteSent(id, bytes);
    return inputAt;
  }
}
