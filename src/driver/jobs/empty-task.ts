/** A task over no records, whose functions would never be called, needs no worker: its outcome is known. */

import { plainData } from '../../core/codec/plain.ts';
import { RecordWriter } from '../../core/codec/records.ts';
import { KIB } from '../../core/limits.ts';
import type { Chain, Source, Step, Summary, Task, TaskSuccess } from '../../core/task.ts';

/** The steps that make records out of none, or call a function for the whole partition. */
const PARTITION_WIDE: readonly Step['kind'][] = [
  'mapPartitions',
  'mapPartitionsWithIndex',
  'foreachPartition',
  'glom',
];

/** What summaries give for no records. Any other is left to a worker. */
const OF_NO_RECORDS: Partial<Record<Summary['kind'], unknown[]>> = {
  count: [0],
  reservoir: [0],
  sum: [],
  extent: [],
  'count-keys': [],
  take: [],
  foreach: [],
  reduce: [],
  first: [],
};

function isEmptySource(source: Source, cached: TaskSuccess['cached']): boolean {
  switch (source.kind) {
    case 'range':
      return source.from === source.to;
    case 'records':
      return source.inputs[0] === source.inputs[1];
    case 'shuffle':
      return !('parents' in source) && source.sides.every(([start, end]) => start === end);
    case 'concat':
    case 'zip':
    case 'cartesian':
      return source.parents.every((parent) => recordsOf(parent, cached)?.length === 0);
    case 'kernel':
      return false;
  }
}

/** A chain's records if they are known, and otherwise undefined. It adds the partitions that it caches to `cached`. */
function recordsOf(
  { source, steps, partition }: Chain,
  cached: TaskSuccess['cached'],
): unknown[] | undefined {
  let records: unknown[] | undefined = isEmptySource(source, cached) ? [] : undefined;
  for (const step of steps) {
    if (records?.length !== 0 || PARTITION_WIDE.includes(step.kind)) return undefined;
    if (step.kind === 'renumber') partition = step.partition;
    else if (step.kind === 'cache') cached.push({ rdd: step.vertex, partition, blocks: [] });
    else if (step.kind === 'summarise') records = OF_NO_RECORDS[step.summary.kind];
  }
  return records;
}

/** The outcome of a task over an empty partition, or undefined if it takes a worker to find that out. */
export function outcomeIfEmpty({ chain, sink, inputs }: Task): TaskSuccess | undefined {
  const cached: TaskSuccess['cached'] = [];
  const records = inputs.length === 0 ? recordsOf(chain, cached) : undefined;
  if (!records || (records.length > 0 && sink.kind !== 'collect')) return undefined;
  return {
    kind: 'succeeded',
    result: records.length > 0 ? encoded(records) : [],
    records: records.length,
    shuffled: [],
    cached,
    carried: { classes: [], broadcasts: [], accumulators: [] },
    updates: [],
    times: { fetchMs: 0, decodeMs: 0, computeMs: 0 },
  };
}

function encoded(records: unknown[]): Uint8Array[] {
  const writer = new RecordWriter(plainData, KIB);
  writer.addBatch(records);
  writer.flush();
  return writer.blocks;
}
