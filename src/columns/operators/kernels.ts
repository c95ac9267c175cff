/** The kernels that DataFrames run in workers. */

import type { KernelInput } from '../../core/kernel.ts';
import { BATCH_ROWS, type ColumnBatch } from '../batch.ts';
import type { EvaluationContext } from '../expression.ts';
import { compileFilter } from '../expressions/compile.ts';
import { memoryShare, type OperatorMemory } from '../memory/pool.ts';
import { spillingAggregate } from '../memory/spilling-aggregate.ts';
import { SpillingJoin } from '../memory/spilling-join.ts';
import { sortBatches } from '../sorting/external-sort.ts';
import { top } from '../sorting/top.ts';
import { windowBatches } from '../windows/operator.ts';
import { explodeBatch } from './explode.ts';
import { generate } from './generate.ts';
import { noObservedRows, type ObservedRows, surveyRows } from './inference.ts';
import { hashJoin } from './join.ts';
import { JoinTable } from './join-table.ts';
import { batchOfRows, rowsOfBatch } from './js-rows.ts';
import { filterByKeys, keyFilterOf } from './key-filter.ts';
import type { LazyBatch, LazyBatches } from './lazy-batch.ts';
import { type Bounds, partition, sampleKeys } from './partition.ts';
import type { BatchPipeline, Operator, PipelineInput } from './pipeline.ts';
import { type Batches, compact, merged, pick, slice } from './rows.ts';
import { restore, type StoredBatch, storeAll } from './stored.ts';
import { filterRows, gathered, lazily, projectRows } from './streaming.ts';

type Call = KernelInput<BatchPipeline>;
const STREAMING_KINDS = ['project', 'expand', 'filter', 'keyFilter', 'join'] as const;

type StreamingOperator = Extract<Operator, { kind: (typeof STREAMING_KINDS)[number] }>;
type Records = AsyncIterable<readonly unknown[]>;

/** How many rows are turned into objects at a time. Objects take many times the memory of their columns. */
const OBJECT_ROWS = 4096;

/** The length of batches that feed the operators: short, so that the arrays of all the steps fit the processor's cache. */
const STREAMED_ROWS = 32_768;

/** What a worker makes of each broadcast side. It does so once, and that goes when the broadcast is freed. */
const madeOfBroadcasts = new WeakMap<ColumnBatch, Map<string, unknown>>();

function madeOnce<Made>(call: Call, index: number, name: string, make: (rows: ColumnBatch) => Made): Made {
  const { value } = attachment<{ value: ColumnBatch }>(call, index);
  const made = madeOfBroadcasts.get(value) ?? new Map<string, unknown>();
  madeOfBroadcasts.set(value, made);
  if (!made.has(name)) made.set(name, make(value));
  return made.get(name) as Made;
}

function* range(
  { start, step, count, hasColumn }: Extract<PipelineInput, { kind: 'range' }>,
  call: Call,
): Generator<ColumnBatch> {
  const boundary = (index: number) => Number((BigInt(index) * BigInt(count)) / BigInt(call.partitions));
  const end = boundary(call.partition + 1);
  const isNarrow = Math.max(Math.abs(start), Math.abs(start + count * step)) < 2 ** 31;
  for (let from = boundary(call.partition); from < end; from += BATCH_ROWS) {
    const values = new (isNarrow ? Int32Array : Float64Array)(Math.min(BATCH_ROWS, end - from));
    const first = Number(BigInt(start) + BigInt(from) * BigInt(step));
    for (let row = 0, value = first; row < values.length; row++, value += step) values[row] = value;
    yield { length: values.length, columns: hasColumn ? [{ layout: 'numbers', values, nulls: null }] : [] };
  }
}

async function* read(
  input: PipelineInput,
  parent: Records | undefined,
  call: Call,
): AsyncGenerator<ColumnBatch> {
  if (input.kind === 'range') yield* range(input, call);
  const { operators } = call.argument;
  const batchRows = operators.length > 0 ? STREAMED_ROWS : BATCH_ROWS;
  const rows: unknown[] = [];
  for await (const records of parent ?? []) {
    if (input.kind === 'rows') {
      for (const record of records)
        if (rows.push(record) === BATCH_ROWS) yield batchOfRows(rows.splice(0), input.format);
      continue;
    }
    for (const record of records) {
      if (input.kind === 'stored') yield* restore(record as StoredBatch, input.columns, batchRows);
      else if (input.kind === 'exchange') yield (record as [number, ColumnBatch])[1];
      else if (input.kind === 'batches') {
        const { length, columns } = record as ColumnBatch;
        if (length > 0) yield { length, columns: pick(columns, input.columns) };
      }
    }
  }
  if (input.kind === 'rows' && rows.length > 0) yield batchOfRows(rows, input.format);
}

function joined(
  { join, test, from }: Extract<Operator, { kind: 'join' }>,
  input: LazyBatches,
  environment: EvaluationContext,
  call: Call,
): LazyBatches {
  const condition = test ? compileFilter(test.condition, test.input, environment) : undefined;
  if ('parent' in from) {
    const build = read({ kind: 'exchange' }, call.parents[from.parent], call);
    return new SpillingJoin(join, condition, from.types, memoryOf(call)).run(build, input);
  }
  const name = `table ${join.build.keys} ${join.nullSafe}`;
  return hashJoin(
    join,
    madeOnce(call, from.attachment, name, (rows) => new JoinTable(rows, join)),
    condition,
    input,
  );
}

/** The share of the task's memory for each operator of the pipeline that holds rows. */
function memoryOf({ argument: { operators }, spill }: Call): OperatorMemory {
  const holders = operators.filter((operator) => {
    if (operator.kind === 'join') return 'parent' in operator.from;
    if (operator.kind === 'aggregate') return operator.aggregation.keys.length > 0;
    return operator.kind === 'sort' || operator.kind === 'window';
  });
  return memoryShare(spill, Math.max(1, holders.length));
}

function attachment<Value>(call: Call, index: number): Value {
  return call.attachments?.[index] as Value;
}

function isStreaming(operator: Operator): operator is StreamingOperator {
  return STREAMING_KINDS.some((kind) => kind === operator.kind);
}

/** Runs a streaming operator. It never gives an empty batch. */
async function* stream(
  operator: StreamingOperator,
  input: LazyBatches,
  environment: EvaluationContext,
  call: Call,
): AsyncGenerator<LazyBatch> {
  switch (operator.kind) {
    case 'project':
      return yield* projectRows([operator.expressions], operator.input, environment, input);
    case 'expand':
      return yield* projectRows(operator.projections, operator.input, environment, input);
    case 'filter':
      return yield* filterRows(operator.test, operator.kept, environment, input);
    case 'keyFilter': {
      const { attachment: index, source, column } = operator;
      const filter = madeOnce(call, index, `filter ${source}`, (rows) => keyFilterOf(rows, source));
      return yield* filterByKeys(filter, column, input);
    }
    case 'join':
      return yield* joined(operator, input, environment, call);
  }
}

/** Runs any other operator. It never gives an empty batch. */
async function* apply(
  operator: Exclude<Operator, StreamingOperator>,
  input: Batches,
  call: Call,
): AsyncGenerator<ColumnBatch> {
  switch (operator.kind) {
    case 'explode':
      for await (const batch of input) yield* explodeBatch(batch, operator);
      return;
    case 'offset': {
      let left = operator.count;
      for await (const batch of input) {
        if (left < batch.length) yield left > 0 ? compact(slice(batch, left, batch.length)) : batch;
        left -= batch.length;
      }
      return;
    }
    case 'generate':
      return yield* generate(operator.calls, call.partition, input);
    case 'limit': {
      let left = operator.count;
      for await (const batch of left > 0 ? input : []) {
        yield batch.length > left ? compact(slice(batch, 0, left)) : batch;
        left -= batch.length;
        if (left <= 0) break;
      }
      return;
    }
    case 'aggregate':
      return yield* spillingAggregate(operator.aggregation, input, memoryOf(call));
    case 'window':
      return yield* windowBatches(operator.window, input, memoryOf(call));
    case 'sort': {
      const { count } = operator;
      if (count === null) yield* sortBatches(operator, input, memoryOf(call));
      else if (count > 0) yield* top(count, operator, input, memoryOf(call));
      return;
    }
  }
}

/** The batches that come out of a pipeline's operators. Only an aggregate and an exchange are lent reused arrays. */
function operated(input: Batches, environment: EvaluationContext, call: Call): Batches {
  const { operators, output } = call.argument;
  let batches = input;
  let streamed: LazyBatches | undefined;
  for (const operator of operators) {
    if (isStreaming(operator)) streamed = stream(operator, streamed ?? lazily(batches), environment, call);
    else {
      batches = apply(operator, streamed ? gathered(streamed, operator.kind === 'aggregate') : batches, call);
      streamed = undefined;
    }
  }
  return streamed ? gathered(streamed, output.kind === 'exchange') : batches;
}

export async function* runPipeline(call: Call): AsyncGenerator<readonly unknown[]> {
  const { input, output, udfs, jsRules } = call.argument;
  const functions = udfs.map(([id, index]) => [id, attachment(call, index)]);
  const environment: EvaluationContext = { udfs: Object.fromEntries(functions), ...jsRules };
  const source = read(input, input.kind === 'range' ? undefined : call.parents[0], call);
  const batches = operated(input.kind === 'exchange' ? merged(source) : source, environment, call);
  switch (output.kind) {
    case 'batches':
      for await (const batch of merged(batches)) yield [compact(batch)];
      return;
    case 'stored':
      for await (const stored of storeAll(output.types, batches)) yield [stored];
      return;
    case 'rows':
      for await (const batch of batches) {
        for (let start = 0; start < batch.length; start += OBJECT_ROWS)
          yield rowsOfBatch(slice(batch, start, start + OBJECT_ROWS), output.fields, jsRules);
      }
      return;
    case 'exchange': {
      const bounds =
        output.boundsAttachment === null ? [] : attachment<Bounds>(call, output.boundsAttachment);
      return yield* partition(output.partitioning, bounds, call.partition, batches);
    }
    case 'sample':
      yield [await sampleKeys(output.count, output.keys, batches)];
  }
}

export async function* surveyPartition({ parents }: KernelInput<null>): AsyncGenerator<ObservedRows[]> {
  const survey = noObservedRows();
  for await (const rows of parents[0] ?? []) surveyRows(survey, rows);
  yield [survey];
}
