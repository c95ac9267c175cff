/** Which partitions an executor may be given, whatever they would cost. */

import type { ExecutorId } from '../../core/task.ts';
import type { ExecutorState, ExecutorTable } from './executor-table.ts';
import type { Stage } from './stage.ts';

/** How long a partition waits for the executor that has its cached input, while nothing is known of its cost. */
const LOCALITY_WAIT_MS = 1000;
/** A task that was running on a peer that fell silent may be the cause, so other peers get this long to take it. */
const PEERS_FIRST_MS = 2000;

/** A partition for an executor. `from` says where in its stage it waits. */
export interface Choice {
  stage: Stage;
  partition: number;
  from: 'stranded' | { home: ExecutorId | undefined };
}

/** The partitions of a stage that an executor may be given, the most urgent first. Cost is not considered here. */
export function* candidatesOf(
  executors: ExecutorTable,
  stage: Stage,
  executor: ExecutorState,
  now: number,
): Generator<Choice> {
  if (stage.bars(executor, executors)) return;
  const { ready } = stage;
  for (const [partition, since] of stage.stranded) {
    const isTooSoon = executor.isDriver && executors.hasLivePeers && now - since < PEERS_FIRST_MS;
    if (!isTooSoon && mayRetry(executors, stage, partition, executor))
      yield { stage, partition, from: 'stranded' };
  }
  for (const partition of ready.retries)
    if (mayRetry(executors, stage, partition, executor))
      yield { stage, partition, from: { home: undefined } };
  const mayTakeOthers =
    executor.queued < 0 && (stage.computeMs !== undefined || now - stage.readySince >= LOCALITY_WAIT_MS);
  for (const home of mayTakeOthers
    ? [executor.id, undefined, ready.busiestHome()[0]]
    : [executor.id, undefined]) {
    const partition = ready.first(home);
    if (partition !== undefined) yield { stage, partition, from: { home } };
  }
}

/**
 * A partition that has crashed a peer stays off the driver, and apart from others that have, so that a second crash
 * shows which one is to blame. One that has failed avoids the executors that it failed on while there are others.
 */
export function mayRetry(
  executors: ExecutorTable,
  stage: Stage,
  partition: number,
  executor: ExecutorState,
): boolean {
  const { failedOn, crashedPeerAt } = stage.stateOf(partition);
  const isBarred = (other: ExecutorState): boolean =>
    (other.isDriver && crashedPeerAt !== undefined) || stage.bars(other, executors);
  if (isBarred(executor)) return false;
  if (crashedPeerAt !== undefined) {
    for (const other of executor.tasks)
      if (other.stage.stateOf(other.task.partition).crashedPeerAt !== undefined) return false;
  }
  if (!failedOn?.has(executor.id)) return true;
  for (const other of executors.live) if (!failedOn.has(other.id) && !isBarred(other)) return false;
  return true;
}
