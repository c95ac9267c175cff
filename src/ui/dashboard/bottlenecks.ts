/** The possible causes of a slow stage, each with an estimate of the time that it cost. */

import { formatBytes } from '../../core/limits.ts';
import { DRIVER_EXECUTOR_ID } from '../../driver/executors/driver-executor.ts';
import type { StageHistory } from '../../driver/history/stage-history.ts';
import { counted, duration, times, whole } from '../figures.ts';
import type { NameOf } from './executor-names.ts';
import { OUTLIER_RATIO, skewOf } from './stage-figures.ts';

export type Cause =
  | 'skew'
  | 'slow-executor'
  | 'straggler'
  | 'captured-value'
  | 'broadcast'
  | 'input'
  | 'resources'
  | 'retries'
  | 'tiny-tasks'
  | 'few-tasks'
  | 'overhead'
  | 'waiting'
  | 'results';

export interface Bottleneck {
  cause: Cause;
  costMs: number;
  /** The words that complete "… of the time went to". */
  text: string;
}

const TINY_TASK_MS = 2;
const MANY_TASKS_PER_WORKER = 50;

interface StageFacts {
  stage: StageHistory;
  id: number;
  wallMs: number;
  /** The time of all attempts together. `scale` turns a millisecond of it into a share of `wallMs`. */
  busyMs: number;
  scale: number;
  /** How long the average worker had no task. */
  idleMs: number;
  workers: number;
  nameOf: NameOf;
}

/** The bottlenecks of one stage. `offered` is the number of workers that the cluster had when the stage began. */
export function bottlenecksIn(
  stage: StageHistory,
  wallMs: number,
  offered: number,
  nameOf: NameOf,
): Bottleneck[] {
  const busyMs = Object.values(stage.attemptMs).reduce((sum, ms) => sum + ms);
  if (busyMs <= 0) return [];
  const workers = [...stage.executors.values()].reduce((sum, share) => sum + share.workers, 0) || 1;
  const [id, scale, idleMs] = [stage.started.stageId, wallMs / busyMs, wallMs - busyMs / workers];
  const facts = { stage, id, wallMs, busyMs, scale, idleMs, workers, nameOf };
  const slow = slowExecutor(facts);
  return [
    slow ?? straggler(facts),
    // A slow link shows as overhead too, and has already been charged to its peer.
    tinyTasks(facts) ?? (slow ? undefined : overhead(facts)),
    skew(facts),
    retries(facts),
    resources(facts),
    fewTasks(facts, offered),
    ...loading(facts),
  ].filter((bottleneck) => bottleneck !== undefined);
}

/** A straggler costs its share of the work, or the time that the others stood idle for it, whichever is more. */
function stragglerCost({ scale, idleMs }: StageFacts, excessMs: number): number {
  return Math.max(excessMs * scale, Math.min(excessMs, idleMs));
}

function skew(facts: StageFacts): Bottleneck | undefined {
  const { stage, id } = facts;
  const { medianMs, slowestMs, ratio } = skewOf(stage);
  const { slowest, sums, attempts } = stage;
  if (!slowest || ratio < OUTLIER_RATIO || slowestExecutor(stage)?.id === slowest.executorId)
    return undefined;
  const usualBytes = (sums.inputBytes - slowest.inputBytes) / (attempts.succeeded - 1);
  const read =
    slowest.inputBytes > OUTLIER_RATIO * usualBytes
      ? `read ${formatBytes(slowest.inputBytes)} of the stage's ${formatBytes(sums.inputBytes)} and `
      : '';
  return {
    cause: 'skew',
    costMs: stragglerCost(facts, slowestMs - medianMs),
    text:
      `a skewed partition: number ${slowest.partitionId} of stage ${id} ${read}` +
      `computed for ${duration(slowestMs)}, against a median of ${duration(medianMs)}`,
  };
}

/**
 * The executor to blame, if any: all of its tasks were slow, or a speculative copy beat one. A single slow task may be
 * its partition's fault.
 */
function slowestExecutor({
  executors,
}: StageHistory): { id: string; meanMs: number; usualMs: number; excessMs: number } | undefined {
  const shares = [...executors.values()];
  const tasks = shares.reduce((sum, share) => sum + share.tasks, 0);
  const workMs = shares.reduce((sum, share) => sum + share.workMs, 0);
  let worst: ReturnType<typeof slowestExecutor>;
  for (const [id, share] of executors) {
    if (share.tasks === tasks || (share.tasks < 2 && share.overtaken === 0)) continue;
    const usualMs = Math.max((workMs - share.workMs) / (tasks - share.tasks), TINY_TASK_MS);
    const meanMs = share.workMs / share.tasks;
    const isSlow =
      meanMs >= OUTLIER_RATIO * usualMs && (share.overtaken > 0 || share.quickestMs >= 2 * usualMs);
    const excessMs = share.workMs - share.tasks * usualMs;
    if (isSlow && excessMs > (worst?.excessMs ?? 0)) worst = { id, meanMs, usualMs, excessMs };
  }
  return worst;
}

function slowExecutor(facts: StageFacts): Bottleneck | undefined {
  const slow = slowestExecutor(facts.stage);
  if (!slow) return undefined;
  return {
    cause: 'slow-executor',
    costMs: stragglerCost(facts, slow.excessMs),
    text:
      `a slow ${slow.id === DRIVER_EXECUTOR_ID ? 'executor' : 'peer'}: “${facts.nameOf(slow.id)}” took ` +
      `${duration(slow.meanMs)} a task in stage ${facts.id}, ${times(slow.meanMs / slow.usualMs)} as long as the others`,
  };
}

function straggler(facts: StageFacts): Bottleneck | undefined {
  if (!facts.stage.overtaken) return undefined;
  const { task, by, workMs } = facts.stage.overtaken;
  return {
    cause: 'straggler',
    costMs: stragglerCost(facts, workMs - by.durationMs),
    text:
      `a straggler: partition ${task.partitionId} of stage ${facts.id} ran for ${duration(task.durationMs)} ` +
      `before a speculative copy did it in ${duration(by.durationMs)}`,
  };
}

function retries({ stage, id, scale }: StageFacts): Bottleneck {
  const { failed, lost } = stage.attempts;
  const fate =
    lost === 0 ? 'failed' : failed === 0 ? 'got lost with an executor or an input' : 'failed or got lost';
  return {
    cause: 'retries',
    costMs: (stage.attemptMs.failed + stage.attemptMs.lost) * scale,
    text: `retries: ${counted(failed + lost, 'attempt')} in stage ${id} ${fate}, and the work was done again`,
  };
}

function resources({ stage, id, scale }: StageFacts): Bottleneck {
  return {
    cause: 'resources',
    costMs: stage.sums.setupMs * scale,
    text: `setting up the resources of stage ${id}, which each worker does only once`,
  };
}

function overheadMs({ attemptMs, sums }: StageHistory): number {
  return Math.max(0, attemptMs.succeeded - sums.fetchMs - sums.decodeMs - sums.setupMs - sums.computeMs);
}

function tinyTasks({ stage, id, scale, workers }: StageFacts): Bottleneck | undefined {
  const { succeeded } = stage.attempts;
  const { medianMs } = skewOf(stage);
  if (succeeded < MANY_TASKS_PER_WORKER * workers || medianMs >= TINY_TASK_MS) return undefined;
  return {
    cause: 'tiny-tasks',
    costMs: (overheadMs(stage) + Math.min(stage.sums.computeMs, succeeded * medianMs)) * scale,
    text:
      `handing out too many tiny tasks: stage ${id} has ${whole(succeeded)} that compute for about ` +
      `${duration(medianMs)} each, so fewer partitions would be quicker`,
  };
}

function overhead({ stage, id, scale }: StageFacts): Bottleneck {
  const results =
    stage.sums.resultBytes > 0 ? `${formatBytes(stage.sums.resultBytes)} of results` : 'their reports';
  return {
    cause: 'overhead',
    costMs: overheadMs(stage) * scale,
    text: `getting the tasks of stage ${id} to their workers and ${results} back, rather than to computing`,
  };
}

function fewTasks({ stage, id, wallMs, busyMs }: StageFacts, offered: number): Bottleneck | undefined {
  const { tasks } = stage.started;
  if (tasks * 2 > offered) return undefined;
  return {
    cause: 'few-tasks',
    costMs: wallMs * (stage.sums.computeMs / busyMs) * (1 - tasks / offered),
    text: `too few partitions: stage ${id} has ${counted(tasks, 'task')} for ${whole(offered)} workers`,
  };
}

/** The cost of fetching broadcasts and input. A task times both as one wait, which is split here by their bytes. */
function loading({ stage, id, scale }: StageFacts): Bottleneck[] {
  const { largestBroadcast: broadcast, blockBytes, blockWaitMs, sums } = stage;
  const blockMs = broadcast ? (sums.fetchMs * blockBytes) / (blockBytes + sums.inputBytes || 1) : 0;
  const what = sums.inputBytes > 0 ? `${formatBytes(sums.inputBytes)} of input` : 'code or files';
  const input: Bottleneck = {
    cause: 'input',
    costMs: (sums.fetchMs - blockMs + (broadcast ? 0 : sums.decodeMs)) * scale,
    text: `loading the ${what} of stage ${id}`,
  };
  if (!broadcast) return [input];
  const named = `“${broadcast.name}” (${formatBytes(broadcast.rawBytes)})`;
  const verb = blockMs + blockWaitMs > sums.decodeMs ? 'fetching' : 'decoding';
  const text = broadcast.captured
    ? `${verb} a large value that a function of stage ${id} captures: ${named}`
    : `${verb} the broadcast ${named}, which each executor loads only once`;
  const cause = broadcast.captured ? 'captured-value' : 'broadcast';
  return [input, { cause, costMs: (blockMs + blockWaitMs + sums.decodeMs) * scale, text }];
}
