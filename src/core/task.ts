/** What the driver asks of an executor, and what comes back. All of it is plain data. */

import type { ErrorCode } from './errors.ts';
import type { TaskMounts } from './mounts.ts';

export type ExecutorId = string;

/** Names bytes that the driver publishes: code, a broadcast, a slice of a collection, or a file. */
export type PayloadId = string;

/** A payload that holds one shipped function or value. */
export type CodeId = PayloadId;

/** Names what accumulator updates are counted under: an RDD, a shuffle, or one call of an action. */
export type VertexId = number;

/** Bytes that a task reads. */
export type Input =
  | { kind: 'payload'; id: PayloadId; bytes: number }
  /** A part of a block that an earlier task wrote, and that `holder` keeps. */
  | { kind: 'output'; holder: ExecutorId; id: string; start: number; end: number };

/** Positions in `Task.inputs`, from the first up to the second. */
export type InputRange = [start: number, end: number];

/** With `concurrency`, a function's results are awaited whether or not it is declared `async`. */
export interface Calls {
  fn: CodeId;
  concurrency?: number;
}

/** An operator that takes one record at a time. A run of them becomes one loop. */
export type RecordStep =
  | ({ kind: 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues' } & Calls)
  /** `pairs` only checks that each record is one. */
  | { kind: 'keys' | 'values' | 'pairs' }
  /** Makes `[record, null]`. */
  | { kind: 'asKey' }
  /** Keeps the values of the pairs whose key equals the given one. */
  | { kind: 'lookup'; key: CodeId }
  /** Keeps a record when its draw is from `lower` up to `upper`. */
  | { kind: 'sample'; seed: number; lower: number; upper: number }
  | { kind: 'resample'; seed: number; mean: number }
  | { kind: 'zipWithIndex'; start: number };

/** An operator that takes a whole partition. */
export type PartitionStep =
  | { kind: 'mapPartitions' | 'mapPartitionsWithIndex' | 'foreachPartition'; fn: CodeId }
  | { kind: 'glom' }
  /** Makes arrays of `size` records, the last of which may be shorter. */
  | { kind: 'batch'; size: number }
  /** The steps that follow belong to a union, in which these records are partition number `partition`. */
  | { kind: 'renumber'; partition: number }
  | { kind: 'summarise'; summary: Summary }
  /** Passes the records on, and leaves a copy with the executor if it is at most `maxBytes`. */
  | { kind: 'cache'; maxBytes: number };

/** `operator` is what the user called, for messages. */
export type Step = (RecordStep | PartitionStep) & { vertex: VertexId; operator: string };

/** Reduces a partition to a few records. */
export type Summary =
  | { kind: 'count' | 'count-keys' | 'sum' }
  | { kind: 'stats' | 'extent' }
  | { kind: 'take'; count: number }
  | ({ kind: 'foreach' } & Calls)
  | { kind: 'reduce'; fn: CodeId }
  | { kind: 'aggregate'; zero: CodeId; fn: CodeId }
  /** The first `count` records in sorted order, as `[key, record]`. */
  | { kind: 'first'; count: number; ascending: boolean; key: CodeId | null }
  /** The partition's size, then a uniform sample as `[draw, record]`. */
  | { kind: 'reservoir'; count: number; seed: number }
  | { kind: 'histogram'; edges: number[] };

export type Partitioner =
  | { kind: 'hash' }
  | { kind: 'custom'; fn: CodeId }
  | { kind: 'range'; bounds: CodeId; ascending: boolean }
  /** These two take any records, not only pairs. */
  | { kind: 'round-robin' }
  | { kind: 'fixed'; target: number };

/** How the values of one key become one. */
export type Combiner =
  | { kind: 'reduce'; fn: CodeId }
  | { kind: 'aggregate'; zero: CodeId; fn: CodeId }
  | { kind: 'create'; create: CodeId; fn: CodeId }
  | { kind: 'first' | 'count' };

export interface ShuffleWrite {
  /** The operator that the user called, for messages. */
  operator: string;
  partitions: number;
  partitioner: Partitioner;
  combiner: Combiner | null;
}

export type JoinKind = 'cogroup' | 'inner' | 'left' | 'right' | 'full' | 'subtract' | 'intersect';

/** What the reading side of a shuffle makes of its entries. */
export type Gather =
  | { kind: 'records' | 'pairs' | 'group' }
  | { kind: 'combine'; combiner: Combiner }
  | { kind: 'sort'; ascending: boolean }
  | { kind: 'join'; how: JoinKind };

export type Source =
  /** Item `i` is `start + i * step`, for `i` from `from` up to `to`. */
  | { kind: 'range'; start: number; step: number; from: number; to: number }
  | { kind: 'records'; inputs: InputRange }
  | { kind: 'concat' | 'zip' | 'cartesian'; parents: Chain[] }
  | { kind: 'shuffle'; gather: Gather; sides: InputRange[] }
  /** A shuffle of which some sides are in place already. Each of those is the next of `parents`, written as it says. */
  | { kind: 'shuffle'; gather: Gather; sides: (InputRange | ShuffleWrite)[]; parents: Chain[] }
  | {
      kind: 'kernel';
      kernel: CodeId;
      argument: CodeId;
      partitions: number;
      files: TaskFile[];
      parents: Chain[];
      /** Values that were shipped apart from the argument, such as functions that were snapshotted earlier. */
      attachments?: CodeId[];
      /** Set for a kernel that never changes its parents' records. It gets them uncopied, as soon as each is made. */
      borrows?: boolean;
    };

export interface TaskFile {
  id: PayloadId;
  name: string;
  size: number;
  charset?: string;
  /** The ranges that the task is expected to read. */
  spans?: [start: number, end: number][];
  /** About how many bytes it reads. By default the file is taken to be shared evenly among the partitions. */
  share?: number;
}

/** How to compute one partition: a source, then steps. */
export interface Chain {
  partition: number;
  source: Source;
  /** The vertex of the source's own functions. */
  vertex: VertexId;
  steps: Step[];
}

export type Sink = { vertex: VertexId } & (
  | { kind: 'collect'; maxBytes: number }
  | { kind: 'shuffle'; write: ShuffleWrite }
  /** Leaves what an `OutputEncoder` makes of the records with the executor, from where the driver reads it. */
  | { kind: 'encode'; encoder: CodeId; argument: CodeId }
);

export interface TaskBroadcast {
  id: number;
  payload: PayloadId;
  layout: 'value' | 'flat-map';
}

export interface TaskAccumulator {
  id: number;
  name: string;
  kind: 'number' | 'bigint' | 'collection' | 'custom';
  /** A custom accumulator's `{ zero, add }`. */
  code: CodeId | null;
}

export interface TaskResource {
  id: number;
  name: string;
  /** Its `{ create, close }`. */
  code: CodeId;
}

export interface Task {
  id: number;
  stageId: number;
  attempt: number;
  chain: Chain;
  sink: Sink;
  inputs: Input[];
  /** Parts of files that a peer fetches ahead, so that the task's reads within them cost no round trip. */
  readAhead: { file: PayloadId; start: number; end: number }[];
  /** Every code block that the task may need: functions, classes and modules. */
  code: CodeId[];
  /** Whether any of `code` is an imported module. */
  hasModules?: boolean;
  classes: [classId: number, code: CodeId][];
  broadcasts: TaskBroadcast[];
  accumulators: TaskAccumulator[];
  mounts?: TaskMounts;
  memoryBudget?: number;
  /** Each comes after those that it names. */
  resources: TaskResource[];
}

/**
 * A block that a task left with its executor. A shuffle's has a section for each reducer that it has records for, so
 * what the driver keeps does not grow as maps times reducers. A cached partition's has the one section 0.
 */
export interface OutputBlock {
  id: string;
  /** In rising order. Section `sections[i]` is from `offsets[i]` up to `offsets[i + 1]`. */
  sections: number[];
  offsets: number[];
}

/** The accumulator updates of one vertex and partition. */
export interface AccumulatorUpdates {
  vertex: VertexId;
  partition: number;
  /** False when the partition was only partly read. */
  isComplete: boolean;
  totals: { accumulator: number; adds: number; total: number | Uint8Array }[];
}

export interface TaskTimes {
  /** Waiting for code, broadcasts and input. */
  fetchMs: number;
  /** Decoding code and broadcasts. */
  decodeMs: number;
  /** Setting up resources. Only a worker's first task with each has this. */
  setupMs?: number;
  computeMs: number;
}

export interface TaskSuccess {
  kind: 'succeeded';
  /** Blocks of records, when the sink collects. */
  result: Uint8Array[];
  /** How many records the sink wrote. */
  records: number;
  /** A shuffle's blocks, or an encoder's. */
  shuffled: OutputBlock[];
  cached: { rdd: number; partition: number; blocks: OutputBlock[] }[];
  /** The classes and handles that the written records hold, which their readers will need. */
  carried: { classes: number[]; broadcasts: number[]; accumulators: number[] };
  updates: AccumulatorUpdates[];
  times: TaskTimes;
  spilledBytes?: number;
}

/** An error as data: one that is thrown across a boundary loses its fields. */
export interface ErrorReport {
  name: string;
  message: string;
  stack: string;
  /** Set when the error is a `TabclusterError`. */
  code: ErrorCode | null;
  /** The user's own `file:line`. */
  location: string | null;
  /** The error's own fields that hold primitives, such as a `status`. */
  fields: [string, string | number | boolean][];
  /** The name of the resource whose `create` threw it. */
  resource?: string;
  /** Set when the task needs something that this executor lacks, and that another may have. */
  isUnsupported?: boolean;
}

export type TaskOutcome =
  | TaskSuccess
  | { kind: 'failed'; error: ErrorReport; isOutOfMemory?: boolean }
  /** The driver asked for the task back, and it had not started. */
  | { kind: 'recalled' }
  /** An earlier task's block is gone. That is no fault of this task. */
  | { kind: 'input-missing'; holder: ExecutorId; block: string }
  /** The task was aborted, or its executor closed. */
  | { kind: 'aborted' };

export function isBroadcastPayload(id: PayloadId): boolean {
  return id.startsWith('broadcast-');
}

/** What a resource is released by. */
export function resourceKey(id: number): string {
  return `resource-${id}`;
}

/** A pack is the files of one task, end to end. */
export function isPackPayload(id: PayloadId): boolean {
  return id.startsWith('pack-');
}

export function inputBytes(input: Input): number {
  return input.kind === 'payload' ? input.bytes : input.end - input.start;
}

/** A range of a file's bytes is a payload too, with an id that the driver can take apart again. */
export function filePiece(file: PayloadId, start: number, end: number): Input {
  return { kind: 'payload', id: `${file}@${start}-${end}`, bytes: end - start };
}

export function parseFilePiece(id: PayloadId): { file: PayloadId; start: number; end: number } | undefined {
  const [, file, start, end] = /^(.+)@(\d+)-(\d+)$/.exec(id) ?? [];
  return file === undefined ? undefined : { file, start: Number(start), end: Number(end) };
}

export function outputBlockId(taskId: number, index: number): string {
  return `output-${taskId}-${index}`;
}
