import { appendBatch, readRecords } from '../../core/codec/records.ts';
import { counted } from '../../core/counted.ts';
import { deferred } from '../../core/deferred.ts';
import { reviveError } from '../../core/error-report.ts';
import { type ErrorCode, TabclusterError } from '../../core/errors.ts';
import { checkResultSize } from '../../core/result-limit.ts';
import type { ErrorReport, TaskOutcome, TaskSuccess } from '../../core/task.ts';
import type { ErrorSummary } from '../events.ts';
import type { RddNode, ResultCommit, ResultOrigin, ResultSink, Shuffle } from '../lineage.ts';
import type { Settings } from '../options.ts';
import type { JobFailure } from '../scheduler/messages.ts';
import type { DriverAccumulator } from '../shared/driver-accumulator.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { HeldUpdates } from '../shared/held-updates.ts';
import type { Dependency } from '../shipping/dependency.ts';

/** Errors of these kinds would come again on every attempt. They are not retried, and keep their code. */
const CERTAIN_CODES: readonly (ErrorCode | null)[] = [
  'UNSHIPPABLE',
  'READ_ONLY',
  'DESTROYED',
  'LIMIT',
  'BAD_INPUT',
  'ANALYSIS',
];

export function codeFor({ code }: ErrorReport): ErrorCode {
  return code && CERTAIN_CODES.includes(code) ? code : 'TASK_FAILED';
}

export function summaryOf(report: ErrorReport): ErrorSummary {
  return { code: codeFor(report), message: report.message, location: report.location };
}

type Limits = Pick<Settings, 'maxResultBytes' | 'executorTimeoutMs'>;

/** One run of some partitions of an RDD, whose records come back to the driver. */
export class Job {
  readonly startedAt = performance.now();
  /** The records of each partition, in the order in which the partitions were asked for. */
  readonly result = deferred<unknown[][]>();
  readonly accumulators = new Set<DriverAccumulator>();
  readonly broadcasts = new Set<DriverBroadcast>();
  /** Keeps the classes of the results alive until those are decoded. */
  readonly carried = new Set<Dependency>();
  held: HeldUpdates | undefined;
  readonly #blocks = new Map<number, Uint8Array[]>();
  readonly #limits: Limits;
  readonly #sink: ResultSink | undefined;
  /** For each result that the sink has written: what makes it its partition's. */
  readonly #commits = new WeakMap<TaskSuccess, ResultCommit>();
  #records = 0;
  #bytes = 0;

  constructor(
    readonly id: number,
    readonly rdd: RddNode,
    readonly partitions: readonly number[],
    limits: Limits,
    sink: ResultSink | undefined,
  ) {
    this.#sink = sink;
    this.#limits = limits;
  }

  reads(shuffle: Shuffle): boolean {
    const lineage = new Set(this.rdd.inputs);
    for (const { inputs } of lineage) for (const input of inputs) lineage.add(input);
    return lineage.has(shuffle);
  }

  /** Gives a task's result to the job's sink, if it has one. The task does not end before that has settled. */
  write(success: TaskSuccess, origin: ResultOrigin): Promise<TaskOutcome> | undefined {
    return this.#sink?.(success, origin).then((taken) => {
      if (typeof taken !== 'function') return { kind: 'failed', error: taken };
      this.#commits.set(success, taken);
      return success;
    });
  }

  /** It throws once the results are over the limit. They stay encoded until the end, so that comes quickly. */
  addResult(partition: number, success: TaskSuccess, carried: readonly Dependency[]): void {
    if (this.#sink) {
      this.#commits.get(success)?.(partition, carried);
      return;
    }
    const { result, records } = success;
    this.#blocks.set(partition, result);
    this.#records += records;
    for (const block of result) this.#bytes += block.length;
    checkResultSize(this.#records, this.#bytes, this.#limits.maxResultBytes);
  }

  decodeResults(): unknown[][] {
    return this.partitions.map((partition) => {
      const records: unknown[] = [];
      for (const block of this.#blocks.get(partition) ?? []) {
        for (const batch of readRecords(block, this.rdd.owner.shipper)) appendBatch(records, batch);
      }
      this.#blocks.delete(partition);
      return records;
    });
  }

  errorFor(failure: JobFailure): TabclusterError {
    if (failure.kind === 'no-executors') {
      const seconds = this.#limits.executorTimeoutMs / 1000;
      const advice = 'Give the context workers, or have a peer open the link from invite().';
      return new TabclusterError(
        'NO_EXECUTORS',
        `There was no executor for ${seconds} s (executorTimeoutMs). ${advice}`,
      );
    }
    const { stageId, partition, attempts } = failure;
    const task = { stageId, partitionId: partition, attempts };
    const where = `partition ${partition} of stage ${stageId}, after ${counted(attempts, 'attempt')}`;
    if (failure.kind === 'inputs-vanished') {
      const what = "A task's input was lost again each time it was recomputed";
      return new TabclusterError('TASK_FAILED', `${what} (${where}).`, { task });
    }
    if (failure.kind === 'executors-crashed') {
      const what =
        failure.crashes > 1
          ? `A task has crashed its executor twice (${where}), probably by running out of memory.`
          : `A peer's page crashed under a task (${where}), and no peer was left to try it again. It may run out of memory, so the driver's own workers did not try it.`;
      const advice = 'Use more partitions, keep less in the task, or give the peers fewer workers.';
      return new TabclusterError('TASK_FAILED', `${what} ${advice}`, { task });
    }
    if (failure.error instanceof TabclusterError) return failure.error;
    const report = failure.error as ErrorReport;
    const { location, name, message, resource } = report;
    const who = resource === undefined ? 'A task failed' : `The resource "${resource}" failed to start`;
    const what = report.code || name === 'Error' || name === 'WorkerDied' ? message : `${name}: ${message}`;
    return new TabclusterError(
      codeFor(report),
      `${who}${location ? ` at ${location}` : ''} (${where}): ${what}`,
      {
        cause: reviveError(report),
        task: location ? { ...task, location } : task,
      },
    );
  }
}
